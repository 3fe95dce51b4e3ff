"""What the routes of one API process share."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated

from fastapi import Path
from starlette.requests import HTTPConnection

from app.api.feed import Feed
from app.api.schemas import ID_PATTERN, MAX_ID_LENGTH
from store.store import Store

PathId = Annotated[str, Path(max_length=MAX_ID_LENGTH, pattern=ID_PATTERN)]


@dataclass(frozen=True)
class Service:
    store: Store
    feed: Feed
    operator_key: str
    booking_key: str | None
    workers_ready: Callable[[], bool]


def service_of(connection: HTTPConnection) -> Service:
    service: Service = connection.app.state.service
    return service
