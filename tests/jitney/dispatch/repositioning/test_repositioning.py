"""A booking has its own vehicle, and draws no other."""

import pytest

from jitney.dispatch.repositioning.planner import plan_rebalancing
from jitney.domain.demand import Knowledge, slot_of
from jitney.domain.transitions import riders
from tests.support.cities import km, road
from tests.support.scene import START, Scene


def plan_with_bookings(method, count, ahead_s):
    """The vans stand where the riders have lately been, and the bookings are 15 km away."""
    scene = Scene(road(), rebalance=method, booking_horizon=60)
    for number in range(10):
        scene.vehicle(f"v{number}", km(1))
    for number in range(count):
        scene.request(f"r{number}", km(16), km(29), earliest_pickup=START + ahead_s)
    scene.batch()
    knowledge = Knowledge(START - 3600, pickups={slot_of(START - ago_s): {"z0": 10} for ago_s in (1, 1801)})
    return plan_rebalancing(scene.snapshot(), knowledge, scene.city, scene.settings, None)


@pytest.mark.parametrize("method", ["robust-rhc", "mpc"])
def test_bookings_change_nothing_in_the_plan_but_riders_who_wait_now_do(method):
    without = plan_with_bookings(method, 0, 0)
    assert plan_with_bookings(method, 20, 30 * 86400) == plan_with_bookings(method, 20, 200) == without
    assert plan_with_bookings(method, 20, 0) != without


def vans_steered_by_requests(ahead_s):
    """The requests are withdrawn after their first batch, so that only what was learned from them can move a van."""
    scene = Scene(road(), rebalance="rhc")
    for number in range(10):
        scene.vehicle(f"v{number}", km(1))
    for number in range(100):
        scene.request(f"r{number}", km(12), km(29), earliest_pickup=START + ahead_s)
    scene.paused = True
    scene.batch()
    for number in range(100):
        scene.step(riders.cancel, f"r{number}")
    scene.paused = False
    scene.run_for(120)
    return sum(bool(vehicle.stops) for vehicle in scene.world.vehicles.values())


def test_bookings_for_next_month_are_no_sign_of_a_rush():
    assert vans_steered_by_requests(30 * 86400) == 0 < vans_steered_by_requests(0)
