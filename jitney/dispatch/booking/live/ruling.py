"""How the service's rules bear on a call. A new ride is held to all of them, and a change only in what it changes."""

from collections.abc import Callable, Sequence

from msgspec.structs import replace

from jitney.dispatch.booking.live.sheet import Sheet
from jitney.dispatch.screening.admission import Judgement
from jitney.dispatch.screening.by_rules import held_to, within_hours
from jitney.domain.calls import Denial, RideCall
from jitney.domain.model import Request, Status
from jitney.domain.rules.other_times import Openings
from jitney.domain.rules.rulebook import OF_THE_TIME

_SAME_OUTING_S = 18 * 3600.0  # for so long either side of now, a rider who is out may move the ride that is owed


def ruled(sheet: Sheet, call: RideCall, judgement: Judgement) -> Judgement:
    """The verdict on one ride of a call, with what the rules say."""
    situation, request = sheet.situation, judgement.request
    rules, settings, before = situation.snapshot.rules, situation.settings, situation.world.find(request.id)
    if rules is None:
        return judgement
    if before is None:
        return judgement if request.overrides_rules else held_to(judgement, rules, settings, request.requested_at)
    is_moved = (before.pickup, before.dropoff) != (request.pickup, request.dropoff)
    is_retimed = _times_of(before, situation.now) != _times_of(request, situation.now)
    if not is_moved and not is_retimed:
        return within_hours(judgement, rules, settings)
    judgement = judgement._replace(request=replace(request, overrides_rules=call.requests[0].overrides_rules))
    if judgement.request.overrides_rules:
        return judgement
    # A ride that keeps its time gave its notice when it was booked.
    held = held_to(judgement, rules, settings, situation.now if is_retimed else before.requested_at)
    if held.refusal is None or not held.is_outside_rules:
        return held
    if held.refusal.reason in OF_THE_TIME:
        was_outside = not is_retimed and rules.breach(before, before.requested_at) is not None
        is_waived = was_outside or _is_out(sheet, before, request)
    else:
        is_waived = not is_moved and _is_out(sheet, before, request)
    return within_hours(judgement, rules, settings) if is_waived else held


def denial_of_open_returns(sheet: Sheet, requests: Sequence[Request]) -> Denial | None:
    """The denial of a new return that is left open, if its trip is not offered. Once called for, it would be owed."""
    rules = sheet.situation.snapshot.rules
    for ride in requests:
        is_held = ride.will_call_from is not None and not ride.overrides_rules
        if rules is not None and is_held and (breach := rules.breach(ride, None)):
            return Denial(*breach, is_return=True, is_outside_rules=True)
    return None


def times_allowed(sheet: Sheet, call: RideCall, ride: Request) -> Callable[[float], bool]:
    """The test of whether the rules would let a ride of this call be picked up at another moment."""
    situation = sheet.situation
    rules, before = situation.snapshot.rules, situation.world.find(ride.parent_id or ride.id)
    if rules is None or call.requests[0].overrides_rules:
        return lambda _: True
    allows = Openings(rules, ride, ride.ready, situation.now).allows
    if before is not None and _is_out(sheet, before, before):
        return lambda moment: moment < situation.now + _SAME_OUTING_S or allows(moment)
    return allows


def _times_of(request: Request, now: float) -> tuple[float, float | None, bool]:
    """What a ride asks of the clock. A pickup that has passed is the same wish as one for now."""
    return max(request.earliest_pickup or 0, now), request.latest_dropoff, request.will_call_from is None


def _is_out(sheet: Sheet, before: Request, after: Request) -> bool:
    """Whether the rider has set out or been let down, and the change keeps the ride within this outing.

    One whose ride out was cancelled counts, since they may have got there another way.
    """
    outbound = sheet.find(before.outbound_id or "")
    has_left = outbound is None or outbound.status is Status.ONBOARD or outbound.first_leg is not None
    is_let_down = before.renewed_at is not None or before.last_event("reopened") is not None
    is_owed = is_let_down or (before.outbound_id is not None and has_left)
    return is_owed and all(abs(one.wanted_at - sheet.situation.now) < _SAME_OUTING_S for one in (before, after))
