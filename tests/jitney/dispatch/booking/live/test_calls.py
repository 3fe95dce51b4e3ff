"""What a caller is told."""

import pytest

from jitney.domain.calls import Wish
from jitney.domain.errors import RefusedError
from jitney.domain.transitions import bookings
from tests.support.cities import km
from tests.support.phone import DAY, HOUR, MINUTE, Office, clock, shift


def test_no_more_wheelchairs_are_confirmed_than_can_be_carried():
    office = Office(wheelchair_dwell=0)
    office.vehicle("van", km(0), wheelchairs=2, shift=shift(7, 15))
    denials = [office.book(f"r{number}", 5, 25, clock(7, 30), wheelchairs=1) for number in range(13)]
    assert [denial is None for denial in denials] == [True] * 2 + [False] * 11
    assert (denials[2].reason, "no wheelchair place left" in denials[2].detail) == ("no_vehicle_in_time", True)
    assert (office.window("r0"), set(office.requests)) == ((clock(7, 30), clock(7, 40)), {"r0", "r1"})


@pytest.mark.parametrize(
    ("wanted", "more", "reason", "words"),
    [
        (clock(5), {}, "no_vehicles", "on duty"),
        (clock(12, 5), {}, "no_vehicles", "on duty"),
        (clock(9), {"wheelchairs": 1}, "no_wheelchair_vehicle", "wheelchair"),
        (clock(9), {"party_size": 5}, "party_too_large", "5 seats"),
        (clock(9, day=-1), {}, "time_in_past", "23 hours in the past"),
    ],
)
def test_a_denial_names_its_cause_and_leaves_nothing(wanted, more, reason, words):
    office = Office()
    office.vehicle("van", km(0), shift=shift(7, 15, ((12, 0), (12, 30))))
    denial = office.book("a", 5, 10, wanted, **more)
    assert (denial.reason, words in denial.detail, office.requests, office.run("van")) == (reason, True, {}, "")


def test_a_point_off_the_map_is_refused_at_once():
    office = Office()
    office.vehicle("van", km(0))
    assert office.book("a", 5, 60).reason == "dropoff_outside_area"


@pytest.mark.parametrize("wanted", [clock(9), clock(3), clock(22), clock(9, day=4)])
@pytest.mark.parametrize("by_arrival", [False, True])
def test_each_alternative_can_be_booked(wanted, by_arrival):
    def full_office():
        office = Office()
        office.vehicle("van", km(0), capacity=1, shift=shift(7, 15))
        assert office.book("first", 5, 28, clock(8, 50)) is None
        return office

    times = {"latest_dropoff": wanted + 10 * MINUTE} if by_arrival else {"at": wanted}
    denial = full_office().book("a", 2, 12, **times)
    if by_arrival and wanted == clock(9):
        times = {"at": wanted, "latest_dropoff": wanted + 12 * MINUTE}
        denial = full_office().book("a", 2, 12, **times)
    apart = [abs(one.earliest_pickup - wanted) for one in denial.alternatives]
    assert len(apart) >= 2
    assert by_arrival or apart == sorted(apart)
    for earliest_pickup, latest_dropoff in ((one.earliest_pickup, one.latest_dropoff) for one in denial.alternatives):
        assert full_office().book("a", 2, 12, earliest_pickup, latest_dropoff=latest_dropoff) is None


def test_a_search_moves_another_booking_to_make_room():
    office = Office(wheelchair_dwell=0)
    office.vehicle("lift", km(5), capacity=1, wheelchairs=1), office.vehicle("car", km(20))
    assert office.book("walks", 5, 0, clock(9)) is None
    assert office.run("lift") == "+walks -walks"
    assert office.book("wheels", 28, 20, clock(9), wheelchairs=1) is None
    assert (office.run("lift"), office.run("car")) == ("+wheels -wheels", "+walks -walks")
    assert office.window("walks") == (clock(9), clock(9, 10))


def test_a_quote_tells_the_same_and_stores_nothing():
    office = Office()
    office.vehicle("van", km(0), capacity=1)
    assert office.call(office.ride("a", 5, 25, clock(9)), wish=Wish.QUOTE) is None
    assert (office.answer.pickup_eta, office.answer.dropoff_eta, office.requests) == (clock(9), clock(9, 20), {})
    office.book("a", 5, 25, clock(9))
    assert (
        office.call(office.ride("b", 5, 25, clock(9)), wish=Wish.QUOTE) == office.book("b", 5, 25, clock(9)) is not None
    )


