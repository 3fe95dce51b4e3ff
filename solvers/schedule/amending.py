"""Amending a plan that is in use: rides are added to it, and it is annealed from where it stands, on one core."""

from collections.abc import Sequence

import numpy as np

from solvers.arrays import Ints
from solvers.routing.stops import pickup_of
from solvers.schedule.annealing import anneal, fill, new_search
from solvers.schedule.day import Part
from solvers.schedule.effort import Effort
from solvers.schedule.improving import PRICE_OF_A_RIDE, Cooling

_STEPS_AT_ONCE = 50


def amended(
    part: Part, effort: Effort, cooling: Cooling, random: np.random.Generator, until_all_fit: bool = False
) -> Sequence[Ints]:
    """The best routes found for a part, in the day's numbers. They may leave out a ride for one that is worth as much.

    With `until_all_fit`, the search ends as soon as no ride is left out.
    """
    problem, state = part.problem, part.state
    search = new_search(problem, state, random)
    opens = problem.stops["earliest"][pickup_of(np.arange(len(problem.rides)))]
    fill(problem, state, search, np.lexsort((opens, -problem.rides["worth"])))
    # The median, since a few late rides may weigh far more than all the rest.
    rides_by_run = np.bincount(state.run_of[state.run_of >= 0], minlength=len(problem.runs))
    costs = (state.costs / np.maximum(rides_by_run, 1))[rides_by_run > 0]
    ride_cost = max(float(np.median(costs)), 1.0) if len(costs) else 1.0
    while not effort.is_spent and not (until_all_fit and search.best_score[0] == 0):
        temperature = ride_cost * cooling.hot * (cooling.cold / cooling.hot) ** effort.share
        anneal(problem, state, search, _STEPS_AT_ONCE, temperature, ride_cost * PRICE_OF_A_RIDE)
        effort.count(_STEPS_AT_ONCE)
    return [part.stops[route] for route in search.best()]
