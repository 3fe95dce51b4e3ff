"""The leased job that delivers webhooks."""

import asyncio
import time

from jitney.domain.settings.service import StoreSettings
from jitney.domain.webhooks.notices import NOTICE_TYPES
from jitney.domain.webhooks.receivers import Webhook
from jitney.store.commit import Fence
from jitney.store.store import Store
from workers.loop import repeat
from workers.webhooks.courier import Courier
from workers.webhooks.lookout import Lookout

_INTERVAL_S = 0.1
_IDLE_S = 1.0  # between turns while there is no webhook
_LEASE_S = 3.0
_TIDY_EVERY_S = 5.0
_CHUNKS_PER_TURN = 10


class WebhookJob:
    """Sorts new events into the receivers' queues, keeps a courier at each, and keeps the queues within bounds."""

    def __init__(self, store: Store, settings: StoreSettings) -> None:
        self._store, self._settings = store, settings
        self._couriers: dict[str, Courier] = {}  # by webhook id
        self._lookout: tuple[Fence, Lookout] | None = None
        self._idle_until = self._tidy_at = 0.0

    async def run(self, stop: asyncio.Event) -> None:
        """Do the job whenever this worker holds its lease, until `stop` is set."""
        try:
            await repeat(self._take_turn, _INTERVAL_S, self._store.lease("webhooks"), stop, _LEASE_S)
        finally:
            for courier in self._couriers.values():
                courier.stop()
            await asyncio.gather(*(courier.task for courier in self._couriers.values()))

    async def _take_turn(self, fence: Fence, next_due: float) -> None:
        if time.monotonic() < self._idle_until:
            return
        for _ in range(_CHUNKS_PER_TURN):
            events, webhooks, has_more = await self._store.webhooks.deliveries.sort_outbox()
            self._staff(webhooks, fence)
            lookout = self._lookout_for(webhooks, fence)
            if lookout is not None:
                lookout.hear(events)
            for courier in self._couriers.values() if events else ():
                courier.wake()
            if not has_more:
                break
        if lookout is not None:
            await lookout.take_turn(fence)
        if not webhooks:
            self._idle_until = time.monotonic() + _IDLE_S
        elif time.monotonic() >= self._tidy_at:
            await self._tidy(webhooks)

    def _staff(self, webhooks: list[Webhook], fence: Fence) -> None:
        """Have one courier of this term for each webhook. A new one begins only when the last has ended."""
        wanted = {webhook.id for webhook in webhooks}
        for webhook_id, courier in list(self._couriers.items()):
            if courier.task.done():
                del self._couriers[webhook_id]
            elif webhook_id not in wanted or courier.fence != fence:
                courier.stop()
        for webhook in webhooks:
            if webhook.id not in self._couriers:
                self._couriers[webhook.id] = Courier(self._store, webhook, self._settings, fence)

    def _lookout_for(self, webhooks: list[Webhook], fence: Fence) -> Lookout | None:
        """The lookout of this term, or None while no webhook wants its notices."""
        if not any(webhook.wants(kind) for webhook in webhooks for kind in NOTICE_TYPES):
            self._lookout = None
            return None
        if self._lookout is None or self._lookout[0] != fence:
            self._lookout = fence, Lookout(self._store, self._settings)
        return self._lookout[1]

    async def _tidy(self, webhooks: list[Webhook]) -> None:
        """Give up and delete a little of what is too old or too much. If there is more, the next turn goes on."""
        part, has_more = self._store.webhooks, False
        for webhook in webhooks:
            has_more |= await part.deliveries.expire(webhook.id)
            has_more |= await part.failures.trim(webhook.id)
        self._tidy_at = 0.0 if has_more else time.monotonic() + _TIDY_EVERY_S
