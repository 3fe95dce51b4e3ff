"""Routes for booking: quotes, new requests, and changes to them."""

import secrets
import time
from contextlib import suppress
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Header, Query
from msgspec.structs import replace
from pydantic import BaseModel, Field, ValidationError, create_model
from pydantic.fields import FieldInfo

from app.api.access import BOOKER, PUBLIC, REQUEST, Caller, Identified, hashed
from app.api.context import PathId
from app.api.known_riders import remember_change, remember_rider
from app.api.problems import COMMON_PROBLEMS, AlternativeOut, ProblemError, TimesOut, describe_errors, problem_responses
from app.api.riders import request_of
from app.api.ruling import OverrideRules, check_may_override, denial_by, depends_on_the_drive
from app.api.schemas import (
    BookedOut,
    Input,
    RequestIn,
    RequestOut,
    Timestamp,
    WindowOut,
    WithTokenOut,
    as_datetime,
    as_datetime_or_none,
    seconds_of,
)
from jitney.domain.bookings import is_far_ahead
from jitney.domain.calls import Answer, Denial, RideCall, Times, Wish, past_time_in
from jitney.domain.model import Reason, Request, Status
from jitney.domain.quotes import Quote
from jitney.domain.recording import RefusalEntry, time_asked_for, trip_key
from jitney.domain.returns import with_return
from jitney.domain.rules.rulebook import OF_THE_TIME
from jitney.domain.transitions import bookings, riders
from jitney.domain.transitions.details import describe
from jitney.store.calls import IdempotencyRecord
from jitney.store.connection import StoreUnavailableError
from jitney.store.store import Store

IdempotencyKey = Annotated[
    str | None,
    Header(alias="Idempotency-Key", min_length=1, max_length=255, description="Calls with the same key book one ride."),
]


_FOR_WANT_OF_A_VEHICLE = Reason.NO_VEHICLE_IN_TIME, Reason.NO_VEHICLES
_SMALL_FLEET = 200  # vehicles
_DETAILS = {"rider", "notes", "metadata"}
_CHANGEABLE = {name: field for name, field in RequestIn.model_fields.items() if name != "return_trip"}

router = APIRouter(prefix="/v1", tags=["riders"], responses=COMMON_PROBLEMS)


class QuoteOut(BaseModel):
    """An estimate of a ride. It books and promises nothing."""

    available: bool = Field(description="Whether the ride could be served as things stand.")
    pickup_eta: Timestamp | None
    dropoff_eta: Timestamp | None
    direct_s: float | None = Field(description="The time of the drive with no detour.", examples=[420])
    reason: Reason | None = Field(description="Why the request would be rejected as things stand.")
    reason_detail: str | None = Field(description="The reason in words, with figures.")
    pickup_window: WindowOut | None = Field(None, description="The window that would be promised.")
    alternatives: list[AlternativeOut] = Field([], description="For a ride that would be refused, other times.")
    leg: Literal["outbound", "return"] | None = Field(None, description="Which ride would be refused.")
    outside_rules: bool = Field(False, description="Whether the service's rules refuse it, which staff may override.")


def _optional(field: FieldInfo) -> tuple[Any, Any]:
    """A field of a new request as one of a change: it may be left out, and may be null only if it could be before."""
    kind = Annotated[field.annotation, *field.metadata] if field.metadata else field.annotation
    return kind, Field(default_factory=lambda: None, description=field.description)


_FIELDS: dict[str, Any] = {name: _optional(field) for name, field in _CHANGEABLE.items()}
ChangeIn: Any = create_model(
    "ChangeIn", __base__=Input, __doc__="The fields of a request that are to change. Null removes a time.", **_FIELDS
)


@router.post("/quotes", responses=problem_responses(400, 413))
async def create_quote(body: RequestIn, caller: Identified, override_rules: OverrideRules = False) -> QuoteOut:
    """Find out what a request would be told, if it were made now."""
    caller.require(BOOKER)
    check_may_override(caller, override_rules)
    store, requests = caller.service.store, _requests_of(body, None, override_rules)
    if not requests[0].names_a_time and past_time_in(requests[0], time.time()) is None:
        rules = None if override_rules else await store.rules.recent()
        if rules and (denial := denial_by(rules, requests)):
            if not denial.alternatives or not await _schedule_knows_better(store):
                return _quote_out(Answer(requests, denial))
        elif (quote := await store.quotes.ask(requests[0])) is None:
            raise _no_worker()
        elif quote.reason not in _FOR_WANT_OF_A_VEHICLE or not await _schedule_knows_better(store):
            return _batch_quote_out(requests[0], quote)
    if (answer := await store.calls.quotes.ask(RideCall(Wish.QUOTE, requests))) is None:
        raise _no_worker()
    return _quote_out(answer)


