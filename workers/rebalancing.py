"""The rebalancing worker's turn."""

import asyncio
import logging

from core.city.base import City
from core.settings import DispatchSettings
from solvers.dispatch.planner import plan_rebalancing
from solvers.forecast.observed import LOOKBACK_S
from store.commit import Fence
from store.store import Store

_log = logging.getLogger(__name__)


class Rebalancing:
    def __init__(self, store: Store, city: City, settings: DispatchSettings) -> None:
        self._store, self._city, self._settings = store, city, settings

    async def __call__(self, fence: Fence, next_due: float) -> None:
        snapshot = await self._store.snapshot()
        history = await self._store.history(snapshot.now - LOOKBACK_S, snapshot.now)
        plan = await asyncio.to_thread(plan_rebalancing, snapshot, history, self._city, self._settings)
        if plan is None:
            _log.warning("No rebalancing plan was found in time; the last one stands.")
        else:
            await self._store.save_plan(plan, fence)
