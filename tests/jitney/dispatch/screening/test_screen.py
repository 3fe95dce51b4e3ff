"""Requests that expire, and vehicles that lose their riders, on the avenue."""

import pytest

from jitney.domain.errors import RefusedError
from jitney.domain.transitions import drivers, overrides
from tests.support.scene import START, Scene
from tests.support.situations import assigned_from_afar, etas, every_method, story, with_rider_and_spare


def test_with_no_vehicle_a_request_waits_and_then_expires():
    scene = Scene()
    scene.request("a", 1, 3)
    scene.batch(after_s=290)
    assert scene.requests["a"].status == "pending"
    scene.batch(after_s=30)
    assert (scene.requests["a"].status, scene.requests["a"].reason) == ("rejected", "no_vehicles")


def test_a_vehicle_that_falls_silent_hands_over_its_waiting_riders_and_keeps_those_aboard():
    scene = assigned_from_afar()
    scene.request("b", 0, 20)
    scene.batch()
    scene.pick_up("far", "b")
    scene.silent_since["far"] = START
    scene.vehicle("other", 12)
    scene.batch(after_s=130)
    assert (scene.stops("far"), scene.stops("other")) == ("-b", "+a -a")


@every_method
def test_a_booking_beyond_the_horizon_neither_expires_nor_holds_a_vehicle(method):
    scene = Scene(assign=method, split_parties=False)
    scene.vehicle("v", 0)
    scene.request("a", 5, 10, earliest_pickup=START + 86400)
    scene.batch(), scene.batch(80000)
    assert (scene.requests["a"].status, scene.stops("v")) == ("pending", "")
    scene.batch(3000)
    assert etas(scene, "v") == [86400, 86500]


def test_a_pin_is_refused_where_the_party_does_not_fit_and_lapses_if_the_vehicle_cannot_come():
    scene = Scene()
    scene.vehicle("v", 0), scene.vehicle("small", 0, capacity=1), scene.vehicle("unseen", None)
    scene.request("a", 5, 10, party_size=2)
    with pytest.raises(RefusedError, match="too few seats"):
        overrides.pin(scene.world, "a", "small", scene.now)
    scene.apply(overrides.pin(scene.world, "a", "unseen", scene.now))
    scene.batch(1), scene.batch(1)
    assert (scene.stops("v"), ("released", "pin_lapsed") in story(scene, "a")) == ("+a -a", True)


@pytest.mark.parametrize("has_acked_before", [True, False])
def test_an_ignored_order_moves_on_if_the_driver_is_one_who_acknowledges(has_acked_before):
    scene = Scene()
    scene.vehicle("v", 4, order_version=3, acked_version=3 * has_acked_before)
    with_rider_and_spare(scene)
    scene.batch(91)
    assert scene.requests["a"].vehicle_id == ("spare" if has_acked_before else "v")
    scene.apply(drivers.acknowledge(scene.world, "v", None, scene.now))
    assert scene.world.vehicles["v"].fault is None


@pytest.mark.parametrize(("occupancy", "status"), [(0, "no_show"), (1, "assigned")])
def test_a_rider_who_does_not_come_frees_the_vehicle_unless_it_counts_them_aboard(occupancy, status):
    scene = Scene()
    scene.vehicle("v", 5)
    scene.request("a", 5, 10, earliest_pickup=START + 100)
    scene.batch()
    scene.apply(drivers.arrive(scene.world, "v", "a", None, scene.now))
    scene.batch(270)
    assert (scene.stops("v"), scene.counts.get("broken_promises")) == ("+a -a", None)
    scene.vehicle("v", 5, occupancy=occupancy), scene.batch(10)
    assert scene.requests["a"].status == status


def test_a_vehicle_that_leaves_a_booked_kerb_for_another_ride_has_no_longer_arrived():
    scene = Scene()
    scene.vehicle("v", 5)
    scene.request("booked", 5, 10, earliest_pickup=START + 800)
    scene.batch()
    scene.apply(drivers.arrive(scene.world, "v", "booked", None, scene.now))
    scene.request("quick", 6, 8), scene.batch()
    assert (scene.stops("v"), scene.requests["booked"].vehicle_arrived_at) == ("+quick -quick +booked -booked", None)


def test_a_pause_assigns_nobody_and_is_named_when_a_request_expires():
    scene = Scene(rebalance="reactive")
    scene.vehicle("v", 0)
    scene.request("a", 5, 10)
    scene.paused = True
    scene.batch(), scene.batch(301)
    assert (scene.stops("v"), scene.requests["a"].reason) == ("", "dispatch_paused")


def test_no_shows_at_one_kerb_end_together_and_a_reported_stop_ends_an_ignored_order():
    scene = Scene(require_ack=True, ack_timeout=200)
    scene.vehicle("v", 5)
    for name in "abc":
        scene.request(name, 5, 10)
    scene.batch(), scene.pick_up("v", "a")
    for name in "bc":
        scene.apply(drivers.arrive(scene.world, "v", name, None, scene.now))
    scene.request("d", 9, 12), scene.batch(180)
    assert (scene.counts["no_shows"], scene.requests["d"].status) == (2, "assigned")
    scene.batch(200)
    assert scene.world.vehicles["v"].fault == "unacknowledged"
    scene.drop_off("v", "a")
    assert scene.world.vehicles["v"].fault is None
