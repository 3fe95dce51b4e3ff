import copy

import pytest

from jitney.domain.errors import RefusedError
from jitney.domain.model import Fault, Reason, Stop, StopKind
from jitney.domain.transitions import corrections, drivers, fleet, overrides, riders
from tests.support.cities import at
from tests.support.ledger import NOON, Ledger, aboard, awaited, refused, split_party
from tests.support.scene import Scene
from tests.support.situations import every_method, story, two_rides_in_turn, with_finished, with_rider_and_spare


@every_method
def test_a_declined_rider_goes_to_another_vehicle_and_stays_there(method):
    scene = Scene(assign=method, split_parties=False)
    with_rider_and_spare(scene)
    scene.apply(drivers.decline(scene.world, "v", "a", scene.now))
    assert drivers.decline(scene.world, "v", "a", scene.now).is_empty
    scene.batch(), scene.batch()
    assert scene.requests["a"].vehicle_id == "spare"
    assert story(scene, "a") == [("assigned", None), ("released", "declined"), ("assigned", None)]


def test_each_step_makes_one_new_order_and_a_repeat_changes_nothing():
    scene = two_rides_in_turn()
    for step, stops in (drivers.pick_up, "-a +b -b"), (drivers.drop_off, "+b -b"):
        version = scene.world.vehicles["v"].order_version
        scene.apply(step(scene.world, "v", "a", scene.now))
        assert (scene.stops("v"), scene.world.vehicles["v"].order_version) == (stops, version + 1)
        assert step(with_finished(scene), "v", "a", scene.now).is_empty
    assert drivers.pick_up(with_finished(scene), "v", "a", scene.now).is_empty


def test_a_transition_leaves_its_world_untouched():
    scene = two_rides_in_turn()
    before = copy.deepcopy(scene.world)
    assert not drivers.pick_up(scene.world, "v", "a", scene.now).is_empty
    assert scene.world == before


@pytest.mark.parametrize(
    ("step", "vehicle_id", "request_id", "code"),
    [
        (drivers.drop_off, "v", "a", "illegal_step"),
        (drivers.pick_up, "w", "a", "not_your_rider"),
        (drivers.report_no_show, "w", "a", "not_your_rider"),
        (drivers.pick_up, "v", "nobody", "unknown_request"),
    ],
)
def test_illegal_steps_are_refused(step, vehicle_id, request_id, code):
    scene = two_rides_in_turn()
    with pytest.raises(RefusedError) as refusal:
        step(scene.world, vehicle_id, request_id, scene.now)
    assert refusal.value.code == code


def test_a_rider_who_boards_out_of_turn_is_dropped_before_the_seats_run_short():
    scene = two_rides_in_turn()
    scene.pick_up("v", "b")
    assert scene.stops("v") == "-b +a -a"


def test_the_vehicle_that_held_a_rider_one_order_ago_may_pick_up_and_the_other_plan_is_mended():
    scene = two_rides_in_turn()
    scene.vehicle("w", 6)
    scene.batch()
    assert (scene.stops("v"), scene.stops("w")) == ("+a -a", "+b -b")
    scene.pick_up("v", "b")
    assert (scene.stops("v"), scene.stops("w")) == ("-b +a -a", "")
    with pytest.raises(RefusedError):
        scene.pick_up("w", "b")


def test_only_the_newest_order_settles_the_acknowledgement_that_is_due():
    ledger = awaited()
    ledger.order(v="+a -a +b -b")
    ledger.do(drivers.acknowledge, "v", 1, after_s=30)
    assert (ledger.vehicles["v"].acked_version, ledger.vehicles["v"].unacked_since) == (1, NOON + 30)
    assert ledger.do(drivers.acknowledge, "v", 1).is_empty
    ledger.do(drivers.acknowledge, "v", None)
    assert (ledger.vehicles["v"].acked_version, ledger.vehicles["v"].unacked_since) == (2, None)
    with refused("unknown_version"):
        ledger.do(drivers.acknowledge, "v", 3)


