"""A simulation's service report, against its own list of stops."""

from collections import defaultdict

import pytest

from jitney.domain.settings.dispatch import DispatchSettings
from jitney.sim.simulator import simulate
from tests.support.busy_avenue import DWELL, busy_avenue


def test_the_figures_are_those_of_the_stops_and_of_the_distance_driven():
    scenario = busy_avenue(0, plain=True)
    log = simulate(scenario, DispatchSettings(dwell=DWELL))
    times = defaultdict(list)
    for stop in log.stops:
        times[stop.vehicle_id].append(stop.time)
    hours = {row["vehicle_id"]: row["revenue_hours"] for row in log.service.by_vehicle("km") if row["trips"]}
    assert hours == pytest.approx({key: (max(some) - min(some)) / 3600 for key, some in times.items()}, abs=1e-3)
    whole = log.service.whole("km")
    assert (whole["trips"], whole["trips"] + whole["denials"]) == (len(log.stops) / 2, len(scenario.requests))
    assert 0 < whole["revenue_km"] < whole["vehicle_km"] == pytest.approx(log.driven_m / 1000, abs=0.01)
