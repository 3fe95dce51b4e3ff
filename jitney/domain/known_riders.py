"""What is remembered of a rider between calls, so that the next booking fills itself in."""

import hashlib

from msgspec.structs import replace

from jitney.domain.details import Details, Rider
from jitney.domain.model import Point, Request, Stored
from jitney.domain.search import digits_of, folded

_MOST_PLACES = 8


class UsualPlace(Stored, frozen=True):
    """A place that a rider has used, and how often as each end of a ride."""

    point: Point
    label: str | None = None
    pickups: int = 0
    dropoffs: int = 0


class KnownRider(Stored, frozen=True):
    """A rider as of their last booking. The places that were used last come first."""

    id: str
    details: Details  # the rider and the notes
    booked_at: float
    party_size: int = 1
    wheelchairs: int = 0
    places: tuple[UsualPlace, ...] = ()


def id_of(rider: Rider) -> str:
    """One id for each person. A phone number alone is not enough, since a care home has one for all its residents."""
    identity = f"ref {rider.ref}" if rider.ref else f"{folded(rider.name or '')} {digits_of(rider.phone)}"
    return "p_" + hashlib.sha256(identity.encode()).hexdigest()[:20]


def after_booking(known: KnownRider | None, request: Request, details: Details, rider: Rider, now: float) -> KnownRider:
    """The rider with a new booking taken in. Of too many places, the least used of the older ones is dropped."""
    old = {place.point: place for place in known.places} if known else {}
    pickup, dropoff = (old.pop(point, UsualPlace(point)) for point in (request.pickup, request.dropoff))
    used = (
        replace(pickup, label=details.pickup_label or pickup.label, pickups=pickup.pickups + 1),
        replace(dropoff, label=details.dropoff_label or dropoff.label, dropoffs=dropoff.dropoffs + 1),
    )
    kept = sorted(old.values(), key=lambda place: -place.pickups - place.dropoffs)[: _MOST_PLACES - len(used)]
    party = request.party_size, request.wheelchairs
    return KnownRider(id_of(rider), Details(rider, details.notes), now, *party, (*used, *kept))
