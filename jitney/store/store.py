"""The store's front: one object for all the state of one service area."""

import asyncio
import logging
import os
import random
import secrets
import socket
import time
from collections.abc import Callable, Iterable, Sequence
from itertools import compress
from typing import Self

import msgspec

from jitney.domain.errors import RefusedError
from jitney.domain.model import Request, Vehicle
from jitney.domain.plan import RebalancePlan
from jitney.domain.quotes import Quote
from jitney.domain.settings.service import StoreSettings
from jitney.domain.snapshot import Snapshot
from jitney.domain.transitions.fleet import reissue_order
from jitney.domain.world import Outcome, World
from jitney.store.access import Access
from jitney.store.backlog import Backlog
from jitney.store.batches import Batches
from jitney.store.bookings import Bookings, TooManyBookingsError
from jitney.store.calls import Calls, IdempotencyRecord
from jitney.store.coalescing import Coalesced
from jitney.store.commit import Fence, Verdict, Writer, as_json
from jitney.store.connection import (
    Client,
    StoreFullError,
    StoreUnavailableError,
    connect,
    open_area,
    reaching_store,
    warn_of_area_in_database_0,
)
from jitney.store.decoding import decode_all, decode_request, decode_vehicle
from jitney.store.erasing import Erasing
from jitney.store.health import Health
from jitney.store.hubs import Hubs
from jitney.store.keys import Keys
from jitney.store.known_riders import KnownRiders
from jitney.store.leases import Lease
from jitney.store.listening import Listening
from jitney.store.listing import Listing
from jitney.store.pings import Pings
from jitney.store.places import Places
from jitney.store.planning import Planning
from jitney.store.questions import Questions
from jitney.store.rosters import Rosters
from jitney.store.rules import Rules
from jitney.store.standing import StandingOrders
from jitney.store.streams import Streams
from jitney.store.transactions import transact
from jitney.store.upgrade import upgrade
from jitney.store.views import Views
from jitney.store.webhooks import Webhooks

_ATTEMPTS = 12  # at a step that other writers keep getting ahead of
_BACKOFF_S = 0.005  # the longest pause between attempts grows by this much each time
_COMMITS_PER_TRIP = 100
_READS_PER_TRIP = 250

_log = logging.getLogger(__name__)


