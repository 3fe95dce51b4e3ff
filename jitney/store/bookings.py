"""The bookings ahead, which no batch reads, and the schedule's runs."""

import logging
import math
import zlib
from collections.abc import AsyncIterator, Iterable, Mapping, Sequence
from typing import NamedTuple

import msgspec

from jitney.domain.errors import RefusedError
from jitney.domain.model import Request
from jitney.domain.runs import RunKey, Stops
from jitney.domain.search import Query
from jitney.store.commit import is_kept_ahead, run_field
from jitney.store.connection import Client, StoreUnavailableError, reaching_store
from jitney.store.decoding import decode_all, decode_request
from jitney.store.keys import Keys
from jitney.store.scanning import CHUNK, scan_hash
from jitney.store.streams import Cursor, Entries, last_number, newest_entry
from jitney.store.transactions import transact

_BLOCK_MS = 500  # the longest wait for a change
_ATTEMPTS = 3  # at reading all bookings
_ENTRIES_PER_TRIP = 2500  # of an index, in a search
_DAMAGED = "request:"  # what comes before an id in the hash of damaged records

_decode_stops = msgspec.json.Decoder(Stops).decode
_log = logging.getLogger(__name__)


class TooManyBookingsError(RefusedError):
    """The store may hold no more bookings ahead than `most`."""

    def __init__(self, most: int) -> None:
        super().__init__(
            "too_many_bookings",
            f"The service holds at most {most:,} bookings ahead (--max-bookings), and this would pass that limit. "
            "Rides for the next four hours are still taken.",
        )


class Counts(NamedTuple):
    """How many bookings ahead there are, how many of them are under an alert, and how many alerts those have."""

    ahead: int
    under_alert: int
    alerts: int


class Changes(NamedTuple):
    """Each state of a booking that has been written since a cursor, in order, and the cursor after them.

    With `is_reset`, `requests` is every booking ahead instead, as it is at `cursor`.
    """

    requests: list[Request]
    cursor: Cursor
    is_reset: bool


