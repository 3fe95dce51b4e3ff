"""Admitting a booking, together with its ride back."""

from collections.abc import Sequence

from msgspec.structs import replace

from jitney.dispatch.booking.live.sheet import Sheet
from jitney.dispatch.screening.admission import Judgement
from jitney.dispatch.screening.by_rules import as_booked
from jitney.domain.bookings import is_far_ahead
from jitney.domain.calls import Denial
from jitney.domain.model import Reason, Request
from jitney.domain.transitions.riders import admit_in, hold, reject

_FETCHED_EARLY_S = 3600.0  # how long before `--booking-horizon` a booking joins the requests that batches read


def is_kept_apart(sheet: Sheet, request: Request) -> bool:
    """Whether a request is too far ahead for any batch to need it."""
    return is_far_ahead(request, sheet.situation.now, sheet.situation.settings.booking_horizon + _FETCHED_EARLY_S)


def judged(sheet: Sheet, requests: Sequence[Request]) -> list[Judgement]:
    """The verdict on each request. A ride out must end before its ride back begins, so that one is judged first."""
    admission = sheet.situation.admission
    backs = [back for one in requests if (back := sheet.find(one.return_id or "")) and back.will_call_from is None]
    opens = {one.request.id: one.request.ready for one in admission.judge(backs)} if backs else {}
    return admission.judge(
        [replace(one, back_at=opens.get(one.return_id)) if one.return_id else one for one in requests]
    )


def admit(sheet: Sheet, judgement: Judgement, may_split: bool = True) -> list[Request]:
    """Admit a request, and return the rides that need a vehicle: itself, or the parts of a party that is split."""
    request = replace(judgement.request, ahead=is_kept_apart(sheet, judgement.request))
    most_seats = sheet.situation.admission.most_seats if may_split and judgement.refusal is None else None
    admit_in(sheet.draft, request, judgement.direct_s, most_seats)
    return rides_of(sheet, request.id)


def rides_of(sheet: Sheet, request_id: str) -> list[Request]:
    """A request as the rides that it is served in."""
    request = sheet.request(request_id)
    return [ride for part in request.parts if (ride := sheet.find(part.id))] or [request]


def denial_of(judgement: Judgement) -> Denial | None:
    """Admission's refusal, as a caller hears it."""
    refusal, is_return = judgement.refusal, judgement.request.outbound_id is not None
    return None if refusal is None else Denial(*refusal, (), is_return, judgement.is_outside_rules)


def admit_or_end(sheet: Sheet, requests: Sequence[Request]) -> None:
    """Admit requests for which nobody waits on the phone, or reject them with the rides that are linked to them.

    Nobody would notice the rejection of a standing order's ride, so that one stays open under an alert.
    """
    rules, settings = sheet.situation.snapshot.rules, sheet.situation.settings
    for judgement in (as_booked(one, rules, settings) for one in judged(sheet, requests)):
        request, refusal = sheet.find(judgement.request.id), judgement.refusal
        if request is None:  # it has just ended with its ride out
            continue
        if refusal is not None and not request.is_promised and request.standing_id is None:
            end_with_linked(sheet, request, refusal.reason, refusal.detail)
        elif judgement.off_the_map is not None:
            hold(sheet.draft, request, judgement.off_the_map)
        else:
            admit(sheet, judgement._replace(request=replace(judgement.request, revision=request.revision)))


def end_with_linked(sheet: Sheet, request: Request, reason: Reason, detail: str) -> None:
    """Reject a request. Its ride out or back goes with it, unless that has been promised."""
    for ride in rides_of(sheet, request.id):
        reject(sheet.draft, ride, reason, detail)
    party = sheet.request(request.parent_id) if request.parent_id else request
    linked = sheet.find(party.return_id or party.outbound_id or "")
    if linked is not None and not linked.is_promised:
        which = "out" if party.return_id else "back"
        for ride in rides_of(sheet, linked.id):
            reject(sheet.draft, ride, reason, f"The ride {which} cannot be served. {detail}")
