"""A driver takes back a wrong report."""

from functools import partial

import pytest

from jitney.domain.figures import sample_of
from jitney.domain.model import Report
from jitney.domain.transitions import corrections, drivers, fleet, overrides, riders, undoing
from tests.support.cities import at
from tests.support.ledger import Ledger, aboard, awaited, refused, split_party
from tests.support.phone import Office, clock

STEPS = {"pickup": drivers.pick_up, "dropoff": drivers.drop_off, "no_show": drivers.report_no_show}


def tap(world, kind, rider, name, now, van="v", age_s=0):
    step = STEPS.get(kind) or partial(drivers.arrive, version=None)
    step = partial(step, vehicle_id=van, request_id=rider, now=now, at=now - age_s)
    return undoing.undoably(world, rider, Report(name, van, kind, now - age_s), step)


@pytest.mark.parametrize(("kind", "rider"), [("arrived", "c"), ("pickup", "c"), ("no_show", "c"), ("dropoff", "a")])
def test_an_undone_report_leaves_the_order_and_the_ride_as_they_were(kind, rider):
    ledger = aboard()
    ledger.order(v="+b +c -a -c -b")
    order, before = ledger.vehicles["v"].stops, ledger.requests[rider]
    ledger.do(tap, kind, rider, "wrong", after_s=5)
    ledger.do(undoing.undo, "v", rider, "wrong", after_s=5)
    kept = "status", "vehicle_id", "pickup_eta", "dropoff_eta", "vehicle_arrived_at", "finished_at", "promised_pickup"
    assert [getattr(ledger.requests[rider], name) for name in kept] == [getattr(before, name) for name in kept]
    assert (ledger.vehicles["v"].stops, ledger.story(rider)[-1][1]) == (order, "wrong_tap")


def test_late_repeats_change_nothing_and_the_ride_counts_once_by_its_true_end():
    ledger = aboard()
    ledger.do(tap, "dropoff", "a", "wrong", after_s=100)
    first_delay_s = ledger.counts["delay_s"]
    ledger.do(undoing.undo, "v", "a", "wrong", after_s=300, at=ledger.now + 5)
    assert ledger.do(tap, "dropoff", "a", "wrong").is_empty
    ledger.do(tap, "dropoff", "a", "right", age_s=100)  # it happened before the undo got through
    assert ledger.do(undoing.undo, "v", "a", "wrong").is_empty
    assert (ledger.requests["a"].status, ledger.requests["a"].dropoff_eta) == ("completed", ledger.now - 100)
    assert ledger.counted("completed", "delay_s") == [1, first_delay_s + 200]


def test_a_report_that_is_overtaken_by_its_undoing_is_ignored():
    ledger = awaited()
    assert ledger.do(undoing.undo, "w", "a", "wrong").is_empty
    ledger.do(undoing.undo, "v", "a", "wrong")
    assert ledger.do(tap, "no_show", "a", "wrong").is_empty
    assert ledger.stops("v") == "+a -a"


def test_reports_are_undone_from_the_latest_back():
    ledger = awaited()
    for kind in "pickup", "dropoff":
        ledger.do(tap, kind, "a", kind)
    with refused("too_late_to_undo"):
        ledger.do(undoing.undo, "v", "a", "pickup")
    for kind in "dropoff", "pickup":
        ledger.do(undoing.undo, "v", "a", kind)
    ledger.do(tap, "pickup", "a", "right")
    assert (ledger.stops("v"), ledger.counts["pickups"]) == ("-a", 1)


@pytest.mark.parametrize(("tapped_after_s", "sent_after_s"), [(601, 601), (5, 5 * 3600)])
def test_an_old_report_is_the_dispatchers_to_correct(tapped_after_s, sent_after_s):
    ledger = awaited()
    ledger.do(tap, "no_show", "a", "wrong")
    with refused("too_late_to_undo", "too old"):
        ledger.do(undoing.undo, "v", "a", "wrong", at=ledger.now + tapped_after_s, after_s=sent_after_s)


