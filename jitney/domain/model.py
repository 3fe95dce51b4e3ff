"""The records that Jitney stores. Times are UTC seconds.

Stored JSON omits defaults, so a field added later needs a default, and a default once released never changes.
`revision` counts writes and is what a commit checks.
"""

from enum import StrEnum

from msgspec import Struct, field

from jitney.domain.details import Details

MAX_SEATS = 200
MAX_VEHICLES = 1_000_000  # of a generated fleet


class Stored(Struct, frozen=True, omit_defaults=True, gc=False):
    """An immutable record that holds no reference cycle."""


class Status(StrEnum):
    """How far a request has come, or how it ended."""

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
    NO_VEHICLES = "no_vehicles"
    NO_WHEELCHAIR_VEHICLE = "no_wheelchair_vehicle"
    IMPOSSIBLE_TIME_WINDOW = "impossible_time_window"
    LIMIT_OUT_OF_BOUNDS = "limit_out_of_bounds"
    DISPATCH_PAUSED = "dispatch_paused"
    TIME_IN_PAST = "time_in_past"
    TRIP_NOT_OFFERED = "trip_not_offered"
    NOT_AT_A_STOP = "not_at_a_stop"
    OUTSIDE_SERVICE_HOURS = "outside_service_hours"
    NO_SERVICE_THAT_DAY = "no_service_that_day"
    TOO_LITTLE_NOTICE = "too_little_notice"
    TOO_FAR_AHEAD = "too_far_ahead"


class Fault(StrEnum):
    """Why a vehicle has lost its waiting riders, and gets no new ones."""

    SILENT = "silent"
    UNACKNOWLEDGED = "unacknowledged"
    BREAKDOWN = "breakdown"
    STALLED = "stalled"  # it pings, but does not move although it has stops to make
    OFF_MAP = "off_map"  # it pings from too far off the streets
    WRONG_CLOCK = "wrong_clock"  # it pings, but its fixes are dated too far from the present to be used


class AlertKind(StrEnum):
    """Why a rider needs a person's attention."""

    STRANDED = "stranded"  # taken off a vehicle with a fault, and still without another
    NO_VEHICLE = "no_vehicle"  # promised a ride or booked, and no vehicle can take them
    OUTSIDE_AREA = "outside_area"  # the map has no way to serve the ride
    PICKUP_UNREPORTED = "pickup_unreported"  # the vehicle has been at the kerb for long, and may have taken them
    PIN_LAPSED = "pin_lapsed"  # the vehicle that the operator chose cannot come
    NOT_CALLED = "not_called"  # the rider of a return that was left open has long been out, and has not called
    DAMAGED_RECORD = "damaged_record"  # the record was unreadable, and has been rebuilt from the vehicle's order


class StopKind(StrEnum):
    """What a vehicle does at a stop."""

    PICKUP = "pickup"
    DROPOFF = "dropoff"
    REPOSITION = "reposition"


class Point(Stored, frozen=True):
    """A position, in degrees of latitude and longitude."""

    lat: float
    lon: float


class Part(Stored, frozen=True):
    """The state of one of the linked rides of a split party."""

    id: str
    party_size: int
    status: Status
    vehicle_id: str | None = None
    pickup_eta: float | None = None
    dropoff_eta: float | None = None
    reason: Reason | None = None
    promise_broken: bool = False
    alert_kinds: tuple[AlertKind, ...] = ()


class TimelineEvent(Stored, frozen=True, array_like=True):
    """A line of a request's timeline."""

    time: float
    what: str
    vehicle_id: str | None = None
    cause: str | None = None
    by: str | None = None  # whose call it was: a role, and after a colon the label of an issued key


class RiderAlert(Stored, frozen=True):
    """An alert that stands on a request."""

    kind: AlertKind
    since: float
    detail: str = ""  # the cause, for a person to read


