"""Answering a caller: a booking is confirmed, quoted or changed as one step, or refused with nothing changed."""

from collections.abc import Callable, Sequence
from datetime import UTC, datetime, timedelta, tzinfo

from msgspec.structs import replace

from jitney.dispatch.booking.live.admitting import admit, denial_of, judged
from jitney.dispatch.booking.live.denials import cause_of
from jitney.dispatch.booking.live.offering import Trial, with_offers
from jitney.dispatch.booking.live.placing import NO_SEARCH, Budget, place
from jitney.dispatch.booking.live.ruling import denial_of_open_returns, ruled
from jitney.dispatch.booking.live.sheet import Sheet
from jitney.domain.calls import TIMES, Answer, Denial, RideCall, Wish, past_time_in
from jitney.domain.limits import limits_of
from jitney.domain.model import AlertKind, Reason, Request, Status
from jitney.domain.returns import turned_round
from jitney.domain.rules.rulebook import OF_THE_TIME
from jitney.domain.transitions.bookings import change_anew, change_in_place, check_can_change, confirm, needs_no_more
from jitney.domain.transitions.details import describe_in, followed
from solvers.deadline import Deadline

# By field of a ride back, the field of the ride out that it repeats.
_MIRRORED = {"pickup": "dropoff", "dropoff": "pickup"} | {
    name: name for name in ("party_size", "wheelchairs", "private")
}
_ANOTHER_DAY = timedelta(hours=6)  # a smaller move across midnight is within one night


def answer(
    new_sheet: Callable[[], Sheet], call: RideCall, budget: Budget, offers: Deadline | None
) -> tuple[Answer, Sheet | None]:
    """The answer, and unless it is a denial the sheet that makes it true. Alternatives are sought until `offers`."""
    trial = _try(sheet := new_sheet(), call, budget)
    requests = tuple(sheet.find(request.id) or request for request in call.requests)
    if trial.denial is None:
        first = requests[0]
        times = [sheet.touched[key] for key in [first.id, *(part.id for part in first.parts)] if key in sheet.touched]
        pickup_eta, dropoff_eta = map(max, zip(*times, strict=True)) if times else (None, None)
        return Answer(requests, None, pickup_eta, dropoff_eta), sheet
    if offers is None:
        return Answer(requests, trial.denial), None
    return Answer(requests, with_offers(call, trial, lambda other: _try(new_sheet(), other, NO_SEARCH), offers)), None


def _try(sheet: Sheet, call: RideCall, budget: Budget) -> Trial:
    """Make the call's wish true on the sheet; or say why not, with the ride that might fit at another time."""
    draft, now = sheet.draft, sheet.situation.now
    for request in call.requests:
        named = replace(request, **{name: None for name in TIMES if name not in call.changed})
        if past := past_time_in(named if call.wish is Wish.CHANGE else request, now):
            return Trial(sheet, Denial(Reason.TIME_IN_PAST, past, is_return=request.outbound_id is not None))
    if is_change := call.wish is Wish.CHANGE:
        request_ids = _change(sheet, call.requests[0], call.changed)
    else:
        for request in call.requests:
            draft.put_request(request, ahead=request.will_call_from is not None)
            draft.count("requests")
        request_ids = [request.id for request in call.requests if request.will_call_from is None]
    judgements = judged(sheet, list(map(sheet.request, request_ids))) if request_ids else []
    judgements = [ruled(sheet, call, judgement) for judgement in judgements]
    for judgement in judgements:
        if denial := denial_of(judgement) or _before_the_ride_out_ends(sheet, judgement.request):
            return Trial(sheet, denial, judgement.request if denial.reason in OF_THE_TIME else None)
    if not is_change and (denial := denial_of_open_returns(sheet, call.requests)):
        return Trial(sheet, denial)
    # A changed ride's wait counts from now, also where only its arrival is named.
    opened = (
        one._replace(request=replace(one.request, ready_at=now)) if is_change and one.request.ready < now else one
        for one in judgements
    )
    parties = [admit(sheet, one) for one in opened if one.request.will_call_from is None]
    for rides in parties:
        if sheet.situation.snapshot.paused and rides[0].ready <= now + sheet.situation.settings.booking_horizon:
            return Trial(sheet, Denial(Reason.DISPATCH_PAUSED, "The operator has paused dispatch."))
        if not place(sheet, rides, budget):
            return Trial(sheet, cause_of(sheet, rides[0]), rides[0])
    for ride in (ride for rides in parties for ride in rides):
        confirm(draft, ride.id, sheet.situation.settings)
    return Trial(sheet)


