"""The schedule's job: it answers callers, follows the day, and improves the runs, one thing after another."""

import asyncio
import dataclasses
import logging
import math
import time
from collections.abc import Awaitable, Callable, Sequence
from datetime import tzinfo
from typing import TypeVar

from jitney.dispatch.booking.live.desk import Desk
from jitney.dispatch.booking.live.scheduler import Scheduler
from jitney.domain.calls import Answer, Denial, RideCall
from jitney.domain.errors import RefusedError
from jitney.domain.model import Request, Status
from jitney.domain.roster import Roster, RosterChange
from jitney.domain.settings.dispatch import DispatchSettings
from jitney.domain.snapshot import Snapshot
from jitney.domain.world import Outcome, World
from jitney.store.calls import Ticket
from jitney.store.commit import Fence, Verdict, is_kept_ahead
from jitney.store.connection import StoreUnavailableError
from jitney.store.leases import Lease
from jitney.store.outages import log_outage
from jitney.store.store import Store
from jitney.store.streams import Cursor
from solvers.roads.base import City
from workers.loop import pause, repeat

_Result = TypeVar("_Result")

_LONGEST_INTERVAL_S = 15.0
_ORDER_LAG_S = 1.0  # from a snapshot until a vehicle has its order
_ATTEMPTS = 8  # at a call whose records others keep changing
_REST_S = 0.1  # between pieces of work for which nobody waits, at least
_REST_SHARE = 2.0  # and so many times as long as the last piece of polishing took, so that batches keep their cores
_AFTER_A_CALL_S, _MOST_PUT_OFF_S = 1.0, 4.0  # polishing gives way to callers, but not for ever
_CORRECTION_KEEPS_S = 900.0

_log = logging.getLogger(__name__)


