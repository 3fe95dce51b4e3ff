"""What the routes of one API process share."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Annotated

from fastapi import Path
from starlette.requests import HTTPConnection

from app.api.archive import Archive
from app.api.caching import CachedAnswer
from app.api.feed import Feed
from app.api.limits import RateLimiter, SocketLimiter
from app.api.place_finder import PlaceFinder
from app.api.quotas import PublicQuotas
from app.api.schemas import ID_PATTERN, MAX_ID_LENGTH
from app.api.strangers import Strangers
from app.api.tally import Tally
from jitney.store.store import Store

PathId = Annotated[str, Path(max_length=MAX_ID_LENGTH, pattern=ID_PATTERN)]


@dataclass(frozen=True)
class Service:
    """The store, limits and cached answers of one API process."""

    store: Store
    archive: Archive
    feed: Feed
    roles: dict[str, str]  # by the hash of each key in the settings
    operator_key: str = field(repr=False)
    rates: RateLimiter
    strangers: Strangers
    sockets: SocketLimiter
    tally: Tally
    places: PlaceFinder
    max_calls: int
    workers_ready: Callable[[], bool]
    tiles: dict[str, str] | None  # the address and attribution of the operator's background map
    public: PublicQuotas | None = None  # None if there is no public booking page
    webhook_allow_private: bool = False
    contact: CachedAnswer = field(default_factory=lambda: CachedAnswer(fresh_s=0.5))
    city: CachedAnswer = field(default_factory=CachedAnswer)
    overview: CachedAnswer = field(default_factory=lambda: CachedAnswer(fresh_s=0.5))
    today: CachedAnswer = field(default_factory=lambda: CachedAnswer(fresh_s=1))
    figures: CachedAnswer = field(default_factory=lambda: CachedAnswer(fresh_s=1))


def service_of(connection: HTTPConnection) -> Service:
    """Return the service behind a call or a websocket."""
    service: Service = connection.app.state.service
    return service
