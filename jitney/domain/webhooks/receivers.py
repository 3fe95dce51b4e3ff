"""A webhook, and how its receiver is doing."""

from typing import NamedTuple

from jitney.domain.model import Stored
from jitney.domain.webhooks.events import EventType

MAX_WEBHOOKS = 20


class Webhook(Stored, frozen=True):
    """An address that is told of events. With no `events`, it is told of all."""

    id: str
    url: str
    secret: str
    created_at: float
    events: tuple[EventType, ...] | None = None

    def wants(self, kind: EventType) -> bool:
        """Whether it is told of events of this type."""
        return self.events is None or kind in self.events

    def __repr__(self) -> str:
        """Only the id, so that no log or traceback can show the secret, or a key within the URL."""
        return f"Webhook({self.id!r})"


class Progress(NamedTuple):
    """How far a receiver has come with its events."""

    waiting: int = 0
    waiting_since: float | None = None  # of the oldest
    failures: int = 0
    delivered_at: float | None = None  # the latest
    error: str | None = None  # of the latest attempt, if that has failed
