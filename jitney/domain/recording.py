"""What waits to go into the records, and what is left of a ride once its personal details are erased."""

import hmac
from datetime import date
from typing import Self

from msgspec.structs import replace

from jitney.domain.details import Rider
from jitney.domain.known_riders import id_of
from jitney.domain.logbook import Stint
from jitney.domain.model import Point, Request, Stored

NEGOTIATED_WITHIN_S = 3600.0  # a refused caller who takes a time as near as this has not been denied
_DECIMALS_KEPT = 2  # of an erased ride's coordinates, which is about a kilometre


class _Entry(Stored, frozen=True, tag_field="kind"):
    """Something for the records. `at` is when it was written down."""

    at: float


class RideEntry(_Entry, frozen=True, tag="ride"):
    """A ride that has ended, or that has been reopened and so leaves the records for now."""

    ride: Request

    @classmethod
    def of(cls, at: float, ride: Request) -> Self:
        """The entry of a ride, without its tokens and what only undoing needs."""
        return cls(at, replace(ride, token_hash=None, link_hash=None, reports=()))


class RefusalEntry(_Entry, frozen=True, tag="refusal"):
    """A caller whose ride could not be confirmed. Such a call leaves no request, and this names nobody."""

    trip_key: str
    wanted_at: float
    reason: str
    rides: int = 1  # two for a round trip, since the refusal of either ride costs both


class StintEntry(_Entry, frozen=True, tag="stint"):
    """A stint that can no longer change."""

    stint: Stint


class ErasureEntry(_Entry, frozen=True, tag="erasure"):
    """The wish to erase the rides of a rider, who is known by `rider_keys`, and these other rides."""

    rider_keys: tuple[str, ...] = ()
    request_ids: tuple[str, ...] = ()


Entry = RideEntry | RefusalEntry | StintEntry | ErasureEntry


def keys_of(rider: Rider | None) -> tuple[str | None, str | None]:
    """What a rider is known by: the operator's own number, and the name together with the phone number."""
    if rider is None:
        return None, None
    return id_of(rider) if rider.ref else None, id_of(replace(rider, ref=None)) if rider.name or rider.phone else None


def rider_keys(ride: Request) -> tuple[str | None, str | None]:
    """What the rider of a ride is known by."""
    return keys_of(ride.details.rider if ride.details else None)


def trip_key(ride: Request, salt: str) -> str:
    """One key for all of a rider's tries to book the same trip. Without the salt it tells nothing."""
    # A second try may have a pin on the other side of the street.
    ends = [_rounded(end, 3) for end in (ride.first_leg.pickup if ride.first_leg else ride.pickup, ride.dropoff)]
    return hmac.new(salt.encode(), f"{ends} {rider_keys(ride)}".encode(), "sha256").hexdigest()[:24]


def time_asked_for(ride: Request) -> float:
    """The time that the caller has named: to arrive by, or else to be picked up."""
    return max(ride.requested_at, ride.latest_dropoff or ride.earliest_pickup or 0)


def refusal_id(key: str, day: date) -> str:
    """The id under which a trip's refusals of one day count once."""
    return f"{day}:{key}"


def erased(ride: Request) -> Request:
    """The ride with nothing that tells whose it was. A home can be told from exact coordinates, so they are rounded."""
    first_leg = ride.first_leg and replace(ride.first_leg, pickup=_rounded(ride.first_leg.pickup), ended_at=None)
    places = {"pickup": _rounded(ride.pickup), "dropoff": _rounded(ride.dropoff), "first_leg": first_leg}
    return replace(ride, details=None, reason_detail=None, standing_id=None, is_erased=True, **places)


def _rounded(point: Point, decimals: int = _DECIMALS_KEPT) -> Point:
    return Point(round(point.lat, decimals), round(point.lon, decimals))
