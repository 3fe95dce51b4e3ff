"""What waits for one receiver, and what becomes of it after each attempt.

Each ride has a lane of its own, of which only the first event is tried. So a rider is never told of a confirmation
after its cancellation, and one ride's trouble holds up no other.
"""

import random
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

from msgspec.structs import replace

from jitney.domain.model import Stored
from jitney.domain.webhooks.events import Event

TRIED_FOR_S = 3 * 86400.0
FAILURES_KEPT_S = 7 * 86400.0  # from the time of the event
LONGEST_PAUSE_S = 300.0
_JITTER = 0.2
_TRIES_BEFORE_GIVING_WAY = 6
_QUEUE_FULL, _NEVER_TRIED = "The receiver's queue was full.", "The receiver was away or behind for three days."

RESULTS = DELIVERED, FAILED, GIVEN_UP, WITHDRAWN, DROPPED = "delivered", "failed", "given_up", "withdrawn", "dropped"


class Delivery(Stored, frozen=True):
    """An event on its way to one receiver."""

    event: Event
    queued_at: float
    attempts: int = 0
    tried_at: float | None = None
    error: str | None = None  # why it has not arrived, in words that quote nothing of the receiver's
    is_given_up: bool = False


class Attempt(NamedTuple):
    """How the turn of an event has ended: DELIVERED, FAILED, or WITHDRAWN as no longer true."""

    event: Event
    result: str
    error: str | None = None
    retry_after_s: float = 0.0  # as the receiver has asked


@dataclass
class Backlog:
    """Some lanes of a receiver's queue, and the changes to them that are yet to be stored."""

    lanes: dict[str, list[Delivery]]  # by subject
    room: int  # for more events
    delivered_at: float | None  # when the receiver last took one
    now: float
    due: dict[str, float] = field(default_factory=dict)  # by subject, a new time for the next attempt
    failures: dict[str, Delivery] = field(default_factory=dict)  # to list, by event id
    mended: list[Event] = field(default_factory=list)  # to take off that list
    last_attempt: Attempt | None = None
    counts: Counter[str] = field(default_factory=Counter)  # by result

    def add(self, event: Event) -> None:
        """Queue a new event. It also ends its lane's pause, since a rider may be waiting for this one."""
        if self.room <= 0:
            self._give_up(Delivery(event, self.now, error=_QUEUE_FULL))
        elif self._find(event) is None:
            self._insert(len(self.lanes[event.subject]), Delivery(event, self.now))

    def send_again(self, failure: Delivery) -> bool:
        """Have a failed event tried at once, ahead of its ride's later ones. Returns False if there is no room."""
        event, lane = failure.event, self.lanes[failure.event.subject]
        if self._find(event) is not None:
            self.due[event.subject] = self.now
            return True
        if self.room <= 0:
            return False
        self.failures[event.id] = again = replace(failure, queued_at=self.now, attempts=0, is_given_up=False)
        self._insert(next((n for n, one in enumerate(lane) if one.event.time > event.time), len(lane)), again)
        return True

    def settle(self, attempt: Attempt) -> None:
        """Record an attempt. One that has been recorded by another worker changes nothing."""
        if (delivery := self._find(attempt.event)) is None:
            return
        self.counts[attempt.result] += 1
        if attempt.result != WITHDRAWN:
            self.last_attempt = attempt
        if attempt.result == FAILED:
            self._fail(delivery, attempt)
            return
        self._remove(delivery)
        if delivery.error is not None:
            self.mended.append(delivery.event)
        if attempt.result == DELIVERED:
            self.delivered_at = self.now

    def expire(self) -> None:
        """Give up the events that have waited for too long."""
        for delivery in [one for lane in self.lanes.values() for one in lane]:
            if delivery.queued_at <= self.now - TRIED_FOR_S:
                self._remove(delivery)
                self._give_up(replace(delivery, error=delivery.error or _NEVER_TRIED))

    def erase(self) -> None:
        """Take the personal details out of every lane."""
        for lane in self.lanes.values():
            lane[:] = (replace(one, event=one.event.erased()) for one in lane)

    def _fail(self, delivery: Delivery, attempt: Attempt) -> None:
        event, lane = delivery.event, self.lanes[delivery.event.subject]
        failed = replace(delivery, attempts=delivery.attempts + 1, tried_at=self.now, error=attempt.error)
        # A receiver that takes other events is not away. It cannot take this one, which must not silence the ride.
        takes_others = (self.delivered_at or 0) > (delivery.tried_at or self.now)
        if takes_others and len(lane) > 1 and failed.attempts >= _TRIES_BEFORE_GIVING_WAY:
            self._remove(delivery)
            self._give_up(failed)
            return
        self.failures[event.id] = lane[lane.index(delivery)] = failed
        pause_s = min(2.0 ** min(delivery.attempts, 20), LONGEST_PAUSE_S) * random.uniform(1 - _JITTER, 1)
        self.due[event.subject] = self.now + max(pause_s, attempt.retry_after_s)

    def _find(self, event: Event) -> Delivery | None:
        return next((one for one in self.lanes[event.subject] if one.event.id == event.id), None)

    def _insert(self, position: int, delivery: Delivery) -> None:
        self.lanes[delivery.event.subject].insert(position, delivery)
        self.due[delivery.event.subject] = self.now
        self.room -= 1

    def _remove(self, delivery: Delivery) -> None:
        self.lanes[delivery.event.subject].remove(delivery)
        self.due[delivery.event.subject] = self.now
        self.room += 1

    def _give_up(self, delivery: Delivery) -> None:
        self.failures[delivery.event.id] = replace(delivery, is_given_up=True)
        self.counts[GIVEN_UP] += 1
