"""Whole runs with everything at once, checked from the stops that were driven and from nothing else."""

import itertools
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from jitney.dispatch.own.loading import OwnMethods
from jitney.domain.demand import SLOT_S, slot_of
from jitney.domain.model import Request
from jitney.domain.settings.dispatch import DispatchSettings
from jitney.domain.settings.realism import RealismSettings
from jitney.files.scenario import FleetMember
from jitney.sim.scenario import Scenario
from jitney.sim.scores import rides_of, summarise
from jitney.sim.simulator import _Simulation, simulate
from solvers.assign.methods import ASSIGNERS
from solvers.roads.roads import Roads
from tests.support.busy_avenue import DWELL, START, busy_avenue
from tests.support.cities import at, avenue


def check_vehicle(member, stops, requests):
    aboard, here, leaves = set(), member.start, START
    for stop in stops:
        request = requests[stop.request_id]
        there = request.pickup if stop.kind == "pickup" else request.dropoff
        assert there == here or stop.time >= leaves + 20_000 * abs(there.lat - here.lat) - 0.01
        here, leaves = there, max(leaves, stop.time + DWELL + 120 * request.wheelchairs)
        aboard ^= {request}
        assert sum(one.seats for one in aboard) <= member.capacity
        assert sum(one.wheelchairs for one in aboard) <= member.wheelchairs
        assert len(aboard) < 2 or not any(one.private for one in aboard)
        if shift := member.shift:
            way_home_s = 20_000 * abs(shift.end_point.lat - here.lat) if shift.end_point else 0
            assert (shift.start or 0) <= stop.time <= (shift.end or np.inf) - way_home_s + 0.01
            assert not any(pause.start + 0.01 < stop.time < pause.end for pause in shift.breaks)
    assert not aboard


@pytest.mark.parametrize(("method", "seed"), list(itertools.product(ASSIGNERS, range(2))))
def test_every_constraint_holds_under_every_method(method, seed):
    scenario = busy_avenue(seed)
    log = simulate(scenario, DispatchSettings(assign=method, dwell=DWELL))
    requests, rides = {request.id: request for request in scenario.requests}, rides_of(scenario, log)
    for member in scenario.fleet:
        check_vehicle(member, [stop for stop in log.stops if stop.vehicle_id == member.id], requests)
    for ride in (ride for ride in rides if ride.status == "completed"):
        request = requests[ride.request_id]
        assert 0 <= ride.wait_s <= (np.inf if request.latest_dropoff else request.max_wait_s or 300) + 0.01
        assert ride.pickup_time >= (request.earliest_pickup or request.requested_at)
        assert ride.dropoff_time <= (request.latest_dropoff or np.inf) + 0.01
        assert ride.delay_s <= 600 + 120 * request.wheelchairs + 0.01
    summary = summarise(rides, log)
    assert [summary[name] for name in ("invalid_plans", "batches_fell_back", "broken_pickup_promises")] == [0, 0, 0]
    assert summary["served_pct"] > 50
    assert summary["by_party_size"]["3"]["served"] > 0
    assert [need for need, figures in summary["by_need"].items() if figures["served"]] == [
        "booked",
        "wheelchair",
        "private",
    ]
    assert {batch.slowdown for batch in log.batches} == {1}


def test_on_slow_roads_the_correction_breaks_fewer_promises_and_gives_truer_etas():
    scenario, slow = busy_avenue(0, plain=True), RealismSettings(road_factor=1.7)
    logs = [simulate(scenario, DispatchSettings(traffic_correction=on), realism=slow) for on in (False, True)]
    without, corrected = (summarise(rides_of(scenario, log), log) for log in logs)
    assert corrected["broken_pickup_promises"] < without["broken_pickup_promises"] / 2
    assert corrected["eta_error_s"]["mean_abs"] < without["eta_error_s"]["mean_abs"]


def test_when_the_clocks_go_back_the_repeated_hour_has_its_own_counts_and_its_hours_travel_times():
    zone, plain = ZoneInfo("America/New_York"), avenue()
    hourly_s = np.full((len(plain.streets.time_s), 24), 20.0)
    hourly_s[:, 1] = 10
    roads = Roads(plain.lat, plain.lon, plain.streets, ["z"] * 40, hourly_s=hourly_s)
    times = datetime(2026, 11, 1, 0, 30, tzinfo=zone).timestamp() + 3600 * np.arange(4)
    requests = [
        Request(f"r{n}", time, at(10 * (n % 2)), at(10 - 10 * (n % 2))) for n, time in enumerate(times.tolist())
    ]
    scenario = Scenario(roads, requests, [FleetMember("v", at(0), 4)], timezone=zone)
    run = _Simulation(scenario, DispatchSettings(timezone=zone, rebalance="none"), RealismSettings(), OwnMethods())
    rides = rides_of(scenario, run.run(None))
    assert [ride.dropoff_time - ride.pickup_time for ride in rides] == [200, 100, 100, 200]
    assert run._knowledge.pickups == {slot_of(times[0]) + 2 * SLOT_S * n: {"z": 1} for n in range(4)}


def test_days_with_no_demand_cost_no_batches():
    booked = Request("booked", START + 10, at(1), at(5), earliest_pickup=START + 20 * 86400)
    requests = [Request("a", START, at(1), at(5)), booked, Request("b", START + 30 * 86400, at(5), at(1))]
    log = simulate(Scenario(avenue(), requests, [FleetMember("v", at(0), 4)]), DispatchSettings(rebalance="none"))
    assert [ending.status for ending in log.endings.values()] == ["completed"] * 3
    assert len(log.batches) < 500
