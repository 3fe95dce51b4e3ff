"""The standing orders of an area. Each is stored in one commit with the rides that it makes and withdraws."""

import asyncio
import random
import secrets
import time
from collections.abc import Awaitable, Callable
from typing import NamedTuple, Protocol

import msgspec

from jitney.domain.errors import RefusedError, UnknownError
from jitney.domain.settings.service import StoreSettings
from jitney.domain.standing import MAX_STANDING_ORDERS, StandingOrder
from jitney.domain.transitions.signing import signed
from jitney.domain.transitions.standing import Settled, settle
from jitney.domain.world import World
from jitney.store.bookings import Bookings
from jitney.store.commit import Change, Fence, Verdict, Writer, as_json
from jitney.store.connection import Client, StoreUnavailableError, reaching_store
from jitney.store.decoding import decode_all
from jitney.store.keys import Keys
from jitney.store.rules import Rules

_ATTEMPTS = 12  # at a change that other writers keep getting ahead of
_BACKOFF_S = 0.005
_KIND = "standing_order"

_decode = msgspec.json.Decoder(StandingOrder).decode

# Gives an order's new form, or None to delete it.
Edit = Callable[[StandingOrder], StandingOrder | None]


class KeyUse(NamedTuple):
    """What is remembered of the `Idempotency-Key` of a standing order. The hash is empty once that is deleted."""

    order_id: str
    body_hash: str


class _Reader(Protocol):
    def __call__(self, *, request_id: str) -> Awaitable[World]: ...