def test_a_ride_wanted_now_gets_its_vehicle_with_the_answer():
    office = Office()
    office.vehicle("van", km(0))
    assert office.book("a", 5, 10) is None
    assert (office.stops("van"), office.window("a")) == ("+a -a", (office.now, office.now + 600))
    denial = office.book("b", 29, 25)
    assert (denial.reason, denial.alternatives[0].earliest_pickup) == ("no_vehicle_in_time", office.now + 20 * MINUTE)


def test_a_ride_wanted_now_can_wait_for_a_van_whose_break_is_about_to_end():
    office = Office()
    office.vehicle("van", km(4), shift=shift(6, 15, ((7, 30), (8, 3)), day=0))
    assert office.book("a", 5, 10) is None
    office.batch(30)
    assert (office.stops("van"), office.alerts()) == ("", [])
    office.go_to(clock(8, 3, day=0))
    assert office.stops("van") == "+a -a"


def test_while_dispatch_is_paused_only_later_rides_are_confirmed():
    office = Office()
    office.vehicle("van", km(0))
    office.paused = True
    assert (office.book("now", 1, 5).reason, office.book("later", 1, 5, clock(9))) == ("dispatch_paused", None)


def test_a_van_that_nobody_has_seen_is_counted_on_for_later_but_not_for_now():
    office = Office()
    office.vehicle("van", None)
    denial = office.book("soon", 5, 10, office.now + 300)
    assert (denial.reason, office.book("later", 5, 10, denial.alternatives[0].earliest_pickup)) == ("no_vehicles", None)


def test_a_split_party_is_confirmed_whole_or_not_at_all():
    office = Office(split_parties=True)
    office.vehicle("v", km(0)), office.vehicle("w", km(0))
    assert office.book("twelve", 5, 25, clock(9), party_size=12).reason == "no_vehicle_in_time"
    assert office.book("eight", 5, 25, clock(9), party_size=8) is None
    assert (office.window("eight"), office.counts["confirmed"]) == ((clock(9), clock(9, 10)), 1)
    office.go_to(clock(8, 30))
    assert office.requests["eight"].status == "assigned"


def test_a_change_is_made_as_one_step_or_not_at_all():
    office = Office()
    office.vehicle("van", km(0), capacity=1)
    office.book("a", 5, 25, clock(9)), office.book("b", 5, 25, clock(11))
    before = office.requests["a"], office.run("van")
    denial = office.change("a", earliest_pickup=clock(11))
    assert (bool(denial.alternatives), office.requests["a"], office.run("van")) == (True, *before)
    assert office.change("a", earliest_pickup=clock(9, 5)) is None  # its own old place is no obstacle
    assert office.change("a", earliest_pickup=clock(13), dropoff=km(6)) is None
    assert (office.run("van"), office.window("a")) == ("+b -b +a -a", (clock(13), clock(13, 10)))
    assert office.story("a") == ["confirmed", "changed", "changed"]


def test_a_change_moves_a_ride_out_of_an_order_and_into_one():
    office = Office()
    office.vehicle("van", km(0))
    office.book("a", 5, 10, office.now + 1800)
    assert office.change("a", earliest_pickup=clock(9, day=30)) is None
    assert (office.stops("van"), office.requests["a"].status, list(office.world.ahead)) == ("", "pending", ["a"])
    office.batch(600)
    assert office.change("a", earliest_pickup=None) is None
    assert (office.stops("van"), office.window("a")) == ("+a -a", (office.now, office.now + 600))


def test_a_party_may_shrink_even_when_its_van_is_late_and_not_once_it_is_aboard():
    office = Office()
    office.vehicle("van", km(5))
    office.book("a", 5, 10, office.now + 60, party_size=3)
    office.vehicle("van", km(29))
    assert office.change("a", party_size=2) is None
    assert [stop.party_size for stop in office.world.vehicles["van"].stops] == [2, 2]
    office.pick_up("van", "a")
    with pytest.raises(RefusedError, match="already onboard"):
        office.change("a", party_size=1)


