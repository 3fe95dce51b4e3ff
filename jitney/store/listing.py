"""Reading many records at once, for the operator's lists."""

from collections.abc import AsyncGenerator, AsyncIterator, Sequence

from jitney.domain.model import Request, Vehicle
from jitney.domain.world import World
from jitney.store.commit import finished_entry
from jitney.store.connection import Client, reaching_store
from jitney.store.decoding import decode_all, decode_request, decode_vehicle
from jitney.store.keys import Keys
from jitney.store.scanning import CHUNK, scan_hash
from jitney.store.transactions import transact


class Listing:
    """Reads all vehicles or requests in small chunks, so that a long list holds up nobody else."""

    def __init__(self, client: Client, keys: Keys) -> None:
        self._client, self._keys = client, keys

    async def vehicles(self) -> list[Vehicle]:
        """Return every vehicle, in no particular order."""
        return [vehicle async for chunk in self.vehicle_chunks() for vehicle in chunk]

    async def vehicle_ids(self) -> list[str]:
        """Return the id of every vehicle, in no particular order."""
        (ids,) = await transact(self._client, ("HKEYS", self._keys.vehicles))
        return list(ids)

    async def open_requests(self) -> list[Request]:
        """Return every open request but the bookings ahead, in no particular order."""
        return [request async for chunk in self.open_request_chunks() for request in chunk]

    async def open_among(self, request_ids: Sequence[str]) -> list[Request]:
        """Return those of these requests that are open, be they near or ahead."""
        found: list[Request] = []
        for first in range(0, len(request_ids), CHUNK):
            ids, keys = request_ids[first : first + CHUNK], self._keys
            near, ahead = await transact(
                self._client, ("HMGET", keys.open_requests, *ids), ("HMGET", keys.bookings, *ids)
            )
            texts = {key: one or other for key, one, other in zip(ids, near, ahead, strict=True) if one or other}
            found += decode_all(texts, decode_request).records.values()
        return found

    async def everything(self) -> tuple[World, list[str], list[str]]:
        """Return every vehicle and near request, and the ids of the vehicles and requests that cannot be read."""
        world, damaged_vehicles, damaged_requests = World(), list[str](), list[str]()
        async for texts in scan_hash(self._client, self._keys.vehicles):
            vehicles = decode_all(texts, decode_vehicle)
            world.vehicles |= vehicles.records
            damaged_vehicles += vehicles.damaged
        async for texts in scan_hash(self._client, self._keys.open_requests):
            requests = decode_all(texts, decode_request)
            world.requests |= requests.records
            damaged_requests += requests.damaged
        return world, damaged_vehicles, damaged_requests

    async def vehicle_chunks(self) -> AsyncIterator[list[Vehicle]]:
        """Yield every vehicle, a chunk at a time."""
        async for texts in scan_hash(self._client, self._keys.vehicles):
            yield list(decode_all(texts, decode_vehicle).records.values())

    async def open_request_chunks(self) -> AsyncIterator[list[Request]]:
        """Yield every open request but the bookings ahead, a chunk at a time."""
        async for texts in scan_hash(self._client, self._keys.open_requests):
            yield list(decode_all(texts, decode_request).records.values())

    async def finished(self, since: float = 0, before: str | None = None) -> AsyncGenerator[tuple[str, Request], None]:
        """Yield the requests that finished at or after `since`, newest first, each with its entry in the index.

        `before` is such an entry. Only older ones are yielded.
        """
        while True:
            # In a Redis range, "+" is no bound, "(" leaves the bound out and "[" takes it in.
            newest = "+" if before is None else f"({before}"
            oldest = f"[{finished_entry(since)}"
            with reaching_store():
                entries = await self._client.zrevrangebylex(self._keys.finished_index, newest, oldest, 0, CHUNK)
                if not entries:
                    return
                request_ids = [entry.partition(":")[2] for entry in entries]
                texts = await self._client.mget(list(map(self._keys.finished_request, request_ids)))
            kept = {entry: text for entry, text in zip(entries, texts, strict=True) if text is not None}
            for entry, request in decode_all(kept, decode_request).records.items():
                yield entry, request
            before = entries[-1]
