"""The scheduler's copy of what the store holds of bookings ahead, runs and rosters."""

import asyncio
import dataclasses
import logging
import time
from collections.abc import Callable

from jitney.domain.model import Request, Status
from jitney.domain.roster import Roster
from jitney.domain.runs import RunKey, Stops
from jitney.domain.snapshot import Snapshot
from jitney.store.commit import Fence, is_kept_ahead
from jitney.store.leases import Lease
from jitney.store.store import Store
from jitney.store.streams import Cursor

_ORDER_LAG_S = 1.0  # from a snapshot until a vehicle has its order
_CORRECTION_KEEPS_S = 900.0  # an older traffic correction is not used

_log = logging.getLogger(__name__)


class Mirror:
    """Follows the store's bookings, and reads them again whenever the store may differ. `on_reset` then gets the runs.

    `fence` is the one under which the copy was read, and None while it is in doubt. `has_news` is set when a booking
    has come, gone or lost its vehicle.
    """

    def __init__(self, store: Store, lease: Lease, on_reset: Callable[[dict[RunKey, Stops]], None]) -> None:
        self._store, self._lease, self._on_reset = store, lease, on_reset
        self.fence: Fence | None = None
        self.has_news = True
        self._cursor = Cursor(0)
        self._ahead: dict[str, Request] = {}
        self._rosters: dict[str, tuple[int, Roster]] = {}  # with the revision that their vehicle had
        self._listening_since = time.time()

    @property
    def is_trusted(self) -> bool:
        """Whether it was read in the lease's present term, and no commit has failed since."""
        return self.fence is not None and self.fence.token == self._lease.fence.token

    async def wait_for_change(self) -> bool:
        """Whether there is anything to catch up with, after waiting a moment for it."""
        return await self._store.bookings.wait_for_change(self._cursor)

    async def catch_up(self) -> Fence:
        """Take in what others have done to bookings, and return the fence for commits that rest on this copy."""
        fence, bookings = self.fence if self.is_trusted else None, self._store.bookings
        changes = None if fence is None else await bookings.changes(self._cursor)
        if fence is None or changes is None or changes.is_reset:
            self.fence = None
            fence = await self._store.begin_reading(self._lease.fence)
            changes = await bookings.changes(None)
            self._on_reset(await bookings.all_runs())
            self._ahead, self.fence, self.has_news = {}, fence, True
            _log.info("This worker owns the schedule, in term %d.", fence.term)
        for request in changes.requests:
            # The scheduler may have written the booking again since.
            if request.revision >= self._ahead.get(request.id, request).revision:
                self._ahead.pop(request.id, None)
                if is_kept_ahead(request):
                    self._ahead[request.id] = request
            self.has_news |= request.status not in (Status.ASSIGNED, Status.ONBOARD)
        self._cursor = changes.cursor
        return fence

    async def read(self) -> tuple[Snapshot, dict[str, Roster], float]:
        """A snapshot whose world has the bookings ahead, with the rosters and the traffic correction.

        What is applied to that world's bookings ahead is applied to this copy.
        """
        store = self._store
        snapshot, reports = await asyncio.gather(store.snapshot(), store.batches.latest(1))
        world = snapshot.world
        for request_id in world.requests.keys() & self._ahead.keys():  # it has come near since the catching up
            del self._ahead[request_id]
        world.ahead = self._ahead
        revisions = {one.id: one.roster_revision for one in world.vehicles.values() if one.roster_revision}
        known = {key: entry for key, entry in self._rosters.items() if revisions.get(key) == entry[0]}
        read = await store.rosters.of(revisions.keys() - known.keys())
        self._rosters = known | {key: (revisions[key], roster) for key, roster in read.items()}
        is_recent = bool(reports) and reports[0].started_at > snapshot.now - _CORRECTION_KEEPS_S
        listening_since = snapshot.listening_since or self._listening_since
        return (
            dataclasses.replace(snapshot, order_lag_s=_ORDER_LAG_S, listening_since=listening_since),
            {key: roster for key, (_, roster) in self._rosters.items()},
            reports[0].slowdown if is_recent else 1.0,
        )
