"""The route that erases one rider's personal details, on request."""

import time
from collections.abc import Callable
from contextlib import suppress
from datetime import date
from typing import Annotated, Self

from fastapi import APIRouter
from pydantic import BaseModel, Field, model_validator

from app.api.access import OPERATOR, Identified
from app.api.context import Service
from app.api.details import Rider
from app.api.problems import COMMON_PROBLEMS, ProblemError, problem_responses
from app.api.schemas import Id, Input
from app.api.stranding import DryRun
from jitney.domain.known_riders import KnownRider
from jitney.domain.model import Request
from jitney.domain.recording import ErasureEntry, keys_of, rider_keys
from jitney.records.database import RecordsUnavailableError
from jitney.records.reading import count_to_erase
from jitney.store.store import Store

router = APIRouter(prefix="/v1", tags=["operators"], responses=COMMON_PROBLEMS)


class ErasureIn(Input):
    """Whose details are to go. A ride matches by the rider's `ref`, or by both the name and the phone number."""

    rider: Rider | None = None
    request_ids: Annotated[list[Id], Field(max_length=400)] = Field([], description="Other rides of the same person.")

    @model_validator(mode="after")
    def _names_somebody(self) -> Self:
        if not self.request_ids and not (self.rider and self.rider.stored()):
            raise ValueError("it must have a rider or request_ids")
        return self


class ErasureOut(BaseModel):
    """What an erasure covers."""

    rides: int | None = Field(description="Ended rides. Null while the records are away; they follow when it is back.")
    standing_orders: int = Field(description="Standing orders that have run out. They are deleted.")
    known_riders: int


@router.post("/erasures", responses=problem_responses(400, 409, 413))
async def erase_rider(body: ErasureIn, caller: Identified, dry_run: DryRun = False) -> ErasureOut:
    """Erase a rider's name, phone number, notes, metadata and addresses everywhere. The rides still count.

    A rider who has open rides or a standing order is refused with 409, since a driver could no longer find them.
    """
    caller.require(OPERATOR)
    store, keys = caller.service.store, set(filter(None, keys_of(body.rider.stored() if body.rider else None)))
    everyone = await store.known_riders.everyone()
    wish = ErasureEntry(time.time(), _all_keys(keys, _known_by(keys, everyone)), tuple(body.request_ids))
    known = _known_by(keys | await _keys_of_rides(caller.service, body.request_ids), everyone)

    def is_theirs(ride: Request) -> bool:
        is_named = ride.id in wish.request_ids or ride.parent_id in wish.request_ids
        return is_named or (ride.details is not None and not set(wish.rider_keys).isdisjoint(rider_keys(ride)))

    orders = [one for one in await store.standing.some(await store.standing.ids()) if is_theirs(one.terms.ride)]
    running = [one for one in orders if (one.terms.dates.last or date.max) >= one.terms.date_at(wish.at)]
    if (open_rides := await _count_open(store, is_theirs)) or running:
        what = f"{open_rides} open rides and {len(running)} standing orders"
        raise ProblemError(409, "rider_has_rides", f"The rider still has {what}. Cancel or end them first.")
    ended = [ride async for _, ride in store.listing.finished() if is_theirs(ride) and not ride.is_erased]
    count = await _count_recorded(caller.service, wish)
    if not dry_run:
        if not await store.erasing.erase(ended):
            raise ProblemError(409, "rider_has_rides", "One of the rider's rides has just been reopened.")
        await store.webhooks.erase([*wish.request_ids, *(ride.id for ride in ended)], is_theirs)
        for order in orders:
            await store.standing.delete(order.id, caller.signature)
        for rider in known:
            await store.known_riders.forget(rider.id)
        await store.erasing.clear_streams()
        await store.backlog.add(wish)  # last, since the worker then has the embedded store rewrite its file
    rides = None if count is None else max(count, len(ended))
    return ErasureOut(rides=rides, standing_orders=len(orders), known_riders=len(known))


def _known_by(keys: set[str], everyone: list[KnownRider]) -> list[KnownRider]:
    return [one for one in everyone if keys.intersection(keys_of(one.details.rider))]


async def _keys_of_rides(service: Service, request_ids: list[str]) -> set[str]:
    """What the riders of these rides are known by, as far as that can be read just now."""
    rides: list[Request | None] = list((found := await service.store.requests(request_ids)).values())
    with suppress(RecordsUnavailableError):
        rides += [await service.archive.ride(key) for key in request_ids if key not in found]
    return {key for ride in filter(None, rides) for key in rider_keys(ride) if key}


def _all_keys(keys: set[str], known: list[KnownRider]) -> tuple[str, ...]:
    """A rider who is named by the `ref` may also have rides with only a name and a phone number."""
    return tuple(sorted(keys.union(*(filter(None, keys_of(one.details.rider)) for one in known))))


async def _count_open(store: Store, is_theirs: Callable[[Request], bool]) -> int:
    ahead = {ride.id async for ride in store.bookings.everyone() if is_theirs(ride)}
    return len(ahead | {ride.id for ride in await store.listing.open_requests() if is_theirs(ride)})


async def _count_recorded(service: Service, wish: ErasureEntry) -> int | None:
    with suppress(RecordsUnavailableError):
        database = await service.archive.database()
        return await service.archive.read(database, count_to_erase, wish) if database else 0
    return None
