"""Riders who have lost their vehicle, on the road."""

import pytest

from jitney.domain.model import Shift
from jitney.domain.transitions import drivers, fleet, overrides
from tests.support.cities import km, road
from tests.support.scene import START, Scene
from tests.support.situations import every_method, story

LOSSES = {
    "breakdown": lambda scene: scene.step(fleet.break_down, "first"),
    "silence": lambda scene: scene.silent_since.update(first=scene.now - 121),
    "operator": lambda scene: scene.step(overrides.release, "a", None),
    "decline": lambda scene: scene.step(drivers.decline, "first", "a"),
    "shift": lambda scene: scene.step(fleet.set_shift, "first", Shift(end=scene.now)),
}


def late_in_the_wait(**settings):
    """The rider has waited 280 s of 300 for a van that is nearly there."""
    scene = Scene(road(), split_parties=False, traffic_correction=False, **settings)
    scene.vehicle("first", km(0))
    scene.request("a", km(5), km(10))
    scene.batch()
    scene.vehicle("first", km(4.7))
    scene.batch(280)
    assert scene.stops("first") == "+a -a"
    return scene


@every_method
@pytest.mark.parametrize("loss", LOSSES)
def test_a_rider_who_loses_a_van_late_in_the_wait_is_served_by_another(method, loss):
    scene = late_in_the_wait(assign=method)
    scene.vehicle("other", km(7))
    LOSSES[loss](scene)
    scene.batch(30), scene.batch(30)
    assert (scene.stops("first"), scene.stops("other")) == ("", "+a -a")
    assert scene.alerts_about("a") == ["late"]


@every_method
def test_such_a_rider_comes_before_a_new_one_who_is_cheaper_to_serve(method):
    scene = late_in_the_wait(assign=method)
    scene.vehicle("other", km(9), capacity=1)
    scene.step(fleet.break_down, "first")
    scene.request("new", km(9), km(29))
    scene.batch(30), scene.batch(30)
    assert scene.stops("other") == "+a -a"


def test_a_van_that_cannot_come_within_the_fresh_window_is_sent_all_the_same():
    scene = late_in_the_wait()
    scene.vehicle("other", km(30))
    scene.step(fleet.break_down, "first")
    scene.batch(30)
    assert (scene.requests["a"].pickup_eta - scene.now, scene.alerts_about("a")) == (25 * 60, ["late"])


def test_with_no_other_van_the_rider_stays_open_under_an_alert_until_one_comes():
    scene = late_in_the_wait()
    scene.step(fleet.break_down, "first")
    scene.batch(30)
    assert scene.alerts_about("a") == ["no_vehicle"]
    scene.batch(86400)
    assert (scene.requests["a"].status, scene.alerts_about("a")) == ("pending", ["no_vehicle"])
    scene.step(fleet.go_online, "first")
    scene.batch(30)
    assert (scene.stops("first"), scene.alerts_about("a")) == ("+a -a", ["late"])


def test_a_rider_whom_the_operator_takes_from_the_only_van_gets_it_back():
    scene = late_in_the_wait()
    scene.step(overrides.release, "a", None)
    scene.batch(10)
    assert scene.stops("first") == "+a -a"


def test_a_stranded_wheelchair_rider_waits_under_an_alert_for_a_lift():
    scene = Scene(road())
    scene.vehicle("lift", km(0), wheelchairs=1), scene.vehicle("car", km(3))
    scene.request("a", km(0), km(20), wheelchairs=1)
    scene.batch(), scene.pick_up("lift", "a")
    scene.now += 300
    scene.step(fleet.break_down, "lift")
    scene.step(overrides.release, "a", km(3))
    scene.batch(30), scene.batch(6 * 3600)
    assert (scene.requests["a"].status, scene.stops("car")) == ("pending", "")
    assert scene.alerts_about("a") == ["breakdown", "stranded"]
    scene.vehicle("relief", km(15), wheelchairs=1)
    scene.batch(30)
    assert (scene.stops("relief"), scene.world.vehicles["relief"].stops[0].point) == ("+a -a", km(3))
    scene.pick_up("relief", "a"), scene.drop_off("relief", "a")
    assert (scene.counts["pickups"], scene.counts["completed"], scene.alerts_about("a")) == (1, 1, [])


def test_a_booking_that_loses_its_van_keeps_its_own_time():
    scene = Scene(road())
    scene.vehicle("first", km(4)), scene.vehicle("other", km(9))
    scene.request("a", km(5), km(10), earliest_pickup=START + 1800)
    scene.batch()
    scene.step(fleet.break_down, scene.requests["a"].vehicle_id)
    scene.batch(30)
    assert (scene.requests["a"].pickup_eta, scene.alerts_about("a")) == (START + 1800, [])
    assert [what for what, _ in story(scene, "a")] == ["confirmed", "assigned", "released", "assigned"]


@every_method
def test_a_rider_who_was_sent_a_late_van_has_first_call_on_one_that_comes_free(method):
    scene = late_in_the_wait(assign=method)
    scene.vehicle("far", km(30))
    scene.step(fleet.break_down, "first")
    scene.batch(30)
    scene.vehicle("near", km(9), capacity=1)
    scene.request("new", km(9), km(29))
    scene.batch(30)
    assert (scene.stops("near"), scene.stops("far")) == ("+a -a", "")
