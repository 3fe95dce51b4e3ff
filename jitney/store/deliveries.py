"""The receivers' queues, and the way of an event from the outbox, where its commit has put it, to its delivery.

Every change checks that the lanes which it writes are as it has read them, so any process may make one.
"""

import asyncio
import logging
import random
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Collection, Iterable
from typing import NamedTuple, TypeVar

import msgspec

from jitney.domain.webhooks.backlog import DROPPED, TRIED_FOR_S, Attempt, Backlog, Delivery
from jitney.domain.webhooks.events import Event
from jitney.domain.webhooks.receivers import Webhook
from jitney.store.commit import Change, Fence, Verdict, Writer, as_json, finished_entry
from jitney.store.connection import Client, StoreUnavailableError, reaching_store
from jitney.store.decoding import decode_all
from jitney.store.keys import Keys
from jitney.store.scanning import scan_hash
from jitney.store.transactions import transact

CHUNK = 100  # events or lanes in one commit
_ATTEMPTS = 20  # at a change that other writers keep getting ahead of
_BACKOFF_S = 0.005

_Result = TypeVar("_Result")
_decode_event = msgspec.json.Decoder(Event).decode
_decode_lane = msgspec.json.Decoder(list[Delivery]).decode
_decode_webhook = msgspec.json.Decoder(Webhook).decode
_log = logging.getLogger(__name__)


class Sorted(NamedTuple):
    """The events that have gone from the outbox to the queues, the webhooks of that moment, and whether more wait."""

    events: list[Event]
    webhooks: list[Webhook]
    has_more: bool


