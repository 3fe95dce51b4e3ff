"""Routes for standing orders. Staff manage them, and a viewer reads them."""

import secrets
import time
from datetime import date, timedelta
from typing import Annotated

from fastapi import APIRouter, Header, Query
from msgspec.structs import replace
from pydantic import ValidationError

from app.api.access import OPERATOR, Caller, Identified, hashed
from app.api.context import PathId
from app.api.known_riders import remember_rider
from app.api.problems import COMMON_PROBLEMS, ProblemError, describe_errors, problem_responses
from app.api.ruling import OverrideRules, check_standing
from app.api.schemas import MAX_ID_LENGTH, Limit
from app.api.standing_schemas import (
    DateIn,
    DatesIn,
    StandingOrderIn,
    StandingOrderOut,
    StandingOrderPatch,
    StandingOrdersOut,
    StandingOrderWithRides,
    body_of,
)
from jitney.domain.errors import RefusedError, UnknownError
from jitney.domain.rules.standing import closed_days
from jitney.domain.standing import Dates, StandingOrder, Terms
from jitney.store.standing import Edit

_FURTHEST = timedelta(days=366)  # of a skip, or of the start of a suspension; this bounds an order's size

IdempotencyKey = Annotated[
    str | None,
    Header(alias="Idempotency-Key", min_length=1, max_length=255, description="Calls with one key make one order."),
]
_OF_A_CHANGE = problem_responses(400, 404, 409, 413)

router = APIRouter(prefix="/v1", tags=["standing orders"], responses=COMMON_PROBLEMS)


@router.post("/standing-orders", status_code=201, responses=_OF_A_CHANGE)
async def create_standing_order(
    body: StandingOrderIn,
    caller: Identified,
    idempotency_key: IdempotencyKey = None,
    override_rules: OverrideRules = False,
) -> StandingOrderWithRides:
    """Order a ride that repeats every week. The rides of the coming weeks exist when this answers."""
    caller.require(OPERATOR)
    orders = caller.service.store.standing
    key_hash = None if idempotency_key is None else hashed(f"{caller.token}\n{idempotency_key}")
    body_hash = hashed(body.model_dump_json(exclude_defaults=True))
    use = await orders.first_use(key_hash)
    if use is None:
        now = time.time()
        order_id = f"s_{int(1000 * now):012x}{secrets.token_hex(4)}"  # ids sort by age
        terms = _terms_of(body, await caller.service.store.views.timezone(), now, override_rules)
        order = StandingOrder(order_id, now, terms, key_hash=key_hash)
        check_standing(await caller.service.store.rules.recent(), order)
        use = await orders.create(order, body_hash, caller.signature)
        await remember_rider(caller, terms.ride)
    if not use.body_hash:
        raise UnknownError("standing_order", use.order_id)
    if use.body_hash != body_hash:
        raise ProblemError(422, "idempotency_key_reused", "This Idempotency-Key was used with another body.")
    return await _shown(caller, use.order_id)


@router.get("/standing-orders")
async def list_standing_orders(
    caller: Identified,
    after: Annotated[str, Query(max_length=MAX_ID_LENGTH, description="The `next` of the page before.")] = "",
    limit: Limit = 100,
) -> StandingOrdersOut:
    """List the standing orders, oldest first and without their rides."""
    caller.require_to_read()
    orders = caller.service.store.standing
    ids = [order_id for order_id in await orders.ids() if order_id > after]
    page = [StandingOrderOut.of(order, time.time()) for order in await orders.some(ids[:limit])]
    return StandingOrdersOut(standing_orders=page, next=ids[limit - 1] if len(ids) > limit else None)


@router.get("/standing-orders/{id}", responses=problem_responses(404, 409))
async def get_standing_order(id: PathId, caller: Identified) -> StandingOrderWithRides:
    """Get a standing order with its coming rides."""
    caller.require_to_read()
    return await _shown(caller, id)


@router.patch("/standing-orders/{id}", responses=_OF_A_CHANGE)
async def change_standing_order(
    id: PathId, body: StandingOrderPatch, caller: Identified, override_rules: OverrideRules = False
) -> StandingOrderWithRides:
    """Change a standing order for the rides to come.

    A ride that stays the same keeps its id and its confirmation. A day on which the rider has set out is not changed.
    """
    caller.require(OPERATOR)
    changes = body.model_dump(mode="json", by_alias=True, exclude_unset=True)
    area_timezone = await caller.service.store.views.timezone()
    rules = await caller.service.store.rules.recent()

    def edit(order: StandingOrder) -> StandingOrder:
        try:
            whole = StandingOrderIn.model_validate(body_of(order.terms) | changes)
        except ValidationError as error:
            raise _invalid(describe_errors(error.errors())) from None
        terms = _terms_of(whole, area_timezone, time.time(), override_rules, order.terms)
        if _where_and_when(terms) != _where_and_when(order.terms):
            check_standing(rules, replace(order, terms=terms))
        elif order.terms.ride.overrides_rules:
            terms = replace(terms, ride=replace(terms.ride, overrides_rules=True))
        return replace(order, terms=terms)

    return await _revised(caller, id, edit)


