"""The service's rules against bookings, changes, returns, hubs and riders who are out. It is 08:00 on day 0."""

from datetime import UTC, datetime

import pytest
from msgspec.structs import asdict, replace

from jitney.domain.calls import Wish
from jitney.domain.returns import with_return
from jitney.domain.rules.model import DaysBefore, Holiday
from jitney.domain.transitions import bookings, corrections, riders
from tests.support.cities import at, km
from tests.support.phone import HOUR, MINUTE, Office, clock, shift
from tests.support.rules import area, rulebook, service
from tests.support.station import scene_with_hub

AREAS = area("town", 49.99, km(20.5).lat), area("hills", km(20.5).lat, km(25.5).lat)
DAY_2 = Holiday(datetime.fromtimestamp(clock(0, day=2), UTC).date())


def ruled(hours="08:00-18:00", van=None, **notice):
    office = Office()
    office.vehicle("van", km(5), **van or {})
    set_rules(office, hours, **notice)
    return office


def set_rules(office, hours="08:00-18:00", **notice):
    office.rules = rulebook(service(hours, "town>town town>hills", **notice), areas=AREAS, holidays=(DAY_2,))


def pickups(denial):
    return [one.earliest_pickup for one in denial.alternatives]


@pytest.mark.parametrize("wish", [Wish.BOOK, Wish.QUOTE])
def test_a_time_outside_the_hours_is_refused_with_the_nearest_that_work(wish):
    office = ruled()
    denial = office.call(office.ride("a", 5, 10, clock(3)), wish=wish)
    assert (denial.reason, denial.is_outside_rules, office.requests) == ("outside_service_hours", True, {})
    assert pickups(denial) == [clock(8), clock(17, 55, day=0)]


def test_an_opening_at_which_no_van_is_on_duty_gives_way_to_the_first_time_at_which_one_is():
    office = ruled(van={"shift": shift(10, 16, start_point=km(5))})
    [offer] = pickups(office.book("a", 5, 10, clock(6)))
    assert clock(9, 50) <= offer <= clock(10, 5)
    assert office.book("a", 5, 10, offer) is None


