"""The job that moves the backlog into the records, and erases personal details when their time is up."""

import asyncio
import logging
import math
import time
from datetime import tzinfo

from jitney.domain.logbook import Stint
from jitney.domain.recording import Entry, ErasureEntry, RideEntry
from jitney.domain.settings.combined import Settings
from jitney.records import writing
from jitney.records.database import Database, RecordsUnavailableError
from jitney.store.backlog import Lot
from jitney.store.commit import Fence, Verdict, as_json, finished_entry
from jitney.store.connection import StoreUnavailableError
from jitney.store.outages import log_outage
from jitney.store.store import Store
from workers.loop import pause, repeat

_INTERVAL_S, _RETRY_S, _LEASE_S = 0.5, 2.0, 3.0
_LOT = 500  # entries in one transaction
_STINTS_EVERY_S, _STINTS_PER_S = 2.0, 200
_DAY_S = 86400.0
_BAD_ENTRY = ValueError, OverflowError
_ELSEWHERE = "they are in another database. Give every process the same --records-url"

_log = logging.getLogger(__name__)


class Recording:
    """Writes the backlog to the database, and only then drops it. With the records turned off, it only drops it."""

    def __init__(self, store: Store, database: Database | None, zone: tzinfo, settings: Settings) -> None:
        self._store, self._database, self._zone = store, database, zone
        self._kept_s = settings.erase_after_days * _DAY_S
        # A file of this machine's must not take the records from another worker's. An embedded store has no other.
        self._may_take_over = settings.redis_url is None or (database is not None and database.is_shared)
        self._is_embedded = settings.redis_url is None  # the files of any other server are its owner's
        self._has_erased = False  # since the store's file was last written anew
        self._identity: str | None = None
        self._written: dict[str, tuple[Stint, ...]] = {}
        self._stints_due = self._erasing_due = 0.0
        self._trouble: str | None = None
        self._stop = asyncio.Event()

    async def run(self, stop: asyncio.Event) -> None:
        """Do the job until `stop` is set. A worker competes for it only once it has reached the right database."""
        self._stop = stop
        while not stop.is_set():
            try:
                await self._check_database()
                await repeat(self.take_turn, _INTERVAL_S, self._store.lease("record"), stop, _LEASE_S)
            except RecordsUnavailableError as error:
                self._note(str(error))
            except StoreUnavailableError as error:
                log_outage(error)
            await pause(stop, _RETRY_S)

    async def take_turn(self, fence: Fence, next_due: float = 0.0) -> None:
        """Catch up with the backlog, and do what else is due."""
        try:
            if not await self._check_database():
                await self._take_over(fence)
            await self._drain(fence)
            if time.monotonic() >= self._stints_due:
                await self._write_growing_stints()
            if time.monotonic() >= self._erasing_due and math.isfinite(self._kept_s):
                await self._erase_before(time.time() - self._kept_s, fence)
            if self._has_erased and self._is_embedded:
                self._has_erased = not await self._store.erasing.rewrite_log()
        except RecordsUnavailableError as error:
            self._identity = None  # it may come back as another
            self._note(str(error))
            await self._store.batches.count({"record_failures": 1})
            await pause(self._stop, _RETRY_S)
        else:
            self._note(None)

    async def _check_database(self) -> bool:
        """Return whether the area's records are in this database already. Raises if they may not go there."""
        if self._database is None:
            return True
        self._identity = self._identity or await self._database.run(Database.prepare)
        in_use = await self._store.backlog.database_id()
        if in_use not in (None, self._identity) and not self._may_take_over:
            raise RecordsUnavailableError(_ELSEWHERE)
        return in_use == self._identity

    async def _take_over(self, fence: Fence) -> None:
        """Begin the records with the ended rides that the store still has, as after an upgrade."""
        if await self._store.backlog.database_id() is not None:
            _log.warning("The records go on in another database. Earlier ones stay where they are.")
        entries: list[Entry] = []
        async for _, ride in self._store.listing.finished():
            entries.append(RideEntry.of(ride.finished_at or 0, ride))
            if len(entries) == _LOT:
                await self._write(entries)
                entries = []
        await self._write(entries)
        await self._store.backlog.use_database(str(self._identity), fence)
        self._written = {}

    async def _drain(self, fence: Fence) -> None:
        backlog = self._store.backlog
        while (lot := await backlog.oldest(_LOT)).texts:
            try:
                await self._write(lot.entries)
            except _BAD_ENTRY:
                lot = await self._write_singly(lot)
            self._has_erased |= any(isinstance(entry, ErasureEntry) for entry in lot.entries)
            if await backlog.drop(lot, fence) is not Verdict.STORED or len(lot.texts) < _LOT or self._stop.is_set():
                return

    async def _write_singly(self, lot: Lot) -> Lot:
        """Write a lot entry by entry, so that one which cannot be stored holds up no other. That one is set aside."""
        written, refused = [], []
        for entry in lot.entries:
            try:
                await self._write([entry])
                written.append(entry)
            except _BAD_ENTRY:
                refused.append(as_json(entry))
        return Lot(written, lot.texts, lot.unusable + refused)

    async def _write(self, entries: list[Entry]) -> None:
        if self._database is not None and entries:
            await self._database.run(writing.record, entries, self._zone, self._store.salt)

    async def _write_growing_stints(self) -> None:
        """Have today's hours in the records before the vehicles pull in."""
        if self._database is None:
            return
        growing = {key: book.stints for key, book in (await self._store.backlog.logbooks()).items()}
        stints = [stint for key, some in growing.items() if some != self._written.get(key) for stint in some]
        for first in range(0, len(stints), _LOT):
            await self._database.run(writing.record_stints, stints[first : first + _LOT])
        self._written = growing
        self._stints_due = time.monotonic() + max(_STINTS_EVERY_S, len(growing) / _STINTS_PER_S)

    async def _erase_before(self, moment: float, fence: Fence) -> None:
        """Erase the details of all that ended before a time: in the records, and whatever the store has left."""
        store, count = self._store, 0
        while (
            self._database
            and not self._stop.is_set()
            and (more := await self._database.run(writing.erase_before, moment))
        ):
            count += more
            await self._drain(fence)  # a first pass over years of rides takes long
        old = [ride async for _, ride in store.listing.finished(before=finished_entry(moment)) if not ride.is_erased]
        await store.erasing.erase(old)
        await store.webhooks.erase((), lambda ride: ride.finished_at is not None and ride.finished_at < moment)
        await store.known_riders.forget_before(moment)
        for order in await store.standing.some(await store.standing.ids()):
            last = order.terms.dates.last
            if last is not None and moment > 0 and last < order.terms.date_at(moment):
                await store.standing.delete(order.id)
        if count or old or self._database is None:
            await store.erasing.clear_streams()
            self._has_erased = True
        self._erasing_due = time.monotonic() + min(self._kept_s / 10, _DAY_S / 4)

    def _note(self, trouble: str | None) -> None:
        """Log a new cause of failure once, and its end."""
        if trouble is not None and trouble != self._trouble:
            _log.error("The records cannot be written, so their backlog waits in the store: %s.", trouble.rstrip("."))
        elif trouble is None and self._trouble is not None:
            _log.info("The records are being written again.")
        self._trouble = trouble
