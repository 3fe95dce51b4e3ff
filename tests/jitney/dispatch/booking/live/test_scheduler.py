"""The schedule through a day that goes wrong, a new roster and a new owner."""

import pytest
from msgspec.structs import replace

from jitney.domain.roster import Roster, RosterChange, RosteredShift
from jitney.domain.transitions import fleet
from solvers.roads.plane import OpenPlane
from tests.support.cities import km, road
from tests.support.phone import HOUR, MINUTE, Office, clock, shift


def two_vans(**settings):
    office = Office(**settings)
    office.vehicle("v", km(0), capacity=1), office.vehicle("w", km(0), capacity=1)
    return office


def test_a_breakdown_moves_the_bookings_that_fit_and_tells_of_the_others_at_once():
    office = two_vans()
    for name, van, hours in ("moves", "v", 14), ("stuck", "v", 17), ("stays", "w", 17):
        office.book(name, 5, 25, clock(hours, day=0), pinned_to=van)
        office.world.ahead[name] = replace(office.world.ahead[name], pinned_to=None)
    office.step(fleet.break_down, "v"), office.batch(30)
    assert office.run("w") == "+moves -moves +stays -stays"
    assert [alert.request_ids for alert in office.alerts() if alert.kind == "no_vehicle"] == [["stuck"]]
    office.step(fleet.go_online, "v"), office.batch(30)
    assert (office.alerts(), office.story("stuck")) == ([], ["confirmed", "alert"])


def test_a_booking_that_nobody_can_reach_in_time_is_served_late_and_never_rejected():
    office = two_vans()
    office.book("a", 5, 25, office.now + 1200), office.book("b", 5, 25, office.now + 1200)
    lost = office.world.vehicles["v"].waiting_ids[0]
    office.step(fleet.break_down, "v"), office.batch(30)
    assert (office.run("w").endswith(f"+{lost} -{lost}"), len(office.alerts_about(lost))) == (True, 1)
    office.step(fleet.break_down, "w"), office.batch(8 * HOUR), office.batch(30)
    assert {office.requests[name].status for name in "ab"} == {"pending"}


def test_a_van_that_runs_late_gives_its_next_booking_to_another():
    office = Office(booking_horizon=60)
    office.vehicle("v", km(0)), office.vehicle("w", km(0))
    office.book("first", 0, 20, office.now + 60), office.book("next", 20, 25, office.now + 25 * MINUTE)
    van = office.requests["first"].vehicle_id
    assert office.run(van) == "+first -first +next -next"
    office.batch(60), office.pick_up(van, "first")
    office.vehicle(other := {"v": "w", "w": "v"}[van], km(15))
    office.batch(20 * MINUTE)  # it has not moved
    assert (office.run(other), office.alerts_about("next")) == ("+next -next", [])


def test_a_van_that_does_not_turn_up_for_its_shift_loses_its_first_rides_but_not_its_day():
    office = Office()
    office.vehicle("v", km(5), shift=shift(7, 15)), office.vehicle("w", km(9), shift=shift(7, 15))
    office.book("early", 5, 6, clock(7, 15)), office.book("late", 6, 5, clock(13))
    office.silent_since["v"] = office.now
    office.go_to(clock(7, 1))
    assert office.run("v") == "+early -early +late -late"
    office.go_to(clock(7, 3))
    assert (office.stops("w"), office.run("v")) == ("+early -early", "+late -late")


def test_a_new_owner_goes_on_with_the_stored_runs_and_the_promised_windows():
    office = two_vans()
    office.book("a", 5, 25, clock(9)), office.book("b", 6, 25, clock(9)), office.batch()
    before = office.run("v"), office.run("w"), dict(office.requests)
    office.settings = office.settings.model_copy(update={"max_wait": 60})
    office.restart(), office.batch(30)
    assert (office.run("v"), office.run("w"), office.requests) == before
    assert office.book("c", 5, 25, clock(9)) is not None


def test_a_damaged_day_of_a_run_is_planned_again():
    office = Office()
    office.vehicle("van", km(0))
    office.book("a", 5, 25, clock(23, 50))
    first, _ = office.scheduler.runs.records().items()
    office.scheduler.take_over(dict([first])), office.batch(30)
    assert (office.run("van"), office.alerts()) == ("+a -a", [])


@pytest.mark.parametrize("is_deleted", [False, True])
def test_a_change_of_roster_says_whom_it_strands_before_and_after(is_deleted):
    office = Office()
    (
        office.vehicle("v", km(0), capacity=1, shift=shift(7, 18)),
        office.vehicle("w", km(0), capacity=1, shift=shift(7, 13)),
    )
    office.book("moves", 5, 10, clock(12), pinned_to="v"), office.book("stranded", 5, 10, clock(16))
    office.batch()
    after = None if is_deleted else replace(office.world.vehicles["v"], shift=shift(7, 11))
    before = dict(office.requests), office.run("v")
    assert office.scheduler.stranded_by(office.desk(), RosterChange("v", after, None, False)) == ["stranded"]
    assert (office.requests, office.run("v")) == before
    if is_deleted:
        del office.world.vehicles["v"]
    else:
        office.step(fleet.set_shift, "v", after.shift)
    office.batch(1)  # a turn may come before the question
    assert office.scheduler.stranded_by(office.desk(), RosterChange("v", after, None, True)) == ["stranded"]
    assert (office.run("w"), office.alerts_about("stranded")) == ("+moves -moves", ["no_vehicle"])


def test_less_room_strands_the_booking_that_was_confirmed_last():
    office = Office()
    office.vehicle("van", km(0), capacity=2)
    office.book("first", 6, 25, clock(9)), office.batch(30), office.book("last", 5, 26, clock(9))
    office.step(fleet.register, "van", 1, None), office.batch(30)
    assert (office.run("van"), office.alerts_about("last")) == ("+first -first", ["no_vehicle"])


def test_a_rostered_van_goes_on_to_its_next_shift_which_starts_where_the_last_has_ended():
    office = Office(max_wait=120)
    today, tomorrow = shift(7, 15, day=0, end_point=km(20)), shift(7, 15)
    office.vehicle("van", km(0), shift=today, roster_revision=1)
    office.rosters["van"] = Roster((RosteredShift("1", today), RosteredShift("2", tomorrow)))
    assert (office.book("far", 0, 5, clock(7, 5)).reason, office.book("a", 20, 25, clock(7, 5))) == (
        "no_vehicle_in_time",
        None,
    )
    office.vehicle("van", km(20)), office.go_to(clock(7))
    assert (office.world.vehicles["van"].shift, office.stops("van")) == (tomorrow, "+a -a")


def test_polishing_finds_what_booking_in_turn_has_missed():
    office = Office(objective="driving")
    office.vehicle("west", km(0)), office.vehicle("east", km(30))
    office.book("a", 14, 28, clock(12)), office.book("b", 29, 14, clock(9))
    office.book("c", 28, 30, clock(14))
    assert office.run("west")
    office.now += HOUR
    while office.scheduler.polish(office.desk()):
        pass
    assert (office.run("west"), office.run("east")) == ("", "+b -b +a -a +c -c")


@pytest.mark.parametrize("city", [road(rush_hours=[9]), OpenPlane(1000 / 96, 1.0, 8)])
def test_a_drive_is_timed_by_the_hour_in_which_it_is_made_and_without_a_map(city):
    office = Office(city, max_wait=120)
    office.vehicle("van", km(0), capacity=1)
    office.book("a", 0, 20, clock(9))
    assert (office.book("b", 20, 25, clock(9, 25)) is None, office.book("c", 20, 25, clock(9, 33))) == (False, None)