@pytest.mark.parametrize(("fault", "after"), [(Fault.UNACKNOWLEDGED, None), (Fault.BREAKDOWN, Fault.BREAKDOWN)])
def test_an_acknowledgement_ends_no_fault_but_the_lack_of_one(fault, after):
    ledger = awaited()
    ledger.do(fleet.begin_fault, "v", fault)
    ledger.do(drivers.acknowledge, "v", 1)
    van = ledger.vehicles["v"]
    assert (van.fault, van.fault_ended_at, van.unacked_since) == (after, None if after else NOON, None)


def test_every_driver_who_has_declined_is_remembered():
    ledger = awaited()
    ledger.do(drivers.decline, "v", "a")
    ledger.order(w="+a -a")
    ledger.do(drivers.decline, "w", "a")
    assert (ledger.requests["a"].declined_by, ledger.counts["declined"]) == (("v", "w"), 2)


@pytest.mark.parametrize("step", [drivers.report_no_show, drivers.decline])
def test_a_rider_aboard_can_be_neither_a_no_show_nor_declined(step):
    with refused("illegal_step", "onboard"):
        aboard().do(step, "v", "a")


def test_a_completed_ride_cannot_become_a_no_show():
    ledger = aboard()
    ledger.do(drivers.drop_off, "v", "a")
    with refused("illegal_step", "completed"):
        ledger.do(drivers.report_no_show, "v", "a")


def test_a_driver_cannot_report_on_the_rider_of_another_van():
    with refused("not_your_rider"):
        awaited().do(drivers.decline, "w", "a")
    with refused("not_your_rider"):
        awaited().do(drivers.arrive, "w", "a", None)
    with refused("not_your_rider"):
        aboard().do(drivers.drop_off, "w", "a")


def test_the_first_arrival_at_the_kerb_is_the_one_that_counts():
    ledger = awaited()
    ledger.do(drivers.arrive, "v", "a", None, after_s=90)
    assert (ledger.requests["a"].vehicle_arrived_at, ledger.story("a")[-1]) == (NOON + 90, ("vehicle_arrived", None))
    assert (ledger.requests["a"].timeline[-1].time, ledger.vehicles["v"].unacked_since) == (NOON + 90, None)
    assert ledger.do(drivers.arrive, "v", "a", None, after_s=30).is_empty
    assert aboard().do(drivers.arrive, "v", "a", None).is_empty


@pytest.mark.parametrize(("version", "rest"), [(None, ""), (2, ""), (1, ">")])
def test_an_arrival_ends_only_the_reposition_order_that_the_driver_has_seen(version, rest):
    ledger = Ledger(stops=(Stop(StopKind.REPOSITION, at(9), NOON),), order_version=2)
    ledger.do(drivers.arrive, "v", None, version)
    assert ledger.stops("v") == rest
    assert awaited().do(drivers.arrive, "v", None, None).is_empty


def test_a_booked_rider_is_no_no_show_before_the_booked_time():
    ledger = awaited(ready_at=NOON + 2400)
    with refused("too_early", "Wait 40 min"):
        ledger.do(drivers.report_no_show, "v", "a")
    with refused("too_early", "Wait 1 min"):
        ledger.do(drivers.report_no_show, "v", "a", after_s=3000, at=NOON + 2399)
    ledger.do(drivers.report_no_show, "v", "a", at=NOON + 2400, cause="operator")
    ride = ledger.requests["a"]
    assert (ride.status, ride.finished_at, ride.pickup_eta, ride.dropoff_eta) == ("no_show", ledger.now, None, None)
    assert (ledger.story("a")[-1], ledger.counts["no_shows"]) == (("no_show", "operator"), 1)
    assert ledger.do(drivers.report_no_show, "v", "a").is_empty


@pytest.mark.parametrize("ending", ["no_show", "rejected"])
def test_a_late_report_of_a_real_pickup_reopens_the_ride(ending):
    ledger = awaited()
    if ending == "no_show":
        ledger.edit(drivers.give_up_on, "a", "timeout")
    else:
        ledger.do(fleet.begin_fault, "v", Fault.SILENT)
        ledger.edit(riders.reject, "a", Reason.NO_VEHICLES)
    ledger.do(drivers.pick_up, "v", "a", after_s=200)
    assert ledger.story("a")[-2:] == [("reopened", "late_report"), ("picked_up", None)]
    assert (ledger.requests["a"].finished_at, ledger.stops("v"), ledger.counts["pickups"]) == (None, "-a", 1)