def _before_the_ride_out_ends(sheet: Sheet, request: Request) -> Denial | None:
    """The denial of a ride back whose rider will still be aboard the ride out."""
    outbound = sheet.find(request.outbound_id or "") if request.will_call_from is None else None
    if outbound is None or outbound.status is not Status.ONBOARD or (outbound.dropoff_eta or 0) <= request.ready:
        return None
    return Denial(Reason.IMPOSSIBLE_TIME_WINDOW, "The ride back would begin before the ride out ends.", is_return=True)


def _change(sheet: Sheet, asked: Request, changed: Sequence[str]) -> list[str]:
    """Change a request, and return the rides that must be judged anew."""
    request = sheet.request(asked.id)
    check_can_change(request)
    back = sheet.find(request.return_id or "")
    judged_anew = _make(sheet, asked, changed)
    if back is not None and not back.parts and back.status in (Status.PENDING, Status.ASSIGNED):
        return judged_anew + _follow_the_ride_out(sheet, request, back, bool(judged_anew))
    if not judged_anew or sheet.request(request.id).will_call_from is not None:
        return judged_anew
    outbound = sheet.find(request.outbound_id or "")
    if outbound is None or outbound.parts or outbound.status is Status.ONBOARD or outbound.first_leg is not None:
        return [request.id]
    # The ride out keeps its place and its window, unless the ride back now begins before it may end.
    [judgement] = judged(sheet, [outbound])
    back_at = judgement.request.back_at or 0.0
    if outbound.confirmed_at is not None and back_at >= limits_of(outbound, sheet.situation.settings).latest_dropoff:
        if outbound.back_at is None or back_at < outbound.back_at:
            sheet.draft.put_request(outbound, back_at=back_at)
        return [request.id]
    sheet.take_out(outbound)
    change_anew(sheet.draft, outbound, ())
    return [outbound.id, request.id]


def _make(sheet: Sheet, asked: Request, changed: Sequence[str]) -> list[str]:
    """Change one ride. It is returned if it must be judged anew."""
    if "details" in changed:
        describe_in(sheet.draft, sheet.request(asked.id), asked.details, note=None)
    request, changed = sheet.request(asked.id), [name for name in changed if name != "details"]
    if needs_no_more(request, asked, changed):
        change_in_place(sheet.draft, asked, changed)
        return [] if request.will_call_from is None else [request.id]
    sheet.take_out(request)
    change_anew(sheet.draft, asked, changed)
    return [request.id]


def _times_on_the_new_day(before: Request, after: Request, back: Request, zone: tzinfo) -> dict[str, float]:
    """The times of a ride back whose ride out moves to another day. Left behind, it would strand the rider."""
    was, becomes, returns = (
        datetime.fromtimestamp(one.earliest_pickup or one.latest_dropoff or one.requested_at, zone)
        for one in (before, after, back)
    )
    if returns.date() != was.date() or abs(becomes - was) < _ANOTHER_DAY:
        return {}
    days = becomes.date() - was.date()
    times = {name: getattr(back, name) for name in TIMES}
    return {
        name: (datetime.fromtimestamp(time, zone) + days).timestamp() for name, time in times.items() if time and days
    }


def _follow_the_ride_out(sheet: Sheet, before: Request, back: Request, is_placed_anew: bool) -> list[str]:
    """Give the ride back the new day, party and places of the ride out, wherever it had the old ones."""
    after = sheet.request(before.id)
    news: dict[str, object] = {
        ours: getattr(after, theirs)
        for ours, theirs in _MIRRORED.items()
        if getattr(back, ours) == getattr(before, theirs) != getattr(after, theirs)
    }
    if (asked := replace(back, **news)).wheelchairs > asked.party_size or asked.pickup == asked.dropoff:
        news = {}  # the ride back has been changed on its own, and the two changes do not go together
    news |= _times_on_the_new_day(before, after, back, sheet.situation.area.timezone or UTC)
    asked = replace(back, **news)
    if back.will_call_from not in (None, after.wanted_at):
        sheet.draft.put_request(back, will_call_from=after.wanted_at, alerts=back.alerts_without(AlertKind.NOT_CALLED))
    judged_anew = _make(sheet, asked, tuple(news)) if news else []
    back = sheet.request(back.id)
    details = followed(back, turned_round(before), turned_round(after))
    describe_in(sheet.draft, back, details, note=None if news else "edited")
    # A pair is confirmed both or neither.
    is_waiting = is_placed_anew and not back.is_promised and back.will_call_from is None
    return judged_anew or [back.id] * is_waiting
