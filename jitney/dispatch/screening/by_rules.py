"""Holding a request that admission has timed on the map to the service's rules."""

import math

from msgspec.structs import replace

from jitney.dispatch.screening.admission import Judgement, Refusal
from jitney.domain.model import Request
from jitney.domain.rules.rulebook import OF_THE_TIME, Breach, Pickup, Rulebook
from jitney.domain.settings.dispatch import DispatchSettings


def is_exempt(request: Request) -> bool:
    """Whether the rules may not refuse a stored request. A standing order's rides were judged as they were made."""
    return request.overrides_rules or request.is_promised or request.standing_id is not None


def as_booked(judgement: Judgement, rules: Rulebook | None, settings: DispatchSettings) -> Judgement:
    """The verdict on a stored request, whose notice counts from when it was made."""
    request = judgement.request
    if is_exempt(request):
        return within_hours(judgement, rules, settings)
    return held_to(judgement, rules, settings, request.requested_at)


def held_to(
    judgement: Judgement, rules: Rulebook | None, settings: DispatchSettings, asked_at: float | None
) -> Judgement:
    """The verdict with the rules' refusal, or with a window that opens when they allow. None waives the notice."""
    if rules is None:
        return judgement
    request, pickup = judgement.request, _pickup_of(judgement, settings, asked_at or 0.0)
    verdict = rules.judge(request, pickup, asked_at)
    if not isinstance(verdict, Breach):
        is_put_off = verdict > pickup.first
        return (
            judgement._replace(request=replace(request, opens_at=verdict, ready_at=verdict))
            if is_put_off
            else judgement
        )
    if judgement.refusal is not None and verdict.reason in OF_THE_TIME:
        return judgement  # another time would not help
    return judgement._replace(refusal=Refusal(*verdict), is_outside_rules=True)


def within_hours(judgement: Judgement, rules: Rulebook | None, settings: DispatchSettings) -> Judgement:
    """The verdict on a ride that the rules may not refuse. Its window still opens within their hours, if it can."""
    request = judgement.request
    if request.latest_dropoff is None or request.overrides_rules or request.confirmed_at is not None:
        return judgement
    held = held_to(judgement, rules, settings, None)
    return judgement if held.is_outside_rules else held


def _pickup_of(judgement: Judgement, settings: DispatchSettings, not_before: float) -> Pickup:
    """A rider who names an arrival may be fetched later than planned, for as long as that still gets them there."""
    request = judgement.request
    first = max(request.ready, not_before)
    if request.latest_dropoff is None or judgement.direct_s == math.inf:
        return Pickup(first, first)
    last = request.latest_dropoff - judgement.direct_s - settings.dwell_for(request.wheelchairs)
    if request.earliest_pickup is not None and request.max_wait_s is not None:
        last = min(last, request.earliest_pickup + request.max_wait_s)
    return Pickup(first, max(first, last))