def test_an_old_no_show_is_not_reopened_by_its_driver():
    ledger = awaited()
    ledger.do(drivers.report_no_show, "v", "a")
    with refused("not_your_rider", "too long ago"):
        ledger.do(drivers.pick_up, "v", "a", after_s=601)


@pytest.mark.parametrize("was_handed_over", [False, True])
def test_a_riders_own_cancellation_stands_against_a_pickup(was_handed_over):
    ledger = awaited()
    if was_handed_over:
        ledger.order(v="", w="+a -a")
    ledger.do(riders.cancel, "a")
    with refused("not_your_rider"):
        ledger.do(drivers.pick_up, "v", "a")


def test_a_split_party_is_picked_up_only_by_its_parts():
    ledger = split_party()
    with refused("not_your_rider"):
        ledger.do(drivers.pick_up, "v", "p")


def test_the_timeline_says_who_reported_a_stop_in_the_drivers_place():
    ledger = awaited()
    ledger.do(drivers.pick_up, "v", "a", cause="operator"), ledger.do(drivers.drop_off, "v", "a", cause="operator")
    assert ledger.story("a")[1:] == [("picked_up", "operator"), ("dropped_off", "operator")]


def stranded_by(fault):
    ledger = aboard()
    ledger.do(fleet.begin_fault, "v", fault)
    ledger.do(overrides.release, "a", at(3))
    ledger.order(w="+a -a")
    return ledger


def test_a_van_that_was_only_silent_may_have_delivered_the_rider_who_was_taken_off_it():
    ledger = stranded_by(Fault.SILENT)
    ledger.do(drivers.drop_off, "v", "a", after_s=300)
    ride = ledger.requests["a"]
    assert (ride.status, ride.vehicle_id, ride.pickup_eta, ledger.stops("w")) == ("completed", "v", NOON + 100, "")
    assert ledger.story("a")[-2:] == [("picked_up", "late_report"), ("dropped_off", None)]
    assert ledger.counted("pickups", "completed") == [1, 1]


def test_a_van_that_has_broken_down_cannot_have_delivered_its_stranded_rider():
    with refused("not_your_rider"):
        stranded_by(Fault.BREAKDOWN).do(drivers.drop_off, "v", "a")


def test_a_stranded_rider_who_has_cancelled_is_not_delivered():
    ledger = stranded_by(Fault.SILENT)
    ledger.do(riders.cancel, "a")
    with refused("not_your_rider"):
        ledger.do(drivers.drop_off, "v", "a")


def test_a_drop_off_that_the_operator_has_undone_is_not_believed_again():
    ledger = aboard()
    ledger.do(drivers.drop_off, "v", "a", after_s=10)
    mistaken_at = ledger.now
    ledger.do(corrections.reopen, "a", after_s=10)
    assert ledger.do(drivers.drop_off, "v", "a", at=mistaken_at, after_s=10).is_empty
    ledger.do(drivers.drop_off, "v", "a")
    assert ledger.requests["a"].status == "completed"


def test_a_driver_who_has_declined_cannot_take_the_rider_by_backdating():
    ledger = awaited()
    ledger.do(drivers.decline, "v", "a"), ledger.order(w="+a -a")
    with refused("not_your_rider"):
        ledger.do(drivers.pick_up, "v", "a", at=ledger.now, after_s=3000)


def test_a_rider_who_got_in_before_the_cancellation_is_aboard_and_a_person_is_told():
    ledger = awaited()
    tapped_at = ledger.now
    ledger.do(riders.cancel, "a", after_s=50)
    ledger.do(drivers.pick_up, "v", "a", after_s=10, at=tapped_at)
    ride = ledger.world.requests["a"]
    assert (ride.status, ride.pickup_eta, ledger.world.vehicles["v"].aboard_ids) == ("onboard", tapped_at, ["a"])
    assert [alert.kind for alert in ride.alerts] == ["pickup_unreported"]