class Scheduling:
    """The job of the worker that holds the schedule's lease.

    It keeps the bookings ahead and the runs in memory, and reads them again whenever the store may differ.
    """

    def __init__(self, store: Store, city: City, timezone: tzinfo | None, settings: DispatchSettings) -> None:
        self._store, self._settings = store, settings
        self._scheduler = Scheduler(city, timezone, settings, is_timed=True)
        self.lease: Lease = store.lease("schedule")
        self._one_at_a_time = asyncio.Lock()
        self._fence: Fence | None = None  # under which the memory was read; None if it is in doubt
        self._cursor: Cursor | None = None
        self._ahead: dict[str, Request] = {}
        self._rosters: dict[str, tuple[int, Roster]] = {}  # with the revision that their vehicle had
        self._has_work = True
        self._rests_until = 0.0  # on the monotonic clock
        self._listening_since = time.time()
        self._called_at = self._polished_at = 0.0

    async def run(self, stop: asyncio.Event) -> None:
        """Do the job until `stop` is set, whenever this worker holds the lease."""
        calls, interval_s = self._store.calls, min(self._settings.batch_interval / 2, _LONGEST_INTERVAL_S)

        def leads() -> bool:
            return self.lease.is_held

        await asyncio.gather(
            repeat(lambda *_: self.take_turn(), interval_s, self.lease, stop, self._settings.batch_interval),
            self._work_between_turns(stop),
            calls.decisions.serve(self.decide, stop, leads),
            calls.quotes.serve(self.quote, stop, leads),
            self._store.rosters.questions.serve(self.stranded_by, stop, leads),
        )

    async def take_turn(self) -> None:
        """Keep up with the day. A service that has no booking and no roster pays one call of the store for that."""
        if self._is_idle() and not await self._store.bookings.exist():
            return
        if self._is_up_to_date() and time.monotonic() < self._rests_until < math.inf:
            return

        def turn(desk: Desk) -> None:
            self._has_work = self._scheduler.keep_up(desk)
            self._rests_until = math.inf
            self._scheduler.polish_near(desk)

        await self._at_desk(turn)
        await self._store.batches.count({"schedule_turns": 1})

    async def decide(self, ticket: Ticket) -> list[Answer]:
        """Confirm or change a ride for a caller. The answer is empty if the caller has gone."""
        for _ in range(_ATTEMPTS):
            if not await self._store.calls.is_wanted(ticket):
                break
            if (answer := await self._answer(ticket.call, ticket)) is not None:
                if answer.denial is not None:
                    await self._store.batches.count({f"denied:{answer.denial.reason}": 1})
                return [answer]
        return []

    async def quote(self, call: RideCall) -> Answer:
        """What `decide` would answer. Nothing is stored."""
        answer = await self._answer(call, None)
        assert answer is not None
        return answer

    async def stranded_by(self, change: RosterChange) -> list[str]:
        """The confirmed bookings that a change of roster strands."""
        if self._is_idle():
            return []
        return await self._at_desk(lambda desk: self._scheduler.stranded_by(desk, change))

    def _is_trusted(self) -> bool:
        return self._fence is not None and self._fence.token == self.lease.fence.token

    def _is_up_to_date(self) -> bool:
        return self._is_trusted() and not self._has_work

    def _is_idle(self) -> bool:
        return self._is_up_to_date() and self._rests_until == math.inf

    async def _answer(self, call: RideCall, ticket: Ticket | None) -> Answer | None:
        def carry_out(before: World, outcome: Outcome, fence: Fence) -> Awaitable[Verdict]:
            assert ticket is not None
            return self._store.calls.carry_out(ticket, before, outcome, fence)

        def work(desk: Desk) -> Answer | None:
            try:
                return self._scheduler.answer(desk, call)
            except RefusedError as refusal:
                return Answer(call.requests, Denial(refusal.code, str(refusal)))

        try:
            return await self._at_desk(work, carry_out if ticket else None)
        finally:
            self._called_at = time.monotonic()

    async def _work_between_turns(self, stop: asyncio.Event) -> None:
        """Act at once on new and cancelled bookings, and use the time that is left to improve the runs."""
        while not stop.is_set():
            rest_s = _REST_S
            try:
                if not self.lease.is_held or self._cursor is None or not self._is_trusted():
                    pass
                elif self._has_work:
                    await self.take_turn()
                elif self._may_polish():
                    began = time.monotonic()
                    await self._at_desk(self._scheduler.polish)
                    self._polished_at = time.monotonic()
                    rest_s = _REST_SHARE * (self._polished_at - began)
                elif await self._store.bookings.wait_for_change(self._cursor):
                    async with self._one_at_a_time:
                        await self._catch_up()
            except StoreUnavailableError as error:
                log_outage(error)
            except Exception:
                _log.exception("The schedule's work between its turns has failed.")
                self._has_work, rest_s = False, self._settings.batch_interval
            await pause(stop, rest_s)

    def _may_polish(self) -> bool:
        now = time.monotonic()
        is_quiet = now > self._called_at + _AFTER_A_CALL_S or now > self._polished_at + _MOST_PUT_OFF_S
        return is_quiet and self._scheduler.wants_to_polish(time.time())

    async def _at_desk(
        self,
        work: Callable[[Desk], _Result],
        carry_out: Callable[[World, Outcome, Fence], Awaitable[Verdict]] | None = None,
    ) -> _Result:
        """Read the present, and do some work on it in a thread. `carry_out` stores what the work itself decides."""
        async with self._one_at_a_time:
            loop, fence, store = asyncio.get_running_loop(), await self._catch_up(), self._store
            snapshot, rosters, slowdown = await self._read()
            is_set_up = False

            async def commit(outcomes: Sequence[Outcome]) -> list[bool]:
                # If it is not known whether this was stored, the memory is no longer that of the store.
                self._fence = None
                if carry_out is not None and is_set_up:
                    verdicts = [await carry_out(_before(snapshot.world, one), one, fence) for one in outcomes]
                else:
                    verdicts = await store.commit(outcomes, fence)
                if Verdict.FENCED in verdicts:
                    raise StoreUnavailableError("this worker has lost the schedule's lease")
                self._fence = fence
                return [verdict is Verdict.STORED for verdict in verdicts]

            def run() -> _Result:
                nonlocal is_set_up
                desk = self._scheduler.desk(
                    snapshot,
                    lambda outcomes: asyncio.run_coroutine_threadsafe(commit(outcomes), loop).result(),
                    rosters,
                    slowdown,
                )
                if carry_out is not None:
                    self._scheduler.serve_the_owed(desk)
                is_set_up = True
                try:
                    return work(desk)
                finally:
                    # Only a turn can begin a rest, so that a stream of calls does not put the next one off.
                    rests_until = time.monotonic() + self._scheduler.may_rest_s(snapshot.world)
                    self._rests_until = min(self._rests_until, rests_until)

            return await asyncio.to_thread(run)

    async def _read(self) -> tuple[Snapshot, dict[str, Roster], float]:
        """A snapshot whose world has the bookings ahead, with the rosters and the traffic correction."""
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
        snapshot = dataclasses.replace(
            snapshot, order_lag_s=_ORDER_LAG_S, listening_since=snapshot.listening_since or self._listening_since
        )
        return (
            snapshot,
            {key: entry[1] for key, entry in self._rosters.items()},
            reports[0].slowdown if is_recent else 1.0,
        )

    async def _catch_up(self) -> Fence:
        """Take in what others have done to bookings. In a new term, or after a doubt, read them and the runs anew."""
        fence = self._fence if self._is_trusted() else None
        changes = None if fence is None else await self._store.bookings.changes(self._cursor)
        if fence is None or changes is None or changes.is_reset:
            self._fence = None
            fence = await self._store.begin_reading(self.lease.fence)
            changes = await self._store.bookings.changes(None)
            self._scheduler.take_over(await self._store.bookings.all_runs())
            self._ahead, self._fence, self._has_work = {}, fence, True
            _log.info("This worker owns the schedule, in term %d.", fence.term)
        for request in changes.requests:
            # This job may have written the booking again since.
            if request.revision >= self._ahead.get(request.id, request).revision:
                self._ahead.pop(request.id, None)
                if is_kept_ahead(request):
                    self._ahead[request.id] = request
            self._has_work |= request.status not in (Status.ASSIGNED, Status.ONBOARD)
        self._cursor = changes.cursor
        return fence


def _before(world: World, outcome: Outcome) -> World:
    """The records that an outcome replaces, near or ahead."""
    return World(world.vehicles, {key: request for key in outcome.requests if (request := world.find(key))})