@router.delete("/standing-orders/{id}", status_code=204, responses=problem_responses(404))
async def delete_standing_order(id: PathId, caller: Identified) -> None:
    """End a standing order, and cancel its rides. A rider who has set out keeps that day's ride back."""
    caller.require(OPERATOR)
    await caller.service.store.standing.delete(id, caller.signature)


@router.post("/standing-orders/{id}/suspend", responses=_OF_A_CHANGE)
async def suspend_standing_order(id: PathId, caller: Identified, body: DatesIn | None = None) -> StandingOrderWithRides:
    """Cancel the rides between two dates, and make none there. With no body, that is from today until it is resumed."""
    return await _revised(caller, id, lambda order: order.suspended(_dates_of(body, order)))


@router.post("/standing-orders/{id}/resume", responses=_OF_A_CHANGE)
async def resume_standing_order(id: PathId, caller: Identified, body: DatesIn | None = None) -> StandingOrderWithRides:
    """Lift the suspension between two dates, and make the rides again. With no body, lift all from today on."""
    return await _revised(caller, id, lambda order: order.resumed(_dates_of(body, order)))


@router.post("/standing-orders/{id}/skip", responses=_OF_A_CHANGE)
async def skip_standing_day(id: PathId, body: DateIn, caller: Identified) -> StandingOrderWithRides:
    """Cancel one day's rides, or keep them from being made."""

    def edit(order: StandingOrder) -> StandingOrder:
        _require_coming("date", body.date, order)
        if not order.terms.cover(body.date):
            raise RefusedError("no_ride_that_day", f"The order has no ride on {body.date:%A}, {body.date}.")
        return order.skipping(body.date)

    return await _revised(caller, id, edit)


@router.post("/standing-orders/{id}/unskip", responses=_OF_A_CHANGE)
async def unskip_standing_day(id: PathId, body: DateIn, caller: Identified) -> StandingOrderWithRides:
    """Undo the skipping of a day, and make its rides again."""
    return await _revised(caller, id, lambda order: order.not_skipping(body.date))


async def _revised(caller: Caller, order_id: str, edit: Edit) -> StandingOrderWithRides:
    caller.require(OPERATOR)
    await caller.service.store.standing.revise(order_id, edit, by=caller.signature)
    return await _shown(caller, order_id)


async def _shown(caller: Caller, order_id: str) -> StandingOrderWithRides:
    orders = caller.service.store.standing
    order = await orders.get(order_id)
    closed = closed_days(await caller.service.store.rules.recent(), order, time.time(), orders.weeks)
    return StandingOrderWithRides.among(order, await orders.rides_of(order), time.time(), closed)


def _where_and_when(terms: Terms) -> tuple[object, ...]:
    """Return those of the terms by which the rules can allow or refuse all its rides."""
    return terms.ride.pickup, terms.ride.dropoff, terms.days, terms.time, terms.return_time, terms.arrive_by


def _terms_of(
    body: StandingOrderIn, area_timezone: str | None, now: float, overrides_rules: bool, before: Terms | None = None
) -> Terms:
    """Convert a body to terms, or refuse it with 422."""
    timezone = body.timezone or area_timezone or "UTC"  # the answer names it
    terms = body.stored(timezone, now)
    terms = replace(terms, ride=replace(terms.ride, overrides_rules=overrides_rules))
    is_new_end = before is None or before.dates.last != body.until
    if is_new_end and body.until is not None and body.until < terms.date_at(now):
        raise _invalid(f"until: it has passed; today is {terms.date_at(now)} in {timezone}")
    return terms


def _dates_of(body: DatesIn | None, order: StandingOrder) -> Dates:
    """Convert a body to the dates from today on that it covers, or refuse it with 422."""
    today = order.terms.date_at(time.time())
    if body is None:
        return Dates(today)
    first = max(body.first or today, today)
    _require_coming("from", first, order)
    if body.until is not None and body.until < first:
        raise _invalid(f"until: it is before {'today' if first == today else 'from'}")
    return Dates(first, body.until)


def _require_coming(field: str, day: date, order: StandingOrder) -> None:
    today = order.terms.date_at(time.time())
    if not today <= day <= today + _FURTHEST:
        raise _invalid(f"{field}: it must be between today, {today}, and {today + _FURTHEST}")


def _invalid(detail: str) -> ProblemError:
    return ProblemError(422, "invalid_input", detail)