class FirstLeg(Stored, frozen=True):
    """The beginning of a ride that was broken off, and goes on from somewhere else."""

    pickup: Point
    direct_s: float  # of the whole ride
    ended_at: str | None = None  # the vehicle's name and the address, by which the next driver finds the rider


class Report(Stored, frozen=True):
    """A driver's report of a stop, with what it takes to undo it."""

    id: str  # of the driver's own choosing
    vehicle_id: str
    kind: str  # arrived, pickup, dropoff or no_show; empty if only its undoing has come
    at: float
    timeline_at: float = 0.0  # when it reached the service
    places: tuple[tuple[int, float], ...] = ()  # the position and the ETA that each of the rider's stops had
    stranded_in: str | None = None  # as the request had it
    is_undone: bool = False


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
    ready_at: float | None = None  # for a booking, the time from which its wait counts
    reason_detail: str | None = None
    pinned_to: str | None = None
    declined_by: tuple[str, ...] = ()
    hub_id: str | None = None
    queued_at: float | None = None  # while it is the hub's to dispatch
    timeline: tuple[TimelineEvent, ...] = ()
    alerts: tuple[RiderAlert, ...] = ()
    latest_promise: float | None = None  # the latest pickup time ever promised, once there has been more than one
    renewed_at: float | None = None  # when it last lost its vehicle or was reopened, and so got a fresh window
    any_time: bool = False  # no vehicle could come within the fresh window, so any that can come at all is sent
    avoids: str | None = None  # the vehicle that the operator took it from, which gets it back only if no other can
    own_limits: tuple[float | None, float | None] | None = None  # of wait and delay, while a hub's stand in
    first_leg: FirstLeg | None = None
    stranded_in: str | None = None  # the vehicle that it was taken off, until it is picked up again
    # A ride that is picked up or dropped off a second time is in the figures once. These are the times counted.
    counted_pickup: float | None = None
    counted_dropoff: float | None = None
    ahead: bool = False  # it is booked for so much later that it is kept apart, and no batch reads it
    confirmed_at: float | None = None  # when the schedule took it in, and the rider was promised a window
    pickup_by: float | None = None  # the end of that window, if it has one
    held_until: float | None = None  # a pickup before this would make the ride too long
    return_id: str | None = None  # of the ride back, which was booked with it
    back_at: float | None = None  # when that ride's window opens, and so by when this one must have arrived
    outbound_id: str | None = None  # of the ride from which it returns
    will_call_from: float | None = None  # for a return that is left open, when the ride out is wanted
    standing_id: str | None = None  # of the standing order that made it
    details: Details | None = None
    booked_by: str | None = None  # as on the timeline
    link_hash: str | None = None  # of a second token, which staff have given out where they cannot make the first
    links_made: int = 0
    reports: tuple[Report, ...] = ()  # the latest of those that came with an id
    picked_up_late: bool = False  # the vehicle came after the window, or after the time that the rider was given
    is_erased: bool = False  # its personal details have been removed
    overrides_rules: bool = False  # staff have set the service's rules aside for it
    opens_at: float | None = None  # for one that names an arrival, when the rules first allow its pickup

    @property
    def token_hashes(self) -> list[str]:
        """The hashes of the tokens that cover it."""
        return [token_hash for token_hash in (self.token_hash, self.link_hash) if token_hash is not None]

    @property
    def has_details(self) -> bool:
        """Whether its stops have anything to say in words."""
        return self.details is not None or self.first_leg is not None

    @property
    def rider_name(self) -> str | None:
        """The name of the person who rides, if it has been given."""
        return self.details.rider.name if self.details and self.details.rider else None

    def label(self, kind: StopKind) -> str | None:
        """What a stop is called. A pickup that has moved, to a hub or a stopped vehicle, is named after that."""
        if kind is StopKind.PICKUP and self.first_leg:
            return self.first_leg.ended_at
        if self.details is None:
            return None
        if kind is not StopKind.PICKUP:
            return self.details.dropoff_label
        return self.hub_id or self.details.pickup_label

    @property
    def is_admitted(self) -> bool:
        """Whether a batch has judged the request, and found that it can be served."""
        return self.direct_s is not None

    @property
    def is_promised(self) -> bool:
        """Whether the rider has had a vehicle, a confirmation or an operator's word. No timer may then reject it."""
        if self.confirmed_at is not None:
            return True
        if self.renewed_at is not None or self.vehicle_id is not None or self.pinned_to is not None:
            return True
        # A release before `renewed_at` existed has left only its line on the timeline.
        return bool(self.timeline) and self.last_event("released") is not None

    @property
    def can_be_assigned(self) -> bool:
        """Whether it waits for a vehicle, and may be given one. A split party's parts wait in its place."""
        if self.status is not Status.PENDING or not self.is_admitted or self.parts:
            return False
        return not (self.alerts and self.has_alert(AlertKind.OUTSIDE_AREA))

    @property
    def is_at_the_kerb(self) -> bool:
        """Whether its vehicle has come for it, and may have it aboard already."""
        return self.vehicle_arrived_at is not None or (
            bool(self.alerts) and self.has_alert(AlertKind.PICKUP_UNREPORTED)
        )

    @property
    def whole_direct_s(self) -> float:
        """The direct drive of the ride as it was asked for, even if it was broken off."""
        return self.first_leg.direct_s if self.first_leg else self.direct_s or 0.0

    def last_event(self, what: str) -> TimelineEvent | None:
        """The latest line of this kind on the timeline."""
        return next((event for event in reversed(self.timeline) if event.what == what), None)

    def has_alert(self, kind: AlertKind) -> bool:
        """Whether an alert of this kind stands on it."""
        return any(alert.kind is kind for alert in self.alerts)

    def alerts_without(self, *kinds: AlertKind) -> tuple[RiderAlert, ...]:
        """Its alerts of other kinds than these."""
        return tuple(alert for alert in self.alerts if alert.kind not in kinds)

    @property
    def is_booking(self) -> bool:
        """Whether an admitted request is for a later time than that of its asking. The schedule finds its vehicle."""
        return self.ready_at is not None

    @property
    def names_a_time(self) -> bool:
        """Whether it may turn out to be a booking, or comes with one. The schedule admits such a request."""
        is_linked = self.return_id is not None or self.outbound_id is not None
        return is_linked or self.latest_dropoff is not None or (self.earliest_pickup or 0) > self.requested_at

    @property
    def awaits_the_schedule(self) -> bool:
        """Whether no batch may give it a vehicle. A ride out is not given one before its ride back is sure."""
        return self.is_booking or (self.return_id is not None and not self.is_promised)

    @property
    def ready(self) -> float:
        """The time from which the rider waits: the booked time, or else that of the request."""
        return self.ready_at or self.requested_at

    @property
    def wanted_at(self) -> float:
        """The time under which the ride is filed. Unlike `ready`, it is known before the request is admitted."""
        named = self.ready_at or self.earliest_pickup or self.latest_dropoff or self.will_call_from
        return max(self.requested_at, named or 0)

    @property
    def seats(self) -> int:
        """The seats that the party needs. A rider in a wheelchair needs none."""
        return self.party_size - self.wheelchairs

    def stop(self, kind: StopKind, eta: float, leave_at: float | None = None) -> "Stop":
        """The request's pickup or drop-off, as a stop of an order."""
        is_pickup = kind is StopKind.PICKUP
        point = self.pickup if is_pickup else self.dropoff
        not_before = self.held_until or self.ready_at if is_pickup else None
        party = self.party_size, self.wheelchairs, self.private
        return Stop(kind, point, eta, self.id, *party, not_before, leave_at, self.has_details)


