"""The bookings ahead, which no batch reads, and the schedule's runs."""

import zlib
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import msgspec

from jitney.domain.errors import RefusedError
from jitney.domain.model import Request
from jitney.domain.runs import RunKey, Stops
from jitney.store.commit import is_kept_ahead, run_field
from jitney.store.connection import Client, StoreUnavailableError, reaching_store
from jitney.store.decoding import decode_all, decode_request
from jitney.store.keys import Keys
from jitney.store.scanning import CHUNK, scan_hash
from jitney.store.streams import Cursor, Entries, last_number, newest_entry
from jitney.store.transactions import transact

_BLOCK_MS = 500  # the longest wait for a change
_ATTEMPTS = 3  # at reading all bookings

_decode_stops = msgspec.json.Decoder(Stops).decode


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
        """Return whether there is any booking ahead, or any run."""
        with reaching_store():
            return bool(await self._client.exists(self._keys.bookings, self._keys.runs))

    async def count(self) -> int:
        """Return the number of bookings ahead."""
        with reaching_store():
            return int(await self._client.hlen(self._keys.bookings))

    async def require_room(self, count: int) -> None:
        """Raise `RefusedError` unless so many more bookings ahead are allowed.

        This holds no place, so calls that are under way together may pass the limit by their own number.
        """
        if count > 0 and await self.count() + count > self._most:
            raise RefusedError(
                "too_many_bookings",
                f"The service holds at most {self._most:,} bookings ahead (--max-bookings), and has no room for "
                f"{count:,} more. Rides for the next hours are still taken.",
            )

    async def between(self, start: float, end: float, limit: int) -> list[Request]:
        """Return the first `limit` bookings ahead that are wanted from `start` until before `end`, soonest first."""
        with reaching_store():
            ids = await self._client.zrangebyscore(self._keys.bookings_by_time, start, f"({end}", 0, limit)
        found = (request for request in await self._read(ids) if start <= request.wanted_at < end)
        return sorted(found, key=lambda request: request.wanted_at)  # one may have been changed between the reads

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
            bookings |= decode_all(texts, decode_request).records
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

    async def _read(self, ids: Sequence[str]) -> list[Request]:
        """Return those of these bookings that are still ahead and can be read, in this order."""
        return list(decode_all(await self._texts(self._keys.bookings, ids), decode_request).records.values())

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
