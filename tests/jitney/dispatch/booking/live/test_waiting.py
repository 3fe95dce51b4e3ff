"""Bookings that have no place."""

import pytest

from jitney.domain.returns import with_return
from jitney.domain.transitions import corrections, drivers, overrides, riders
from tests.support.cities import km
from tests.support.phone import Office, clock, shift


def test_a_booking_that_does_not_fit_waits_under_an_alert_until_room_appears():
    office = Office()
    office.vehicle("van", km(0), capacity=1)
    office.post("first", 5, 25, clock(9, day=40)), office.batch(1)
    office.post("second", 5, 25, clock(9, day=40)), office.batch(30)
    assert (bool(office.window("first")), office.window("second")) == (True, None)
    assert (office.alerts_about("second"), office.world.requests) == (["no_vehicle"], {})
    office.step(riders.cancel, "first"), office.batch(30)
    assert (office.run("van"), bool(office.window("second")), office.alerts()) == ("+second -second", True, [])


def test_one_that_never_fits_is_rejected_after_its_window_with_its_ride_back():
    office = Office()
    office.vehicle("van", km(0), shift=shift(7, 15))
    office.apply(riders.book(*with_return(office.ride("a", 5, 10, clock(9)), "back", None, clock(20))))
    office.batch()
    assert (office.run("van"), office.alerts_about("a"), office.alerts_about("back")) == (
        "",
        ["no_vehicle"],
        ["no_vehicle"],
    )
    office.go_to(clock(9, 11))
    assert [office.requests[name].status for name in ("a", "back")] == ["rejected"] * 2


def test_a_ride_out_that_is_wanted_now_gets_no_van_while_its_ride_back_has_none():
    office = Office()
    office.vehicle("van", km(5), shift=shift(7, 15, day=0))
    office.apply(riders.book(*with_return(office.ride("a", 5, 10), "back", None, clock(20, day=0))))
    office.batch(), office.batch(30)
    assert office.stops("van") == ""


def test_bookings_of_one_moment_are_decided_together():
    office = Office(max_wait=60, max_delay=60)
    office.vehicle("van", km(0), capacity=1)
    office.post("long", 0, 30, clock(9))
    for number in range(9):
        office.post(f"short{number}", 3 * number, 3 * number + 3, clock(9, 3 * number))
    office.batch()
    assert [name for name in office.requests if not office.window(name)] == ["long"]


def test_many_later_bookings_cost_a_confirmed_one_nothing():
    office = Office(max_wait=60, max_delay=60)
    office.vehicle("van", km(0), capacity=1)
    office.book("long", 0, 30, clock(9))
    for number in range(9):
        office.post(f"short{number}", 3 * number, 3 * number + 3, clock(9, 3 * number))
    office.batch()
    assert office.run("van") == "+long -long"


def test_a_ride_of_a_standing_order_is_not_rejected_for_want_of_a_vehicle_that_fits():
    office = Office()
    office.vehicle("car", km(0))
    office.post("a", 5, 10, clock(9, day=20), wheelchairs=1, standing_id="s"), office.batch()
    assert office.alerts_about("a") == ["no_vehicle"]
    office.vehicle("lift", km(0), wheelchairs=1), office.batch(30)
    assert office.run("lift") == "+a -a"


def test_the_new_ride_of_a_changed_standing_order_comes_before_a_booking_that_waits():
    office = Office()
    office.vehicle("van", km(0), capacity=1)
    office.post("old", 5, 25, clock(9), standing_id="s"), office.batch()
    office.post("waits", 5, 25, clock(9)), office.batch(30)
    office.now += 30
    office.step(riders.cancel, "old"), office.post("new", 5, 26, clock(9), standing_id="s"), office.batch()
    assert office.run("van") == "+new -new"


@pytest.mark.parametrize("change", [{"party_size": 1}, {"earliest_pickup": clock(9, day=9)}])
def test_a_change_of_one_booking_makes_room_for_another(change):
    office = Office()
    office.vehicle("van", km(0), capacity=2)
    office.book("a", 5, 25, clock(9, day=5), party_size=2), office.post("waits", 5, 25, clock(9, day=5)), office.batch()
    office.change("a", **change), office.batch(1)
    assert office.window("waits")


def test_a_pin_moves_a_booking_to_a_van_that_is_not_yet_at_work():
    office = Office()
    office.vehicle("near", km(5), shift=shift(7, 15)), office.vehicle("far", km(20), shift=shift(7, 15))
    office.book("a", 5, 10, clock(9))
    office.step(overrides.pin, "a", "far"), office.batch(30)
    assert (office.run("near"), office.run("far"), office.alerts()) == ("", "+a -a", [])


def test_a_pin_costs_no_other_booking_its_window():
    office = Office()
    office.vehicle("v", km(5), capacity=1), office.vehicle("w", km(5), capacity=1)
    for name, van in ("a", "v"), ("b", "w"):
        office.book(name, 5, 25, office.now + 1800, pinned_to=van)
    office.step(overrides.pin, "b", "v"), office.batch(30)
    assert (office.run("v"), office.alerts_about("a")) == ("+a -a +b -b", [])


def test_a_booking_goes_to_another_van_when_its_driver_declines():
    office = Office()
    office.vehicle("near", km(5)), office.vehicle("far", km(20))
    office.book("a", 5, 10, office.now + 1800)
    office.step(drivers.decline, "near", "a"), office.batch(30), office.batch(600)
    assert (office.stops("near"), office.stops("far"), office.alerts()) == ("", "+a -a", [])


@pytest.mark.parametrize("is_seen", [True, False])
def test_a_cancelled_booking_that_is_reopened_is_confirmed_anew(is_seen):
    office = Office()
    office.vehicle("van", km(0))
    office.book("a", 5, 10, clock(9)), office.step(riders.cancel, "a")
    if is_seen:
        office.batch(30)
    office.step(corrections.reopen, "a")
    assert office.window("a") is None
    office.batch(30)
    assert (office.run("van"), office.window("a")) == (
        "+a -a",
        (clock(9), clock(9, 10)),
    )
