"""The deliveries that have failed: those that are still being tried, and those that have been given up."""

import time
from collections.abc import AsyncIterator, Collection, Container
from functools import partial

import msgspec
from msgspec.structs import replace

from jitney.domain.webhooks.backlog import DROPPED, FAILURES_KEPT_S, Backlog, Delivery
from jitney.domain.webhooks.events import Event
from jitney.store.commit import Change, as_json, finished_entry
from jitney.store.connection import Client, reaching_store
from jitney.store.decoding import decode_all
from jitney.store.deliveries import CHUNK, Deliveries
from jitney.store.keys import Keys
from jitney.store.scanning import scan_hash
from jitney.store.transactions import transact

_decode = msgspec.json.Decoder(Delivery).decode


class Failures:
    """Each webhook's list of failed deliveries, which keeps the newest `most`, for seven days from their events."""

    def __init__(self, client: Client, keys: Keys, deliveries: Deliveries, most: int) -> None:
        self._client, self._keys, self._deliveries, self._most = client, keys, deliveries, most

    async def page(self, webhook_id: str, limit: int, after: str | None = None) -> tuple[list[Delivery], str | None]:
        """Return up to `limit` failures, newest first, and what to pass as `after` for more."""
        keys, below = self._keys.webhook(webhook_id), f"({after}" if after else "+"
        with reaching_store():
            entries = await self._client.zrevrangebylex(keys.failures_by_age, below, f"[{_oldest_kept()}", 0, limit + 1)
        texts = await self._deliveries.texts(keys.failures, _event_ids(entries[:limit]))
        return list(decode_all(texts, _decode).records.values()), entries[limit - 1] if len(entries) > limit else None

    async def send_again(self, webhook_id: str, event_ids: Collection[str]) -> tuple[int, int]:
        """Have these failures tried at once. Returns how many will be, and for how many the queue has no room."""
        key = self._keys.webhook(webhook_id).failures

        async def build(change: Change) -> tuple[int, int]:
            texts, are_queued = await self._deliveries.texts(key, event_ids), list[bool]()
            failures = decode_all(texts, _decode).records.values()
            kept = [one for one in failures if one.event.time >= time.time() - FAILURES_KEPT_S]

            def apply(backlog: Backlog) -> None:
                are_queued.extend(map(backlog.send_again, kept))

            for event_id, text in texts.items():
                change.expect(text, "HGET", key, event_id)
            await self._deliveries.edit_in(change, webhook_id, {one.event.subject for one in kept}, apply)
            return are_queued.count(True), are_queued.count(False)

        return await self._deliveries.commit(build)

    async def send_all_again(self, webhook_id: str) -> tuple[int, int]:
        """Do as `send_again` does for every failure, oldest first."""
        key, above, queued, left = self._keys.webhook(webhook_id).failures_by_age, "-", 0, 0
        while True:
            with reaching_store():
                entries = await self._client.zrangebylex(key, above, "+", 0, CHUNK)
            if not entries:
                return queued, left
            more_queued, more_left = await self.send_again(webhook_id, _event_ids(entries))
            above, queued, left = f"({entries[-1]}", queued + more_queued, left + more_left

    async def trim(self, webhook_id: str) -> bool:
        """Delete some of the failures that are too old or too many, and return whether there may be more."""
        keys = self._keys.webhook(webhook_id)

        async def build(change: Change) -> bool:
            count, oldest = await transact(
                self._client, ("ZCARD", keys.failures_by_age), ("ZRANGE", keys.failures_by_age, 0, CHUNK - 1)
            )
            limit = _oldest_kept()
            if entries := [entry for n, entry in enumerate(oldest) if entry < limit or n < count - self._most]:
                texts = await self._deliveries.texts(keys.failures, _event_ids(entries))
                for event_id, text in texts.items():
                    change.expect(text, "HGET", keys.failures, event_id)
                change.write("HDEL", keys.failures, *_event_ids(entries))
                change.write("ZREM", keys.failures_by_age, *entries)
                lost = sum(one.is_given_up for one in decode_all(texts, _decode).records.values())
                change.count({f"webhook:{DROPPED}": lost})
            return len(entries) == CHUNK

        return await self._deliveries.commit(build)

    async def events(self, webhook_id: str) -> AsyncIterator[Event]:
        """Yield the events of all failures, in no order."""
        async for chunk in scan_hash(self._client, self._keys.webhook(webhook_id).failures):
            for failure in decode_all(chunk, _decode).records.values():
                yield failure.event

    async def erase(self, webhook_id: str, subjects: Container[str]) -> None:
        """Take the personal details out of the failures of these rides."""
        key = self._keys.webhook(webhook_id).failures

        async def build(event_ids: list[str], change: Change) -> None:
            texts = await self._deliveries.texts(key, event_ids)
            for event_id, failure in decode_all(texts, _decode).records.items():
                change.expect(texts[event_id], "HGET", key, event_id)
                change.write("HSET", key, event_id, as_json(replace(failure, event=failure.event.erased())))

        found = [event.id async for event in self.events(webhook_id) if event.subject in subjects]
        for first in range(0, len(found), CHUNK):
            await self._deliveries.commit(partial(build, found[first : first + CHUNK]))


def _oldest_kept() -> str:
    return finished_entry(time.time() - FAILURES_KEPT_S)


def _event_ids(entries: list[str]) -> list[str]:
    return [entry.partition(":")[2] for entry in entries]
