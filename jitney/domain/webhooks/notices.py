"""Notices: the two events that the clock causes, the reminder and the vehicle's approach.

A notice's id follows from the promise or the assignment that it is about. So it is given once for each, and one that
still waits when the ride is cancelled or moved is known by its id to be out of date.
"""

import hashlib
from collections.abc import Iterator
from typing import NamedTuple

from jitney.domain.bookings import window_of
from jitney.domain.model import Request, Status
from jitney.domain.settings.service import StoreSettings
from jitney.domain.webhooks.events import Event, EventType

NOTICE_TYPES = frozenset({EventType.REMINDER, EventType.APPROACHING})


class Notice(NamedTuple):
    """A notice that is true of a ride as it stands, with the time of the pickup that it announces."""

    id: str
    type: EventType
    pickup_at: float


def coming_notices(ride: Request, now: float, settings: StoreSettings) -> Iterator[tuple[float, Notice]]:
    """The notices that a ride is to get if nothing changes, each after the time at which it is due."""
    for notice in _true_of(ride, now):
        if notice.type is EventType.APPROACHING:
            yield notice.pickup_at - settings.approaching_lead, notice
        # A rider who is confirmed any later than this has only just been told.
        elif (due_at := notice.pickup_at - settings.reminder_lead) >= (ride.confirmed_at or 0):
            yield due_at, notice


def still_holds(notice: Event, ride: Request | None, now: float) -> bool:
    """Whether a notice that has waited may still go out. `ride` is as it is now, or None if it is gone."""
    return ride is not None and any(true.id == notice.id for true in _true_of(ride, now))


def _true_of(ride: Request, now: float) -> Iterator[Notice]:
    if ride.status not in (Status.PENDING, Status.ASSIGNED) or ride.is_at_the_kerb:
        return
    window = window_of(ride)
    if window is not None and now < window.start and ride.parent_id is None and ride.first_leg is None:
        yield _notice(EventType.REMINDER, window.start, ride.id, ride.confirmed_at, window.start)
    if ride.vehicle_id is not None and ride.pickup_eta is not None:
        assigned_at = max((line.time for line in ride.timeline if line.what in ("assigned", "reassigned")), default=0)
        yield _notice(EventType.APPROACHING, ride.pickup_eta, ride.id, ride.vehicle_id, assigned_at)


def _notice(kind: EventType, pickup_at: float, *occasion: object) -> Notice:
    digest = hashlib.sha256(" ".join(map(str, (kind, *occasion))).encode()).hexdigest()
    return Notice(f"msg_{digest[:24]}", kind, pickup_at)
