"""The routes that show a day's schedule, and one ride's place in it."""

import datetime as dt
from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from app.api.access import VEHICLE, Identified
from app.api.context import PathId
from app.api.details import Rider
from app.api.local_day import DateQuery, ZoneQuery, local_day
from app.api.problems import COMMON_PROBLEMS, problem_responses
from app.api.riders import request_of
from app.api.schemas import Latitude, Longitude, RequestId, Timestamp, VehicleId, WindowOut, as_datetime, stop_details
from app.api.vehicles import vehicle_of
from jitney.domain.model import Request, Status, StopKind
from jitney.domain.runs import PlannedStop
from jitney.store.days import day_runs, open_rides, planned_stops, without_a_place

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
    label: str | None = Field(None, description="The address or name of the place.")
    rider: Rider | None = None
    notes: str | None = None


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


class PlanOfRideOut(BaseModel):
    """Where the schedule has a ride just now. It may move, and only its window is promised."""

    vehicle_id: VehicleId | None = Field(None, description="Null unless the ride is `pending` and has a place.")
    pickup_eta: Timestamp | None = None
    dropoff_eta: Timestamp | None = None


@router.get("/requests/{id}/plan", responses=problem_responses(404))
async def get_plan_of_ride(id: PathId, caller: Identified) -> PlanOfRideOut:
    """Get the vehicle and the times that are planned for a booking that no driver has been given yet."""
    caller.require_to_read()
    store, ride = caller.service.store, await request_of(caller.service, id)
    found = await planned_stops(store, ride)
    if found is None:
        return PlanOfRideOut()
    vehicle_id, stops = found
    times = {f"{stop.kind.value}_eta": as_datetime(stop.time) for stop in stops}
    return PlanOfRideOut.model_validate({"vehicle_id": vehicle_id, **times})


@router.get("/schedule", responses=problem_responses(404))
async def get_schedule(
    caller: Identified,
    date: DateQuery = None,
    vehicle_id: Annotated[str | None, Query(max_length=128, description="Only this run. Its driver may ask.")] = None,
    timezone: ZoneQuery = None,
) -> ScheduleOut:
    """Get a day's schedule: each vehicle's run, and the bookings that have no place."""
    caller.require_to_read(VEHICLE, vehicle_id)
    store = caller.service.store
    day = await local_day(store, date, timezone)
    vehicles = await store.listing.vehicles() if vehicle_id is None else [await vehicle_of(caller.service, vehicle_id)]
    rides = await open_rides(store, day.work_from, day.end) if vehicle_id is None else {}
    runs = await day_runs(store, vehicles, day.work_from, day.end, rides)
    waiting = without_a_place(runs, day.work_from, day.end) if vehicle_id is None else []
    return ScheduleOut(
        date=day.date,
        timezone=day.timezone,
        runs=[
            RunOut(vehicle_id=key, stops=[_stop_out(stop, runs.requests[stop.request_id]) for stop in stops])
            for key, stops in sorted(runs.stops.items())
            if any(_is_scheduled(runs.requests[stop.request_id]) for stop in stops)
        ],
        unplaced=[one.id for one in waiting if one.will_call_from is None and (one.is_booking or one.names_a_time)],
        will_call=[one.id for one in waiting if one.will_call_from is not None],
    )


def _is_scheduled(request: Request) -> bool:
    return request.confirmed_at is not None or request.is_booking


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
        **stop_details(request, stop.kind),
    )
