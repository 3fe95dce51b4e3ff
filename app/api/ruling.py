"""Holding to the service's rules the calls that wait for no worker. The worker judges each stored ride again."""

import statistics
import time
from collections.abc import Sequence
from typing import Annotated

from fastapi import Query

from app.api.access import STAFF, Caller
from app.api.problems import ProblemError
from jitney.domain.calls import Denial
from jitney.domain.model import Request
from jitney.domain.rules.ends import metres_between
from jitney.domain.rules.other_times import other_times
from jitney.domain.rules.rulebook import OF_THE_TIME, Pickup, Rulebook, likely_pickup
from jitney.domain.rules.standing import coming_days
from jitney.domain.standing import StandingOrder

OverrideRules = Annotated[
    bool, Query(description="For staff only: take the ride although it lies outside the service's rules.")
]

_SLOWEST_MPS, _FASTEST_MPS, _BOARDING_S = 3.0, 35.0, 600.0  # along the straight line
_WEEKS_OF_A_SEASON = 53


def check_may_override(caller: Caller, override: bool) -> None:
    """Refuse with 403 if somebody who is not staff asks to override the rules."""
    if override and caller.role not in STAFF:
        raise ProblemError(403, "forbidden", "Only staff can override the service's rules.")


def denial_by(rulebook: Rulebook, requests: Sequence[Request]) -> Denial | None:
    """The denial of a new ride or of its ride back, with times that the rules allow. No schedule has tried them."""
    for ride in requests:
        if breach := rulebook.breach(ride, ride.requested_at):
            linked, pickup = next((one for one in requests if one is not ride), None), likely_pickup(ride).first
            offers = (
                other_times(rulebook, ride, pickup, ride.requested_at, linked) if breach.reason in OF_THE_TIME else ()
            )
            return Denial(*breach, tuple(offers), ride.outbound_id is not None, is_outside_rules=True)
    return None


def depends_on_the_drive(rulebook: Rulebook, ride: Request) -> bool:
    """Whether a ride names an arrival so near a limit of the rules that only the map can say on which side it is."""
    if ride.latest_dropoff is None:
        return False
    metres, services = metres_between(ride.pickup, ride.dropoff), rulebook.services_for(ride)
    first = max(ride.requested_at, ride.earliest_pickup or 0)
    departures = (
        max(first, ride.latest_dropoff - s) for s in (metres / _SLOWEST_MPS + _BOARDING_S, metres / _FASTEST_MPS)
    )
    pickups = (Pickup(first if ride.earliest_pickup else last, last) for last in departures)
    return any(rulebook.opening(services, pickup, ride.requested_at) is None for pickup in pickups)


def check_standing(rulebook: Rulebook | None, order: StandingOrder) -> None:
    """Refuse with 409 a standing order that the rules would never give a ride."""
    breaches = []
    for _, breach in coming_days(rulebook, order, time.time(), _WEEKS_OF_A_SEASON) if rulebook else ():
        if breach is None:
            return
        breaches.append(breach)
    if breaches:
        # The first day may happen to be a holiday, which is not what stands in the way.
        usual = statistics.mode(breach.reason for breach in breaches)
        first = next(breach for breach in breaches if breach.reason is usual)
        raise ProblemError(
            409,
            first.reason,
            f"The rules allow none of its rides. {first.detail}",
            {"alternatives": [], "outside_rules": True},
        )
