"""The calendar of a standing order."""

import random
from datetime import UTC, date, datetime
from itertools import pairwise

import pytest

from jitney.domain.standing import ONE_DAY, Dates, Pair
from tests.support.standing import local, standing_order

MONDAY = date(2027, 3, 1)


@pytest.mark.parametrize(
    ("day", "time", "return_time", "in_utc"),
    [
        ("2027-03-13", "08:00", "12:00", ["13 13:00", "13 17:00"]),
        ("2027-03-14", "08:00", "12:00", ["14 12:00", "14 16:00"]),  # the clocks have gone forward
        ("2027-03-13", "22:00", "06:00", ["14 03:00", "14 10:00"]),  # they do so between the two rides
        ("2027-03-14", "02:30", "12:00", ["14 07:30", "14 16:00"]),  # there is no 02:30
        ("2027-03-14", "02:30", "03:15", ["14 07:30", "14 08:15"]),  # the ride back still comes second
        ("2027-11-07", "01:30", "02:00", ["07 05:30", "07 07:00"]),  # 01:30 comes twice
    ],
)
def test_rides_keep_their_local_time(day, time, return_time, in_utc):
    rides = standing_order(time=time, return_time=return_time).rides_on(date.fromisoformat(day), 0)
    assert [f"{datetime.fromtimestamp(ride.earliest_pickup, UTC):%d %H:%M}" for ride in rides] == in_utc


def test_an_appointment_is_an_arrival_and_an_open_return_has_no_time():
    out, back = standing_order(arrive_by=True, return_time="open").rides_on(MONDAY, 0)
    assert (out.earliest_pickup, out.latest_dropoff) == (None, local("2027-03-01 08:00"))
    assert (back.earliest_pickup, back.latest_dropoff, back.will_call_from) == (None, None, out.latest_dropoff)
    assert (back.pickup, back.standing_id, out.standing_id) == (out.dropoff, "s", "s")


def test_it_rides_on_its_days_between_its_dates():
    order = standing_order(days=("mon", "thu"), dates=Dates(date(2027, 3, 4), date(2027, 3, 15)))
    days = [day for day in range(1, 32) if order.skipping(date(2027, 3, 8)).rides_on(date(2027, 3, day), 0) != Pair()]
    assert days == [4, 11, 15]


def test_suspensions_add_up_like_sets_of_dates():
    rng, days = random.Random(1), [MONDAY + number * ONE_DAY for number in range(14)]
    order, suspended = standing_order(), set()
    for _ in range(300):
        first, last = sorted(rng.choices(days[:-1], k=2))
        dates = Dates(first, rng.choice([last, last, None]))
        covered = {day for day in days if day >= first and (dates.last is None or day <= last)}
        if rng.random() < 0.5:
            order, suspended = order.suspended(dates), suspended | covered
        else:
            order, suspended = order.resumed(dates), suspended - covered
        assert set(filter(order.is_suspended_on, days)) == suspended
        assert all(one.last + ONE_DAY < other.first for one, other in pairwise(order.suspensions))
