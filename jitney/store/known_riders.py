"""The riders whom staff have booked for. They outlast their rides, which expire within a day."""

import time

import msgspec

from jitney.domain.known_riders import KnownRider, after_booking, id_of
from jitney.domain.model import Request
from jitney.domain.search import Query, words_of
from jitney.store.commit import Change, Verdict, Writer, as_json
from jitney.store.connection import Client, reaching_store
from jitney.store.decoding import decode_all
from jitney.store.keys import Keys
from jitney.store.scanning import CHUNK, scan_hash
from jitney.store.transactions import transact

MOST_KNOWN_RIDERS = 20_000

_decode = msgspec.json.Decoder(KnownRider).decode


class KnownRiders:
    """An area's known riders. Of too many, a booking drops the one who has not booked for longest."""

    def __init__(self, client: Client, keys: Keys, writer: Writer) -> None:
        self._client, self._keys, self._writer = client, keys, writer

    async def remember(self, request: Request) -> None:
        """Take in a booking, if it names its rider."""
        if (details := request.details) is None or (rider := details.rider) is None:
            return
        keys, now, rider_id = self._keys, time.time(), id_of(rider)
        known = after_booking((await self._read([rider_id])).get(rider_id), request, details, rider, now)
        count, oldest = await transact(
            self._client,
            ("ZCARD", keys.known_riders_by_age),
            ("ZRANGE", keys.known_riders_by_age, 0, 0),
        )
        change = self._writer.change()
        for dropped in oldest * (count >= MOST_KNOWN_RIDERS):
            self._drop(change, dropped)
        change.write("HSET", keys.known_riders, rider_id, as_json(known))
        change.write("HSET", keys.known_riders_words, rider_id, words_of(known.details))
        change.write("ZADD", keys.known_riders_by_age, now, rider_id)
        await self._writer.run(change)

    async def find(self, text: str, limit: int) -> list[KnownRider]:
        """Return the riders that a search finds. Those who booked last come first."""
        query, ids = Query(text), list[str]()
        async for words in scan_hash(self._client, self._keys.known_riders_words):
            ids += (rider_id for rider_id in words if query.finds(words[rider_id]))
        if len(ids) > limit:
            with reaching_store():
                times = await self._client.zmscore(self._keys.known_riders_by_age, ids)
            ids = [rider_id for _, rider_id in sorted(zip((at or 0 for at in times), ids, strict=True))[-limit:]]
        return sorted((await self._read(ids)).values(), key=lambda known: -known.booked_at)

    async def forget(self, rider_id: str) -> bool:
        """Remove a rider, and return whether there was one. Their rides keep their details."""
        change = self._writer.change().even_when_full()
        with reaching_store():
            exists = await self._client.hexists(self._keys.known_riders, rider_id)
        return bool(exists) and await self._writer.run(self._drop(change, rider_id)) is Verdict.STORED

    async def forget_before(self, moment: float) -> None:
        """Remove the riders whose last booking was made before a time."""
        while True:
            with reaching_store():
                lapsed = await self._client.zrangebyscore(self._keys.known_riders_by_age, 0, moment, 0, CHUNK)
            if not lapsed:
                return
            change = self._writer.change().even_when_full()
            for rider_id in lapsed:
                self._drop(change, rider_id)
            await self._writer.run(change)

    async def everyone(self) -> list[KnownRider]:
        """Return all known riders."""
        chunks = [decode_all(texts, _decode) async for texts in scan_hash(self._client, self._keys.known_riders)]
        return [known for chunk in chunks for known in chunk.records.values()]

    def _drop(self, change: Change, rider_id: str) -> Change:
        change.write("HDEL", self._keys.known_riders, rider_id)
        change.write("HDEL", self._keys.known_riders_words, rider_id)
        change.write("ZREM", self._keys.known_riders_by_age, rider_id)
        return change

    async def _read(self, ids: list[str]) -> dict[str, KnownRider]:
        with reaching_store():
            texts = await self._client.hmget(self._keys.known_riders, ids) if ids else []
        return decode_all({key: text for key, text in zip(ids, texts, strict=True) if text}, _decode).records
