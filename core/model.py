"""The records that Jitney stores. Times are UTC seconds.

Stored JSON omits defaults, so a field added later needs a default, and a default once released never changes.
`revision` counts writes and is what a commit checks.
"""

from enum import StrEnum

from msgspec import Struct

MAX_SEATS = 200


class Stored(Struct, frozen=True, omit_defaults=True, gc=False):
    """An immutable record that holds no reference cycle."""


class Status(StrEnum):
    PENDING = "pending"
    ASSIGNED = "assigned"
    ONBOARD = "onboard"
    COMPLETED = "completed"
    CANCELLED = "cancelled"
    REJECTED = "rejected"
    NO_SHOW = "no_show"


FINISHED = frozenset({Status.COMPLETED, Status.CANCELLED, Status.REJECTED, Status.NO_SHOW})


class Reason(StrEnum):
    """Why a request was rejected."""

    NO_VEHICLE_IN_TIME = "no_vehicle_in_time"
    PARTY_TOO_LARGE = "party_too_large"
    PICKUP_OUTSIDE_AREA = "pickup_outside_area"
    DROPOFF_OUTSIDE_AREA = "dropoff_outside_area"
    NO_ROUTE = "no_route"
    TRIP_TOO_LONG = "trip_too_long"


class StopKind(StrEnum):
    PICKUP = "pickup"
    DROPOFF = "dropoff"
    REPOSITION = "reposition"


class Point(Stored, frozen=True):
    lat: float
    lon: float


class Part(Stored, frozen=True):
    """How one of the linked rides of a split party stands."""

    id: str
    party_size: int
    status: Status
    vehicle_id: str | None = None
    pickup_eta: float | None = None
    dropoff_eta: float | None = None
    reason: Reason | None = None


class Request(Stored, frozen=True):
    """A party's wish for a ride. Once a stop has happened, its ETA is the time at which it did."""

    id: str
    requested_at: float
    pickup: Point
    dropoff: Point
    party_size: int = 1
    status: Status = Status.PENDING
    revision: int = 0
    token_hash: str | None = None
    direct_s: float | None = None  # None until a batch has admitted the request
    vehicle_id: str | None = None
    previous_vehicle_id: str | None = None
    promised_pickup: float | None = None  # the earliest pickup time that the rider has been given
    pickup_eta: float | None = None
    dropoff_eta: float | None = None
    vehicle_arrived_at: float | None = None
    promise_broken: bool = False
    finished_at: float | None = None
    reason: Reason | None = None
    parent_id: str | None = None
    parts: tuple[Part, ...] = ()
    wheelchairs: int = 0  # how many of the party ride in their wheelchairs, and so need no seat
    private: bool = False
    earliest_pickup: float | None = None
    latest_dropoff: float | None = None
    max_wait_s: float | None = None  # the rider's own limits; the operator's bound them
    max_delay_s: float | None = None


class Stop(Stored, frozen=True):
    kind: StopKind
    point: Point
    eta: float
    request_id: str | None = None
    party_size: int = 0

    @property
    def boarding(self) -> int:
        """People who get in here; negative where they get out."""
        return self.party_size if self.kind is StopKind.PICKUP else -self.party_size


class Break(Stored, frozen=True):
    start: float
    end: float


class Shift(Stored, frozen=True):
    """A vehicle carries nobody before `start` or during a break, and is empty at `end_point` by `end`."""

    start: float | None = None
    end: float | None = None
    end_point: Point | None = None
    breaks: tuple[Break, ...] = ()


class Vehicle(Stored, frozen=True):
    """A vehicle and its order: `stops` is everything it has yet to do, and `order_version` names that list."""

    id: str
    capacity: int
    revision: int = 0
    token_hash: str | None = None
    stops: tuple[Stop, ...] = ()
    order_version: int = 0
    acked_version: int = 0
    last_stop_at: float = 0.0
    wheelchairs: int = 0
    shift: Shift | None = None

    @property
    def aboard(self) -> int:
        """People known to be in the vehicle."""
        return -sum(stop.boarding for stop in self.stops)

    @property
    def has_riders(self) -> bool:
        return bool(self.stops) and self.stops[0].kind is not StopKind.REPOSITION


class Ping(Stored, frozen=True):
    vehicle_id: str
    lat: float
    lon: float
    time: float
    occupancy: int | None = None
