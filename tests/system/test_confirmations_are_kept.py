"""Confirmations are kept: on random simulated days on which nothing goes wrong, and where two features meet.

The random days are the same in each run. Set RANDOM_DAYS to try that many others.
"""

import logging
import os

import pytest

from jitney.domain.errors import RefusedError
from jitney.domain.model import Break, Point, Reason, Shift, Status
from jitney.domain.returns import with_return
from jitney.domain.roster import Roster, RosteredShift
from jitney.domain.transitions import bookings, fleet, riders, roster
from tests.support import riders_rights as rights
from tests.support.cities import at
from tests.support.day_audit import WatchedRun, faults_of
from tests.support.random_days import random_day
from tests.support.scene import START
from tests.support.short_searches import shorten_searches
from tests.support.working_day import WorkingDay

TOMORROW = START + 86400
_MORE_DAYS = range(1000, 1000 + int(os.environ.get("RANDOM_DAYS", 0)))


@pytest.fixture(autouse=True)
def short_searches(monkeypatch):
    shorten_searches(monkeypatch)


@pytest.mark.parametrize("seed", _MORE_DAYS or [5, 8, 12, 17])
def test_every_confirmation_limit_and_shift_is_kept(seed, caplog):
    assert list(faults_of(WatchedRun(*random_day(seed)))) == []
    assert [record.getMessage() for record in caplog.records if record.levelno >= logging.ERROR] == []


def test_the_same_seed_gives_the_same_run():
    first, second = (WatchedRun(*random_day(5)) for _ in range(2))
    assert first.confirmed
    assert (first.log.stops, first.ended) == (second.log.stops, second.ended)


def day_with(*vans, **settings):
    day = WorkingDay(**settings)
    for van in vans:
        day.hire(van, 3, 4, 0)
    return day


def set_shifts(day, *shifts):
    entries = tuple(RosteredShift(str(number), shift) for number, shift in enumerate(shifts))
    day.change_roster(roster.set_roster, "van", None, Roster(entries))


def test_a_ride_whose_planned_time_has_passed_during_an_outage_is_still_fetched():
    day = day_with("van", booking_horizon=60)
    assert day.confirm("a", 3, 5, earliest_pickup=START + 900) is None
    day.drive(1200)
    day.restart()
    day.work(120)
    assert day.requests["a"].status is Status.COMPLETED


@pytest.mark.parametrize("booking_horizon", [3600, 900])
def test_a_pickup_that_is_held_back_for_a_later_rider_is_neither_made_early_nor_given_up(booking_horizon):
    limits = {"ride_factor": 1.5, "max_wait": 1200, "max_delay": 2400}
    day = day_with("van", objective="driving", booking_horizon=booking_horizon, **limits)
    assert day.confirm("a", 3, 30, earliest_pickup=START + 600) is None
    assert day.confirm("b", 3, 30, earliest_pickup=START + 1700) is None
    day.work(1200, 200)
    [pickup, *_] = day.world.vehicles["van"].stops
    assert (pickup.request_id, pickup.kind, day.requests["a"].status) == ("a", "pickup", Status.ASSIGNED)
    assert pickup.not_before == pytest.approx(START + 1700 + 540 - 1.5 * 540, abs=1)


@pytest.mark.parametrize(
    ("wanted", "event"),
    [(START + 900, [fleet.break_down, "van"]), (TOMORROW, [fleet.set_shift, "van", Shift(end=START + 9000)])],
)
def test_a_caller_does_not_overtake_a_ride_that_has_just_lost_its_van(wanted, event):
    day = day_with("van")
    assert day.confirm("first", 3, 30, 4, earliest_pickup=wanted) is None
    day.batch()
    day.hire("other", 3, 4, 0)
    day.step(*event)
    assert day.confirm("second", 3, 30, 4, earliest_pickup=wanted).reason == Reason.NO_VEHICLE_IN_TIME
    assert rights.kept_rides(day) == {"first": "other"}


def test_a_van_is_not_counted_on_at_a_shifts_start_point_before_it_can_be_there():
    day = day_with("van")
    set_shifts(day, Shift(START - 10, START + 1500), Shift(START + 1560, START + 9000, start_point=at(1)))
    assert day.confirm("near", 1, 10, earliest_pickup=START + 1600, max_wait_s=120) is None
    assert day.confirm("far", 3, 38, earliest_pickup=START + 700).reason == Reason.NO_VEHICLE_IN_TIME


def test_an_open_return_moves_with_its_ride_out():
    day = day_with("van")
    assert day.call(*with_return(day.asked("out", 3, 30, earliest_pickup=START + 6000), "back")) is None
    assert day.change("out", earliest_pickup=START + 3 * 86400) is None
    day.work(2 * 86400, 86400)
    assert (day.requests["back"].status, day.alerts()) == (Status.PENDING, [])
    with pytest.raises(RefusedError, match="not due yet"):
        day.step(bookings.call_for_return, "back")
    assert day.change("back", pickup=Point(10, 10)).reason == Reason.PICKUP_OUTSIDE_AREA


def test_a_return_cannot_be_moved_to_while_its_rider_is_aboard_the_ride_out():
    day = day_with("van", "other")
    assert day.call(*with_return(day.asked("out", 3, 30), "back", None, START + 6000)) is None
    day.work(60)
    assert day.change("back", earliest_pickup=START + 120).reason == Reason.IMPOSSIBLE_TIME_WINDOW


def test_a_change_does_not_confirm_half_of_a_pair():
    day = day_with("van")
    set_shifts(day, Shift(TOMORROW - 3600, TOMORROW + 3600))
    out = day.asked("out", 3, 30, earliest_pickup=TOMORROW - 9000)
    day.apply(riders.book(*with_return(out, "back", None, TOMORROW + 9000)))
    day.batch()
    assert day.change("out", earliest_pickup=TOMORROW).is_return
    assert day.requests["out"].confirmed_at is None


def test_the_wait_of_a_ride_that_is_changed_to_an_arrival_counts_from_the_change():
    day = day_with("van")
    assert day.confirm("a", 3, 10, earliest_pickup=START + 9000, max_wait_s=120) is None
    day.drive(3000)
    assert day.change("a", earliest_pickup=None, latest_dropoff=day.now + 400) is None
    assert day.requests["a"].pickup_by == day.now + 120


def test_a_ride_that_is_planned_late_gets_its_window_back_from_a_new_van():
    day = day_with("van")
    assert day.confirm("a", 3, 30, earliest_pickup=START + 1000) is None
    day.step(fleet.set_shift, "van", Shift(breaks=(Break(START + 100, START + 9000),)))
    day.work(700, 350)
    assert (day.run("van"), day.alerts_about("a")) == ("+a -a", ["no_vehicle"])
    day.hire("other", 3, 4, 0)
    day.work(30)
    assert (rights.kept_rides(day), day.alerts()) == ({"a": "other"}, [])
