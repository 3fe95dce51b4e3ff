"""Annealing a day's plan on all cores.

A small day is searched whole, once on each core. A larger one is cut into parts again and again, and each core anneals
one part at a time. A step then costs the same however large the day is.
"""

from collections.abc import Callable
from math import ceil
from typing import NamedTuple

import numpy as np

from solvers.arrays import Ints
from solvers.parallel import CORES, in_parallel
from solvers.routing.stops import pickup_of
from solvers.schedule.annealing import Search, anneal, fill, new_search
from solvers.schedule.cutting import Cut
from solvers.schedule.day import Day, Part, Plan
from solvers.schedule.effort import Effort
from solvers.schedule.partitioning import RoutePool, recombined

_RIDES_PER_PART = 500
_FEWEST_RIDES_PER_PART = 100  # however many cores there are
_FEWEST_RIDES_CUT, _MOST_RIDES_WHOLE, _MOST_RUNS_WHOLE = 150, 600, 300
_MOST_PAIRS_FILLED_WHOLE = 10**8  # of a ride and a run
_REPEATABLE_THREADS = 2  # a search that is counted in steps must not depend on the machine
_TURN_S, _TURN_STEPS = 0.1, 2500  # that a part gets before the plan is cut anew
_FEWEST_TURNS, _SHORTEST_TURN_S = 30, 0.02  # of each part, where the budget is short
_TURNS_PER_MATRIX = 5  # taken at once where a part needs its own matrix, which costs about as much as a turn
PRICE_OF_A_RIDE = 1e6  # left out, in units of what a served ride costs: more than any detour

# A whole day is annealed in cycles of this many steps, times the square of the number of rides. Beyond that, another
# cycle gains more than a longer one.
_STEPS_PER_CYCLE = 20
_MOST_CYCLES_AHEAD = 12
_FOR_FIRST_CYCLE, _FOR_POLISHING, _MOST_FOR_RECOMBINING = 0.03, 0.1, 0.05  # shares of the effort


class Cooling(NamedTuple):
    """The first and the last temperature, in units of what a served ride costs."""

    hot: float = 0.4
    cold: float = 0.015


