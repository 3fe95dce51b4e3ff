"""The schedule's job: it answers callers, follows the day, and improves the runs, one thing after another."""

import asyncio
import logging
import math
import time
from collections.abc import Awaitable, Callable, Sequence
from datetime import tzinfo
from typing import TypeVar

from jitney.dispatch.booking.live.desk import Desk
from jitney.dispatch.booking.live.scheduler import Scheduler
from jitney.domain.calls import Answer, Denial, RideCall, Wish
from jitney.domain.errors import RefusedError
from jitney.domain.roster import RosterChange
from jitney.domain.settings.dispatch import DispatchSettings
from jitney.domain.world import Outcome, World
from jitney.store.calls import Ticket
from jitney.store.commit import Fence, Verdict
from jitney.store.connection import StoreUnavailableError
from jitney.store.leases import Lease
from jitney.store.outages import log_outage
from jitney.store.store import Store
from solvers.roads.base import City
from workers.loop import pause, repeat
from workers.mirror import Mirror

_Result = TypeVar("_Result")

_LONGEST_INTERVAL_S = 15.0
_ATTEMPTS = 8  # at a call whose records others keep changing
_REST_S = 0.1  # between pieces of work for which nobody waits, at least
_REST_SHARE = 2.0  # and so many times as long as the last piece of polishing took, so that batches keep their cores
_AFTER_A_CALL_S, _MOST_PUT_OFF_S = 1.0, 4.0  # polishing gives way to callers, but not for ever
# While all bookings are far ahead, turns rest so many times as long as they take. That matters only to a large fleet.
_FAR_REST_SHARE, _LONGEST_FAR_REST_S = 30.0, 60.0

_log = logging.getLogger(__name__)


class Scheduling:
    """The job of the worker that holds the schedule's lease."""

    def __init__(self, store: Store, city: City, timezone: tzinfo | None, settings: DispatchSettings) -> None:
        self._store, self._settings = store, settings
        self._scheduler = Scheduler(city, timezone, settings, is_timed=True)
        self.lease: Lease = store.lease("schedule")
        self._one_at_a_time = asyncio.Lock()
        self._mirror = Mirror(store, self.lease, self._scheduler.take_over)
        self._has_work = True
        self._rests_until = 0.0  # on the monotonic clock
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
            self._mirror.has_news = False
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
                if answer.denial is not None and ticket.call.wish is not Wish.MOVE:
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

    def _is_up_to_date(self) -> bool:
        return self._mirror.is_trusted and not self._has_work and not self._mirror.has_news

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
            return await self._at_desk(work, carry_out if ticket else None, is_for_a_caller=True)
        finally:
            self._called_at = time.monotonic()

    async def _work_between_turns(self, stop: asyncio.Event) -> None:
        """Act at once on new and cancelled bookings, and use the time that is left to improve the runs."""
        while not stop.is_set():
            rest_s = _REST_S
            try:
                if not self.lease.is_held or not self._mirror.is_trusted:
                    pass
                elif not self._is_up_to_date():
                    await self.take_turn()
                elif self._may_polish():
                    began = time.monotonic()
                    await self._at_desk(self._scheduler.polish)
                    self._polished_at = time.monotonic()
                    rest_s = _REST_SHARE * (self._polished_at - began)
                elif await self._mirror.wait_for_change():
                    async with self._one_at_a_time:
                        await self._mirror.catch_up()
            except StoreUnavailableError as error:
                log_outage(error)
            except Exception:
                _log.exception("The schedule's work between its turns has failed.")
                rest_s = self._settings.batch_interval
            await pause(stop, rest_s)

    def _may_polish(self) -> bool:
        now = time.monotonic()
        is_quiet = now > self._called_at + _AFTER_A_CALL_S or now > self._polished_at + _MOST_PUT_OFF_S
        return is_quiet and self._scheduler.wants_to_polish(time.time())

    async def _at_desk(
        self,
        work: Callable[[Desk], _Result],
        carry_out: Callable[[World, Outcome, Fence], Awaitable[Verdict]] | None = None,
        is_for_a_caller: bool = False,
    ) -> _Result:
        """Read the present, and do some work on it in a thread. `carry_out` stores what the work itself decides."""
        async with self._one_at_a_time:
            began = time.monotonic()
            loop, fence, store = asyncio.get_running_loop(), await self._mirror.catch_up(), self._store
            snapshot, rosters, slowdown = await self._mirror.read()
            is_set_up = False

            async def commit(outcomes: Sequence[Outcome]) -> list[bool]:
                # If it is not known whether this was stored, the memory is no longer that of the store.
                self._mirror.fence = None
                if carry_out is not None and is_set_up:
                    verdicts = [await carry_out(_before(snapshot.world, one), one, fence) for one in outcomes]
                else:
                    verdicts = await store.commit(outcomes, fence)
                if Verdict.FENCED in verdicts:
                    raise StoreUnavailableError("this worker has lost the schedule's lease")
                self._mirror.fence = fence
                return [verdict is Verdict.STORED for verdict in verdicts]

            def run() -> _Result:
                nonlocal is_set_up
                desk = self._scheduler.desk(
                    snapshot,
                    lambda outcomes: asyncio.run_coroutine_threadsafe(commit(outcomes), loop).result(),
                    rosters,
                    slowdown,
                )
                if is_for_a_caller:
                    self._scheduler.serve_the_owed(desk)
                is_set_up = True
                try:
                    return work(desk)
                finally:
                    self._note_rest(snapshot.world, began)

            return await asyncio.to_thread(run)

    def _note_rest(self, world: World, began: float) -> None:
        """Bring the next turn forward as far as the world needs. Only a turn can put it off."""
        now = time.monotonic()
        if self._scheduler.has_near_work(world):
            self._rests_until = 0.0
        elif self._scheduler.is_in_use(world):
            self._rests_until = min(self._rests_until, now + min(_FAR_REST_SHARE * (now - began), _LONGEST_FAR_REST_S))


def _before(world: World, outcome: Outcome) -> World:
    """The records that an outcome replaces, near or ahead."""
    return World(world.vehicles, {key: request for key in outcome.requests if (request := world.find(key))})
