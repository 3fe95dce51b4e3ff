"""Watching the clock for the rides that are due a reminder, or whose vehicle is about to come."""

import heapq
import time
from collections.abc import Iterable

from jitney.domain.model import Request
from jitney.domain.settings.service import StoreSettings
from jitney.domain.webhooks.events import Event, for_an_event
from jitney.domain.webhooks.notices import NOTICE_TYPES, Notice, coming_notices
from jitney.store.commit import Fence
from jitney.store.store import Store

_SWEEP_EVERY_S = 60.0
_ETA_CHECK_S = 10.0  # an ETA moves without an event
_RIDES_PER_TURN = 500
_REMEMBERED_S = 3600.0  # after the pickup's time


class Lookout:
    """Knows when to look at each open ride next. It keeps nothing that the store cannot tell a new leader."""

    def __init__(self, store: Store, settings: StoreSettings) -> None:
        self._store, self._settings = store, settings
        self._look_at: dict[str, float] = {}  # by request id
        self._sweep_at = 0.0

    def hear(self, events: Iterable[Event]) -> None:
        """Have the rides of these events looked at in the next turn."""
        for event in events:
            if event.ride is not None and event.type not in NOTICE_TYPES:
                self._look_at[event.ride.id] = 0.0

    async def take_turn(self, fence: Fence) -> None:
        """Look at the rides whose time has come, and announce their notices."""
        now, notices = time.time(), self._store.webhooks.notices
        if now >= self._sweep_at:
            # This finds the bookings that have come within reach, and the rides from before the first webhook.
            for request_id in await notices.ride_ids(now + self._settings.reminder_lead + 2 * _SWEEP_EVERY_S):
                self._look_at.setdefault(request_id, now)
            self._sweep_at = now + _SWEEP_EVERY_S
        ripe = heapq.nsmallest(_RIDES_PER_TURN, ((at, key) for key, at in self._look_at.items() if at <= now))
        rides = await self._store.requests(key for _, key in ripe)
        coming = [(at, one, ride) for ride in rides.values() for at, one in coming_notices(ride, now, self._settings)]
        given = await notices.given([notice.id for _, notice, _ in coming])
        coming = [(at, notice, ride) for at, notice, ride in coming if notice.id not in given]
        if due := [(notice, ride) for at, notice, ride in coming if at <= now]:
            until = max(now, *(notice.pickup_at for notice, _ in due)) + _REMEMBERED_S
            if not await notices.give(await self._events(due, now), until, fence):
                return
        for _, request_id in ripe:
            del self._look_at[request_id]
        for at, _, ride in coming:
            next_at = at if ride.vehicle_id is None else min(at, now + _ETA_CHECK_S)
            if now < next_at < now + 2 * _SWEEP_EVERY_S:  # a later sweep brings back the others
                self._look_at[ride.id] = min(next_at, self._look_at.get(ride.id, next_at))

    async def _events(self, due: list[tuple[Notice, Request]], now: float) -> list[Event]:
        names = await self._store.webhooks.notices.vehicle_names({ride.vehicle_id or "" for _, ride in due})
        return [
            Event(notice.id, notice.type, now, for_an_event(ride), ride.vehicle_id, names.get(ride.vehicle_id or ""))
            for notice, ride in due
        ]
