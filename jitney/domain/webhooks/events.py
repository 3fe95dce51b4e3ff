"""The events that webhooks carry, and which of them an outcome causes."""

import secrets
from collections.abc import Iterator
from enum import StrEnum

from msgspec.structs import replace

from jitney.domain.alerts import ABOUT_A_FAULT, ABOUT_LATENESS, LATE
from jitney.domain.model import Point, Request, Status, Stored, TimelineEvent, Vehicle
from jitney.domain.world import Outcome


class EventType(StrEnum):
    """What an event tells of."""

    CONFIRMED = "ride.confirmed"
    ASSIGNED = "ride.assigned"
    UNASSIGNED = "ride.unassigned"
    REMINDER = "ride.reminder"
    APPROACHING = "ride.approaching"
    ARRIVED = "ride.arrived"
    PICKED_UP = "ride.picked_up"
    DROPPED_OFF = "ride.dropped_off"
    CHANGED = "ride.changed"
    ENDED = "ride.ended"
    REOPENED = "ride.reopened"
    ALERT = "alert.raised"


_NOT_SERVED = Status.CANCELLED, Status.REJECTED, Status.NO_SHOW
_BY_TIMELINE_WORD: dict[str, EventType] = {
    "assigned": EventType.ASSIGNED,
    "reassigned": EventType.ASSIGNED,
    "released": EventType.UNASSIGNED,
    "vehicle_arrived": EventType.ARRIVED,
    "picked_up": EventType.PICKED_UP,
    "dropped_off": EventType.DROPPED_OFF,
    "changed": EventType.CHANGED,
    "edited": EventType.CHANGED,
    "called": EventType.CHANGED,
    **dict.fromkeys(_NOT_SERVED, EventType.ENDED),
    "reopened": EventType.REOPENED,
    "arrival_undone": EventType.REOPENED,
    "alert": EventType.ALERT,
    "running_late": EventType.ALERT,
}
# The cause of a line whose word says more than its event's type does.
_CAUSES = {
    "reassigned": "reassigned",
    "edited": "edited",
    "called": "called",
    "arrival_undone": "arrival_undone",
    "running_late": LATE,
}
_NOWHERE = Point(0, 0)


class Event(Stored, frozen=True):
    """Something that has happened to a ride or a vehicle. `ride` is as the commit has left it."""

    id: str
    type: EventType
    time: float
    ride: Request | None = None  # None for a vehicle's fault
    vehicle_id: str | None = None
    vehicle_name: str | None = None
    cause: str | None = None  # for an alert, its kind
    detail: str | None = None  # for an alert, its words
    aboard_ids: tuple[str, ...] = ()  # for a vehicle's fault
    is_erased: bool = False

    @property
    def subject(self) -> str:
        """Whom it is about: a party, or a vehicle. The events of one subject are delivered in order."""
        return f"vehicle:{self.vehicle_id}" if self.ride is None else party_id_of(self.ride.id)

    def erased(self) -> "Event":
        """The event without who rode, and between which places."""
        if self.ride is None:
            return self
        alerts = tuple(replace(alert, detail="") for alert in self.ride.alerts)
        ride = replace(self.ride, details=None, first_leg=None, reason_detail=None, standing_id=None, alerts=alerts)
        return replace(self, ride=replace(ride, pickup=_NOWHERE, dropoff=_NOWHERE), detail=None, is_erased=True)


def party_id_of(request_id: str) -> str:
    """The id of a request or, if it is a part of a split party, of that party."""
    return request_id.partition("~")[0]


def for_an_event(ride: Request) -> Request:
    """A request without its tokens and its history. A reopening stays, since the window counts from it."""
    reopened = ride.last_event("reopened")
    timeline = () if reopened is None else (replace(reopened, by=None),)
    return replace(ride, timeline=timeline, reports=(), token_hash=None, link_hash=None, booked_by=None)


def events_of(outcome: Outcome) -> Iterator[Event]:
    """The events that an outcome causes, each with a new id. Those of one ride are in the order of its steps."""
    for vehicle_id in outcome.faulted:
        yield _of_fault(outcome.vehicles[vehicle_id])
    for request_id, before in outcome.replaced.items():
        ride = outcome.requests[request_id]
        # Most writes only move an ETA.
        if ride.timeline != before.timeline or ride.confirmed_at != before.confirmed_at:
            for kind, line in _steps(before, ride):
                if _speaks_for_itself(kind, ride, outcome) and (event := _of_step(kind, line, ride, outcome)):
                    yield event


def _steps(before: Request, ride: Request) -> list[tuple[EventType, TimelineEvent]]:
    """What has happened to a ride, each with its line. A step that the commit repeats counts once."""
    lines = {(line.what, line.cause): line for line in ride.timeline if line not in before.timeline}
    steps = [(_BY_TIMELINE_WORD[what], line) for (what, _), line in lines.items() if what in _BY_TIMELINE_WORD]
    # The timeline has only a ride's first confirmation. A change brings the new window itself, and so makes one text.
    is_moved = before.confirmed_at is not None and ("changed", None) in lines
    if ride.confirmed_at is not None and ride.confirmed_at != before.confirmed_at and not is_moved:
        leading = sum(kind in (EventType.CHANGED, EventType.REOPENED) for kind, _ in steps)
        steps.insert(leading, (EventType.CONFIRMED, TimelineEvent(ride.confirmed_at, "confirmed")))
    return steps


def _speaks_for_itself(kind: EventType, ride: Request, outcome: Outcome) -> bool:
    """Whether this request has the event. A split party has those of its booking, and each part those of its ride."""
    if not ride.parts and ride.parent_id is None:
        return True
    if kind is EventType.ENDED:
        party = outcome.requests.get(ride.parent_id or ride.id, ride)
        is_of_party = bool(party.parts) and all(_ends_unserved(part.id, outcome) for part in party.parts)
    else:
        is_of_party = kind in (EventType.CONFIRMED, EventType.CHANGED)
    return is_of_party == bool(ride.parts)


def _ends_unserved(request_id: str, outcome: Outcome) -> bool:
    before = outcome.replaced.get(request_id)
    return before is not None and before.finished_at is None and outcome.requests[request_id].status in _NOT_SERVED


def _of_step(kind: EventType, line: TimelineEvent, ride: Request, outcome: Outcome) -> Event | None:
    """A step's event. An alert has none if the commit has ended it again, or if it is a vehicle's fault."""
    cause, detail = _CAUSES.get(line.what, line.cause), None
    if kind is EventType.ALERT:
        details = {LATE: ABOUT_LATENESS} | {alert.kind: alert.detail for alert in ride.alerts}
        if (detail := details.get(cause or "")) is None:
            return None
    vehicle = outcome.vehicles.get(line.vehicle_id or "")
    name = vehicle.name if vehicle else None
    return Event(_new_id(), kind, line.time, for_an_event(ride), line.vehicle_id, name, cause, detail)


def _of_fault(vehicle: Vehicle) -> Event:
    assert vehicle.fault is not None and vehicle.fault_since is not None
    about = vehicle.fault, ABOUT_A_FAULT[vehicle.fault], tuple(vehicle.aboard_ids)
    return Event(_new_id(), EventType.ALERT, vehicle.fault_since, None, vehicle.id, vehicle.name, *about)


def _new_id() -> str:
    return f"msg_{secrets.token_hex(12)}"