def test_a_ride_out_and_back_are_confirmed_both_or_neither():
    office = Office()
    office.vehicle("van", km(0), shift=shift(7, 15))
    denial = office.book_both("a", 5, 10, clock(9), clock(16))
    assert (denial.is_return, denial.alternatives[0].earliest_pickup, office.requests) == (True, clock(14, 55), {})
    assert office.book_both("a", 5, 25, clock(9), clock(9, 10)).reason == "impossible_time_window"
    assert office.book_both("a", 5, 10, clock(9), clock(14)) is None
    assert office.run("van") == "+a -a +a-back -a-back"


def test_a_ride_out_ends_before_its_ride_back_begins_also_after_a_change():
    office = Office()
    office.vehicle("van", km(0))
    office.book_both("a", 5, 10, clock(9), clock(14))
    assert office.change("a", earliest_pickup=clock(15)).reason == "impossible_time_window"
    assert office.change("a-back", earliest_pickup=clock(8)).reason == "impossible_time_window"
    assert office.change("a-back", earliest_pickup=clock(9, 12)) is None
    assert office.window("a") == (clock(9), clock(9, 7))


@pytest.mark.parametrize("back_at", [clock(14), None])
def test_a_new_party_and_place_carry_over_to_the_ride_back(back_at):
    office = Office()
    office.vehicle("lift", km(0), wheelchairs=1, shift=shift(7, 15))
    office.book_both("a", 5, 10, clock(9), back_at)
    assert office.change("a", wheelchairs=1, dropoff=km(12)) is None
    back = office.requests["a-back"]
    assert (back.wheelchairs, back.pickup, back.dropoff, back.earliest_pickup) == (1, km(12), km(5), back_at)
    assert bool(back.confirmed_at) == bool(back_at)


def test_a_change_of_the_ride_out_is_refused_if_the_ride_back_cannot_follow():
    office = Office()
    office.vehicle("lift", km(0), wheelchairs=1, shift=shift(7, 12)), office.vehicle("car", km(0), shift=shift(7, 15))
    office.book_both("a", 5, 10, clock(9), clock(14))
    before = dict(office.requests)
    denial = office.change("a", wheelchairs=1)
    assert (denial.is_return, office.requests) == (True, before)


def test_an_open_return_is_owed_from_the_riders_call_even_if_it_must_be_late():
    office = Office()
    office.vehicle("van", km(5))
    office.book_both("a", 5, 25, office.now + 60)
    assert (office.run("van"), office.window("a-back")) == ("+a -a", None)
    office.batch(60), office.pick_up("van", "a"), office.batch(1200), office.drop_off("van", "a")
    office.vehicle("van", km(0)), office.batch(HOUR)
    office.step(bookings.call_for_return, "a-back"), office.batch(1)
    assert (office.stops("van"), office.alerts_about("a-back")) == ("+a-back -a-back", ["late"])


def test_a_person_is_told_when_the_rider_of_an_open_return_never_calls():
    office = Office()
    office.vehicle("van", km(5))
    office.book_both("a", 5, 25, office.now + 60)
    office.pick_up("van", "a"), office.drop_off("van", "a"), office.batch(9 * HOUR)
    assert office.alerts_about("a-back") == ["not_called"]
    office.batch(2 * DAY)
    assert office.requests["a-back"].status == "cancelled"


def test_a_ride_back_follows_its_ride_out_to_another_day_or_neither_moves():
    office = Office()
    office.vehicle("van", km(0), shift=shift(7, 15))
    office.book_both("a", 5, 10, clock(9), clock(14))
    before = dict(office.requests)
    assert office.change("a", earliest_pickup=clock(9, day=2)) is not None and office.requests == before
    office.vehicle("other", km(0))
    assert office.change("a", earliest_pickup=clock(10, day=2)) is None
    assert (office.window("a")[0], office.window("a-back")[0]) == (clock(10, day=2), clock(14, day=2))


def test_the_window_of_a_ride_to_arrive_by_leaves_time_to_board_and_drive():
    office = Office(dwell=120)
    office.vehicle("van", km(0))
    office.book("a", 5, 10, latest_dropoff=clock(9))
    assert office.window("a")[1] == clock(9) - office.requests["a"].direct_s - 120