def test_a_driver_cannot_undo_what_the_dispatcher_has_recorded_since():
    ledger = aboard()
    ledger.do(tap, "dropoff", "a", "wrong")
    ledger.do(corrections.reopen, "a", after_s=5)
    ledger.do(corrections.record_dropoff, "a", "v", ledger.now)
    with refused("too_late_to_undo", "has changed"):
        ledger.do(undoing.undo, "v", "a", "wrong")


def test_a_rider_whose_seat_has_been_promised_again_gets_out_before_it_is_needed():
    ledger = Ledger(capacity=1)
    ledger.order(v="+a -a")
    ledger.do(tap, "no_show", "a", "wrong")
    ledger.order(v="+b -b")
    ledger.do(undoing.undo, "v", "a", "wrong")
    assert ledger.stops("v") == "+a -a +b -b"


@pytest.mark.parametrize("is_broken", [False, True])
def test_a_rider_whom_the_vehicle_can_no_longer_take_gets_first_call_on_another(is_broken):
    ledger = awaited({"capacity": 1})
    ledger.do(tap, "no_show", "a", "wrong")
    if is_broken:
        ledger.do(fleet.break_down, "v")
    else:
        ledger.order(v="+b -b")
        ledger.do(drivers.pick_up, "v", "b")
    ledger.do(undoing.undo, "v", "a", "wrong", after_s=5)
    ride = ledger.requests["a"]
    assert (ride.can_be_assigned, ride.renewed_at, "a" in ledger.stops("v")) == (True, ledger.now, False)


def test_a_stranded_rider_is_stranded_again_and_a_party_follows_its_part():
    ledger = aboard()
    ledger.do(fleet.break_down, "v")
    ledger.do(overrides.release, "a", at(3))
    ledger.order(w="+a -a")
    ledger.do(tap, "pickup", "a", "wrong", van="w")
    ledger.do(undoing.undo, "w", "a", "wrong")
    assert ledger.requests["a"].stranded_in == "v"

    ledger = split_party()
    ledger.do(tap, "no_show", "p~1", "wrong")
    ledger.do(undoing.undo, "v", "p~1", "wrong")
    assert [part.status for part in ledger.requests["p"].parts] == ["assigned", "assigned"]


def test_after_an_undone_pickup_the_vehicle_may_still_report_a_rider_whom_it_has_just_lost():
    ledger = awaited()
    ledger.do(tap, "pickup", "a", "wrong")
    ledger.do(undoing.undo, "v", "a", "wrong")
    ledger.do(riders.release, ["a"], "silent")
    ledger.do(drivers.pick_up, "v", "a")
    assert ledger.stops("v") == "-a"


def test_an_undone_no_show_keeps_its_window_and_its_place_gets_a_whole_new_wait_and_is_in_no_figure():
    office = Office()
    office.vehicle("v", 0)
    for name, hour in ("a", 9), ("b", 12):
        assert office.book(name, 0, 5, clock(hour, day=0)) is None
    office.go_to(clock(8, 50, day=0))
    window, run = office.window("a"), office.run("v")
    office.step(tap, "arrived", "a", "came")
    office.go_to(clock(9, 2, day=0))
    office.step(tap, "no_show", "a", "wrong")
    office.run_for(90)
    office.step(undoing.undo, "v", "a", "wrong")
    office.run_for(150)
    assert (office.requests["a"].status, office.window("a"), office.run("v")) == ("assigned", window, run)
    assert sample_of(office.now, office.counts, None).totals["no_shows"] == 0


def test_a_late_arrival_has_its_true_time_but_none_before_the_request():
    for age_s, waited_s in (40, 40), (4000, 100):
        ledger = awaited()
        ledger.do(tap, "arrived", "a", "came", after_s=100, age_s=age_s)
        assert ledger.requests["a"].vehicle_arrived_at == ledger.now - waited_s
