"""One service area's state."""

import asyncio
import random
import time
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, Self

import msgspec

from core.model import Request, Vehicle
from core.plan import RebalancePlan
from core.settings.service import StoreSettings
from core.snapshot import BatchReport, Snapshot
from core.world import Outcome, World
from store.commit import SCRIPT, Change, Fence, Verdict, as_json
from store.connection import Client, StoreUnavailableError, connect, open_area, reaching_store
from store.keys import Keys
from store.leases import Lease
from store.pings import Pings
from store.planning import Planning
from store.streams import Streams

BATCH_REPORTS_KEPT = 2880
_ATTEMPTS = 12
_COMMITS_PER_TRIP = 200

_vehicle_from = msgspec.json.Decoder(Vehicle).decode
_request_from = msgspec.json.Decoder(Request).decode


class Grant(NamedTuple):
    """What a token covers."""

    kind: str
    id: str


class Booking(NamedTuple):
    """What is remembered of an `Idempotency-Key`."""

    request_id: str
    body_hash: str


class Store:
    def __init__(self, client: Client, settings: StoreSettings, meta: dict[str, str]) -> None:
        self._client, self._settings = client, settings
        self._keys = Keys(settings.area)
        self._script = client.register_script(SCRIPT)
        self.identity, self.salt = meta["id"], meta["salt"]
        self.created_at = float(meta["created"])
        self.planning = Planning(client, self._keys, self._change, self._run)
        self.pings = Pings(client, self._keys, settings.retention)
        self.streams = Streams(client, self._keys)

    @classmethod
    async def open(cls, url: str, settings: StoreSettings) -> Self:
        client = connect(url)
        try:
            return cls(client, settings, await open_area(client, Keys(settings.area)))
        except BaseException:
            await client.aclose()
            raise

    async def close(self) -> None:
        await self._client.aclose()

    async def check(self) -> None:
        with reaching_store():
            await self._client.ping()

    def lease(self, job: str) -> Lease:
        return Lease(self._client, self._keys, job)

    async def snapshot(self) -> Snapshot:
        keys = self._keys
        with reaching_store():
            async with self._client.pipeline() as pipe:
                vehicles, requests, plan = (
                    await pipe.hvals(keys.vehicles).hvals(keys.open_requests).get(keys.plan).execute()
                )
        world = World(
            {vehicle.id: vehicle for vehicle in map(_vehicle_from, vehicles)},
            {request.id: request for request in map(_request_from, requests)},
        )
        fixes = await self.pings.fixes(list(world.vehicles))
        return Snapshot(time.time(), world, fixes, plan and msgspec.json.decode(plan, type=RebalancePlan))

    async def request(self, request_id: str) -> Request | None:
        return next(iter(await self._read(World(), [], [request_id])), None)

    async def world_around(self, vehicle_id: str | None = None, request_id: str | None = None) -> World:
        """The vehicle and the request, where they exist, with all that a step on them can touch."""
        world = World()
        vehicle_ids, request_ids = {vehicle_id} - {None}, {request_id} - {None}
        while vehicle_ids or request_ids:
            found = await self._read(world, vehicle_ids, request_ids)
            vehicle_ids = {request.vehicle_id for request in found} - {None, *world.vehicles}
            linked = {request.parent_id for request in found} | {part.id for request in found for part in request.parts}
            request_ids = linked - {None, *world.requests}
        return world

    async def _read(
        self, world: World, vehicle_ids: Iterable[str | None], request_ids: Iterable[str | None]
    ) -> list[Request]:
        keys, vehicle_ids = self._keys, list(vehicle_ids)
        with reaching_store():
            async with self._client.pipeline() as pipe:
                for vehicle_id in vehicle_ids:
                    pipe.hget(keys.vehicles, vehicle_id)
                for request_id in request_ids:
                    pipe.hget(keys.open_requests, request_id).get(keys.finished_request(str(request_id)))
                texts = await pipe.execute()
        world.vehicles |= {
            vehicle.id: vehicle for vehicle in map(_vehicle_from, filter(None, texts[: len(vehicle_ids)]))
        }
        requests = list(map(_request_from, filter(None, texts[len(vehicle_ids) :])))
        world.requests |= {request.id: request for request in requests}
        return requests

    async def step(
        self, transition: Callable[[World], Outcome], vehicle_id: str | None = None, request_id: str | None = None
    ) -> World:
        """Read, make a transition and commit, again if another wrote first. Returns the records as they are now."""
        for attempt in range(_ATTEMPTS):
            world = await self.world_around(vehicle_id, request_id)
            outcome = transition(world)
            if outcome.is_empty or await self._run(self._change_with_tokens(world, outcome)) is Verdict.STORED:
                return World(world.vehicles | outcome.vehicles, world.requests | outcome.requests)
            await asyncio.sleep(random.uniform(0, 0.005 * attempt))
        raise StoreUnavailableError("too many writers are changing this record")

    async def book(self, outcome: Outcome, key_hash: str | None, body_hash: str) -> Booking:
        """Store a new request. If `key_hash` has been used, store nothing and return what it was used for."""
        booking, change = Booking(next(iter(outcome.requests)), body_hash), self._change_with_tokens(World(), outcome)
        key = self._keys.idempotency(key_hash or "")
        if key_hash is not None:
            change.expect("", "GET", key)
            change.write("SET", key, as_json(booking), "EX", int(self._settings.retention))
        if await self._run(change) is Verdict.STORED:
            return booking
        with reaching_store():
            earlier = await self._client.get(key)
        if earlier is None:
            raise StoreUnavailableError("the idempotency key expired during the call")
        return msgspec.json.decode(earlier, type=Booking)

    async def commit(self, outcomes: Sequence[Outcome], fence: Fence | None = None) -> list[Verdict]:
        """Each outcome stands or falls alone. They go in small lots, between which the store serves others."""
        verdicts: list[Verdict] = []
        for first in range(0, len(outcomes), _COMMITS_PER_TRIP):
            with reaching_store():
                async with self._client.pipeline(transaction=False) as pipe:
                    for outcome in outcomes[first : first + _COMMITS_PER_TRIP]:
                        await self._script(*self._change(fence).add(outcome).arguments(), client=pipe)
                    verdicts += map(Verdict, await pipe.execute())
        return verdicts

    async def grant_of(self, token_hash: str) -> Grant | None:
        with reaching_store():
            text = await self._client.get(self._keys.token(token_hash))
        return None if text is None else msgspec.json.decode(text, type=Grant)

    async def save_report(self, report: BatchReport, fence: Fence) -> None:
        change = self._change(fence)
        change.write("LPUSH", self._keys.batches, as_json(report))
        change.write("LTRIM", self._keys.batches, 0, BATCH_REPORTS_KEPT - 1)
        for name, amount in report.counts.items():
            change.write("HINCRBYFLOAT", self._keys.counters, name, amount)
        await self._run(change)

    async def reports(self, count: int) -> list[BatchReport]:
        """The latest batches, newest first."""
        with reaching_store():
            texts = await self._client.lrange(self._keys.batches, 0, count - 1)
        return [msgspec.json.decode(text, type=BatchReport) for text in texts]

    async def counters(self) -> dict[str, float]:
        with reaching_store():
            return {name: float(value) for name, value in (await self._client.hgetall(self._keys.counters)).items()}

    def _change(self, fence: Fence | None = None) -> Change:
        return Change(self._keys, self._settings, fence)

    def _change_with_tokens(self, before: World, outcome: Outcome) -> Change:
        """The outcome, and the tokens that it brings in or replaces."""
        change = self._change()
        for kind, old, new in (
            ("vehicle", before.vehicles, outcome.vehicles),
            ("request", before.requests, outcome.requests),
        ):
            for record in new.values():
                replaced = old[record.id].token_hash if record.id in old else None
                if record.token_hash is not None and record.token_hash != replaced:
                    change.write("SET", self._keys.token(record.token_hash), as_json(Grant(kind, record.id)))
                    if replaced is not None:
                        change.write("DEL", self._keys.token(replaced))
        return change.add(outcome)

    async def _run(self, change: Change) -> Verdict:
        with reaching_store():
            return Verdict(await self._script(*change.arguments()))
