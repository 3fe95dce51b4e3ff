"""Ended rides as the routes see them: the latest from the store, and all earlier ones from the records."""

import asyncio
import logging
import time
from collections.abc import AsyncGenerator, Callable
from typing import TypeVar

from app.api.problems import ProblemError
from jitney.domain.model import Request
from jitney.records import reading
from jitney.records.database import Database, RecordsUnavailableError
from jitney.records.reading import Position, Sieve
from jitney.store.commit import finished_entry
from jitney.store.store import Store

_PAGE = 1000
_PATIENCE_S = 8.0  # well within what a page waits for an answer
_LEFT_ALONE_S = 5.0  # after a failure, so that calls do not queue up behind a server that is away
_ALL = Sieve()

_Result = TypeVar("_Result")

_log = logging.getLogger(__name__)


class Archive:
    """One API process's way to the records, which it only reads."""

    def __init__(self, store: Store, database: Database | None) -> None:
        self._store, self._database = store, database
        self._identity: str | None = None
        self._failure = ""
        self._retry_at = 0.0

    def close(self) -> None:
        """Close the connections to the database."""
        if self._database is not None:
            self._database.close()

    async def database(self) -> Database | None:
        """Return the database of the area's records. None if no worker keeps any, or this process has another."""
        if (in_use := await self._store.backlog.database_id()) is None or self._database is None:
            return None
        if self._identity != in_use:
            self._identity = await self.read(self._database, Database.identity)
        return self._database if self._identity == in_use else None

    async def required(self) -> Database:
        """Return the database, or refuse with 503."""
        if (database := await self.database()) is None:
            advice = "No worker has written any yet, or the API and the workers lack a common --records-url."
            raise ProblemError(503, "no_records", f"This process has no records. {advice}")
        return database

    async def read(
        self, database: Database, work: Callable[..., _Result], *arguments: object, patience_s: float = _PATIENCE_S
    ) -> _Result:
        """Run a reading of the records. Raises `RecordsUnavailableError`, and at once if one has just failed."""
        if time.monotonic() < self._retry_at:
            raise RecordsUnavailableError(self._failure)
        try:
            return await asyncio.wait_for(database.run(work, *arguments), patience_s)
        except (RecordsUnavailableError, TimeoutError) as error:
            self._failure, self._retry_at = str(error) or "no answer has come", time.monotonic() + _LEFT_ALONE_S
            _log.error("The records cannot be read: %s.", self._failure.rstrip("."))
            raise RecordsUnavailableError(self._failure) from None

    async def ride(self, request_id: str) -> Request | None:
        """Return a ride that the store no longer has."""
        database = await self.database()
        return await self.read(database, reading.ride, request_id) if database else None

    async def ended(
        self, since: float = 0, before: str | None = None, sieve: Sieve = _ALL, page_size: int = _PAGE
    ) -> AsyncGenerator[tuple[str, Request | None], None]:
        """Yield the rides that ended at or after `since`, latest first, each with its entry in the store's index.

        `before` is such an entry. An entry comes with None where the records have been sifted that far in vain.
        """
        async for entry, ride in self._store.listing.finished(since, before):
            before = entry
            yield entry, ride
        if (database := await self.database()) is None:
            return
        position = _position(before)
        while True:
            rides, position = await self.read(database, reading.page, since, position, sieve, page_size)
            # The records hear of a reopening a moment later.
            reopened = {one.id for one in await self._store.listing.open_among([ride.id for ride in rides])}
            for ride in (ride for ride in rides if ride.id not in reopened):
                yield finished_entry(ride.finished_at or 0, ride.id), ride
            if position is None:
                return
            if len(rides) < page_size:
                yield finished_entry(position[0] / 1000, position[1]), None


def _position(entry: str | None) -> Position | None:
    """An entry of the store's index as a position in the records. One that makes no sense is before them all."""
    if entry is None:
        return None
    milliseconds, _, request_id = entry.partition(":")
    is_sound = milliseconds.isascii() and milliseconds.isdigit() and len(milliseconds) < 19 and "\0" not in request_id
    return (int(milliseconds), request_id) if is_sound else (0, "")
