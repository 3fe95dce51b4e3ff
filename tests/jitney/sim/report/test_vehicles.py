"""The report's figures by vehicle."""

from dataclasses import replace

import numpy as np
import pytest

from jitney.domain.model import Break, Shift
from jitney.sim.report.run import Run
from jitney.sim.report.vehicles import fleet_work, productivity
from jitney.sim.scores import rides_of
from tests.support.runs import T0, made_run


def test_passengers_count_at_the_drop_off_and_hours_are_those_of_the_shifts_less_breaks():
    rides = [
        ("a", 1, "v", 0, 0, 900),
        ("b", 2, "v", 0, 600, 1800),
        ("c", 3, "w", 0, 3000, 3600),
        ("d", 4, "w", 0, 3600),
    ]
    scenario, log = made_run(rides, ("v", "w", "unused"))
    shifts = Shift(T0, T0 + 3600, None, (Break(T0 + 1800, T0 + 2700),)), Shift(T0 + 1800, T0 + 3600), None
    fleet = [member._replace(shift=shift) for member, shift in zip(scenario.fleet, shifts, strict=True)]
    scenario, log.vehicle_m = replace(scenario, fleet=fleet), {"v": 2000.0, "w": 1000.0}
    work = fleet_work(Run(scenario, log, rides_of(scenario, log)))
    assert (work.passengers.tolist(), work.rides.tolist()) == ([3, 3, 0], [2, 1, 0])
    assert work.on_duty_h == pytest.approx([0.75, 0.5, 1])
    assert work.with_riders_h == pytest.approx([0.5, 1 / 6, 0])
    assert work.km[:2].tolist() == [2, 1] and np.isnan(work.km[2])
    assert productivity(work) == {"passengers": 6, "vehicle_h": 2.25, "passengers_per_vehicle_hour": 2.67}
