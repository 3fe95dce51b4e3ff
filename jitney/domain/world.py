"""What a transition reads (a world), what it writes (an outcome), and the draft that leads from one to the other."""

from bisect import bisect_left
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from msgspec.structs import replace

from jitney.domain.demand import ZoneTrip
from jitney.domain.errors import UnknownError
from jitney.domain.hubs import HubArrival
from jitney.domain.model import AlertKind, Request, RiderAlert, Status, Stop, TimelineEvent, Vehicle
from jitney.domain.parties import with_part
from jitney.domain.runs import RunKey, Stops

RIDER_BUCKETS_S = 30, 60, 120, 180, 240, 300, 420, 600, 900, 1800  # upper edges, for waits and delays
_LONGEST_TIMELINE = 60  # events
_TIMELINE_WORDS = {Status.PENDING: "released", Status.ONBOARD: "picked_up", Status.COMPLETED: "dropped_off"}


@dataclass(slots=True)
class Outcome:
    """Writes that happen together or not at all. Each record expects to replace the revision before its own."""

    vehicles: dict[str, Vehicle] = field(default_factory=dict)
    requests: dict[str, Request] = field(default_factory=dict)
    reordered: list[str] = field(default_factory=list)  # the vehicles that get a new order
    counts: dict[str, float] = field(default_factory=dict)
    demand: list[ZoneTrip] = field(default_factory=list)
    hub_arrivals: list[HubArrival] = field(default_factory=list)
    was_finished_at: dict[str, float] = field(default_factory=dict)  # of its requests, those that had ended before
    runs: dict[RunKey, Stops] = field(default_factory=dict)  # only the schedule's owner writes these; empty removes one
    replaced: dict[str, Request] = field(default_factory=dict)  # its requests as they were, to tell what has happened
    faulted: list[str] = field(default_factory=list)  # the vehicles whose fault begins

    @property
    def is_empty(self) -> bool:
        """Whether it changes no vehicle, request or run."""
        return not self.vehicles and not self.requests and not self.runs


@dataclass(slots=True)
class World:
    """Vehicles and requests by id: all the open ones for a batch, or just those that one step concerns.

    `ahead` has the bookings that are kept apart from a batch's requests. Only the schedule reads all of those.
    """

    vehicles: dict[str, Vehicle] = field(default_factory=dict)
    requests: dict[str, Request] = field(default_factory=dict)
    ahead: dict[str, Request] = field(default_factory=dict)

    def find(self, request_id: str) -> Request | None:
        """The request, whether it is near or far ahead."""
        return self.requests.get(request_id) or self.ahead.get(request_id)

    def apply(self, outcome: Outcome) -> None:
        """Take in a committed outcome. Finished requests leave, as they leave the store's open set."""
        self.vehicles.update(outcome.vehicles)
        for request in outcome.requests.values():
            home, other = (self.ahead, self.requests) if request.ahead else (self.requests, self.ahead)
            other.pop(request.id, None)
            if request.finished_at is None:
                home[request.id] = request
            else:
                home.pop(request.id, None)


