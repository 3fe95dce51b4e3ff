"""Which events the real decisions and steps cause."""

import pytest

from jitney.domain.transitions import corrections, details, drivers, fleet, overrides, riders
from tests.support.webhooks import ADA, HeardScene


@pytest.fixture
def scene():
    scene = HeardScene()
    scene.vehicle("v", 0, name="Van 1")
    return scene


def assigned(scene):
    scene.request("a", 1, 5)
    scene.batch()
    assert scene.heard() == ["assigned a"]


def test_a_ride_has_one_event_for_each_step_and_none_for_a_new_eta_or_a_repeat(scene):
    assigned(scene)
    eta = scene.requests["a"].pickup_eta
    scene.batch(30)
    assert scene.requests["a"].pickup_eta > eta
    for _ in range(2):
        scene.step(drivers.arrive, "v", "a", None)
    for report in drivers.pick_up, drivers.pick_up, drivers.drop_off, drivers.drop_off:
        scene.step(report, "v", "a")
    assert {(event.vehicle_id, event.vehicle_name) for event in scene.events} == {("v", "Van 1")}
    assert scene.heard() == ["arrived a", "picked_up a", "dropped_off a"]


def test_a_booking_for_another_day_is_confirmed_moved_edited_and_cancelled(scene):
    scene.confirm("a", 1, 5, earliest_pickup=scene.now + 86400)
    assert (scene.heard(), scene.requests["a"].ahead) == (["confirmed a"], True)
    scene.now += 60
    scene.change("a", earliest_pickup=scene.now + 90000)
    assert scene.events[0].ride.pickup_by > scene.now + 90000, "the one event has the new window"
    scene.step(details.describe, "a", ADA)
    scene.step(riders.cancel, "a")
    assert scene.heard() == ["changed a", "changed a edited", "ended a"]


def test_a_reopened_booking_is_confirmed_again(scene):
    scene.confirm("a", 1, 5, earliest_pickup=scene.now + 7200)
    scene.step(riders.cancel, "a")
    scene.now += 60
    scene.step(corrections.reopen, "a")
    scene.batch()
    assert scene.heard() == ["confirmed a", "ended a", "reopened a operator", "confirmed a"]


def test_a_rejection_and_a_no_show_end_a_ride(scene):
    assigned(scene)
    scene.step(drivers.report_no_show, "v", "a")
    scene.request("b", 1, 5, wheelchairs=1)
    scene.batch()
    assert [event.ride.status for event in scene.events] == ["no_show", "rejected"]
    assert scene.heard() == ["ended a", "ended b no_wheelchair_vehicle"]


def test_a_breakdown_is_one_alert_that_names_those_aboard_and_frees_those_who_wait(scene):
    assigned(scene)
    scene.pick_up("v", "a")
    scene.request("b", 2, 5)
    scene.batch()
    scene.heard()
    for _ in range(2):
        scene.step(fleet.break_down, "v")
    assert scene.events[0].aboard_ids == ("a",)
    assert scene.heard() == ["raised v breakdown", "unassigned b breakdown"]
    scene.step(overrides.release, "a", None)
    assert "waits in or beside v" in scene.events[1].detail
    assert scene.heard() == ["unassigned a operator", "raised a stranded"]


def test_a_ride_that_runs_late_raises_one_alert(scene):
    assigned(scene)
    scene.pick_up("v", "a")
    scene.run_for(1200)
    assert scene.heard().count("raised a late") == 1


def test_a_split_party_is_told_of_its_booking_once_and_of_each_vehicle():
    scene = HeardScene(split_parties=True)
    scene.vehicle("v", 0), scene.vehicle("w", 0)
    scene.confirm("a", 1, 5, 6, earliest_pickup=scene.now + 7200)
    scene.step(details.describe, "a", ADA)
    scene.step(riders.cancel, "a")
    assert scene.heard() == ["confirmed a", "changed a edited", "ended a"]
    scene.request("b", 1, 5, 6)
    scene.batch()
    assert {event.subject for event in scene.events} == {"b"}
    assert sorted(scene.heard()) == ["assigned b~1", "assigned b~2"]
    scene.pick_up(scene.requests["b~1"].vehicle_id, "b~1")
    scene.step(drivers.report_no_show, scene.requests["b~2"].vehicle_id, "b~2")
    scene.step(drivers.drop_off, scene.requests["b~1"].vehicle_id, "b~1")
    assert scene.heard() == ["picked_up b~1", "ended b~2", "dropped_off b~1"]


def test_an_event_holds_no_token(scene):
    scene.request("a", 1, 5, token_hash="first", link_hash="second")
    scene.batch()
    assert scene.events[0].ride.token_hashes == []
