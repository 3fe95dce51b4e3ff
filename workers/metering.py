"""The job that keeps the vehicles' logbooks, from their positions and their stops."""

import time
from datetime import tzinfo

import numpy as np
from msgspec.structs import replace

from jitney.domain.logbook import Logbook, Stint, opened, with_reading
from jitney.domain.model import Point, Vehicle
from jitney.domain.snapshot import Fixes
from jitney.store.commit import Fence, Verdict
from jitney.store.store import Store
from solvers.roads.geo import to_space

_LEAST_MOVE_M = 25.0  # a parked receiver wanders by less
_FASTEST_MPS = 70.0  # a faster move is a tracker that has been wrong, and is no distance driven
_VEHICLES_PER_S = 400  # so a large fleet is read less often, and costs the same


class Metering:
    """Reads every vehicle every few seconds. Distance is along straight lines between readings."""

    interval_s = 2.0

    def __init__(self, store: Store, zone: tzinfo, stale_after: float) -> None:
        self._store, self._zone, self._stale_after = store, zone, stale_after
        self._books: dict[str, Logbook] = {}
        self._read_under: Fence | None = None  # the term in which `_books` are those of the store
        self._rest_until = 0.0

    async def __call__(self, fence: Fence, next_due: float) -> None:
        """Take a reading of each vehicle, if one is due, and store the logbooks."""
        if time.monotonic() < self._rest_until:
            return
        store = self._store
        if self._read_under != fence:
            self._books = await store.backlog.logbooks()
        self._read_under, unseen, all_stored = None, set(self._books), True
        async for vehicles in store.listing.vehicle_chunks():
            fixes = await store.pings.fixes([vehicle.id for vehicle in vehicles])
            all_stored &= await self._store_readings(*self._read(vehicles, fixes), fence)
            unseen -= {vehicle.id for vehicle in vehicles}
        final = {vehicle_id: list(self._books.pop(vehicle_id).stints) for vehicle_id in unseen}
        if await self._store_readings(dict.fromkeys(unseen), final, fence) and all_stored:
            self._read_under = fence
        self._rest_until = time.monotonic() + len(self._books) / _VEHICLES_PER_S

    def _read(self, vehicles: list[Vehicle], fixes: Fixes) -> tuple[dict[str, Logbook | None], dict[str, list[Stint]]]:
        """The logbooks that are worth storing after a reading, and the stints that have become final."""
        now, changed, final = time.time(), dict[str, Logbook | None](), dict[str, list[Stint]]()
        books = [self._books.get(vehicle.id) or opened(vehicle, now) for vehicle in vehicles]
        before = np.array([(one.position.lat, one.position.lon) if one.position else (np.nan,) * 2 for one in books])
        apart_m = np.linalg.norm(to_space(fixes["lat"], fixes["lon"]) - to_space(*before.reshape(-1, 2).T), axis=1)
        for vehicle, old, fix, metres in zip(vehicles, books, fixes.tolist(), apart_m.tolist(), strict=True):
            heard_at, lat, lon, *_ = fix
            is_heard = now - heard_at <= self._stale_after
            has_moved = is_heard and not metres < _LEAST_MOVE_M  # also from nowhere
            is_driven = has_moved and metres <= _FASTEST_MPS * max(now - old.seen_at, self._stale_after)
            book, final[vehicle.id] = with_reading(
                old, vehicle, now, metres if is_driven else 0.0, is_heard, self._zone
            )
            if is_heard:
                book = replace(book, seen_at=now, position=Point(lat, lon) if has_moved else old.position)
            if book.stints or old.stints or has_moved or vehicle.id not in self._books:
                changed[vehicle.id] = book
            self._books[vehicle.id] = book
        return changed, final

    async def _store_readings(
        self, books: dict[str, Logbook | None], final: dict[str, list[Stint]], fence: Fence
    ) -> bool:
        return all(verdict is Verdict.STORED for verdict in await self._store.backlog.put_logbooks(books, final, fence))
