"""What vehicles are told, and what a batch may do with them meanwhile."""

import pytest

from jitney.domain.hubs import Hub, HubState
from jitney.domain.model import Point
from tests.support.cities import km
from tests.support.phone import HOUR, MINUTE, Office, clock, shift


def test_a_van_leaves_just_in_time_and_takes_a_rider_who_fits_first():
    office = Office()
    office.vehicle("van", km(0))
    office.book("booked", 20, 25, office.now + 55 * MINUTE)
    pickup = office.world.vehicles["van"].stops[0]
    assert pickup.eta - 30 * MINUTE < pickup.leave_at < pickup.eta - 20 * MINUTE
    office.batch(10 * MINUTE), office.post("now", 1, 5), office.batch()
    assert (office.stops("van"), office.requests["booked"].pickup_eta) == ("+now -now +booked -booked", pickup.eta)


def test_a_van_that_has_set_out_is_not_told_to_wait_again():
    office = Office()
    office.vehicle("van", km(0))
    office.book("a", 20, 25, office.now + 55 * MINUTE)
    told = office.world.vehicles["van"].stops[0].leave_at
    office.vehicle("van", km(19)), office.go_to(office.requests["a"].ready - 4 * MINUTE)
    assert office.world.vehicles["van"].stops[0].leave_at == told


def test_a_driver_who_must_leave_sooner_gets_a_new_order():
    office = Office()
    office.vehicle("van", km(15))
    office.book("a", 20, 25, office.now + 55 * MINUTE)
    before = office.world.vehicles["van"]
    office.vehicle("van", km(0)), office.batch(30)
    after = office.world.vehicles["van"]
    assert (after.order_version, after.stops[0].leave_at < before.stops[0].leave_at) == (before.order_version + 1, True)


@pytest.mark.parametrize(("end_km", "is_taken"), [(12, False), (4, True)])
def test_no_ride_before_a_break_takes_the_van_from_a_booking_just_after_it(end_km, is_taken):
    office = Office(max_wait=300)
    office.vehicle("van", km(0), shift=shift(7, 15, ((12, 0), (12, 30))))
    assert office.book("booked", 0, 10, clock(12, 35)) is None
    office.go_to(clock(11, 40)), office.post("now", 1, end_km)
    office.batch(), office.batch(30)
    assert (office.stops("van") == "+now -now", office.alerts()) == (is_taken, [])


def test_a_van_drives_toward_a_booking_before_its_break_if_afterwards_is_too_late():
    office = Office(max_wait=300)
    office.vehicle("van", km(0), shift=shift(7, 15, ((12, 0), (12, 30))))
    office.book("a", 20, 25, clock(12, 35))
    office.go_to(clock(11, 30))
    assert office.stops("van") == ""
    office.go_to(clock(11, 39))
    [stop] = office.world.vehicles["van"].stops
    assert (stop.kind, stop.point, stop.eta <= clock(12)) == ("reposition", km(20), True)


def test_a_batch_may_use_a_van_up_to_its_next_booking_and_no_further():
    office = Office(booking_horizon=60, max_wait=120)
    office.vehicle("van", km(0))
    office.book("booked", 0, 5, office.now + 30 * MINUTE)
    assert office.world.vehicles["van"].reservation.by == office.requests["booked"].ready
    office.post("too_far", 0, 20), office.post("near", 0, 10)
    office.batch(), office.batch(30)
    assert (office.stops("van"), office.requests["too_far"].status) == ("+near -near", "pending")


def test_a_van_that_is_not_empty_before_its_next_booking_gets_riders_only_from_the_schedule():
    office = Office(booking_horizon=60)
    office.vehicle("van", km(0), capacity=3)
    office.book("a", 0, 29, office.now + 60), office.book("c", 0, 18, office.now + 60)
    office.book("b", 20, 29, office.now + 21 * MINUTE, party_size=2, max_wait_s=120)
    assert ("b" in office.stops("van"), office.world.vehicles["van"].reservation.is_closed) == (False, True)
    office.post("takes_the_seat", 1, 28, max_delay_s=300), office.batch()
    assert "takes" not in office.stops("van")
    office.post("is_out_before", 1, 10), office.batch(), office.batch(30)
    assert ("-is_out_before -c +b" in office.run("van"), "takes" in office.run("van")) == (True, False)


def test_a_batch_leaves_a_booking_its_margin():
    def is_taken(margin_s):
        office = Office(window_margin=margin_s, max_wait=1200)
        office.vehicle("van", km(0), capacity=1)
        office.book("booked", 0, 5, office.now + 7 * MINUTE)
        office.post("now", 0, 13, max_wait_s=60), office.batch()
        return office.stops("van").startswith("+now")

    assert (is_taken(0), is_taken(120)) == (True, False)


def test_a_van_leaves_a_hubs_queue_for_its_booking():
    office = Office()
    corners = Point(49.999, 7.999), Point(49.999, 8.001), Point(50.003, 8.0)
    office.hubs = (HubState(Hub("station", corners, km(0), 0.0, max_idle_s=1e9), {}),)
    office.vehicle("van", km(0))
    office.book("a", 10, 15, office.now + 2 * HOUR), office.batch()
    assert office.world.vehicles["van"].hub_id == "station"
    office.batch(HOUR)
    assert (office.stops("van"), office.world.vehicles["van"].hub_id) == ("+a -a", None)


def test_a_booking_is_late_only_when_it_misses_its_window():
    office = Office()
    office.vehicle("van", km(5))
    office.book("a", 5, 10, office.now + 120)
    office.vehicle("van", km(12)), office.batch(30)
    assert office.alerts() == []
    office.vehicle("van", km(20)), office.batch(30)
    assert office.alerts_about("a") == ["late"]
