"""Storing the schedule's decisions, and remembering what they mean for its later work."""

import math
from collections import Counter
from itertools import compress

from jitney.dispatch.booking.live.handing_out import finish
from jitney.dispatch.booking.live.placing import Budget
from jitney.dispatch.booking.live.runs import Runs
from jitney.dispatch.booking.live.sheet import Sheet
from jitney.dispatch.booking.live.situation import Situation
from jitney.dispatch.ledger import Commit
from jitney.domain.runs import day_of
from jitney.domain.world import Outcome
from solvers.deadline import Deadline


class Memory:
    """What outlasts a snapshot. Only `runs` is stored; the rest decides when work is worth doing again."""

    def __init__(self, runs: Runs, is_timed: bool) -> None:
        self.runs, self._is_timed = runs, is_timed
        self.openings: Counter[int | None] = Counter()  # how often room may have appeared: by day, or on any
        self.changes: Counter[int] = Counter()  # by day, the rides that have come or gone since it was last improved
        self.changed_at: dict[int, float] = {}
        self.lost_from: dict[str, str] = {}  # for a ride that has lost its place, the vehicle that had it

    def deadline(self, seconds: float) -> Deadline:
        """The end of a piece of work. A simulation's clock stands still meanwhile, so there it has none."""
        return Deadline(seconds if self._is_timed else math.inf)

    def budget(self, steps: int, seconds: float) -> Budget:
        """So many steps of search, or in the service as many of them as there is time for."""
        return Budget(steps, self.deadline(seconds))

    def note_change(self, time: float, now: float, frees_room: bool = False) -> None:
        """Note that a ride at this time has entered or left the schedule."""
        day = day_of(time)
        self.changes[day] += 1
        self.changed_at[day] = now
        self.openings[day] += frees_room


class Desk:
    """Hands out blank sheets for one situation, and stores the finished ones."""

    def __init__(self, situation: Situation, memory: Memory, commit: Commit) -> None:
        self.situation, self.memory, self._commit = situation, memory, commit
        self.conflicts = 0
        self.is_in_doubt = False  # a commit has failed, and may have been stored all the same; no work may go on

    def sheet(self) -> Sheet:
        """A sheet on which nothing has been changed."""
        return Sheet(self.situation, self.memory.runs)

    def store(self, sheet: Sheet) -> bool:
        """Store a sheet as one step, and tell whether that held. It does not if a record has changed meanwhile."""
        return self.store_all([finish(sheet)])

    def store_all(self, outcomes: list[Outcome]) -> bool:
        """Store outcomes that stand or fall alone, and tell whether all held."""
        return all(self.store_each(outcomes))

    def store_each(self, outcomes: list[Outcome]) -> list[bool]:
        """Store outcomes that stand or fall alone, and tell of each whether it held."""
        real = [outcome for outcome in outcomes if not outcome.is_empty]
        self.is_in_doubt = True
        verdicts = iter(self._commit(real) if real else [])
        self.is_in_doubt = False
        held = [outcome.is_empty or next(verdicts) for outcome in outcomes]
        for outcome in compress(outcomes, held):
            self._take_in(outcome)
        self.conflicts += held.count(False)
        return held

    def _take_in(self, outcome: Outcome) -> None:
        world, memory, now = self.situation.world, self.memory, self.situation.now
        for request in outcome.requests.values():
            before = world.find(request.id)
            if request.is_booking and request.confirmed_at != (before and before.confirmed_at):
                memory.note_change(request.ready, now)
            if before is not None and before.last_event("changed") != request.last_event("changed"):
                memory.note_change(before.ready, now, frees_room=True)
        had = {
            stop.request_id: key.vehicle_id
            for key in outcome.runs
            for stop in memory.runs.of(key.vehicle_id).by_day.get(key.day, ())
        }
        world.apply(outcome)
        memory.runs.apply(outcome.runs)
        for request in outcome.requests.values():
            if request.id in memory.runs.vehicle_of and not request.alerts:
                memory.lost_from.pop(request.id, None)
        for request_id in had.keys() - memory.runs.vehicle_of.keys():
            if (ride := world.find(request_id)) is not None and ride.vehicle_id is None:
                memory.lost_from[request_id] = had[request_id]