def test_the_schedule_offers_no_time_that_the_rules_refuse():
    office = ruled("17:00-18:00", van={"capacity": 1})
    for minute in 0, 30:
        assert office.book(f"first{minute}", 5, 19, clock(17, minute)) is None
    denial = office.book("a", 5, 19, clock(17, 30))
    assert denial.reason == "no_vehicle_in_time"
    assert {time // HOUR % 24 for time in pickups(denial)} == {17}
    assert clock(17, day=3) in pickups(denial)  # past the night and the holiday


def test_a_rider_who_must_arrive_soon_after_opening_is_fetched_at_the_opening():
    office = ruled()
    assert office.book("a", 5, 15, latest_dropoff=clock(8, 15)) is None
    office.post("b", 5, 15, latest_dropoff=clock(8, 15))
    office.batch(30)
    assert office.window("a")[0] == office.window("b")[0] == clock(8)
    denial = office.book("c", 5, 15, latest_dropoff=clock(8, 5))
    assert denial.reason == "outside_service_hours"
    assert office.call(replace(office.ride("c", 5, 15), **asdict(denial.alternatives[0].times))) is None


def test_both_rides_of_a_pair_are_held_to_the_rules():
    office = ruled()
    late = office.book_both("a", 5, 10, clock(9), clock(19))
    assert (late.reason, late.is_return, pickups(late)[0]) == ("outside_service_hours", True, clock(17, 55))
    for back_at in clock(12), None:
        one_way = office.book_both("a", 5, 23, clock(9), back_at)
        assert (one_way.reason, one_way.is_return) == ("trip_not_offered", True)
    offer = office.book_both("a", 5, 10, clock(9, day=2), clock(12, day=2)).alternatives[-1]
    assert (offer.earliest_pickup, offer.return_trip.earliest_pickup) == (clock(9, day=3), clock(12, day=3))
    assert office.requests == {}


def test_stored_requests_are_rejected_unless_they_are_of_a_standing_order_or_overridden():
    office = ruled(least_minutes=120)
    for name, time in ("now", None), ("soon", clock(9, day=0)):
        office.post(name, 5, 10, time)
        office.post(f"{name}-staff", 5, 10, time, overrides_rules=True)
    office.post("standing", 5, 10, clock(9, 30, day=0), standing_id="s")
    office.post("far", 5, 28, clock(9))
    office.batch(30)
    reasons = {name: ride.reason for name, ride in office.requests.items() if not ride.is_promised}
    assert reasons == {"now": "too_little_notice", "soon": "too_little_notice", "far": "dropoff_outside_area"}


def test_a_rider_at_a_hub_is_judged_by_where_they_asked_and_not_by_its_kerb():
    scene = scene_with_hub()
    scene.rules = rulebook(service(trips="town>town"), areas=(area("town", at(1.5).lat, at(39).lat),))
    scene.request("inside", 2, 35)
    scene.request("outside", 0, 35)
    scene.batch()
    inside, outside = scene.requests["inside"], scene.requests["outside"]
    assert (inside.pickup, inside.reason, outside.reason) == (at(1), None, "pickup_outside_area")


def test_a_change_is_judged_only_in_what_it_changes():
    office = ruled(closes=DaysBefore(1, 15 * 60))
    assert office.book("a", 5, 10, clock(9)) is None
    office.go_to(clock(16, day=0))
    assert office.change("a", party_size=2) is office.change("a", pickup=km(6)) is None
    assert office.change("a", dropoff=km(28)).reason == "dropoff_outside_area"
    denial = office.change("a", earliest_pickup=clock(10))
    assert (denial.reason, pickups(denial), office.window("a")[0]) == (
        "too_little_notice",
        [clock(8, day=3), clock(10, day=3)],
        clock(9),
    )


def test_an_override_holds_for_its_own_call_and_not_for_the_riders_next_time():
    office = ruled()
    assert office.book("a", 5, 10, clock(20), overrides_rules=True) is None
    as_rider = replace(office.requests["a"], overrides_rules=False, party_size=2, earliest_pickup=clock(23))
    assert office.call(as_rider, wish=Wish.CHANGE, changed=("party_size",)) is None
    assert office.call(as_rider, wish=Wish.CHANGE, changed=("earliest_pickup",)).reason == "outside_service_hours"
    assert office.change("a", earliest_pickup=clock(23)) is None


def test_new_rules_cost_no_confirmed_ride_its_vehicle_even_after_a_restart():
    office = ruled()
    assert office.book("a", 5, 10, clock(9, day=0)) is None
    office.rules = rulebook(service("12:00-13:00", "hills>hills"), areas=AREAS)
    office.restart()
    office.go_to(clock(8, 50, day=0))
    assert (office.stops("van"), office.alerts_about("a")) == ("+a -a", [])


def out_until_after_closing(back_at):
    office = ruled("08:00-10:00")
    assert office.call(*with_return(office.ride("a", 5, 10), "back", None, back_at)) is None
    set_rules(office, "08:00-10:00", least_minutes=600)
    office.pick_up("van", "a")
    office.drop_off("van", "a")
    return office


def test_an_open_return_is_fetched_after_closing():
    office = out_until_after_closing(None)
    office.go_to(clock(11, day=0))
    office.step(bookings.call_for_return, "back")
    office.run_for(MINUTE)
    assert office.stops("van") == "+back -back"


@pytest.mark.parametrize("back_at", [None, clock(9, 30, day=0)])
def test_a_rider_who_is_out_may_put_off_the_ride_home_past_closing_but_not_book_another_night(back_at):
    office = out_until_after_closing(back_at)
    assert office.change("back", earliest_pickup=clock(22, day=3)).reason == "outside_service_hours"
    assert office.change("back", earliest_pickup=clock(11, day=0)) is None


def test_a_ride_back_is_held_to_the_hours_until_its_rider_has_set_out():
    office = ruled()
    assert office.book_both("a", 5, 10, clock(9, day=0), clock(12, day=0)) is None
    assert office.change("a-back", earliest_pickup=clock(19, day=0)).reason == "outside_service_hours"


def test_a_reopened_ride_is_served_outside_the_rules():
    office = ruled()
    office.post("a", 5, 28)
    office.post("b", 5, 10, clock(22, day=0))
    office.apply(riders.book(office.ride("c", 5, 10)))
    office.step(riders.cancel, "c")
    office.batch(30)
    assert [office.requests[name].status for name in "abc"] == ["rejected", "rejected", "cancelled"]
    set_rules(office, "12:00-13:00")
    for name in "abc":
        office.step(corrections.reopen, name)
    office.run_for(MINUTE)
    assert (set(office.stops("van").split()), bool(office.window("b"))) == ({"+a", "-a", "+c", "-c"}, True)
