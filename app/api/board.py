"""The route behind the console's schedule: a row for each vehicle, with its shifts and all its rides of a day."""

import datetime as dt
import re
from contextlib import aclosing, suppress
from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from app.api.access import Identified
from app.api.archive import Archive
from app.api.local_day import DateQuery, LocalDay, ZoneQuery, local_day
from app.api.problems import COMMON_PROBLEMS
from app.api.schemas import RequestId, RequestOut, Timestamp, VehicleId, as_datetime
from app.api.shift_schemas import DatedShiftOut
from jitney.domain.model import Request, Status, StopKind, Vehicle
from jitney.domain.roster import Roster, dated_shifts
from jitney.domain.runs import DAY_S, PlannedStop
from jitney.records.database import RecordsUnavailableError
from jitney.store.commit import finished_entry
from jitney.store.days import day_runs, open_rides, without_a_place

_MOST_ENDED = 5000  # rides that are looked through for those that have been made
_MOST_UNPLACED = 200

router = APIRouter(prefix="/v1", tags=["operators"], responses=COMMON_PROBLEMS)


class BoardStopOut(BaseModel):
    """A pickup or drop-off."""

    kind: StopKind
    request_id: RequestId
    time: Timestamp = Field(description="As planned now, or as it happened.")
    done: bool


class BoardRowOut(BaseModel):
    """A vehicle's day."""

    id: VehicleId
    name: str | None
    capacity: int
    wheelchairs: int
    always_on_duty: bool = Field(description="Whether it has neither a roster nor a shift.")
    shifts: list[DatedShiftOut]
    stops: list[BoardStopOut] = Field(description="Those that it has made, and then those to come.")


class BoardOut(BaseModel):
    """A day of some vehicles, in the order of their names."""

    date: dt.date
    timezone: str = Field(examples=["America/New_York"])
    start: Timestamp
    end: Timestamp
    vehicles: list[BoardRowOut]
    total: int = Field(description="The number of vehicles, with those on other pages.")
    unplaced: list[RequestId] = Field(description="The first 200 rides that have no place, but for open returns.")
    will_call: list[RequestId] = Field(description="The first 200 rides back that wait for the rider's call.")
    requests: list[RequestOut] = Field(description="Each request that is named above.")


@router.get("/schedule/board")
async def get_board(
    caller: Identified,
    date: DateQuery = None,
    timezone: ZoneQuery = None,
    offset: Annotated[int, Query(ge=0, le=1_000_000, description="The number of vehicles to pass over.")] = 0,
    limit: Annotated[int, Query(ge=1, le=200, description="The most vehicles on a page.")] = 100,
) -> BoardOut:
    """Get a day as the console draws it: each vehicle with its shifts and rides, and the rides that have no place.

    Of the rides that have been made, it has the day's last 5,000.
    """
    caller.require_to_read()
    store = caller.service.store
    day = await local_day(store, date, timezone)
    fleet = sorted(await store.listing.vehicles(), key=_by_name)
    shown = fleet[offset : offset + limit]
    # The runs of other pages are read only to know which rides have a place.
    planning = [one for one in fleet if one.reservation or one.shift] if len(fleet) > 10 * limit else fleet
    vehicles = list({one.id: one for one in (*planning, *shown)}.values())
    runs = await day_runs(store, vehicles, day.work_from, day.end, await open_rides(store, day.work_from, day.end))
    requests = await _ended_on(caller.service.archive, day) | runs.requests
    rosters = await store.rosters.of(one.id for one in shown if one.roster_revision)
    made = _stops_made(requests, day, {one.id for one in shown})
    rows = [_row(one, rosters.get(one.id), day, made.get(one.id, []), runs.stops[one.id]) for one in shown]
    waiting = without_a_place(runs, day.work_from, day.end)
    unplaced = [one.id for one in waiting if one.will_call_from is None and (one.alerts or not one.confirmed_at)]
    will_call = [one.id for one in waiting if one.will_call_from is not None]
    unplaced, will_call = unplaced[:_MOST_UNPLACED], will_call[:_MOST_UNPLACED]
    named = {stop.request_id for row in rows for stop in row.stops}.union(unplaced, will_call)
    return BoardOut(
        date=day.date,
        timezone=day.timezone,
        start=as_datetime(day.start),
        end=as_datetime(day.end),
        vehicles=rows,
        total=len(fleet),
        unplaced=unplaced,
        will_call=will_call,
        requests=[RequestOut.of(requests[request_id]) for request_id in sorted(named)],
    )


def _by_name(vehicle: Vehicle) -> tuple[str, str]:
    """A key by which "Van 2" comes before "Van 10"."""
    return re.sub("[0-9]+", lambda digits: digits[0].zfill(10), (vehicle.name or vehicle.id).casefold()), vehicle.id


async def _ended_on(archive: Archive, day: LocalDay) -> dict[str, Request]:
    ended: dict[str, Request] = {}
    with suppress(RecordsUnavailableError):  # today's work must not wait for the database
        async with aclosing(archive.ended(day.start, finished_entry(day.end + DAY_S / 4))) as rides:
            async for _, ride in rides:
                if ride is not None:
                    ended[ride.id] = ride
                if len(ended) == _MOST_ENDED:
                    break
    return ended


def _stops_made(requests: dict[str, Request], day: LocalDay, vehicle_ids: set[str]) -> dict[str, list[PlannedStop]]:
    """By vehicle, the stops that it has made for the rides that began on the day."""
    made: dict[str, list[PlannedStop]] = {}
    for ride in requests.values():
        if ride.vehicle_id not in vehicle_ids or ride.pickup_eta is None or not day.start <= ride.pickup_eta < day.end:
            continue
        stops = made.setdefault(str(ride.vehicle_id), [])
        if ride.status in (Status.ONBOARD, Status.COMPLETED):
            stops.append(PlannedStop(StopKind.PICKUP, ride.id, ride.pickup_eta))
        if ride.status is Status.COMPLETED and ride.dropoff_eta is not None:
            stops.append(PlannedStop(StopKind.DROPOFF, ride.id, ride.dropoff_eta))
    return made


def _row(
    vehicle: Vehicle, roster: Roster | None, day: LocalDay, made: list[PlannedStop], coming: list[PlannedStop]
) -> BoardRowOut:
    stops = [
        BoardStopOut(kind=stop.kind, request_id=stop.request_id, time=as_datetime(stop.time), done=done)
        for done, some in ((True, sorted(made, key=lambda stop: stop.time)), (False, coming))
        for stop in some
    ]
    shifts = dated_shifts(roster or Roster(override=vehicle.shift), day.start, day.end)
    return BoardRowOut(
        id=vehicle.id,
        name=vehicle.name,
        capacity=vehicle.capacity,
        wheelchairs=vehicle.wheelchairs,
        always_on_duty=vehicle.shift is None,
        shifts=list(map(DatedShiftOut.of_dated, shifts)),
        stops=stops,
    )
