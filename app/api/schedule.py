"""The route that shows a day's schedule."""

import datetime as dt
import time
from typing import Annotated
from zoneinfo import ZoneInfo

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from app.api.access import VEHICLE, Identified
from app.api.problems import COMMON_PROBLEMS, ProblemError, problem_responses
from app.api.schemas import Latitude, Longitude, RequestId, Timestamp, VehicleId, WindowOut, as_datetime
from app.api.vehicles import vehicle_of
from jitney.domain.model import Request, Status, StopKind, Vehicle
from jitney.domain.runs import DAY_S, PlannedStop, RunKey, Stops, day_of, with_order
from jitney.store.store import Store

_MOST_AHEAD = 100_000  # bookings of one day
_FURTHEST_YEARS = 2

router = APIRouter(prefix="/v1", tags=["operators"], responses=COMMON_PROBLEMS)


class PlannedStopOut(BaseModel):
    """A pickup or drop-off of a run."""

    kind: StopKind
    request_id: RequestId
    eta: Timestamp = Field(description="As planned now. Only the window is promised.")
    lat: Latitude
    lon: Longitude
    party_size: int
    wheelchairs: int
    pickup_window: WindowOut | None
    in_order: bool = Field(description="Whether the driver has been given it.")


class RunOut(BaseModel):
    """What a vehicle has yet to do on the day."""

    vehicle_id: VehicleId
    stops: list[PlannedStopOut]


class ScheduleOut(BaseModel):
    """The rides that begin on one local day, and have not ended."""

    date: dt.date
    timezone: str = Field(examples=["America/New_York"])
    runs: list[RunOut] = Field(description="Of the vehicles that have a booking, in order of id.")
    unplaced: list[RequestId] = Field(description="The bookings that are in no run, soonest first.")
    will_call: list[RequestId] = Field(description="The rides back that wait for the rider's call.")


@router.get("/schedule", responses=problem_responses(404))
async def get_schedule(
    caller: Identified,
    date: Annotated[dt.date | None, Query(description="A day in the area's time zone. Unset: today.")] = None,
    vehicle_id: Annotated[str | None, Query(max_length=128, description="Only this run. Its driver may ask.")] = None,
) -> ScheduleOut:
    """Get a day's schedule: each vehicle's run, and the bookings that have no place."""
    caller.require_to_read(VEHICLE, vehicle_id)
    store = caller.service.store
    zone = ZoneInfo(await store.views.timezone() or "UTC")
    today = dt.datetime.now(zone).date()
    if abs((date := date or today).year - today.year) > _FURTHEST_YEARS:
        raise ProblemError(422, "invalid_input", f"date: it is more than {_FURTHEST_YEARS} years from now")
    start, end = (dt.datetime.combine(date + dt.timedelta(days), dt.time(), zone).timestamp() for days in (0, 1))
    start = 0.0 if date == today else start  # what is left over from yesterday is today's work
    vehicles = await store.listing.vehicles() if vehicle_id is None else [await vehicle_of(caller.service, vehicle_id)]
    days = range(day_of(start or time.time()) - 1, day_of(end + DAY_S) + 1)
    stored = await store.bookings.runs((vehicle.id for vehicle in vehicles), days)
    requests = {request.id: request for request in await store.listing.open_requests()} if vehicle_id is None else {}
    requests |= {
        one.id: one for one in await store.bookings.between(start, end, _MOST_AHEAD if vehicle_id is None else 0)
    }
    runs = await _runs(store, sorted(vehicles, key=lambda vehicle: vehicle.id), stored, days, requests, start, end)
    planned = {stop.request_id for stops in stored.values() for stop in stops}
    wanted = (one for one in requests.values() if start <= one.wanted_at < end and one.status is Status.PENDING)
    waiting = sorted((one for one in wanted if not one.parts and vehicle_id is None), key=lambda one: one.wanted_at)
    unplaced = (one for one in waiting if one.id not in planned and (one.is_booking or one.names_a_time))
    return ScheduleOut(
        date=date,
        timezone=zone.key,
        runs=runs,
        unplaced=[request.id for request in unplaced if request.will_call_from is None],
        will_call=[request.id for request in waiting if request.will_call_from is not None],
    )


async def _runs(
    store: Store,
    vehicles: list[Vehicle],
    stored: dict[RunKey, Stops],
    days: range,
    requests: dict[str, Request],
    start: float,
    end: float,
) -> list[RunOut]:
    """The runs, each with the rides that it begins between two times. `requests` gains those that it lacks."""
    planned = {one.id: [stop for day in days for stop in stored.get(RunKey(one.id, day), ())] for one in vehicles}
    ids = {
        stop.request_id
        for stops in planned.values()
        for stop in stops
        if stop.time >= start and stop.time < end + DAY_S
    }
    ids |= {stop.request_id for vehicle in vehicles for stop in vehicle.stops if stop.request_id}
    requests |= await store.requests(ids - requests.keys())
    runs = []
    for vehicle in vehicles:
        stops = [stop for stop in with_order(vehicle, planned[vehicle.id], requests.get) if stop.request_id in requests]
        begins = {stop.request_id: stop.time for stop in reversed(stops)}
        stops = [stop for stop in stops if start <= begins[stop.request_id] < end]
        if any(requests[stop.request_id].confirmed_at or requests[stop.request_id].is_booking for stop in stops):
            runs.append(
                RunOut(vehicle_id=vehicle.id, stops=[_stop_out(stop, requests[stop.request_id]) for stop in stops])
            )
    return runs


def _stop_out(stop: PlannedStop, request: Request) -> PlannedStopOut:
    point = request.pickup if stop.kind is StopKind.PICKUP else request.dropoff
    return PlannedStopOut(
        kind=stop.kind,
        request_id=request.id,
        eta=as_datetime(stop.time),
        lat=point.lat,
        lon=point.lon,
        party_size=request.party_size,
        wheelchairs=request.wheelchairs,
        pickup_window=WindowOut.of(request),
        in_order=request.status is not Status.PENDING,
    )