class Bookings:
    """Reads an area's bookings ahead, of which it may have `most`, and its runs. Commits write both."""

    def __init__(self, client: Client, keys: Keys, most: int) -> None:
        self._client, self._keys, self._most = client, keys, most

    async def exist(self) -> bool:
        """Return whether there is any booking ahead, any run or any roster."""
        with reaching_store():
            return bool(await self._client.exists(self._keys.bookings, self._keys.runs, self._keys.rosters))

    async def count(self) -> int:
        """Return the number of bookings ahead."""
        with reaching_store():
            return int(await self._client.hlen(self._keys.bookings))

    async def counts(self) -> Counts:
        """Count the bookings ahead and their alerts."""
        keys = self._keys
        sizes = ("HLEN", keys.bookings), ("ZCARD", keys.alerted_bookings), ("ZCARD", keys.further_alerts)
        ahead, under_alert, further = await transact(self._client, *sizes)
        return Counts(ahead, under_alert, under_alert + further)

    async def require_room(self, count: int) -> None:
        """Raise `TooManyBookingsError` unless so many more bookings ahead are allowed.

        This holds no place, so writers who ask at the same moment may pass the limit together.
        """
        if count > 0 and await self.count() + count > self._most:
            raise TooManyBookingsError(self._most)

    async def between(self, start: float, end: float, limit: int) -> list[Request]:
        """Return the first `limit` bookings ahead that are wanted from `start` until before `end`, soonest first."""
        return await self._soonest(self._keys.bookings_by_time, start, end, limit)

    async def under_alert(self, limit: int) -> list[Request]:
        """Return the first `limit` bookings ahead that have an alert, soonest first."""
        return await self._soonest(self._keys.alerted_bookings, -math.inf, math.inf, limit)

    async def newest(self, before: str | None, limit: int, text: str = "") -> list[str]:
        """Return the first `limit` entries of the index by age that sort below `before`, newest first.

        With a `text`, only those count that a search for it finds. No record is read for this.
        """
        found = await self._newest_by_id(before, limit, text.casefold())
        if text:
            query = Query(text)
            async for words in scan_hash(self._client, self._keys.booking_words):
                found += (entry for entry in words if (before is None or entry < before) and query.finds(words[entry]))
        return sorted(set(found), reverse=True)[:limit]

    async def _newest_by_id(self, before: str | None, limit: int, text: str) -> list[str]:
        found, size = list[str](), _ENTRIES_PER_TRIP if text else limit
        while len(found) < limit:
            below = "+" if before is None else f"({before}"
            with reaching_store():
                entries = await self._client.zrevrangebylex(self._keys.bookings_by_age, below, "-", 0, size)
            if text in "".join(entries).casefold():  # which spares a look at each of most chunks
                found += (entry for entry in entries if text in entry.partition(":")[2].casefold())
            if len(entries) < size:
                break
            before = entries[-1]
        return found

    async def damaged(self) -> list[str]:
        """Return the ids of the bookings ahead that have been found unreadable, and still are."""
        with reaching_store():
            fields = await self._client.hkeys(self._keys.damaged)
        ids = [field.removeprefix(_DAMAGED) for field in fields if field.startswith(_DAMAGED)]
        return list(decode_all(await self._texts(self._keys.bookings, ids), decode_request).damaged)

    async def changes(self, cursor: Cursor | None) -> Changes:
        """Return what has happened to bookings, near or ahead, since a cursor, but for the scheduler's own writes.

        With no cursor, or one that the store cannot continue, the answer is a reset.
        """
        if cursor is not None and (changes := await self._changes_after(cursor)) is not None:
            return changes
        for _ in range(_ATTEMPTS):
            if (changes := await self._reset()) is not None:
                return changes
        raise StoreUnavailableError("the bookings change faster than they can be read; raise stream-length")

    async def wait_for_change(self, cursor: Cursor) -> bool:
        """Return whether a change follows a cursor. If none does, wait up to half a second for one."""
        after = {self._keys.booking_updates: f"0-{cursor.position}"}
        with reaching_store():
            return bool(await self._client.xread(after, count=1, block=_BLOCK_MS))

    async def all_runs(self) -> dict[RunKey, Stops]:
        """Return every stored run that can be read."""
        runs: dict[RunKey, Stops] = {}
        async for texts in scan_hash(self._client, self._keys.runs):
            runs |= _runs(texts)
        return runs

    async def everyone(self) -> AsyncIterator[Request]:
        """Yield every booking ahead."""
        async for texts in scan_hash(self._client, self._keys.bookings):
            for booking in (await self._decode(texts)).values():
                yield booking

    async def runs(self, vehicle_ids: Iterable[str], days: Iterable[int]) -> dict[RunKey, Stops]:
        """Return the runs of these vehicles on these days, where they exist and can be read."""
        days = list(days)
        fields = [run_field(RunKey(vehicle_id, day)) for vehicle_id in vehicle_ids for day in days]
        return _runs(await self._texts(self._keys.runs, fields))

    async def _reset(self) -> Changes | None:
        """Read every booking ahead, and then what changed meanwhile. None if some of those changes are lost."""
        keys, bookings = self._keys, dict[str, Request]()
        identity, newest = await transact(self._client, ("HGET", keys.meta, "id"), newest_entry(keys.booking_updates))
        start = self._cursor_at_end(newest, identity)
        async for texts in scan_hash(self._client, keys.bookings):
            bookings |= await self._decode(texts)
        if (meanwhile := await self._changes_after(start)) is None:
            return None
        for request in meanwhile.requests:
            if request.revision >= bookings.get(request.id, request).revision:
                bookings[request.id] = request
        return Changes(list(filter(is_kept_ahead, bookings.values())), meanwhile.cursor, True)

    async def _changes_after(self, cursor: Cursor) -> Changes | None:
        """Read the stream from a cursor to its end. None if it does not continue that cursor."""
        keys, requests = self._keys, list[Request]()
        while True:
            page = "XRANGE", keys.booking_updates, f"0-{cursor.position}", "+", "COUNT", CHUNK
            identity, entries = await transact(self._client, ("HGET", keys.meta, "id"), page)
            # The range begins with the cursor's own entry, which shows that nothing after it has been lost.
            own, new = (entries[:1], entries[1:]) if cursor.position else ([], entries)
            if self._cursor_at_end(own, identity) != cursor or (new and last_number(new[:1]) != cursor.position + 1):
                return None
            texts = {number: fields.get("record", "") for number, fields in new}
            requests += decode_all(texts, decode_request).records.values()
            cursor = self._cursor_at_end(entries, identity)
            if len(entries) < CHUNK:
                return Changes(requests, cursor, False)

    def _cursor_at_end(self, entries: Entries, identity: str | None) -> Cursor:
        """Return the cursor at the last of these entries.

        The scheduler's own writes are not in the stream, so their loss would not show there. A cursor therefore also
        ends with the store's identity, which a restore changes, and whenever the server may have changed.
        """
        text = entries[-1][1].get("record", "") if entries else ""
        renewals = self._client.connection_pool.renewals
        return Cursor(last_number(entries), zlib.crc32(f"{identity} {renewals} {text}".encode()))

    async def _soonest(self, index: str, start: float, end: float, limit: int) -> list[Request]:
        """Return the first `limit` bookings that can be read in a span of an index by time."""
        found, passed = dict[str, Request](), 0
        while (lacking := limit - len(found)) > 0:
            with reaching_store():
                ids = await self._client.zrangebyscore(index, start, f"({end}", passed, lacking)
            requests = await self._decode(await self._texts(self._keys.bookings, ids))
            # One may have been given another time between the two reads.
            found |= {key: request for key, request in requests.items() if start <= request.wanted_at < end}
            passed += len(ids)
            if len(ids) < lacking:
                break
        return sorted(found.values(), key=lambda request: request.wanted_at)

    async def _decode(self, texts: Mapping[str, str]) -> dict[str, Request]:
        """Decode bookings. A damaged one is copied aside, by which the list of alerts knows of it."""
        requests, damaged = decode_all(texts, decode_request)
        for key, text in damaged.items():
            [is_new] = await transact(self._client, ("HSETNX", self._keys.damaged, _DAMAGED + key, text))
            if is_new:
                _log.error("The record %r cannot be read, and is left out of the schedule.", _DAMAGED + key)
        return requests

    async def _texts(self, key: str, fields: Sequence[str]) -> dict[str, str]:
        """Return those of these fields that a hash has, in this order."""
        texts: list[str | None] = []
        with reaching_store():
            for first in range(0, len(fields), CHUNK):
                texts += await self._client.hmget(key, fields[first : first + CHUNK])
        return {field: text for field, text in zip(fields, texts, strict=True) if text is not None}


def _runs(texts: Mapping[str, str]) -> dict[RunKey, Stops]:
    """Decode runs, and leave out those that are damaged."""
    runs = {}
    for field, stops in decode_all(texts, _decode_stops).records.items():
        day, _, vehicle_id = field.partition(":")
        if day.removeprefix("-").isdecimal():
            runs[RunKey(vehicle_id, int(day))] = stops
    return runs