class Store:
    """The state of one service area. Get one with `Store.open`.

    Its methods read and change vehicles and requests. All else is in its parts, such as `pings`, `hubs` and `streams`.
    A call raises `StoreUnavailableError` when the server cannot be reached. A full server refuses what is new, such
    as a request or a vehicle, with `StoreFullError`, and takes every step of what it already has.
    """

    def __init__(self, client: Client, settings: StoreSettings, meta: dict[str, str]) -> None:
        self._client, self._settings = client, settings
        self._keys = Keys(settings.area)
        self._writer = Writer(client, self._keys, settings)
        self._records = Coalesced(self._read_many)
        self.identity, self.salt = meta["id"], meta["salt"]
        self.created_at = float(meta["created"])
        self.planning = Planning(client, self._keys, self._writer)
        self.access = Access(client, self._keys, self._writer)
        self.backlog = Backlog(client, self._keys, self._writer)
        self.batches = Batches(client, self._keys, self._writer)
        self.bookings = Bookings(client, self._keys, settings.max_bookings)
        self.calls = Calls(client, self._keys, self._writer, self.access, settings)
        self.erasing = Erasing(client, self._keys, self._writer)
        self.health = Health(client, self._keys, self._writer, settings.replica_acks > 0)
        self.hubs = Hubs(client, self._keys, self._writer)
        self.known_riders = KnownRiders(client, self._keys, self._writer)
        self.listening = Listening(client, self._keys)
        self.listing = Listing(client, self._keys)
        self.quotes = Questions(client, self._keys.quotes, self._keys.quote, (Request, Quote))
        self.pings = Pings(client, self._keys, settings.retention)
        self.places = Places(client, self._keys, self._writer)
        self.rosters = Rosters(client, self._keys, self._writer, self.access, self.world_around)
        self.rules = Rules(client, self._keys, self._writer)
        self.streams = Streams(client, self._keys)
        self.standing = StandingOrders(
            client, self._keys, self._writer, settings, self.world_around, self.bookings, self.rules
        )
        self.views = Views(client, self._keys, self._writer, settings)
        self.webhooks = Webhooks(client, self._keys, self._writer, settings.webhook_queue_length)

    @classmethod
    async def open(cls, url: str, settings: StoreSettings) -> Self:
        """Connect to the area that the settings name, and watch its server until `close`.

        A new area is created, and one of an earlier format is upgraded.
        """
        keys = Keys(settings.area)
        client = connect(url, keys)
        try:
            await warn_of_area_in_database_0(client, url, keys)
            meta = await open_area(client, keys)
            store = cls(client, settings, meta)
            await upgrade(client, keys, store._writer, meta)
            await store.health.start()
        except BaseException:
            await client.aclose()
            raise
        return store

    async def close(self) -> None:
        """Close the connections to the server."""
        await self.health.stop()
        await self._client.aclose()

    def lease(self, job: str) -> Lease:
        """Make this process's claim to a job. It is not held until `Lease.hold` succeeds."""
        return Lease(self._client, self._keys, job, f"{socket.gethostname()}/{os.getpid()}")

    async def begin_reading(self, fence: Fence) -> Fence:
        """Return a fence that ends the holder's earlier ones. What is read from now on lacks none of their commits."""
        renewed, change = (
            fence._replace(reading=secrets.token_hex(8)),
            self._writer.change(fence._replace(reading=None)),
        )
        change.write("SET", self._keys.reading(fence.job), renewed.reading)
        if await self._writer.run(change) is not Verdict.STORED:
            raise StoreUnavailableError(f"this worker has lost the lease {fence.job!r}")
        return renewed

    async def snapshot(self) -> Snapshot:
        """Read all that a batch needs. Its vehicles and requests are those of one instant."""
        keys = self._keys
        vehicle_texts, request_texts, plan_text, paused, rules_stamp = await transact(
            self._client,
            ("HGETALL", keys.vehicles),
            ("HGETALL", keys.open_requests),
            ("GET", keys.plan),
            ("EXISTS", keys.paused),
            self.rules.stamp_query,
        )
        vehicles, requests = decode_all(vehicle_texts, decode_vehicle), decode_all(request_texts, decode_request)
        plans = decode_all({"plan": plan_text} if plan_text else {}, msgspec.json.Decoder(RebalancePlan).decode)
        revisions = await self._set_aside(vehicles.damaged, requests.damaged)
        hubs = await self.hubs.states(time.time())
        listening_since, mistimed = await self.listening.since(), await self.pings.mistimed()
        fixes, sure_at = await self.pings.fixes_with_doubts(list(vehicles.records))
        rules = (await self.rules.at(rules_stamp)).rulebook
        return Snapshot(
            time.time(),
            World(vehicles.records, requests.records),
            fixes,
            plans.records.get("plan"),
            hubs=hubs,
            paused=bool(paused),
            listening_since=listening_since,
            mistimed=mistimed,
            unreadable_requests=revisions,
            has_unreadable=bool(vehicles.damaged or requests.damaged),
            sure_at=sure_at,
            rules=rules,
        )

    async def _set_aside(self, vehicles: dict[str, str], requests: dict[str, str]) -> dict[str, int]:
        """Keep a copy of each damaged record, which a batch may write over. Returns the requests' revisions."""
        if not vehicles and not requests:
            return {}
        fields = {f"request:{key}": text for key, text in requests.items()}
        fields |= {f"vehicle:{key}": text for key, text in vehicles.items()}
        copies = (("HSETNX", self._keys.damaged, field, text) for field, text in fields.items())
        *are_new, revisions = await transact(self._client, *copies, ("HMGET", self._keys.revisions, *fields))
        for field in compress(fields, are_new):
            _log.error("The record %r cannot be read, and is left out of dispatch.", field)
        return {key: int(revision or 0) for key, revision in zip(requests, revisions, strict=False)}

    async def request(self, request_id: str) -> Request | None:
        """Return a request, be it near, ahead or finished. None if it is unknown or has expired."""
        return next(iter(await self._read_into(World(), [], [request_id])), None)

    async def requests(self, request_ids: Iterable[str]) -> dict[str, Request]:
        """Return those of these requests that exist, by id."""
        world, ids = World(), list(request_ids)
        for first in range(0, len(ids), _READS_PER_TRIP):
            await self._read_into(world, [], ids[first : first + _READS_PER_TRIP])
        return world.requests

    async def world_around(
        self, vehicle_id: str | None = None, request_id: str | None = None, with_riders: bool = False
    ) -> World:
        """Read a vehicle and a request, where they exist, with all the records that a step on them can touch.

        Those are each request's vehicle, and the parent and the parts of a split party. `with_riders` adds every
        request in the orders of the vehicles that are read.
        """
        world, asked = World(), set[str | None]()
        vehicle_ids, request_ids = {vehicle_id} - {None}, {request_id} - {None}
        while vehicle_ids or request_ids:
            found = await self._read_into(world, vehicle_ids, request_ids)
            vehicle_ids = {request.vehicle_id for request in found} - {None, *world.vehicles}
            linked = {request.parent_id for request in found}
            linked |= {part.id for request in found for part in request.parts}
            if with_riders:
                linked |= {stop.request_id for vehicle in world.vehicles.values() for stop in vehicle.stops}
            asked |= request_ids
            request_ids = linked - {None, *asked}
        return world

    async def _read_into(
        self, world: World, vehicle_ids: Iterable[str | None], request_ids: Iterable[str | None]
    ) -> list[Request]:
        """Add those of these records that exist to `world`, and return the requests among them."""
        vehicles, requests = await self._records((list(filter(None, vehicle_ids)), list(filter(None, request_ids))))
        world.vehicles |= {vehicle.id: vehicle for vehicle in vehicles}
        world.requests |= {request.id: request for request in requests}
        return requests

    async def _read_many(self, wanted: list[tuple[list[str], list[str]]]) -> list[tuple[list[Vehicle], list[Request]]]:
        """Read, for each caller, those of its vehicles and requests that exist. All are of one instant."""
        keys = self._keys
        # Redis refuses a command with no ids. The empty id, which no record has, keeps each one valid.
        all_vehicle_ids = ["", *{key for vehicle_ids, _ in wanted for key in vehicle_ids}]
        all_request_ids = ["", *{key for _, request_ids in wanted for key in request_ids}]
        vehicle_texts, open_texts, ahead_texts, finished_texts = await transact(
            self._client,
            ("HMGET", keys.vehicles, *all_vehicle_ids),
            ("HMGET", keys.open_requests, *all_request_ids),
            ("HMGET", keys.bookings, *all_request_ids),
            ("MGET", keys.finished_request(""), *map(keys.finished_request, all_request_ids[1:])),
        )
        request_texts = _present(all_request_ids, finished_texts) | _present(all_request_ids, ahead_texts)
        request_texts |= _present(all_request_ids, open_texts)
        # A damaged record counts as absent, so that it does not fail the calls that are read together with it.
        vehicles = decode_all(_present(all_vehicle_ids, vehicle_texts), decode_vehicle).records
        requests = decode_all(request_texts, decode_request).records
        return [
            (
                [vehicles[key] for key in vehicle_ids if key in vehicles],
                [requests[key] for key in request_ids if key in requests],
            )
            for vehicle_ids, request_ids in wanted
        ]

    async def step(
        self,
        transition: Callable[[World], Outcome],
        vehicle_id: str | None = None,
        request_id: str | None = None,
        with_riders: bool = False,
        also_id: str | None = None,
    ) -> World:
        """Apply a transition to the records around a vehicle or a request, and return them as they are afterwards.

        It reads them as `world_around` does, with those around the request `also_id`, and commits the outcome. If
        another writer got there first, it starts again.
        """
        for attempt in range(_ATTEMPTS):
            world = await self.world_around(vehicle_id, request_id, with_riders)
            if also_id is not None:
                other = await self.world_around(None, also_id)
                world = World(other.vehicles | world.vehicles, other.requests | world.requests)
            outcome = transition(world)
            change = self.access.with_tokens(world, outcome)
            registers_vehicle = not outcome.vehicles.keys() <= world.vehicles.keys()
            if not registers_vehicle:
                change.even_when_full()
            if outcome.is_empty or await self._writer.run(change) is Verdict.STORED:
                return World(world.vehicles | outcome.vehicles, world.requests | outcome.requests)
            await asyncio.sleep(random.uniform(0, _BACKOFF_S * attempt))
        if vehicle_id is not None and vehicle_id not in world.vehicles:  # it exists, or there had been no conflict
            raise RefusedError("damaged_record", "The vehicle's stored record cannot be read. Mend or delete it first.")
        raise StoreUnavailableError("too many writers are changing this record")

    async def book(self, outcome: Outcome, key_hash: str | None, body_hash: str) -> IdempotencyRecord:
        """Store a new request, with any ride back, and return its idempotency record.

        If `key_hash` has been used before, nothing is stored and the record of that first use is returned. Otherwise
        this raises `TooManyBookingsError` if the store may hold no more bookings ahead.
        """
        record = IdempotencyRecord(next(iter(outcome.requests)), body_hash)
        change = self.access.with_tokens(World(), outcome)
        key = self._keys.idempotency(key_hash or "")
        if key_hash is not None:
            change.expect("", "GET", key)
            change.write("SET", key, as_json(record), "EX", int(self._settings.retention))
        if outcome.requests[record.request_id].ahead:  # a ride that is wanted soon is always taken, with its return
            change.expect_room(sum(request.ahead for request in outcome.requests.values()))
        refusal = StoreUnavailableError("the idempotency key expired during the call")
        try:
            verdict = await self._writer.run(change)
            if verdict is Verdict.STORED:
                return record
            if verdict is Verdict.OVER_LIMIT:
                raise TooManyBookingsError(self._settings.max_bookings)
        except StoreFullError as error:
            refusal = error  # unless this repeats a call that was accepted while there was room
        with reaching_store():
            earlier = await self._client.get(key)
        if earlier is None:
            raise refusal
        return msgspec.json.decode(earlier, type=IdempotencyRecord)

    async def commit(self, outcomes: Sequence[Outcome], fence: Fence | None = None) -> list[Verdict]:
        """Store these outcomes, and return a verdict for each.

        Each stands or falls alone. They go in small chunks, between which the store serves others.
        """
        verdicts: list[Verdict] = []
        for first in range(0, len(outcomes), _COMMITS_PER_TRIP):
            chunk = outcomes[first : first + _COMMITS_PER_TRIP]
            verdicts += await self._writer.run_all([self._writer.change(fence).add(outcome) for outcome in chunk])
        return verdicts

    async def reissue_orders(self, fence: Fence | None = None) -> None:
        """Give every vehicle its order again, with a version above any that it can have seen.

        This is for after writes have been lost, as by a restore or a failover.
        """
        left = {vehicle.id for vehicle in await self.listing.vehicles()}
        while left:
            vehicles = [vehicle for vehicle in await self.listing.vehicles() if vehicle.id in left]
            verdicts = await self.commit([reissue_order(vehicle, time.time()) for vehicle in vehicles], fence)
            left = {one.id for one, verdict in zip(vehicles, verdicts, strict=True) if verdict is Verdict.CONFLICT}


def _present(ids: list[str], texts: list[str | None]) -> dict[str, str]:
    return {key: text for key, text in zip(ids, texts, strict=True) if text is not None}
