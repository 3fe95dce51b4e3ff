"""Hours and distance, on days that can be worked out by hand."""

import random
from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

import pytest
from msgspec.structs import replace

from jitney.domain.logbook import opened, with_reading
from jitney.domain.model import Break, Fault, Point, Shift, Stop, StopKind, Vehicle
from jitney.domain.service_figures import ServiceReport

MIDNIGHT = datetime(2027, 3, 13, tzinfo=UTC).timestamp()
ABOARD = (Stop(StopKind.DROPOFF, Point(0, 0), 0, "a", 1),)


def at(hour):
    return MIDNIGHT + 3600 * hour


def shift(start, end, *breaks):
    return Shift(at(start), at(end), breaks=tuple(Break(at(one), at(other)) for one, other in breaks))


def day(hours, stops, last=24, zone=UTC, changes=None, is_heard=lambda hour: True):
    """The report of a van that drives 10 km an hour. `stops` are the hours of its pickups and drop-offs, in turn."""
    van, report = Vehicle("van", 4, shift=hours), ServiceReport()
    book = opened(van, MIDNIGHT)
    for step in range(1, 12 * last + 1):
        hour = step / 12
        van = replace(van, **(changes or {}).get(hour, {}))
        if hour in stops:
            van = replace(van, last_stop_at=at(hour), stops=() if stops.index(hour) % 2 else ABOARD)
        book, final = with_reading(book, van, at(hour), 10_000 / 12, is_heard(hour), zone)
        for stint in final:
            report.add_stint(stint)
    for stint in book.stints:
        report.add_stint(stint)
    return report


def hours_of(figures):
    assert figures["vehicle_km"] == pytest.approx(10 * figures["vehicle_hours"], abs=0.01)
    assert figures["revenue_km"] == pytest.approx(10 * figures["revenue_hours"], abs=0.01)
    return figures["vehicle_hours"], figures["revenue_hours"]


@pytest.mark.parametrize(
    ("hours", "stops", "expected"),
    [
        (shift(7, 15), [], (8, 0)),
        (shift(7, 15), [8, 8.5, 13, 14], (8, 6)),  # a long wait between two rides is revenue service
        (shift(7, 15, (11, 11.5)), [8, 8.5, 13, 14], (7.5, 5.5)),
        (shift(7, 15, (11, 11.5)), [8, 8.5], (7.5, 0.5)),  # no stop has followed
        (shift(7, 19, (10, 15)), [8, 9, 16, 17], (7, 2)),  # it has been back to the garage
        (shift(7, 15), [14, 15.5], (8.5, 1.5)),  # overtime with a rider aboard
        (None, [8, 9, 10, 11, 20, 21], (24, 4)),
    ],
)
def test_revenue_service_runs_from_the_first_stop_to_the_last_less_breaks(hours, stops, expected):
    assert hours_of(day(hours, stops).whole("km")) == expected


def test_a_night_shift_is_cut_at_local_midnight_also_when_the_clocks_change():
    zone = ZoneInfo("America/New_York")  # the 14th has no hour from 02:00, and begins at 05:00 UTC
    rows = day(shift(27, 35), [28, 28.5, 32, 33], 40, zone).by_day("km")
    assert [(row["date"], *hours_of(row)) for row in rows] == [("2027-03-13", 2, 1), ("2027-03-14", 6, 4)]


def test_a_breakdown_stops_both_clocks():
    changes = {9.25: {"fault": Fault.BREAKDOWN}, 10.25: {"fault": None}}
    assert hours_of(day(shift(7, 15), [8, 11], changes=changes).whole("km")) == (7, 2)


def test_a_van_pulls_out_when_it_is_first_heard_and_a_sleeping_phone_does_not_end_its_run():
    figures = day(shift(7, 15), [8, 9, 12, 13], is_heard=lambda hour: 7.5 < hour < 9.5 or hour > 11.5).whole("km")
    assert hours_of(figures) == (7.5, 5)


def test_a_van_that_waits_in_vain_has_made_a_stop():
    assert hours_of(day(shift(7, 15), [9, 10], changes={8: {"last_no_show_at": at(8)}}).whole("km")) == (8, 2)


def test_a_stop_that_is_reported_late_counts_from_when_it_was_made():
    changes = {11: {"last_stop_at": at(10), "stops": ()}}
    assert hours_of(day(shift(7, 15), [8], changes=changes).whole("km")) == (8, 2)


@pytest.mark.parametrize("seed", range(30))
def test_the_hours_are_those_that_counting_every_five_minutes_gives(seed):
    chance = random.Random(seed)
    start, rest = chance.randrange(1, 20), chance.randrange(3, 6)
    before, after = (
        sorted(chance.sample(range(first + 1, last), 2 * chance.randrange(3)))
        for first, last in ((0, 12 * rest), (12 * rest + 12, 108))
    )
    steps = before + after
    worked = [step for step in range(108) if not 12 * rest <= step < 12 * rest + 12]
    earning = [step for step in worked if steps and steps[0] <= step < steps[-1]]
    report = day(
        shift(start, start + 9, (start + rest, start + rest + 1)), [(12 * start + step) / 12 for step in steps], 34
    )
    assert hours_of(report.whole("km")) == pytest.approx((len(worked) / 12, len(earning) / 12), abs=1e-3)
    assert {row["date"] for row in report.by_day("km")} <= {str(date(2027, 3, day)) for day in (13, 14)}