@router.post("/requests", status_code=201, responses=problem_responses(400, 404, 409, 413))
async def create_request(
    body: RequestIn,
    caller: Identified,
    confirm: Annotated[bool, Query(description="Wait for the decision: a promised window, or 409.")] = False,
    idempotency_key: IdempotencyKey = None,
    override_rules: OverrideRules = False,
) -> BookedOut:
    """Ask for a ride, now or later. Follow it with the token in the answer.

    With `confirm`, the ride is either promised or refused, and a refused one leaves nothing open. Without, the call
    answers at once. A ride wanted now is then assigned or rejected by the next batches, and a booking is confirmed
    within one, or else waits under an alert. Either way, a ride outside the service's rules gets 409.
    """
    caller.require(BOOKER)
    check_may_override(caller, override_rules)
    store, requests = caller.service.store, _requests_of(body, caller, override_rules)
    asked = requests[0]
    key_hash = None if idempotency_key is None else hashed(f"{caller.token}\n{idempotency_key}")
    body_hash = hashed(body.model_dump_json(exclude_defaults=True))
    if confirm:
        first_use, requests = await _confirmed(store, requests, key_hash, body_hash)
    elif not override_rules and (denial := await _denial_by_the_rules(store, requests)):
        first_use = await _first_use_or_refusal(store, requests, key_hash, denial)
    else:
        first_use = await store.book(riders.book(*requests), key_hash, body_hash)
    if first_use.body_hash != body_hash:
        raise ProblemError(422, "idempotency_key_reused", "This Idempotency-Key was used with another body.")
    if not requests or first_use.request_id != requests[0].id:
        request = await request_of(caller.service, first_use.request_id)
        requests = request, *(await store.requests(filter(None, [request.return_id]))).values()
    else:
        await remember_rider(caller, asked)
    back = (WithTokenOut.of(ride, token=caller.mint(REQUEST, ride.id)) for ride in requests[1:])
    past = past_time_in(requests[0], requests[0].requested_at)
    warnings = (
        [] if past is None else [past if requests[0].latest_dropoff else f"{past} The ride is taken as wanted now."]
    )
    return BookedOut.of(
        requests[0], token=caller.mint(REQUEST, requests[0].id), return_trip=next(back, None), warnings=warnings
    )


@router.patch("/requests/{id}", responses=problem_responses(400, 404, 409, 413))
async def change_request(
    id: PathId, body: ChangeIn, caller: Identified, override_rules: OverrideRules = False
) -> RequestOut:
    """Change the times, the places, the party or the details of a ride that has not begun, as one step.

    The answer has the new window. After a 409 the ride stands as it was, and `alternatives` has times that would work.
    The rider, the notes, the metadata and the labels can be changed until the ride ends, and leave its window alone.
    """
    caller.require(REQUEST, id)
    check_may_override(caller, override_rules)
    request = await request_of(caller.service, id)
    if caller.role == REQUEST and request.booked_by == PUBLIC:  # a change would get round the limits of that page
        raise ProblemError(403, "forbidden", "Only staff can change a ride from the booking page. It can be cancelled.")
    asked = replace(_with_changes(request, body), overrides_rules=override_rules)
    named = sorted(body.model_fields_set - _DETAILS | {"details"})
    changed = tuple(name for name in named if getattr(asked, name) != getattr(request, name))
    if set(changed) <= {"details"}:
        after = await caller.step(
            lambda world: describe(world, id, asked.details, time.time()), None, id, also_id=request.return_id
        )
        await remember_change(caller, request, after.requests[id])
        return RequestOut.of(after.requests[id])
    bookings.check_can_change(request)
    call = RideCall(Wish.CHANGE, (asked,), changed, by=caller.signature)
    answer, is_stored = await caller.service.store.calls.decide(call)
    if answer is not None and answer.denial is not None:
        bookings.check_can_change(await request_of(caller.service, id))  # the schedule knows no ride that has ended
        raise _refusal(answer.denial)
    if not is_stored:
        raise _no_worker()
    stored = answer.requests[0] if answer else await request_of(caller.service, id)
    await remember_change(caller, request, stored)
    return RequestOut.of(stored)


