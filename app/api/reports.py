"""The routes of the service report, which has the figures that a funder asks for."""

import datetime as dt
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, Field

from app.api.access import Identified
from app.api.context import Service
from app.api.export import as_csv
from app.api.local_day import local_day
from app.api.problems import COMMON_PROBLEMS, ProblemError
from app.api.schemas import VehicleId
from jitney.domain.service_figures import ServiceReport, Totals, Unit
from jitney.files.writing import as_text
from jitney.records.reading import service_report

First = Annotated[dt.date | None, Query(alias="from", description="The first local date. Unset: the same as `to`.")]
Last = Annotated[dt.date | None, Query(alias="to", description="The last local date, which counts. Unset: today.")]

_PATIENCE_S = 300.0  # for years of a large fleet

router = APIRouter(prefix="/v1/reports", tags=["operators"], responses=COMMON_PROBLEMS)


class ServiceFiguresOut(BaseModel):
    """Figures by the US National Transit Database's definitions for demand response."""

    trips: int = Field(description="Rides that were completed.")
    passengers: int = Field(description="The people of those rides, with their companions: unlinked passenger trips.")
    wheelchair_trips: int
    on_time_trips: int = Field(description="Trips whose vehicle came by the end of the promised window.")
    on_time_pct: float | None
    denials: int = Field(description="Rides that were refused for want of room.")
    other_refusals: int = Field(description="Rides that were refused since the service does not offer them.")
    cancellations: int
    no_shows: int
    vehicle_hours: float = Field(description="From pull-out to pull-in, less breaks.")
    revenue_hours: float = Field(description="From each vehicle's first pickup to its last drop-off, less breaks.")
    vehicle_km: float
    revenue_km: float
    vehicle_miles: float
    revenue_miles: float
    passengers_per_revenue_hour: float | None
    most_vehicles_in_service: int = Field(description="In revenue service at one moment.")


class ServiceDayOut(ServiceFiguresOut):
    """The figures of one local date."""

    date: dt.date


class ServiceVehicleOut(ServiceFiguresOut):
    """The figures of one vehicle. Refusals and cancellations count for no vehicle."""

    vehicle_id: VehicleId
    name: str | None


class ServiceReportOut(ServiceFiguresOut):
    """The figures of some dates: in all, by day and by vehicle."""

    first: dt.date = Field(serialization_alias="from")
    last: dt.date = Field(serialization_alias="to")
    timezone: str = Field(examples=["America/New_York"])
    behind_s: float = Field(description="How long the oldest ride that has yet to be recorded has waited.")
    by_day: list[ServiceDayOut] = Field(description="The dates on which anything has happened.")
    by_vehicle: list[ServiceVehicleOut]


@router.get("/service")
async def get_service_report(caller: Identified, first: First = None, last: Last = None) -> ServiceReportOut:
    """Get the service's trips, hours, distance, punctuality and refusals for some dates."""
    caller.require_to_read()
    service, units = caller.service, tuple[Unit, Unit](("km", "miles"))
    report, dates = await _report(service, first, last)
    parts = {"by_day": report.by_day(*units), "by_vehicle": await _with_names(service, report.by_vehicle(*units))}
    lag = await service.store.backlog.lag()
    return ServiceReportOut.model_validate(report.whole(*units) | dates | parts | {"behind_s": round(lag.age_s, 1)})


@router.get("/service.csv", response_class=Response, responses={200: {"content": {"text/csv": {}}}})
async def export_service_report(
    caller: Identified,
    first: First = None,
    last: Last = None,
    by: Literal["day", "vehicle"] = "day",
    unit: Unit = "km",
) -> Response:
    """Get the same figures as CSV, with a row for each day or each vehicle, and a last one for them all."""
    caller.require_to_read()
    report, dates = await _report(caller.service, first, last)
    rows = report.by_day(unit) if by == "day" else await _with_names(caller.service, report.by_vehicle(unit))
    labels, figures = ["date"] if by == "day" else ["vehicle_id", "name"], list(Totals().figures(unit))
    rows.append({labels[0]: "total"} | report.whole(unit))
    lines = ([*(as_text(row.get(name)) for name in labels), *(row[name] for name in figures)] for row in rows)
    name = f"service-by-{by}-{dates['first']}-to-{dates['last']}.csv"
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(as_csv([labels + figures, *lines]), 200, headers, "text/csv")


async def _report(
    service: Service, first: dt.date | None, last: dt.date | None
) -> tuple[ServiceReport, dict[str, Any]]:
    today = await local_day(service.store, None, None)
    last = last or max(today.date, first or today.date)
    if (first := first or last) > last:
        raise ProblemError(422, "invalid_input", "from: it is after to")
    report = await service.archive.read(
        await service.archive.required(), service_report, first, last, patience_s=_PATIENCE_S
    )
    return report, {"first": first, "last": last, "timezone": today.timezone}


async def _with_names(service: Service, rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    names = {vehicle.id: vehicle.name for vehicle in await service.store.listing.vehicles()}
    return [row | {"name": names.get(row["vehicle_id"])} for row in rows]
