"""Planning a day: a first plan by insertion, the fewest vehicles if those are wanted, and then annealing."""

from collections.abc import Callable
from copy import copy
from math import inf

import numpy as np

from solvers.arrays import Ints
from solvers.compiled import is_cache_empty
from solvers.deadline import Deadline
from solvers.schedule.day import Day, Plan
from solvers.schedule.effort import Effort
from solvers.schedule.improving import Cooling, Improver
from solvers.schedule.model import ANY_VEHICLE, DROPOFF, END, PICKUP, PLAIN_STOP, RIDE, RUN, START, Times
from solvers.schedule.obstacles import fitting_shifts

# Shares of the effort that is left: to learn how many rides can be served, to shed vehicles, and for one vehicle.
_FOR_SERVING, _FOR_SHEDDING, _FOR_ONE_VEHICLE = 0.15, 0.7, 0.6
_SHEDDING = Cooling(hot=0.2, cold=0.05)


def plan_day(
    day: Day,
    effort: Effort,
    seed: int = 0,
    fewest_vehicles: bool = False,
    on_progress: Callable[[Plan], None] | None = None,
) -> Plan:
    """The best plan found. `on_progress` hears the best so far, several times a second.

    With `fewest_vehicles`, a plan that serves as much with fewer vehicles is better, whatever it costs.
    """
    random, tell = np.random.default_rng(seed), on_progress or (lambda plan: None)

    def go_on(plan: Plan) -> bool:
        tell(plan)
        return False

    plan = day.settle(day.bare_routes)
    if not len(day.rides) or not len(day.runs):
        return plan
    plan = Improver(day, random, go_on).filled(plan)
    if fewest_vehicles:
        if plan.left_out:
            plan = Improver(day, random, go_on).improved(plan, effort.phase(_FOR_SERVING), Cooling())
        plan = _shed_vehicles(day, plan, effort.phase(_FOR_SHEDDING), random, tell)
        day = _with_only(day, _rides_by_vehicle(day, plan).nonzero()[0])
    improver = Improver(day, random, go_on)
    return improver.filled(improver.improved(plan, effort.phase(1), Cooling()))


def compile_kernels() -> None:
    """Compile or load the kernels now, and not inside a deadline, by planning one ride."""
    stops = np.repeat(PLAIN_STOP, 4)
    stops["kind"] = PICKUP, DROPOFF, START, END
    times = Times(np.zeros((1, 1, 1), np.float32), np.empty(0, np.int32))
    rides, runs = np.array([(1, ANY_VEHICLE, 0)], RIDE), np.array([(0, 0, 0, inf, 1, 0)], RUN)
    day = Day(stops, rides, runs, [np.array([2, 3])], np.zeros((1, 2)), lambda *_: times)
    improver = Improver(day, np.random.default_rng(0), lambda plan: False)
    improver.improved(day.settle(day.bare_routes), Effort(Deadline(), 2), Cooling())
    fitting_shifts(day, day.bare_routes, 0, [0.0])


def is_compiled() -> bool:
    """Whether the kernels have been compiled on this machine."""
    return not is_cache_empty("annealing.anneal")


def _shed_vehicles(
    day: Day, plan: Plan, effort: Effort, random: np.random.Generator, tell: Callable[[Plan], None]
) -> Plan:
    """Take away the vehicle with the fewest rides, for as long as the others can be made to serve as much."""
    kept = set(day.rides["vehicle"][day.rides["vehicle"] != ANY_VEHICLE].tolist())  # and those that proved to be needed
    while not effort.is_spent:
        rides = _rides_by_vehicle(day, plan)
        used = rides.nonzero()[0]
        spare = min((vehicle for vehicle in used.tolist() if vehicle not in kept), key=rides.item, default=None)
        if spare is None or len(used) == 1:
            break

        def is_enough(trial: Plan, known: Plan = plan) -> bool:
            tell(known)
            return trial.left_out <= known.left_out

        smaller = _with_only(day, used[used != spare])
        is_spare = day.runs["vehicle"] == spare
        routes = [
            bare if gone else route for route, bare, gone in zip(plan.routes, day.bare_routes, is_spare, strict=True)
        ]
        improver = Improver(smaller, random, is_enough)
        trial = improver.improved(improver.filled(smaller.settle(routes)), effort.phase(_FOR_ONE_VEHICLE), _SHEDDING)
        if trial.left_out <= plan.left_out:
            plan = trial
        else:
            kept.add(spare)
    return plan


def _rides_by_vehicle(day: Day, plan: Plan) -> Ints:
    return np.bincount(day.runs["vehicle"], [day.rides_in(route) for route in plan.routes]).astype(np.int64)


def _with_only(day: Day, vehicles: Ints) -> Day:
    """The day in which no other vehicles than these can serve a stop."""
    smaller, is_closed = copy(day), ~np.isin(day.runs["vehicle"], vehicles)
    smaller.runs = day.runs.copy()
    smaller.runs["last_service"][is_closed] = -inf
    smaller.runs["likeness"][is_closed] = day.runs["likeness"].max() + 1 + np.arange(is_closed.sum())
    return smaller
