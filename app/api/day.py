"""Routes for a dispatcher's day: its open rides in order of urgency, and today's figures."""

import datetime as dt
import heapq
import time
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, Field

from app.api.access import Identified
from app.api.local_day import DateQuery, LocalDay, ZoneQuery, local_day
from app.api.problems import COMMON_PROBLEMS
from app.api.schemas import RequestOut
from jitney.domain import model
from jitney.domain.figures import sample_of
from jitney.domain.model import Status
from jitney.domain.urgency import Group, is_unplaced, urgency_of
from jitney.store.days import open_rides
from jitney.store.store import Store

router = APIRouter(prefix="/v1/day", tags=["operators"], responses=COMMON_PROBLEMS)


class GroupOut(BaseModel):
    """Some of a day's open rides, most urgent first."""

    group: Group = Field(description="`attention` has the rides that are under an alert, late or not confirmed.")
    requests: list[RequestOut]
    total: int = Field(description="The number of rides in the group, with those beyond the limit.")


class DayOut(BaseModel):
    """A day's open rides, in groups. A split party appears as its parts."""

    date: dt.date
    groups: list[GroupOut]


class TodayOut(BaseModel):
    """How today is going. A ride counts for the day on which it is picked up."""

    date: dt.date
    trips: int = Field(description="`picked_up` and `to_come` together.")
    picked_up: int
    to_come: int = Field(description="Today's rides that wait for their pickup, with the returns left open.")
    unplaced: int = Field(description="Of those, the ones that are not confirmed, or that no vehicle can take in time.")
    alerts_ahead: int = Field(description="Bookings for later days that are under an alert.")
    late: int = Field(description="Pickups after the promised window, or after the time that the rider was given.")
    on_time_pct: float | None = Field(description="The other pickups, as a share of all. Null before the first.")
    no_shows: int


@router.get("")
async def list_day(
    caller: Identified,
    date: DateQuery = None,
    timezone: ZoneQuery = None,
    limit: Annotated[int, Query(ge=1, le=1000, description="The most rides in each group.")] = 50,
) -> DayOut:
    """List a day's open rides in order of urgency. Today's list also has what is left over from earlier days."""
    caller.require_to_read()
    store, now = caller.service.store, time.time()
    day = await local_day(store, date, timezone)
    groups: dict[Group, list[tuple[tuple[int, float], str, model.Request]]] = {group: [] for group in Group}
    for ride in await _rides_around(store, day):
        if _belongs(ride, day):
            group, key = urgency_of(ride, now)
            groups[group].append((key, ride.id, ride))
    return DayOut(
        date=day.date,
        groups=[
            GroupOut(
                group=group, requests=[RequestOut.of(one[2]) for one in heapq.nsmallest(limit, all_)], total=len(all_)
            )
            for group, all_ in groups.items()
        ],
    )


@router.get("/figures", response_model=TodayOut)
async def get_today(request: Request, caller: Identified, timezone: ZoneQuery = None) -> Response:
    """Get today's trips, unplaced rides and punctuality."""
    caller.require_to_read()
    store = caller.service.store
    day = await local_day(store, None, timezone)
    return (await caller.service.today.get(lambda: _today(store, day), str(day.start))).answer(request)


async def _rides_around(store: Store, day: LocalDay) -> list[model.Request]:
    """Return every near ride, and the day's bookings ahead. A split party is there as its parts."""
    return [ride for ride in (await open_rides(store, day.work_from, day.end)).values() if not ride.parts]


def _belongs(ride: model.Request, day: LocalDay) -> bool:
    """Whether a ride is on the day's list. One that a driver has been given is today's work, also before midnight."""
    return day.work_from <= ride.wanted_at < day.end or (day.is_today and ride.status is not Status.PENDING)


async def _today(store: Store, day: LocalDay) -> bytes:
    now = time.time()
    present = sample_of(now, await store.batches.counters(), None)
    first = await store.views.first_sample_since(day.start) or present
    # A store that is restored, or loses writes, sets its counters back.
    picked_up, late, no_shows = (
        round(max(0, present.totals[name] - first.totals.get(name, 0)))
        for name in ("pickups", "pickups_late", "no_shows")
    )
    rides = await _rides_around(store, day)
    waiting = [one for one in rides if one.wanted_at < day.end and one.status is not Status.ONBOARD]
    to_come = sum(one.counted_pickup is None for one in waiting)
    # The count of those ahead includes today's, and lacks tomorrow's that are already near.
    alerts_ahead = (await store.bookings.counts()).under_alert
    alerts_ahead += sum((one.wanted_at >= day.end) - one.ahead for one in rides if one.alerts)
    today = TodayOut(
        date=day.date,
        trips=picked_up + to_come,
        picked_up=picked_up,
        to_come=to_come,
        unplaced=sum(is_unplaced(one, now) for one in waiting),
        alerts_ahead=max(alerts_ahead, 0),
        late=late,
        on_time_pct=round(100 * max(1 - late / picked_up, 0), 1) if picked_up else None,
        no_shows=no_shows,
    )
    return today.model_dump_json().encode()