class StandingOrders:
    """An area's standing orders. `world_around` reads a ride with all that cancelling it can touch."""

    def __init__(
        self,
        client: Client,
        keys: Keys,
        writer: Writer,
        settings: StoreSettings,
        world_around: _Reader,
        bookings: Bookings,
        rules: Rules,
    ) -> None:
        self._client, self._keys, self._writer = client, keys, writer
        self._settings, self._world_around, self._bookings = settings, world_around, bookings
        self._rules, self.weeks = rules, settings.standing_weeks

    async def ids(self) -> list[str]:
        """Return the id of every order, in sorted order."""
        with reaching_store():
            return sorted(await self._client.hkeys(self._keys.standing_orders))

    async def some(self, order_ids: list[str]) -> list[StandingOrder]:
        """Return those of these orders that exist and can be read."""
        with reaching_store():
            texts = await self._client.hmget(self._keys.standing_orders, order_ids) if order_ids else []
        found = {key: text for key, text in zip(order_ids, texts, strict=True) if text is not None}
        return list(decode_all(found, _decode).records.values())

    async def get(self, order_id: str) -> StandingOrder:
        """Return an order. Raises `UnknownError` if there is none."""
        return _readable(order_id, await self._text(order_id))

    async def rides_of(self, order: StandingOrder) -> World:
        """Read those of an order's rides that have not expired, with their vehicles."""
        world = World()
        for part in await asyncio.gather(*(self._world_around(request_id=key) for key in order.ride_ids)):
            world.vehicles |= part.vehicles
            world.requests |= part.requests | part.ahead
        return world

    async def first_use(self, key_hash: str | None) -> KeyUse | None:
        """Return what an `Idempotency-Key` has been used for, if anything."""
        return (await self._key_use(key_hash))[1]

    async def create(self, order: StandingOrder, body_hash: str, by: str | None = None) -> KeyUse:
        """Store a new order with its first rides.

        If its `key_hash` has been used before, nothing is stored and the record of that first use is returned.
        """
        for _ in range(_ATTEMPTS):
            text, earlier = await self._key_use(order.key_hash)
            if earlier is not None:
                return earlier
            if len(await self.ids()) >= MAX_STANDING_ORDERS:
                raise RefusedError("too_many_standing_orders", f"There are already {MAX_STANDING_ORDERS:,} of them.")
            use = KeyUse(order.id, body_hash)
            change = await self._change(order.id, "", await self._settle(World(), order, order, by))
            if order.key_hash is not None:
                key = self._keys.standing_key(order.key_hash)
                change.expect(text, "GET", key)
                change.write("SET", key, as_json(use), "EX", int(self._settings.retention))
            if await self._writer.run(change) is Verdict.STORED:
                return use
        raise StoreUnavailableError("too many writers are using this idempotency key")

    async def revise(self, order_id: str, edit: Edit, fence: Fence | None = None, by: str | None = None) -> Verdict:
        """Change an order and bring its rides into line, in one commit. After a conflict it starts again."""
        for attempt in range(_ATTEMPTS):
            text = await self._text(order_id)
            old = _readable(order_id, text)
            settled = await self._settle(await self.rides_of(old), old, edit(old), by)
            if settled.order == old and settled.outcome.is_empty:
                return Verdict.STORED
            change = await self._change(order_id, text, settled, fence)
            if settled.order is None and old.key_hash is not None:
                await self._spend_key(change, old.key_hash, order_id)
            if (verdict := await self._writer.run(change)) is not Verdict.CONFLICT:
                return verdict
            await asyncio.sleep(random.uniform(0, _BACKOFF_S * attempt))
        raise StoreUnavailableError("too many writers are changing this standing order or its rides")

    async def top_up(self, order_id: str, fence: Fence) -> Verdict:
        """Make an order's rides for the days that have come within reach, and note how its other rides have ended."""
        return await self.revise(order_id, lambda order: order, fence)

    async def delete(self, order_id: str, by: str | None = None) -> None:
        """Remove an order and withdraw its rides. Of one that cannot be read, the rides are unknown and so stay."""
        if decode_all({order_id: await self._text(order_id)}, _decode).records:
            await self.revise(order_id, lambda _: None, by=by)
            return
        change = self._writer.change().even_when_full()
        change.write("HDEL", self._keys.standing_orders, order_id)
        await self._writer.run(change)

    async def _settle(self, world: World, old: StandingOrder, new: StandingOrder | None, by: str | None) -> Settled:
        rules = await self._rules.recent()
        order, outcome = settle(world, old, new, time.time(), self.weeks, lambda: f"r_{secrets.token_hex(10)}", rules)
        return Settled(order, signed(outcome, world, by))

    async def _change(self, order_id: str, text: str, settled: Settled, fence: Fence | None = None) -> Change:
        """Build the commit of an order and its rides. It holds only while the stored order is still `text`."""
        change = self._writer.change(fence).add(settled.outcome)
        for ride in settled.outcome.requests.values():
            for token_hash in ride.token_hashes if ride.revision == 1 else ():  # those of the ride that it replaces
                change.write("SET", self._keys.token(token_hash), as_json(("request", ride.id)), "XX")
        if fence is None:  # the job goes on with what has been accepted
            await self._bookings.require_room(settled.new_rides - int(settled.outcome.counts.get("cancelled", 0)))
        change.expect(text, "HGET", self._keys.standing_orders, order_id)
        if settled.order is None:
            change.write("HDEL", self._keys.standing_orders, order_id)
        else:
            change.write("HSET", self._keys.standing_orders, order_id, as_json(settled.order))
        return change.even_when_full() if text and not settled.new_rides else change

    async def _text(self, order_id: str) -> str:
        with reaching_store():
            text: str | None = await self._client.hget(self._keys.standing_orders, order_id)
        if text is None:
            raise UnknownError(_KIND, order_id)
        return text

    async def _key_use(self, key_hash: str | None) -> tuple[str, KeyUse | None]:
        """Read a key's stored text and its use. A backup can have a key without its order, and that key is free."""
        with reaching_store():
            text = key_hash and await self._client.get(self._keys.standing_key(key_hash))
            if not text:
                return "", None
            use = msgspec.json.decode(text, type=KeyUse)
            is_used = not use.body_hash or await self._client.hexists(self._keys.standing_orders, use.order_id)
        return text, use if is_used else None

    async def _spend_key(self, change: Change, key_hash: str, order_id: str) -> None:
        """Keep a late retry from bringing a deleted order back. The key may have expired and been used for another."""
        use = await self.first_use(key_hash)
        if use is not None and use.order_id == order_id:
            change.write("SET", self._keys.standing_key(key_hash), as_json(KeyUse(order_id, "")), "XX", "KEEPTTL")


def _readable(order_id: str, text: str) -> StandingOrder:
    order = decode_all({order_id: text}, _decode).records.get(order_id)
    if order is None:
        raise RefusedError("damaged_record", "The standing order's stored record cannot be read. Delete it.")
    return order
