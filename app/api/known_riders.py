"""Routes for the riders whom staff have booked for before."""

from contextlib import suppress
from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from app.api.access import OPERATOR, STAFF, Caller, Identified
from app.api.context import PathId
from app.api.details import Rider, rider_out
from app.api.problems import COMMON_PROBLEMS, problem_responses
from app.api.schemas import Latitude, Longitude, Timestamp, as_datetime
from jitney.domain.details import NO_DETAILS
from jitney.domain.errors import UnknownError
from jitney.domain.known_riders import KnownRider, id_of
from jitney.domain.model import Request
from jitney.domain.returns import turned_round
from jitney.store.connection import StoreUnavailableError

router = APIRouter(prefix="/v1/riders", tags=["operators"], responses=COMMON_PROBLEMS)


class UsualPlaceOut(BaseModel):
    """A place that a rider has used, and how often as each end of a ride."""

    label: str | None
    lat: Latitude
    lon: Longitude
    pickups: int
    dropoffs: int


class KnownRiderOut(BaseModel):
    """A rider, with the party and the notes of their last booking."""

    id: str = Field(examples=["p_5f1c9a7be2d04c1f8a3b"])
    rider: Rider | None
    notes: str | None
    party_size: int
    wheelchairs: int
    places: list[UsualPlaceOut] = Field(description="The two of the last booking, and then the most used.")
    booked_at: Timestamp


class KnownRidersOut(BaseModel):
    """Known riders. Those who booked last come first."""

    riders: list[KnownRiderOut]


@router.get("")
async def find_known_riders(
    caller: Identified,
    q: Annotated[str, Query(min_length=1, max_length=128, description="Some of a name, a phone number or a ref.")],
    limit: Annotated[int, Query(ge=1, le=100)] = 8,
) -> KnownRidersOut:
    """Find riders whom staff have booked for, with their usual places."""
    caller.require(OPERATOR)
    return KnownRidersOut(riders=list(map(_known_out, await caller.service.store.known_riders.find(q, limit))))


@router.delete("/{id}", status_code=204, responses=problem_responses(404))
async def forget_known_rider(id: PathId, caller: Identified) -> None:
    """Forget a known rider, until the next booking. Their rides and standing orders keep their details."""
    caller.require(OPERATOR)
    if not await caller.service.store.known_riders.forget(id):
        raise UnknownError("rider", id)


async def remember_rider(caller: Caller, request: Request) -> None:
    """Note the rider of a new booking. Only staff are trusted to say what the next call fills in."""
    if caller.role in STAFF:
        with suppress(StoreUnavailableError):  # a booking that has been made must not seem to have failed
            await caller.service.store.known_riders.remember(request)


async def remember_change(caller: Caller, before: Request, after: Request) -> None:
    """Note a correction of the rider or the party, so that the next call does not fill in the mistake."""
    old, new = ((one.details or NO_DETAILS).rider for one in (before, after))
    if caller.role not in STAFF or new is None:
        return
    if (before.details, before.party_size, before.wheelchairs) != (after.details, after.party_size, after.wheelchairs):
        await remember_rider(caller, after if after.outbound_id is None else turned_round(after))
    if old is not None and old.name == new.name and id_of(old) != id_of(new):
        with suppress(StoreUnavailableError):
            await caller.service.store.known_riders.forget(id_of(old))


def _known_out(known: KnownRider) -> KnownRiderOut:
    places = [
        UsualPlaceOut(label=one.label, lat=one.point.lat, lon=one.point.lon, pickups=one.pickups, dropoffs=one.dropoffs)
        for one in known.places
    ]
    return KnownRiderOut(
        id=known.id,
        rider=rider_out(known.details),
        notes=known.details.notes,
        party_size=known.party_size,
        wheelchairs=known.wheelchairs,
        places=places,
        booked_at=as_datetime(known.booked_at),
    )
