"""The operator's own places, and the city's gazetteer as a worker has published it."""

import secrets
from typing import NamedTuple

import msgspec

from jitney.domain.errors import RefusedError, UnknownError
from jitney.domain.places import MAX_OWN_PLACES, OwnPlace
from jitney.store.commit import Verdict, Writer, as_json
from jitney.store.connection import Client, reaching_store
from jitney.store.decoding import decode_all
from jitney.store.keys import Keys
from jitney.store.transactions import transact


class Versions(NamedTuple):
    """Texts that change whenever the own places do, and the gazetteer. Each is None while there is nothing."""

    own: str | None
    gazetteer: str | None


class Places:
    """What API processes build their search for places from."""

    def __init__(self, client: Client, keys: Keys, writer: Writer) -> None:
        self._client, self._keys, self._writer = client, keys, writer

    async def versions(self) -> Versions:
        """Return the versions of the own places and of the gazetteer."""
        keys = self._keys
        return Versions(
            *await transact(self._client, ("GET", keys.own_places_version), ("HGET", keys.gazetteer, "digest"))
        )

    async def own(self) -> list[OwnPlace]:
        """Return every own place that can be read, in order of label."""
        with reaching_store():
            texts = await self._client.hgetall(self._keys.own_places)
        places = decode_all(texts, msgspec.json.Decoder(OwnPlace).decode).records.values()
        return sorted(places, key=lambda place: (place.label.casefold(), place.id))

    async def add(self, place: OwnPlace) -> None:
        """Store an own place, unless there are too many."""
        change = self._writer.change()
        change.expect_at_most(MAX_OWN_PLACES - 1, "HLEN", self._keys.own_places)
        change.write("HSET", self._keys.own_places, place.id, as_json(place))
        change.write("SET", self._keys.own_places_version, secrets.token_hex(8))
        if await self._writer.run(change) is not Verdict.STORED:
            raise RefusedError("too_many_places", f"There are already {MAX_OWN_PLACES:,} own places. Delete one first.")

    async def delete(self, place_id: str) -> None:
        """Remove an own place. Raises `UnknownError` if there is none of this id."""
        with reaching_store():
            if not await self._client.hexists(self._keys.own_places, place_id):
                raise UnknownError("place", place_id)
        change = self._writer.change().even_when_full()
        change.write("HDEL", self._keys.own_places, place_id)
        change.write("SET", self._keys.own_places_version, secrets.token_hex(8))
        await self._writer.run(change)

    async def publish(self, packed: str, digest: str) -> None:
        """Store the city's packed gazetteer, with a digest that identifies it."""
        with reaching_store():
            await self._client.hset(self._keys.gazetteer, mapping={"digest": digest, "packed": packed})

    async def gazetteer(self) -> str | None:
        """Return the city's packed gazetteer, or None until a worker has published one."""
        with reaching_store():
            packed: str | None = await self._client.hget(self._keys.gazetteer, "packed")
        return packed
