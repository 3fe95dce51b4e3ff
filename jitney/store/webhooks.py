"""The operator's webhooks."""

import time
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from jitney.domain.errors import RefusedError, UnknownError
from jitney.domain.model import Request
from jitney.domain.webhooks.backlog import Backlog
from jitney.domain.webhooks.events import party_id_of
from jitney.domain.webhooks.receivers import MAX_WEBHOOKS, Progress, Webhook
from jitney.store.commit import Verdict, Writer, as_json
from jitney.store.connection import Client, reaching_store
from jitney.store.deliveries import CHUNK, Deliveries, webhooks_in
from jitney.store.failures import Failures
from jitney.store.keys import Keys
from jitney.store.notices import Notices
from jitney.store.transactions import transact


class Totals(NamedTuple):
    """The figures of all webhooks together. `waiting` counts an event once for each queue that has it."""

    webhooks: int
    waiting: int
    longest_wait_s: float
    failures: int
    unsorted: int  # in the outbox


class Webhooks:
    """An area's webhooks. Their events are in the parts `deliveries`, `failures` and `notices`."""

    def __init__(self, client: Client, keys: Keys, writer: Writer, queue_length: int) -> None:
        self._client, self._keys, self._writer = client, keys, writer
        self.deliveries = Deliveries(client, keys, writer, queue_length)
        self.failures = Failures(client, keys, self.deliveries, queue_length)
        self.notices = Notices(client, keys, writer)

    async def all(self) -> list[Webhook]:
        """Return every webhook, oldest first."""
        with reaching_store():
            return webhooks_in(await self._client.hgetall(self._keys.webhooks))

    async def get(self, webhook_id: str) -> Webhook:
        """Return a webhook. Raises `UnknownError` if there is none."""
        for webhook in await self.all():
            if webhook.id == webhook_id:
                return webhook
        raise UnknownError("webhook", webhook_id)

    async def add(self, webhook: Webhook) -> None:
        """Store a new webhook, which gets the events of every later commit."""
        change = self._writer.change()
        change.expect_at_most(MAX_WEBHOOKS - 1, "HLEN", self._keys.webhooks)
        change.write("HSET", self._keys.webhooks, webhook.id, as_json(webhook))
        change.write("HSET", self._keys.webhook(webhook.id).state, "id", webhook.id)
        if await self._writer.run(change) is not Verdict.STORED:
            raise RefusedError("too_many_webhooks", f"There are already {MAX_WEBHOOKS} webhooks.")

    async def delete(self, webhook_id: str) -> None:
        """Remove a webhook, with its queue and its failures."""
        change = self._writer.change().even_when_full()
        change.write("HDEL", self._keys.webhooks, webhook_id)
        for key in self._keys.webhook(webhook_id):
            change.write("UNLINK", key)
        await self._writer.run(change)

    async def progress(self, webhook_id: str) -> Progress:
        """Return how far a webhook's receiver has come."""
        keys = self._keys.webhook(webhook_id)
        state, oldest, failures = await transact(
            self._client,
            ("HGETALL", keys.state),
            ("ZRANGE", keys.ages, 0, 0, "WITHSCORES"),
            ("ZCARD", keys.failures_by_age),
        )
        # The count is too high once a damaged lane has been dropped, so an empty queue overrules it.
        waiting, since = (int(state.get("waiting", 0)), float(oldest[1])) if oldest else (0, None)
        delivered_at = float(state.get("delivered_at", 0)) or None
        return Progress(waiting, since, failures, delivered_at, state.get("error") or None)

    async def totals(self) -> Totals:
        """Sum up the progress of all webhooks."""
        each, now = [await self.progress(webhook.id) for webhook in await self.all()], time.time()
        longest_s = max((now - (one.waiting_since or now) for one in each), default=0)
        waiting, failures = sum(one.waiting for one in each), sum(one.failures for one in each)
        return Totals(len(each), waiting, longest_s, failures, await self._unsorted() if each else 0)

    async def erase(self, request_ids: Iterable[str], is_theirs: Callable[[Request], bool] | None = None) -> None:
        """Take the riders' details and places out of every stored event of these rides, queued or failed.

        The events still go out, so that no fare is lost. Erase the rides themselves first, since a later event has
        what its ride has then. A split party is erased whole. An event can outlast its ride's place in the store, so
        `is_theirs` picks further rides by what their events say.
        """
        subjects = {party_id_of(request_id) for request_id in request_ids}
        for _ in range(0, await self._unsorted(), CHUNK):
            await self.deliveries.sort_outbox()
        for webhook in await self.all():
            if is_theirs is not None:
                for events in self.deliveries.events(webhook.id), self.failures.events(webhook.id):
                    subjects |= {one.subject async for one in events if one.ride and is_theirs(one.ride)}
            await self._erase_queued(webhook.id, sorted(subjects))
            await self.failures.erase(webhook.id, subjects)
            await self._erase_queued(webhook.id, sorted(subjects))  # a failure may have been sent again meanwhile

    async def _erase_queued(self, webhook_id: str, subjects: Sequence[str]) -> None:
        for first in range(0, len(subjects), CHUNK):
            lanes = await self.deliveries.texts(self._keys.webhook(webhook_id).lanes, subjects[first : first + CHUNK])
            if lanes:
                await self.deliveries.edit(webhook_id, list(lanes), Backlog.erase)

    async def _unsorted(self) -> int:
        with reaching_store():
            return int(await self._client.llen(self._keys.webhook_outbox))