@router.post("/requests/{id}/ready", responses=problem_responses(404, 409))
async def call_for_return(id: PathId, caller: Identified) -> RequestOut:
    """Say that the rider of an open return is ready to be fetched. Repeating the call changes nothing.

    It is never refused for want of a vehicle: the first that can come is sent, under an alert if that is late.
    """
    caller.require(REQUEST, id)
    back = await request_of(caller.service, id)
    if caller.role == REQUEST and back.will_call_from is not None:  # staff can ask the driver what has happened
        outbound = await caller.service.store.request(back.outbound_id or "")
        if outbound is not None and outbound.status in (Status.PENDING, Status.ASSIGNED):
            raise ProblemError(409, "too_early", "The ride out has not been made yet. Cancel it first, or ring.")
    after = await caller.step(lambda world: bookings.call_for_return(world, id, time.time()), None, id)
    return RequestOut.of(after.requests[id])


def _requests_of(body: RequestIn, caller: Caller | None, overrides_rules: bool) -> tuple[Request, ...]:
    """The request and its ride back, with the hashes of their tokens if there is a caller to get those."""
    ids = [f"r_{secrets.token_hex(10)}" for _ in range(1 + bool(body.return_trip))]
    hashes = [None if caller is None else hashed(caller.mint(REQUEST, request_id)) for request_id in ids]
    request, back = body.stored(ids[0], hashes[0]), body.return_trip
    request = replace(request, booked_by=caller.signature if caller else None, overrides_rules=overrides_rules)
    if back is None:
        return (request,)
    return with_return(request, ids[1], hashes[1], seconds_of(back.earliest_pickup), seconds_of(back.latest_dropoff))


async def _confirmed(
    store: Store, requests: tuple[Request, ...], key_hash: str | None, body_hash: str
) -> tuple[IdempotencyRecord, tuple[Request, ...]]:
    """Have the requests confirmed, or refuse. They are returned as stored, or left out if they must be read."""
    if (first_use := await store.calls.first_use(key_hash)) is not None:
        return first_use, ()
    if is_far_ahead(requests[0], time.time()):
        await store.bookings.require_room(len(requests))
    answer, is_stored = await store.calls.decide(
        RideCall(Wish.BOOK, requests, by=requests[0].booked_by), key_hash, body_hash
    )
    if is_stored:
        return IdempotencyRecord(requests[0].id, body_hash), answer.requests if answer else ()
    if (first_use := await store.calls.first_use(key_hash)) is not None:  # a call with the same key has overtaken it
        return first_use, ()
    if answer is None or answer.denial is None:
        raise _no_worker()
    raise await _recorded_refusal(store, requests, answer.denial)


async def _recorded_refusal(store: Store, requests: tuple[Request, ...], denial: Denial) -> ProblemError:
    refused = requests[-1 if denial.is_return else 0]
    key, wanted_at = trip_key(refused, store.salt), time_asked_for(refused)
    entry = RefusalEntry(time.time(), key, wanted_at, denial.reason, len(requests))
    with suppress(StoreUnavailableError):  # the caller must hear the refusal all the same
        await store.backlog.add(entry)
    return _refusal(denial)


async def _denial_by_the_rules(store: Store, requests: tuple[Request, ...]) -> Denial | None:
    """Judge requests that wait for no decision. Only those that may be refused for their time go to the schedule."""
    if (rules := await store.rules.recent()) is None:
        return None
    denial, is_in_doubt = denial_by(rules, requests), any(depends_on_the_drive(rules, ride) for ride in requests)
    if not (denial.reason in OF_THE_TIME if denial else is_in_doubt) or not await _schedule_knows_better(store):
        return denial
    answer = await store.calls.quotes.ask(RideCall(Wish.QUOTE, requests))
    if answer is None or (answer.denial and answer.denial.reason == Reason.TIME_IN_PAST):
        return denial
    if answer.denial is None or answer.denial.reason not in OF_THE_TIME:
        return None if is_in_doubt else denial
    # Such a ride may wait for a vehicle, so a time at which none is free is still worth offering.
    return answer.denial if answer.denial.alternatives or denial is None else denial


