import numpy as np
import pytest

from solvers.deadline import Deadline
from solvers.schedule.amending import amended
from solvers.schedule.effort import Effort
from solvers.schedule.improving import Cooling
from tests.support.brute_schedule import best_score, random_day


def amend(day, routes, steps, until_all_fit=False):
    part, effort = day.part(day.runs, routes, day.unserved(routes)), Effort(Deadline(), steps)
    return day.settle(amended(part, effort, Cooling(), np.random.default_rng(0), until_all_fit)), effort.steps


@pytest.mark.parametrize("seed", range(12))
def test_a_search_from_a_plan_in_use_finds_the_best_one(seed):
    day = random_day(seed)
    first, _ = amend(day, day.bare_routes, 0)
    assert amend(day, first.routes, 2000)[0].score == pytest.approx(best_score(day))


def test_a_search_for_room_ends_when_all_fit():
    day = next(day for day in map(random_day, range(100)) if amend(day, day.bare_routes, 0)[0].left_out == 0)
    assert amend(day, day.bare_routes, 2000, until_all_fit=True)[1] == 0


@pytest.mark.parametrize("seed", range(12))
def test_no_ride_goes_to_a_run_that_it_bars(seed):
    day = random_day(seed, rides=6)
    day.runs["mark"][0], day.rides["barred"][:3] = 1, 1
    assert not set(amend(day, day.bare_routes, 500)[0].routes[0].tolist()) & set(range(6))
