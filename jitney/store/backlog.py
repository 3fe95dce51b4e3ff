"""What has yet to reach the records. An entry is written with the change that causes it, and stays until it is safe."""

import logging
import time
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import msgspec

from jitney.domain.logbook import Logbook, Stint
from jitney.domain.recording import Entry, StintEntry
from jitney.store.commit import Fence, Verdict, Writer, as_json
from jitney.store.connection import Client, reaching_store
from jitney.store.decoding import decode_all
from jitney.store.keys import Keys
from jitney.store.scanning import CHUNK, scan_hash
from jitney.store.transactions import transact

_decode_entry = msgspec.json.Decoder[Entry](Entry).decode
_decode_logbook = msgspec.json.Decoder(Logbook).decode

_log = logging.getLogger(__name__)


class Lot(NamedTuple):
    """The oldest entries, in order, and the texts from which they were read."""

    entries: list[Entry]
    texts: list[str]
    unusable: list[str]


class Lag(NamedTuple):
    """How far the records are behind."""

    entries: int
    age_s: float  # of the oldest


class Backlog:
    """The queue to an area's records, and the vehicles' logbooks."""

    def __init__(self, client: Client, keys: Keys, writer: Writer) -> None:
        self._client, self._keys, self._writer = client, keys, writer

    async def add(self, entry: Entry) -> None:
        """Queue an entry that comes with no other change."""
        await self._writer.run(self._writer.change().record(entry).even_when_full())

    async def oldest(self, count: int) -> Lot:
        """Return up to so many of the oldest entries."""
        with reaching_store():
            texts = (await self._client.lrange(self._keys.backlog, -count, -1))[::-1]
        found = decode_all({str(number): text for number, text in enumerate(texts)}, _decode_entry)
        return Lot(list(found.records.values()), texts, list(found.damaged.values()))

    async def drop(self, lot: Lot, fence: Fence) -> Verdict:
        """Remove a lot that has been recorded, if it is still the oldest. What could not be used is set aside."""
        keys, change, count = self._keys, self._writer.change(fence), len(lot.texts)
        change.expect(lot.texts[-1], "LINDEX", keys.backlog, str(-count))
        change.write("LTRIM", keys.backlog, 0, -count - 1)
        for number, text in enumerate(lot.unusable):
            _log.error("An entry for the records cannot be used, and is set aside among the damaged records.")
            change.write("HSET", keys.damaged, f"backlog:{time.time()}:{number}", text)
        return await self._writer.run(change.count({"recorded": len(lot.entries)}))

    async def lag(self) -> Lag:
        """Return how far the records are behind."""
        count, oldest = await transact(self._client, ("LLEN", self._keys.backlog), ("LINDEX", self._keys.backlog, -1))
        entries = decode_all({"oldest": oldest} if oldest else {}, _decode_entry).records.values()
        return Lag(count, max((max(0.0, time.time() - entry.at) for entry in entries), default=0.0))

    async def database_id(self) -> str | None:
        """Return the identity of the database that has the area's records, if any has."""
        with reaching_store():
            identity: str | None = await self._client.get(self._keys.records_id)
        return identity

    async def use_database(self, identity: str, fence: Fence) -> Verdict:
        """Say that the area's records are in this database from now on."""
        change = self._writer.change(fence)
        change.write("SET", self._keys.records_id, identity)
        return await self._writer.run(change)

    async def logbooks(self) -> dict[str, Logbook]:
        """Return every vehicle's logbook."""
        books: dict[str, Logbook] = {}
        async for texts in scan_hash(self._client, self._keys.logbooks):
            books |= decode_all(texts, _decode_logbook).records
        return books

    async def put_logbooks(
        self, books: Mapping[str, Logbook | None], final: Mapping[str, Iterable[Stint]], fence: Fence
    ) -> Sequence[Verdict]:
        """Store logbooks, each together with the stints that have left it. None removes a logbook."""
        ids, now, verdicts = list(books), time.time(), []
        for first in range(0, len(ids), CHUNK):
            change, fields = self._writer.change(fence), []
            for vehicle_id in ids[first : first + CHUNK]:
                for stint in final.get(vehicle_id, ()):
                    change.record(StintEntry(now, stint))
                if (book := books[vehicle_id]) is None:
                    change.write("HDEL", self._keys.logbooks, vehicle_id)
                else:
                    fields += [vehicle_id, as_json(book)]
            if fields:
                change.write("HSET", self._keys.logbooks, *fields)
            verdicts.append(await self._writer.run(change))
        return verdicts
