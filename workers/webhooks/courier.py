"""The loop that works off one receiver's queue. Each receiver has its own, so none waits for another."""

import asyncio
import logging
import time

from jitney.domain.settings.service import StoreSettings
from jitney.domain.webhooks.backlog import DELIVERED, FAILED, WITHDRAWN, Attempt
from jitney.domain.webhooks.events import Event
from jitney.domain.webhooks.notices import NOTICE_TYPES, still_holds
from jitney.domain.webhooks.receivers import Webhook
from jitney.store.commit import Fence
from jitney.store.connection import StoreUnavailableError
from jitney.store.outages import log_outage
from jitney.store.store import Store
from jitney.store.tasks import end_tasks
from workers.loop import pause
from workers.webhooks.posting import Poster

AT_ONCE = 32  # attempts
_AWAY_AFTER = 5  # failures in a row. The receiver then gets one attempt a second, so that it is not swamped.
_PROBE_EVERY_S = 1.0
_POLL_S = 0.25
_RETRY_S = 1.0  # after a turn that has failed
_GRACE_S = 2.0  # for the attempts that are under way at a stop, which would otherwise be repeated

_log = logging.getLogger(__name__)


class Courier:
    """Delivers one webhook's events for as long as `fence` holds. An event leaves its queue only after its answer."""

    def __init__(self, store: Store, webhook: Webhook, settings: StoreSettings, fence: Fence) -> None:
        self.fence = fence
        self._store, self._webhook, self._poster = store, webhook, Poster(webhook, settings)
        self._posts: dict[str, asyncio.Task[None]] = {}  # by subject, until the attempt has been recorded
        self._ended: list[Attempt] = []
        self._failures_in_a_row, self._quiet_until = 0, 0.0
        self._has_delivered = self._is_back = False  # whether the receiver has taken an event; and just now again
        self._news, self._is_stopping = asyncio.Event(), False
        self.task = asyncio.create_task(self._run())

    def wake(self) -> None:
        """Have it look at its queue now."""
        self._news.set()

    def stop(self) -> None:
        """Have it begin no more attempts. Its `task` ends soon after."""
        self._is_stopping = True
        self.wake()

    async def _run(self) -> None:
        try:
            while not self._is_stopping:
                self._news.clear()
                if await self._take_turn():
                    await pause(self._news, _POLL_S)
                else:
                    await asyncio.sleep(_RETRY_S)
            if self._posts:
                await asyncio.wait(self._posts.values(), timeout=_GRACE_S)
                await self._take_turn()
        finally:
            await end_tasks(list(self._posts.values()))
            await self._poster.close()

    async def _take_turn(self) -> bool:
        """Record the attempts that have ended, and begin those that are due. Returns whether that worked."""
        try:
            await self._record()
            await self._begin()
        except StoreUnavailableError as error:
            log_outage(error)
        except Exception:
            _log.exception("The turn of webhook %s failed.", self._webhook.id)
        else:
            return True
        return False

    async def _record(self) -> None:
        if ended := list(self._ended):
            await self._store.webhooks.deliveries.settle(self._webhook.id, ended)
            del self._ended[: len(ended)]
            for attempt in ended:
                del self._posts[attempt.event.subject]
        if self._is_back:
            await self._store.webhooks.deliveries.end_pauses(self._webhook.id)
            self._is_back = False

    async def _begin(self) -> None:
        is_away = self._failures_in_a_row >= _AWAY_AFTER
        most = min(AT_ONCE - len(self._posts), 1 if is_away else AT_ONCE)
        if self._is_stopping or most == 0 or time.monotonic() < self._quiet_until:
            return
        events = await self._store.webhooks.deliveries.due(self._webhook.id, self.fence, most, list(self._posts))
        if events is None:
            self.stop()
            return
        # Read last, so that as little time as can be lies between this look at a ride and its notice.
        notices = {event.id: event.ride.id for event in events if event.type in NOTICE_TYPES and event.ride}
        rides = await self._store.requests(notices.values())
        for event in events:
            holds = event.id not in notices or still_holds(event, rides.get(notices[event.id]), time.time())
            self._posts[event.subject] = asyncio.create_task(self._attempt(event, holds))
            if is_away and holds:
                self._quiet_until = max(self._quiet_until, time.monotonic() + _PROBE_EVERY_S)

    async def _attempt(self, event: Event, holds: bool) -> None:
        try:
            attempt = await self._poster.post(event) if holds else Attempt(event, WITHDRAWN)
        except Exception as error:  # its lane would otherwise stay busy for ever. Its text might quote the event.
            attempt = Attempt(event, FAILED, f"The event could not be sent ({type(error).__name__}).")
        if attempt.result == FAILED:
            self._note_failure(attempt)
        elif attempt.result == DELIVERED:
            self._note_success()
        self._ended.append(attempt)
        self.wake()

    def _note_failure(self, attempt: Attempt) -> None:
        self._failures_in_a_row += 1
        self._quiet_until = max(self._quiet_until, time.monotonic() + attempt.retry_after_s)
        if self._failures_in_a_row == _AWAY_AFTER:
            _log.warning("Webhook %s keeps failing, and its events wait. %s", self._webhook.id, attempt.error)

    def _note_success(self) -> None:
        if self._failures_in_a_row >= _AWAY_AFTER:
            _log.info("Webhook %s takes events again.", self._webhook.id)
        # A new courier cannot know whether the receiver has been away.
        self._is_back |= self._failures_in_a_row >= _AWAY_AFTER or not self._has_delivered
        self._failures_in_a_row, self._has_delivered = 0, True