class Improver:
    """Searches one day. `is_enough` hears each best plan so far, and ends the search by answering True."""

    def __init__(self, day: Day, random: np.random.Generator, is_enough: Callable[[Plan], bool]) -> None:
        self._day, self._random, self._is_enough = day, random, is_enough
        self._ride_cost = 1.0

    def filled(self, plan: Plan) -> Plan:
        """The plan with each unserved ride inserted that fits."""
        day = self._day
        if day.has_one_matrix and len(day.runs) * len(day.rides) <= _MOST_PAIRS_FILLED_WHOLE:
            part = day.part(day.runs, plan.routes, day.unserved(plan.routes))
            self._start(part, self._random)
            return day.settle([part.stops[route] for route in part.state.route_list()])
        return min(plan, self._round(plan, None, Cooling()), key=lambda one: one.score)

    def improved(self, plan: Plan, effort: Effort, cooling: Cooling) -> Plan:
        """The best plan that annealing finds from this one."""
        day, best = self._day, plan
        served = len(day.rides) - len(day.unserved(plan.routes))
        self._ride_cost = max(plan.cost, 1.0) / max(served, 1)
        if self._is_better_whole(plan):
            return self._whole(plan, effort, cooling)
        while not self._is_enough(best) and not effort.is_spent:
            plan = self._round(plan, effort, cooling)
            best = min(best, plan, key=lambda one: one.score)
        return best

    def _is_better_whole(self, plan: Plan) -> bool:
        """Whether the day is small, or is not large and has too few runs and hours to be cut in two."""
        day = self._day
        if len(day.runs) > _MOST_RUNS_WHOLE or len(day.rides) > _MOST_RIDES_WHOLE:
            return False
        return len(day.rides) <= _FEWEST_RIDES_CUT or len(Cut(day, plan, 2, self._random)) < 2

    def _whole(self, plan: Plan, effort: Effort, cooling: Cooling) -> Plan:
        """Anneal several times if the effort allows, recombine the routes after each, and polish the best plan."""
        day, best, threads = self._day, plan, _threads(effort)
        pools = [RoutePool(day) for _ in range(threads)]
        search_effort = effort.phase(1 - _FOR_POLISHING)
        # A short first cycle tells how many steps the effort holds.
        cycle_effort = search_effort.phase(_FOR_FIRST_CYCLE)
        while not self._is_enough(best) and not search_effort.is_spent:
            best = self._cycle(best, cycle_effort, cooling, pools)
            if not self._is_enough(best):
                best = recombined(day, pools, best, effort.deadline(_MOST_FOR_RECOMBINING))
            steps_left = search_effort.steps * (1 / max(search_effort.share, 1e-9) - 1)
            cycles = max(1, round(steps_left / threads / (_STEPS_PER_CYCLE * len(day.rides) ** 2)))
            cycle_effort = search_effort.phase(1 / min(cycles, _MOST_CYCLES_AHEAD))
        return self._cycle(best, effort.phase(1), cooling._replace(hot=2 * cooling.cold, cold=cooling.cold / 4), pools)

    def _cycle(self, plan: Plan, effort: Effort, cooling: Cooling, pools: list[RoutePool]) -> Plan:
        """Anneal the whole day once on each thread, each of which has a pool."""
        day, best = self._day, plan
        parts = [day.part(day.runs, plan.routes, day.unserved(plan.routes)) for _ in pools]
        searches = [self._start(part, self._random) for part in parts]

        def work(thread: int) -> int:
            return self._anneal(
                parts[thread], searches[thread], effort, cooling, _turn(effort, len(pools)), pools[thread]
            )

        while not effort.is_spent:
            effort.count(sum(in_parallel(work, range(len(pools)))))
            search = min(searches, key=lambda one: tuple(one.best_score))
            if tuple(search.best_score) < best.score:
                best = min(best, day.settle(search.best()), key=lambda one: one.score)
            if self._is_enough(best):
                break
        return best

    def _round(self, plan: Plan, effort: Effort | None, cooling: Cooling) -> Plan:
        """Cut the plan, give each part a turn, and join them. Without an effort, unserved rides are only inserted."""
        threads = _REPEATABLE_THREADS if effort is None else _threads(effort)
        rides = len(self._day.rides)
        parts = min(threads * ceil(rides / _RIDES_PER_PART / threads), max(2, rides // _FEWEST_RIDES_PER_PART))
        cut = Cut(self._day, plan, parts, self._random)
        factor = 1 if self._day.has_one_matrix else _TURNS_PER_MATRIX

        def work(task: tuple[int, np.random.Generator]) -> tuple[list[Ints], int]:
            part = cut.part(task[0])
            search = self._start(part, task[1])
            steps = (
                0 if effort is None else self._anneal(part, search, effort, cooling, _turn(effort, len(cut), factor))
            )
            # A part that has found room for one more rider keeps that, and otherwise wanders on.
            left_out = part.problem.rides["worth"][part.state.run_of < 0].sum()
            is_last = effort is None or effort.is_spent
            routes = search.best() if is_last or search.best_score[0] < left_out else part.state.route_list()
            return [part.stops[route] for route in routes], steps

        results = in_parallel(work, enumerate(self._random.spawn(len(cut))))
        if effort is not None:
            effort.count(sum(steps for _, steps in results))
        return self._day.settle(cut.join([route for routes, _ in results for route in routes]))

    def _start(self, part: Part, random: np.random.Generator) -> Search:
        """A search of the part, after inserting what fits: the rides that are worth most first, and then by time."""
        problem = part.problem
        search = new_search(problem, part.state, random)
        opens = problem.stops["earliest"][pickup_of(np.arange(len(problem.rides)))]
        fill(problem, part.state, search, np.lexsort((opens, -problem.rides["worth"])))
        return search

    def _anneal(
        self,
        part: Part,
        search: Search,
        effort: Effort,
        cooling: Cooling,
        turn: tuple[int, float],
        pool: RoutePool | None = None,
    ) -> int:
        """Give a part its turn, and return the steps taken."""
        taken = 0
        for steps in effort.turn(*turn):
            temperature = self._ride_cost * cooling.hot * (cooling.cold / cooling.hot) ** effort.share
            anneal(part.problem, part.state, search, steps, temperature, self._ride_cost * PRICE_OF_A_RIDE)
            taken += steps
            if pool is not None:
                pool.add(part.state)
        return taken


def _threads(effort: Effort) -> int:
    return CORES if effort.most_steps is None else _REPEATABLE_THREADS


def _turn(effort: Effort, parts: int, factor: int = 1) -> tuple[int, float]:
    """The steps and the seconds of each part's turn, which is `factor` times the usual."""
    steps = ceil(factor * (effort.most_steps or 0) / _FEWEST_TURNS / parts)
    seconds = effort.seconds / _FEWEST_TURNS / ceil(parts / CORES)
    return min(steps, factor * _TURN_STEPS), factor * min(max(seconds, _SHORTEST_TURN_S), _TURN_S)
