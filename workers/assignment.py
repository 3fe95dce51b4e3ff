"""The assignment worker's turn."""

import asyncio
import dataclasses
import logging
import time
from collections.abc import Sequence

from msgspec.structs import replace

from core.city.base import City
from core.settings.dispatch import DispatchSettings
from core.world import Outcome
from solvers.dispatch.dispatcher import Dispatcher
from store.commit import Fence, Verdict
from store.store import Store

_DELIVERY_S = 0.5  # from a commit until a vehicle has its order

_log = logging.getLogger(__name__)


class Assignment:
    def __init__(self, store: Store, city: City, settings: DispatchSettings) -> None:
        self._store, self._dispatcher = store, Dispatcher(city, settings)
        self._last_turn_s = 0.0

    async def __call__(self, fence: Fence, next_due: float) -> None:
        loop, started = asyncio.get_running_loop(), time.monotonic()
        snapshot = await self._store.snapshot()
        read_s = time.monotonic() - started
        snapshot = dataclasses.replace(snapshot, order_lag_s=1.5 * self._last_turn_s + _DELIVERY_S)

        def commit(outcomes: Sequence[Outcome]) -> list[bool]:
            verdicts = asyncio.run_coroutine_threadsafe(self._store.commit(outcomes, fence), loop).result()
            return [verdict is Verdict.STORED for verdict in verdicts]

        # In a thread, so that the lease is renewed meanwhile.
        report = await asyncio.to_thread(self._dispatcher.run_batch, snapshot, commit)
        self._last_turn_s = report.solve_s + report.commit_s
        late = time.monotonic() > next_due
        if late:
            _log.warning("A batch took %.1f s and delayed the next one.", time.monotonic() - started)
        await self._store.save_report(replace(report, read_s=read_s, late=late), fence)
