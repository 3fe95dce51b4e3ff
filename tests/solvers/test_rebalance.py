import itertools
import math

import numpy as np
import pytest
from scipy.sparse import csr_matrix, identity

from core.city.base import NOWHERE
from core.demand import SLOT_S, RebalancePlan, ZoneTrip, slot_of
from core.settings import DispatchSettings
from solvers.dispatch.planner import plan_rebalancing
from solvers.forecast.observed import Outlook, learn
from solvers.linear import Deadline
from solvers.rebalance.flow import STAYS, best_moves
from solvers.rebalance.reactive import toward_unserved
from solvers.rebalance.rhc import DRIVING_S_PER_ERROR, supply_shares
from tests.support.cities import avenue, random_city
from tests.support.scene import START, Scene


@pytest.mark.parametrize("seed", range(20))
def test_the_flow_equals_the_brute_force_optimum(seed):
    random = np.random.default_rng(seed)
    cost = np.where(random.random((5, 3)) < 0.2, np.inf, random.integers(0, 500, (5, 3)))
    target, worth = random.integers(3, size=4), random.integers(100, 700, 4).astype(float)

    def gain(choice):
        filled = [sorted(worth[target == zone], reverse=True)[: choice.count(zone)] for zone in range(3)]
        if sum(map(len, filled)) < len(choice) - choice.count(STAYS):
            return -math.inf
        return sum(map(sum, filled)) - sum(cost[vehicle, zone] for vehicle, zone in enumerate(choice) if zone != STAYS)

    assert gain(best_moves(cost, target, worth).tolist()) == max(map(gain, itertools.product(range(-1, 3), repeat=5)))


@pytest.mark.parametrize("seed", range(10))
def test_the_reactive_matching_has_the_least_total_travel(seed):
    random = np.random.default_rng(seed)
    city, idle, unserved = random_city(random), random.integers(9, size=5), random.integers(9, size=3)
    targets = toward_unserved(city, idle, unserved, math.inf)
    sent = targets != NOWHERE
    assert sorted(targets[sent]) == sorted(unserved)
    least = min(city.travel_s(np.array(three), unserved).sum() for three in itertools.permutations(idle, 3))
    assert city.travel_s(idle[sent], targets[sent]).sum() == least


@pytest.mark.parametrize("seed", range(20))
def test_a_one_step_plan_equals_the_best_dispatch_of_whole_vehicles(seed):
    random = np.random.default_rng(seed)
    city, vacant, wanted = avenue(120, 30), random.integers(120, size=5), random.multinomial(5, [0.25] * 4)
    seconds = city.travel_s(vacant[:, None], city.zones.stations)
    seconds[np.arange(5), city.zones.of(vacant)] = 0
    cheapest = {}
    for choice in itertools.product(range(4), repeat=5):
        supply, driving_s = np.bincount(choice, minlength=4), seconds[np.arange(5), choice]
        cost = (
            np.abs(supply - wanted).sum() + driving_s.sum() / DRIVING_S_PER_ERROR
            if driving_s.max() <= 1000
            else math.inf
        )
        cheapest[tuple(supply)] = min(cost, cheapest.get(tuple(supply), math.inf))
    shares = supply_shares(city, vacant, Outlook(wanted / 5, identity(4, format="csr")), 1, 1000, Deadline())
    assert cheapest[tuple(np.rint(5 * shares))] == pytest.approx(min(cheapest.values()))


def test_a_longer_horizon_sees_where_trips_leave_vehicles():
    """The drive costs more than one step's error, and saves two steps' only if trips keep the vehicle there."""
    city, vacant, share = avenue(140, 70), np.array([34]), np.array([0.0, 1.0])
    stay, leave = identity(2, format="csr"), csr_matrix([[1.0, 0], [1, 0]])
    plans = [(1, stay), (2, stay), (2, leave)]
    sent = [supply_shares(city, vacant, Outlook(share, moves), steps, 5000, Deadline())[1] for steps, moves in plans]
    assert sent == pytest.approx([0, 1, 0])