async def _first_use_or_refusal(
    store: Store, requests: tuple[Request, ...], key_hash: str | None, denial: Denial
) -> IdempotencyRecord:
    """Refuse, unless the call repeats one that was taken while the rules still allowed it."""
    if (first_use := await store.calls.first_use(key_hash)) is not None:
        return first_use
    await store.batches.count({f"denied:{denial.reason}": 1})
    raise await _recorded_refusal(store, requests, denial)


def _with_changes(request: Request, body: BaseModel) -> Request:
    """The request as it would be asked for with these changes. Refuses with 422 if that makes no sense."""
    whole = RequestOut.of(request).model_dump(mode="json", include=set(_CHANGEABLE))
    whole["pickup"]["label"] = request.details.pickup_label if request.details else None  # an answer may hide it
    changes = body.model_dump(mode="json", exclude_unset=True)
    if changes.get("rider") and whole["rider"]:
        changes["rider"] = whole["rider"] | changes["rider"]
    for end in {"pickup", "dropoff"} & changes.keys():
        is_same_place = all(changes[end][axis] == whole[end][axis] for axis in ("lat", "lon"))
        if is_same_place and "label" not in getattr(body, end).model_fields_set:
            del changes[end]
    try:
        return RequestIn.model_validate(whole | changes).stored(request.id)
    except ValidationError as error:
        raise ProblemError(422, "invalid_input", describe_errors(error.errors())) from None


async def _schedule_knows_better(store: Store) -> bool:
    """Whether to ask the schedule about a ride for which a batch has no room. It can move bookings, and offer times.

    A large fleet with no bookings is spared that: when it is overrun, it gets far more such quotes than that allows.
    """
    is_small = all(report.vehicles <= _SMALL_FLEET for report in await store.batches.latest(1))
    return (is_small or await store.bookings.exist()) and await store.rosters.has_scheduler()


def _batch_quote_out(request: Request, quote: Quote) -> QuoteOut:
    window = WindowOut(start=as_datetime(request.requested_at), end=as_datetime_or_none(quote.pickup_by))
    return QuoteOut(
        available=quote.reason is None,
        pickup_eta=as_datetime_or_none(quote.pickup_eta),
        dropoff_eta=as_datetime_or_none(quote.dropoff_eta),
        direct_s=quote.direct_s,
        reason=quote.reason,
        reason_detail=quote.reason_detail,
        pickup_window=window if quote.reason is None else None,
        alternatives=[],
        leg=None,
        outside_rules=False,
    )


def _quote_out(answer: Answer) -> QuoteOut:
    request, denial = answer.requests[0], answer.denial
    figures = {"available": denial is None, "direct_s": request.direct_s}
    times = {
        "pickup_eta": as_datetime_or_none(answer.pickup_eta),
        "dropoff_eta": as_datetime_or_none(answer.dropoff_eta),
    }
    if denial is None:
        return QuoteOut.model_validate(
            figures | times | {"reason": None, "reason_detail": None, "pickup_window": WindowOut.of(request)}
        )
    return QuoteOut.model_validate(
        figures | times | {"reason": denial.reason, "reason_detail": denial.detail} | _offers(denial)
    )


def _offers(denial: Denial) -> dict[str, Any]:
    alternatives = [
        AlternativeOut(
            earliest_pickup=as_datetime(one.earliest_pickup),
            latest_dropoff=as_datetime_or_none(one.latest_dropoff),
            return_trip=_times_out(one.return_trip),
        )
        for one in denial.alternatives
    ]
    return {
        "alternatives": [one.model_dump(mode="json") for one in alternatives],
        "leg": "return" if denial.is_return else "outbound",
    } | ({"outside_rules": True} if denial.is_outside_rules else {})


def _times_out(times: Times | None) -> TimesOut | None:
    if times is None:
        return None
    pickup, arrival = as_datetime_or_none(times.earliest_pickup), as_datetime_or_none(times.latest_dropoff)
    return TimesOut(earliest_pickup=pickup, latest_dropoff=arrival)


def _refusal(denial: Denial) -> ProblemError:
    return ProblemError(409, denial.reason, denial.detail, _offers(denial))


def _no_worker() -> ProblemError:
    return ProblemError(503, "no_worker", "No worker has answered. Nothing has been booked or changed.")
