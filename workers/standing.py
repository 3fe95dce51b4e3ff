"""The job that makes the rides of standing orders as their days come within reach."""

import asyncio
import logging
import time

from jitney.domain.errors import UnknownError
from jitney.domain.settings.service import StoreSettings
from jitney.store.commit import Fence, Verdict
from jitney.store.connection import StoreUnavailableError
from jitney.store.store import Store

_LONGEST_REST_S, _SHORTEST_REST_S = 6 * 3600.0, 60.0

_log = logging.getLogger(__name__)


class StandingRides:
    """Goes through all standing orders when it takes the lease, when the rules change, and a few times a day.

    A turn in between reads no order. The API makes the rides of a new or changed order itself.
    """

    interval_s = 5.0

    def __init__(self, store: Store, settings: StoreSettings, stop: asyncio.Event) -> None:
        self._orders, self._rules, self._stop = store.standing, store.rules, stop
        # An order must see how a ride has ended before that ride expires.
        self._rest_s = min(max(settings.retention / 2, _SHORTEST_REST_S), _LONGEST_REST_S)
        self._round: tuple[Fence, int, float] | None = None  # the term, the rules' version and the start of a round
        self._left: list[str] = []  # the orders that this round has yet to reach

    async def __call__(self, fence: Fence, next_due: float) -> None:
        """Begin a round if one is due, and go on with one that the store has broken off."""
        now, version = time.time(), (await self._rules.read()).version
        if self._round is None or self._round[:2] != (fence, version) or abs(now - self._round[2]) >= self._rest_s:
            self._left = await self._orders.ids()
            self._round = fence, version, now
        while self._left and not self._stop.is_set():
            order_id = self._left.pop()
            try:
                verdict = await self._orders.top_up(order_id, fence)
            except StoreUnavailableError:
                self._left.insert(0, order_id)  # behind the others, in case the trouble is its own
                raise
            except UnknownError:
                continue  # deleted since the round began
            except Exception:
                _log.exception("The rides of standing order %s cannot be made.", order_id)
                continue
            if verdict is Verdict.FENCED:
                self._round = None
                return