class Deliveries:
    """An area's queues of events, of which each holds at most `most`."""

    def __init__(self, client: Client, keys: Keys, writer: Writer, most: int) -> None:
        self._client, self._keys, self._writer, self._most = client, keys, writer, most
        self._turn = asyncio.Lock()  # this process's own changes would otherwise keep undoing each other's reads

    async def sort_outbox(self) -> Sorted:
        """Move the outbox's oldest events to the queues of the webhooks that want them."""
        keys = self._keys

        async def build(change: Change) -> Sorted:
            # Read at one instant, so that a webhook misses no event that has come after it.
            hooks, texts = await transact(
                self._client, ("HGETALL", keys.webhooks), ("LRANGE", keys.webhook_outbox, 0, CHUNK - 1)
            )
            decoded = decode_all({str(number): text for number, text in enumerate(texts)}, _decode_event)
            found = Sorted(list(decoded.records.values()), webhooks_in(hooks), len(texts) == CHUNK)
            if texts:
                change.expect(texts[0], "LINDEX", keys.webhook_outbox, "0")
                change.write("LTRIM", keys.webhook_outbox, len(texts), -1)
                _count_damaged(change, len(decoded.damaged))
            for webhook in found.webhooks:
                if wanted := [event for event in found.events if webhook.wants(event.type)]:
                    await self.edit_in(change, webhook.id, {event.subject for event in wanted}, _adding(wanted))
            return found

        return await self.commit(build)

    async def due(self, webhook_id: str, fence: Fence, most: int, busy: Collection[str]) -> list[Event] | None:
        """Return up to `most` events whose turn has come, from lanes that are not `busy`. None if the lease is lost."""
        keys = self._keys.webhook(webhook_id)
        lease, subjects = await transact(
            self._client,
            ("GET", self._keys.lease(fence.job)),
            ("ZRANGEBYSCORE", keys.due, "-inf", time.time(), "LIMIT", 0, most + len(busy)),
        )
        if lease != fence.token:
            return None
        subjects = [subject for subject in subjects if subject not in busy][:most]
        lanes = decode_all(await self.texts(keys.lanes, subjects), _decode_lane).records
        if unusable := [subject for subject in subjects if not lanes.get(subject)]:
            await self.edit(webhook_id, unusable, lambda backlog: None)  # which clears them away
        return [lane[0].event for lane in lanes.values() if lane]

    async def settle(self, webhook_id: str, attempts: Collection[Attempt]) -> None:
        """Record how these attempts have ended."""

        def apply(backlog: Backlog) -> None:
            for attempt in attempts:
                backlog.settle(attempt)

        await self.edit(webhook_id, {attempt.event.subject for attempt in attempts}, apply)

    async def end_pauses(self, webhook_id: str) -> None:
        """Make every lane due that waits for its next attempt, since the receiver is back."""
        keys, now = self._keys.webhook(webhook_id), time.time()
        with reaching_store():
            subjects = await self._client.zrangebyscore(keys.due, now, "+inf")
        for first in range(0, len(subjects), CHUNK):
            change = self._writer.change().even_when_full()
            change.write(
                "ZADD", keys.due, "XX", *(part for one in subjects[first : first + CHUNK] for part in (now, one))
            )
            await self._writer.run(change)

    async def expire(self, webhook_id: str) -> bool:
        """Give up some of the events that have waited for too long, and return whether there may be more."""
        keys = self._keys.webhook(webhook_id)
        with reaching_store():
            subjects = await self._client.zrangebyscore(keys.ages, "-inf", time.time() - TRIED_FOR_S, 0, CHUNK)
        if subjects:
            await self.edit(webhook_id, subjects, Backlog.expire)
        return len(subjects) == CHUNK

    async def events(self, webhook_id: str) -> AsyncIterator[Event]:
        """Yield the events that wait in a queue, in no order."""
        async for chunk in scan_hash(self._client, self._keys.webhook(webhook_id).lanes):
            for lane in decode_all(chunk, _decode_lane).records.values():
                for delivery in lane:
                    yield delivery.event

    async def edit(self, webhook_id: str, subjects: Collection[str], apply: Callable[[Backlog], None]) -> None:
        """Change some lanes of a queue. Nothing happens if the webhook has been deleted."""
        await self.commit(lambda change: self.edit_in(change, webhook_id, subjects, apply))

    async def commit(self, build: Callable[[Change], Awaitable[_Result]]) -> _Result:
        """Store what `build` reads and adds to a change, starting again if another writer got there first."""
        for attempt in range(_ATTEMPTS):
            async with self._turn:
                # A full store goes on with the rides that it has, and so with their events.
                result = await build(change := self._writer.change().even_when_full())
                if change.is_empty or await self._writer.run(change) is Verdict.STORED:
                    return result
            await asyncio.sleep(random.uniform(0, _BACKOFF_S * attempt))
        raise StoreUnavailableError("too many writers are changing a webhook's queue")

    async def edit_in(
        self, change: Change, webhook_id: str, subjects: Collection[str], apply: Callable[[Backlog], None]
    ) -> None:
        """Do as `edit` does, as a part of a larger change."""
        keys = self._keys.webhook(webhook_id)
        with reaching_store():
            state, texts = await asyncio.gather(self._client.hgetall(keys.state), self.texts(keys.lanes, subjects))
        if "id" not in state:
            return
        before, damaged = decode_all(texts, _decode_lane)
        room = self._most - int(state.get("waiting", 0))
        lanes = {subject: list(before.get(subject, ())) for subject in subjects}
        backlog = Backlog(lanes, room, float(state.get("delivered_at", 0)) or None, time.time())
        apply(backlog)
        change.expect(webhook_id, "HGET", keys.state, "id")
        _count_damaged(change, len(damaged))
        for subject, lane in lanes.items():
            change.expect(texts.get(subject, ""), "HGET", keys.lanes, subject)
            if lane:
                change.write("HSET", keys.lanes, subject, as_json(lane))
                change.write("ZADD", keys.ages, min(one.queued_at for one in lane), subject)
                if subject in backlog.due:
                    change.write("ZADD", keys.due, backlog.due[subject], subject)
            else:
                change.write("HDEL", keys.lanes, subject)
                change.write("ZREM", keys.ages, subject)
                change.write("ZREM", keys.due, subject)
        for event_id, failure in backlog.failures.items():
            change.write("HSET", keys.failures, event_id, as_json(failure))
            change.write("ZADD", keys.failures_by_age, 0, finished_entry(failure.event.time, event_id))
        for event in backlog.mended:
            change.write("HDEL", keys.failures, event.id)
            change.write("ZREM", keys.failures_by_age, finished_entry(event.time, event.id))
        change.write("HINCRBY", keys.state, "waiting", room - backlog.room)
        if (last := backlog.last_attempt) is not None:
            change.write("HSET", keys.state, "error", last.error or "", "delivered_at", backlog.delivered_at or 0)
        change.count({f"webhook:{result}": count for result, count in backlog.counts.items()})

    async def texts(self, key: str, fields: Collection[str]) -> dict[str, str]:
        """Return those of these fields of a hash that exist, in their order."""
        with reaching_store():
            found = await self._client.hmget(key, list(fields)) if fields else []
        return {field: text for field, text in zip(fields, found, strict=True) if text is not None}


def webhooks_in(texts: dict[str, str]) -> list[Webhook]:
    """Return the webhooks that can be read from their hash, oldest first."""
    return sorted(decode_all(texts, _decode_webhook).records.values(), key=lambda webhook: webhook.created_at)


def _adding(events: Iterable[Event]) -> Callable[[Backlog], None]:
    def apply(backlog: Backlog) -> None:
        for event in events:
            backlog.add(event)

    return apply


def _count_damaged(change: Change, count: int) -> None:
    if count:
        _log.error("%d stored webhook events cannot be read, and are dropped.", count)
        change.count({f"webhook:{DROPPED}": count})