class Stop(Stored, frozen=True):
    """One step of a vehicle's order. A reposition stop has no request."""

    kind: StopKind
    point: Point
    eta: float
    request_id: str | None = None
    party_size: int = 0
    wheelchairs: int = 0
    private: bool = False
    not_before: float | None = None
    leave_at: float | None = None  # when to set out for it, if the vehicle is empty and would otherwise be early
    has_details: bool = False  # its request has, and so must be read to show the stop

    @property
    def boarding(self) -> int:
        """The number of people who get in here; negative where they get out."""
        return self.party_size if self.kind is StopKind.PICKUP else -self.party_size


class Break(Stored, frozen=True):
    """A time within a shift at which the vehicle carries nobody."""

    start: float
    end: float
    between_days: bool = False  # it parts two days of a shift that repeats, and so begins at the shift's end point


class Shift(Stored, frozen=True):
    """A vehicle's working hours.

    A vehicle carries nobody before `start` or during a break, and is empty at `end_point` by `end`.
    """

    start: float | None = None
    end: float | None = None
    end_point: Point | None = None
    breaks: tuple[Break, ...] = ()
    start_point: Point | None = None  # where the schedule expects the vehicle at `start`


class Reservation(Stored, frozen=True):
    """What the schedule asks of a vehicle beyond its order: to be empty at `point` by this time.

    Where a break comes first, `by` is its start, and a drive of up to `later_drive_s` can be left until after it.
    """

    point: Point
    by: float
    later_drive_s: float = 0.0
    is_closed: bool = False  # it is not empty before its next booking, so only the schedule can add a rider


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
    offline: bool = False  # it finishes its order, and gets no new riders
    fault: Fault | None = field(default=None, name="trouble")  # `name` is the key in the store
    fault_since: float | None = field(default=None, name="trouble_since")
    unacked_since: float | None = None
    hub_id: str | None = None  # from joining a hub's queue until its riders have boarded there
    queued_at: float | None = None
    lent_at: float | None = None  # when a hub that did not need it gave it back to the city
    tokens_revoked: int = 0
    last_lift: tuple[float, int] | None = None  # when wheelchairs last got in or out, and how many
    fault_ended_at: float | None = None
    name: str | None = None
    roster_revision: int = 0  # 0 unless it has a roster, of which `shift` is then the present or the next one
    reservation: Reservation | None = None
    last_no_show_at: float = 0.0

    @property
    def token_hashes(self) -> list[str]:
        """The hashes of the tokens that cover it."""
        return [] if self.token_hash is None else [self.token_hash]

    @property
    def aboard(self) -> int:
        """The number of people known to be in the vehicle."""
        return -sum(stop.boarding for stop in self.stops)

    @property
    def has_riders(self) -> bool:
        """Whether its order has a rider to pick up or drop off."""
        return bool(self.stops) and self.stops[0].kind is not StopKind.REPOSITION

    def wheelchairs_at(self, point: Point) -> int:
        """How many wheelchairs its order has getting in or out at this point."""
        return sum(stop.wheelchairs for stop in self.stops if stop.point == point)

    def has_room_for(self, request: Request) -> bool:
        """Whether the party would fit if the vehicle were empty."""
        return request.seats <= self.capacity and request.wheelchairs <= self.wheelchairs

    @property
    def waiting_ids(self) -> list[str]:
        """The requests that it has yet to pick up."""
        return [stop.request_id for stop in self.stops if stop.kind is StopKind.PICKUP and stop.request_id]

    @property
    def aboard_ids(self) -> list[str]:
        """The requests that it has picked up and has yet to drop off."""
        waiting = self.waiting_ids
        return [stop.request_id for stop in self.stops if stop.request_id and stop.request_id not in waiting]


class Ping(Stored, frozen=True):
    """A vehicle's report of its position. One with no position is a heartbeat: the vehicle is where it was."""

    vehicle_id: str
    lat: float | None
    lon: float | None
    time: float
    occupancy: int | None = None
    speed_mps: float | None = None
    lag_s: float = 0.0  # how long after `time` it was received; negative if it is dated ahead
    accuracy_m: float | None = None  # the radius within which the receiver believes itself to be
