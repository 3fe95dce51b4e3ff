"""Travel times by the hour of the day."""

import numpy as np
import pytest

from solvers.roads import hours, travel_table
from solvers.roads.roads import Roads
from solvers.roads.streets import Streets
from tests.support.cities import avenue


def test_a_prepared_hour_needs_no_work_and_only_three_are_held(monkeypatch):
    city = avenue(hourly_s=np.tile(np.r_[np.nan, 1:24], (78, 1)))
    for hour in 0, 22, 23, 25:
        city.prepare(hour)
    monkeypatch.setattr(travel_table, "dijkstra", None)
    assert [city.timed(hour).leg_s(0, 2) for hour in (22, 23, 1)] == [44, 46, 2]
    with pytest.raises(TypeError):
        city.timed(0)


def test_a_large_city_scales_its_mean_times_by_the_hours_ratio(monkeypatch):
    monkeypatch.setattr(hours, "MOST_JUNCTIONS_BY_HOUR", 1)
    streets = Streets(np.array([0, 1]), np.array([1, 0]), np.array([300.0, 100.0]), np.array([10.0, 10.0]))
    city = Roads(np.array([50, 50.001]), np.zeros(2), streets, "zz", hourly_s=np.tile([[20.0], [10.0]], 24))
    assert city.timed(8, 2.0).leg_s(1, 0) == pytest.approx(10 * 1.75 * 2)


def test_an_hour_that_is_only_looked_at_is_kept_on_disk_and_pushes_out_no_prepared_one():
    asked = []

    def keep(name, graph, compute, fits, on_disk=False):
        asked.append(on_disk)
        return compute(graph)

    city = avenue(hourly_s=np.tile(np.arange(1.0, 25), (78, 1)), keep=keep)
    city.prepare(8)
    asked.clear()
    assert [city.timed(hour % 24).leg_s(0, 1) for hour in range(48)] == [*range(1, 25)] * 2
    assert asked == [True] * 23
