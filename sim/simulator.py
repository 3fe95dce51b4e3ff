"""The service's own decision code, on a simulated clock."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from core.demand import Knowledge
from core.model import Reason, Status, Stop, StopKind, Vehicle
from core.plan import RebalancePlan
from core.settings.dispatch import DispatchSettings
from core.snapshot import FIX, NO_FIX, Snapshot
from core.transitions import drivers, riders
from core.world import Outcome, World
from sim.runlog import Ending, RunLog, StopMade
from sim.scenario import Scenario
from sim.traffic import Call, Traffic
from solvers.dispatch.dispatcher import Dispatcher
from solvers.dispatch.planner import plan_rebalancing

# With no limit on waiting, a rider whom no vehicle can reach would keep a run going for ever.
_GIVE_UP_AFTER_S = 4 * 3600


def simulate(
    scenario: Scenario, settings: DispatchSettings, on_progress: Callable[[int], None] | None = None
) -> RunLog:
    """Run until the last rider is dropped off. `on_progress` hears how many requests have ended."""
    return _Simulation(scenario, settings).run(on_progress)


class _Simulation:
    def __init__(self, scenario: Scenario, settings: DispatchSettings) -> None:
        self._scenario, self._settings = scenario, settings
        self._now = scenario.start
        self._world = World({member.id: Vehicle(member.id, member.capacity) for member in scenario.fleet})
        self._numbers = {member.id: number for number, member in enumerate(scenario.fleet)}
        starts = scenario.snap([member.start for member in scenario.fleet])
        self._traffic = Traffic(scenario.roads, starts, self._now, settings.dwell)
        self._dispatcher = Dispatcher(scenario.roads, settings)
        self._knowledge = Knowledge(self._now, history=scenario.history, events=scenario.events)
        self._plan: RebalancePlan | None = None
        self._coming = scenario.requests[::-1]
        self._ends = dict(scenario.ends)
        points = zip(scenario.roads.lat.tolist(), scenario.roads.lon.tolist(), strict=True)
        self._junctions = dict(
            zip(points, scenario.roads.snap(scenario.roads.lat, scenario.roads.lon)[0].tolist(), strict=True)
        )
        self._log = RunLog()

    def run(self, on_progress: Callable[[int], None] | None) -> RunLog:
        settings, next_plan = self._settings, self._now
        while self._coming or self._world.requests:
            self._traffic.advance(self._now, self._on_call)
            while self._coming and self._coming[-1].requested_at <= self._now:
                self._world.apply(riders.book(self._coming.pop()))
            if settings.plans_rebalancing and self._now >= next_plan:
                plan = plan_rebalancing(
                    self._snapshot(), self._knowledge, self._scenario.roads, settings, self._scenario.timezone
                )
                self._plan, next_plan = plan or self._plan, self._now + settings.plan_interval
                self._log.plans_failed += plan is None
            if self._world.requests or self._coming:
                self._log.batches.append(self._dispatcher.run_batch(self._snapshot(), self._commit))
            self._give_up_if_stuck()
            if on_progress is not None:
                on_progress(len(self._log.endings))
            self._now = self._next_batch()
        self._log.driven_m, self._log.empty_m = self._traffic.driven_m, self._traffic.empty_m
        return self._log

    def _next_batch(self) -> float:
        """Long spells with nobody to serve are skipped."""
        interval, now = self._settings.batch_interval, self._now
        if self._coming and not self._world.requests and now > self._quiet_since() + _GIVE_UP_AFTER_S:
            return now + interval * max(1, math.floor((self._coming[-1].requested_at - now) / interval))
        return now + interval

    def _quiet_since(self) -> float:
        """The time of the last stop or request."""
        last_request = self._scenario.requests[-len(self._coming) - 1].requested_at
        return max(last_request, self._log.stops[-1].time) if self._log.stops else last_request

    def _give_up_if_stuck(self) -> None:
        if not self._coming and self._now > self._quiet_since() + _GIVE_UP_AFTER_S:
            for request in list(self._world.requests.values()):
                if request.status is Status.PENDING and not request.parts:
                    self._happen(riders.reject(self._world, request.id, Reason.NO_VEHICLE_IN_TIME, self._now))

    def _snapshot(self) -> Snapshot:
        fixes = np.full(len(self._numbers), np.array(NO_FIX, FIX))
        fixes["junction"], fixes["time"] = self._traffic.place, np.maximum(self._traffic.arrival, self._now)
        return Snapshot(self._now, self._world, fixes, self._plan)

    def _commit(self, outcomes: Sequence[Outcome]) -> list[bool]:
        """Outcomes made from one world can clash, over a split party, just as they can in the store."""
        written: set[str] = set()
        stored = []
        for outcome in outcomes:
            stored.append(written.isdisjoint(outcome.requests))
            if stored[-1]:
                written.update(outcome.requests)
                self._record(outcome)
                for vehicle_id in outcome.reordered:
                    calls = [self._call(stop) for stop in outcome.vehicles[vehicle_id].stops]
                    self._traffic.follow(self._numbers[vehicle_id], calls, self._now)
        return stored

    def _call(self, stop: Stop) -> Call:
        if stop.request_id is None:
            return Call(stop.kind, None, self._junctions[stop.point.lat, stop.point.lon], 0)
        place = self._ends[stop.request_id][stop.kind is StopKind.DROPOFF]
        return Call(stop.kind, stop.request_id, place, stop.boarding)

    def _on_call(self, number: int, call: Call, time: float) -> None:
        vehicle_id = self._scenario.fleet[number].id
        if call.request_id is None:
            self._world.apply(drivers.arrive(self._world, vehicle_id, None, None, time))
            return
        step = drivers.pick_up if call.kind is StopKind.PICKUP else drivers.drop_off
        self._happen(step(self._world, vehicle_id, call.request_id, time))
        self._log.stops.append(StopMade(vehicle_id, call.request_id, call.kind, time))

    def _happen(self, outcome: Outcome) -> None:
        self._record(outcome)
        self._world.apply(outcome)

    def _record(self, outcome: Outcome) -> None:
        for trip in outcome.demand:
            self._knowledge.count(trip)
        for request in outcome.requests.values():
            if request.parent_id is not None:
                self._ends[request.id] = self._ends[request.parent_id]
            elif request.finished_at is not None:
                self._log.endings[request.id] = Ending(request.status, request.reason)