class Draft:
    """Collects an outcome while leaving the world untouched. Reads see the draft's own writes."""

    __slots__ = ("_world", "now", "outcome")

    def __init__(self, world: World, now: float) -> None:
        self._world = world
        self.now = now
        self.outcome = Outcome()

    def vehicle(self, vehicle_id: str) -> Vehicle:
        """The vehicle as the draft has it so far. Raises `UnknownError` if there is none."""
        vehicle = self.outcome.vehicles.get(vehicle_id) or self._world.vehicles.get(vehicle_id)
        if vehicle is None:
            raise UnknownError("vehicle", vehicle_id)
        return vehicle

    def request(self, request_id: str) -> Request:
        """The request as the draft has it so far. Raises `UnknownError` if there is none."""
        request = self.outcome.requests.get(request_id) or self._world.find(request_id)
        if request is None:
            raise UnknownError("request", request_id)
        return request

    def has_vehicle(self, vehicle_id: str | None) -> bool:
        """Whether there is such a vehicle. An order or a request can outlive a record that has become unreadable."""
        return vehicle_id in self.outcome.vehicles or vehicle_id in self._world.vehicles

    def has_request(self, request_id: str) -> bool:
        """Whether there is such a request."""
        return request_id in self.outcome.requests or self._world.find(request_id) is not None

    def put_vehicle(self, vehicle: Vehicle, **changes: object) -> None:
        """Write the vehicle with these changes. Its revision rises once, however often the draft writes it."""
        revision = vehicle.revision if vehicle.id in self.outcome.vehicles else vehicle.revision + 1
        self.outcome.vehicles[vehicle.id] = replace(vehicle, revision=revision, **changes)

    def put_request(self, request: Request, note: str | None = None, cause: str | None = None, **changes: Any) -> None:
        """Write the request with these changes, and update its party's request if it is a part.

        A `note`, or a change of status, goes on the request's timeline.
        """
        if note is None and "status" in changes:
            note = _TIMELINE_WORDS.get(changes["status"], changes["status"])
        if note is not None:
            event = TimelineEvent(self.now, note, changes.get("vehicle_id") or request.vehicle_id, cause)
            changes["timeline"] = (*request.timeline, event)[-_LONGEST_TIMELINE:]
        if changes.get("finished_at") is not None:
            changes["alerts"] = ()
        revision = request.revision
        if request.id not in self.outcome.requests:
            revision += 1
            self.outcome.replaced[request.id] = self._world.find(request.id) or request
            if (stored := self._world.requests.get(request.id)) and stored.finished_at is not None:
                self.outcome.was_finished_at[request.id] = stored.finished_at
        request = replace(request, revision=revision, **changes)
        if request.ahead and request.status is not Status.PENDING:
            request = replace(request, ahead=False)
        self.outcome.requests[request.id] = request
        if request.parent_id is not None:
            self.put_request(with_part(self.request(request.parent_id), request, self.now), note, cause)

    def raise_alert(self, request_id: str, kind: AlertKind, detail: str) -> None:
        """Put an alert on a request, and on its timeline, or renew the words of one of this kind that stands."""
        request = self.request(request_id)
        if not request.has_alert(kind):
            self.put_request(request, "alert", kind, alerts=(*request.alerts, RiderAlert(kind, self.now, detail)))
            self.count(f"alerts:{kind}")
        elif any(alert.kind is kind and alert.detail != detail for alert in request.alerts):
            reworded = (replace(alert, detail=detail) if alert.kind is kind else alert for alert in request.alerts)
            self.put_request(request, alerts=tuple(reworded))

    def reorder(self, vehicle: Vehicle, stops: tuple[Stop, ...], **changes: object) -> None:
        """Give the vehicle a new order. Its version rises once, however often the draft does so."""
        version = vehicle.order_version
        if vehicle.id not in self.outcome.reordered:
            self.outcome.reordered.append(vehicle.id)
            version += 1
        self.put_vehicle(vehicle, stops=stops, order_version=version, **changes)

    def take_off_order(self, request: Request) -> None:
        """Remove the request's stops from the order of the vehicle that holds it, if one does."""
        if request.vehicle_id is not None and self.has_vehicle(request.vehicle_id):
            holder = self.vehicle(request.vehicle_id)
            self.reorder(holder, tuple(stop for stop in holder.stops if stop.request_id != request.id))

    def count(self, name: str, amount: float = 1) -> None:
        """Add to one of the service's counters."""
        self.outcome.counts[name] = self.outcome.counts.get(name, 0) + amount

    def measure(self, name: str, seconds: float) -> None:
        """Add to a sum of seconds, and to its histogram."""
        self.count(f"{name}_s", seconds)
        self.count(f"{name}:{bisect_left(RIDER_BUCKETS_S, seconds)}")


def for_each_party(
    world: World, requests: Iterable[Request], now: float, step: Callable[[Draft, Request], None]
) -> list[Outcome]:
    """Apply a step to each request, with one outcome for each party.

    The parts of a split party all write its request, so in separate outcomes all but the first would meet a conflict.
    """
    drafts: dict[str, Draft] = {}
    for request in requests:
        draft = drafts.setdefault(request.parent_id or request.id, Draft(world, now))
        step(draft, draft.request(request.id))
    return [draft.outcome for draft in drafts.values() if not draft.outcome.is_empty]
