"""Finding the open rides and the standing orders that lie outside some rules, for a person to settle."""

import asyncio
import time
from collections.abc import Iterable

from pydantic import BaseModel, Field

from app.api.schemas import RequestId, Timestamp, as_datetime
from app.api.standing_schemas import ClosedDayOut
from jitney.domain.model import Reason, Request, Status
from jitney.domain.rules.rulebook import Rulebook
from jitney.domain.rules.standing import closed_days
from jitney.domain.standing import StandingOrder
from jitney.store.store import Store

_LISTED = 500


class OutsideRideOut(BaseModel):
    """An open ride that the rules would not allow. It stands until somebody changes or cancels it."""

    id: RequestId
    wanted_at: Timestamp = Field(description="The time for which it is booked.")
    rider_name: str | None
    confirmed: bool
    reason: Reason
    detail: str


class OutsideOrderOut(ClosedDayOut):
    """A standing order with the first coming day, other than a holiday, on which the rules give it no rides."""

    id: str
    rider_name: str | None


class OutsideOut(BaseModel):
    """What lies outside the rules. Notice does not count, and nor does what staff have overridden."""

    outside: list[OutsideRideOut] = Field([], description=f"The first {_LISTED} open rides, soonest first.")
    outside_total: int = 0
    standing_orders: list[OutsideOrderOut] = []


async def outside_of(store: Store, rulebook: Rulebook | None) -> OutsideOut:
    """Judge every open ride and standing order."""
    if rulebook is None:
        return OutsideOut()
    # Those ahead come first, so that a booking which comes near meanwhile is read twice, and not missed.
    ahead = (await store.bookings.changes(None)).requests
    rides = {ride.id: ride for ride in (*ahead, *await store.listing.open_requests())}
    orders = await store.standing.some(await store.standing.ids())
    return await asyncio.to_thread(_judged, rulebook, rides.values(), orders, store.standing.weeks)


def _judged(rulebook: Rulebook, rides: Iterable[Request], orders: list[StandingOrder], weeks: int) -> OutsideOut:
    held = list(filter(_is_held, rides))
    breaches = {ride.id: breach for ride in held if (breach := rulebook.breach(ride, None))}
    # A return that is left open has no time of its own, and goes with its ride out.
    breaches |= {
        ride.id: breaches[ride.outbound_id]
        for ride in held
        if ride.will_call_from is not None and ride.outbound_id in breaches
    }
    found = [(ride, breaches[ride.id]) for ride in held if ride.id in breaches]
    found.sort(key=lambda pair: pair[0].wanted_at)
    listed = [
        OutsideRideOut(
            id=ride.id,
            wanted_at=as_datetime(ride.wanted_at),
            rider_name=ride.rider_name,
            confirmed=ride.is_promised,
            reason=breach.reason,
            detail=breach.detail,
        )
        for ride, breach in found[:_LISTED]
    ]
    holidays, now, stopped = {holiday.date for holiday in rulebook.rules.holidays}, time.time(), []
    for order in orders:
        days = (day for day in closed_days(rulebook, order, now, weeks) if day.date not in holidays)
        if (day := next(days, None)) is not None:
            stopped.append(OutsideOrderOut.of(day, id=order.id, rider_name=order.terms.ride.rider_name))
    return OutsideOut(outside=listed, outside_total=len(found), standing_orders=stopped)


def _is_held(ride: Request) -> bool:
    """Whether a ride has yet to begin, and is one that the rules speak of. A party is listed once."""
    is_out = ride.first_leg is not None or ride.last_event("called") is not None
    is_waiting = ride.status in (Status.PENDING, Status.ASSIGNED) and ride.parent_id is None
    return is_waiting and not is_out and not ride.overrides_rules