def test_a_large_fleet_is_planned_in_groups_to_the_same_shares():
    share = np.array([0.2, 0.3, 0.25, 0.25] * 5) / 5
    shares = supply_shares(
        avenue(400, 20), np.arange(400), Outlook(share, identity(20, format="csr")), 2, 900, Deadline()
    )
    assert shares == pytest.approx(share)


def test_learning_favours_recent_trips_and_ignores_the_future_and_unknown_zones():
    now = slot_of(START) + 60
    history = {
        ZoneTrip(slot_of(now), "z0", "z1"): 30,
        ZoneTrip(slot_of(now), "z0", "z2"): 10,
        ZoneTrip(slot_of(now) - 2 * SLOT_S, "z1", "z0"): 40,
        ZoneTrip(slot_of(now) + SLOT_S, "z3", "z0"): 999,
        ZoneTrip(slot_of(now), "gone", "z0"): 999,
    }
    outlook = learn(history, avenue().zones, now)
    assert outlook.share == pytest.approx(np.array([math.e, 1, 0, 0]) / (math.e + 1))
    assert outlook.mobility.toarray()[[0, 3]] == pytest.approx(np.array([[0, 0.75, 0.25, 0], [0, 0, 0, 1]]))


def far_from_demand(method, vehicles=3):
    scene = Scene(rebalance=method)
    for number in range(vehicles):
        scene.vehicle(f"v{number}", number)
    scene.request("a", 30, 35)
    return scene


@pytest.mark.parametrize(("method", "stops"), [("none", ""), ("reactive", ">30"), ("rhc", ">30")])
def test_the_nearest_idle_vehicle_heads_for_a_request_that_nobody_can_take(method, stops):
    scene = far_from_demand(method)
    scene.batch()
    assert scene.stops("v2") == stops


def test_one_unserved_request_draws_one_vehicle_however_many_batches_it_waits():
    scene = far_from_demand("reactive")
    assert [scene.batch(after_s=30).orders for _ in range(4)] == [1, 0, 0, 0]


def test_a_repositioning_vehicle_yields_to_a_rider_and_its_order_ends_on_arrival():
    scene = far_from_demand("reactive", vehicles=1)
    scene.batch()
    scene.request("b", 1, 2)
    scene.batch()
    assert scene.stops("v0") == "+b -b"
    scene = far_from_demand("reactive", vehicles=1)
    scene.batch()
    scene.vehicle("v0", 30)
    scene.batch(after_s=600)
    assert scene.stops("v0") == ""


def busy_in_zone_one(plan=None):
    """Six riders in zone z1 fill the vehicles there; eight more vehicles stand idle in z2."""
    scene = Scene(rebalance="rhc")
    scene.plan = plan
    for number in range(6):
        scene.vehicle(f"busy{number}", 15, capacity=1)
        scene.request(f"r{number}", 15, 0)
    for number in range(8):
        scene.vehicle(f"idle{number}", 25)
    scene.batch(after_s=30)
    return scene, [scene.stops(f"idle{number}") for number in range(8)]


def test_idle_vehicles_are_steered_toward_recent_demand_and_then_left_alone():
    scene, stops = busy_in_zone_one()
    assert set(stops) == {">15"}
    assert scene.batch(after_s=5).orders == 0


def test_the_plan_shifts_where_idle_vehicles_go():
    _, stops = busy_in_zone_one(RebalancePlan(START, {"z3": 1.0}, {"z1": 1.0}))
    assert set(stops) == {f">{avenue().zones.stations[3]}"}


def test_a_plan_is_made_from_the_vacant_vehicles_and_the_history():
    scene, city = far_from_demand("rhc"), avenue()
    history = {ZoneTrip(slot_of(START), "z2", "z2"): 2, ZoneTrip(slot_of(START), "z0", "z0"): 1}
    plan = plan_rebalancing(scene.snapshot(), history, city, DispatchSettings())
    assert plan.supply_share == pytest.approx({"z0": 1 / 3, "z2": 2 / 3})
    assert plan_rebalancing(scene.snapshot(), {}, city, DispatchSettings()).supply_share == {}
