from datetime import date, datetime
from zoneinfo import ZoneInfo

import msgspec
import pytest

from jitney.domain.model import Break, Point, Shift
from jitney.domain.repeats import Repeat
from jitney.domain.roster import Roster, RosteredShift, ShiftException, present_shift, shifts_between
from jitney.domain.shifts import duty_of

ZONE = "America/New_York"  # in 2027 its clocks change on the Sundays 14 March and 7 November
DAILY = Repeat(ZONE, tuple(range(7)))


def at(text):
    return datetime.fromisoformat(f"2027-{text}").replace(tzinfo=ZoneInfo(ZONE)).timestamp()


def hours(start, end, **more):
    return Shift(at(start), at(end), **more)


def one_offs(*shifts, **more):
    return Roster(tuple(RosteredShift(str(number), shift) for number, shift in enumerate(shifts)), **more)


@pytest.mark.parametrize(("eve", "morning", "length_h"), [("03-13", "03-14", 7), ("11-06", "11-07", 9)])
def test_a_night_shift_and_its_break_keep_their_local_times_over_a_clock_change(eve, morning, length_h):
    def night(eve, morning):
        pause = Break(at(f"{morning} 04:00"), at(f"{morning} 04:30"))
        return hours(f"{eve} 22:00", f"{morning} 06:00", breaks=(pause,), end_point=Point(1, 2))

    roster = Roster((RosteredShift("a", night("03-01", "03-02"), Repeat(ZONE, (5,))),))
    [shift] = shifts_between(roster, at(f"{morning} 05:00"), at(f"{morning} 23:00"))
    assert shift == night(eve, morning)
    assert shift.end - shift.start == length_h * 3600


def test_a_time_that_the_clock_skips_is_the_moment_of_the_change():
    spans = ("01:00", "02:10"), ("02:10", "02:40"), ("02:40", "03:20")
    roster = Roster(tuple(RosteredShift(a, hours(f"03-01 {a}", f"03-01 {b}"), DAILY) for a, b in spans))
    expected = [hours("03-14 01:00", "03-14 03:00"), hours("03-14 03:00", "03-14 03:20")]
    assert shifts_between(roster, at("03-14 00:00"), at("03-15 00:00")) == expected


def test_a_repeat_runs_from_its_first_date_to_its_last_but_for_its_exceptions():
    short = hours("03-04 10:00", "03-04 11:00")
    exceptions = ShiftException(date(2027, 3, 3)), ShiftException(date(2027, 3, 4), short)
    repeat = Repeat(ZONE, (0, 1, 2, 3), date(2027, 3, 8))
    roster = Roster((RosteredShift("a", hours("03-02 08:00", "03-02 16:00"), repeat, exceptions),))
    expected = [hours("03-02 08:00", "03-02 16:00"), short, hours("03-08 08:00", "03-08 16:00")]
    assert shifts_between(roster, at("02-01 00:00"), at("04-01 00:00")) == expected
    assert {msgspec.json.decode(msgspec.json.encode(roster), type=Roster)} == {roster}


def test_a_shift_gives_way_whole_to_an_override_even_after_that_has_ended():
    override = Shift(end=at("03-02 12:00"))
    roster = Roster((RosteredShift("a", hours("03-01 08:00", "03-01 16:00"), DAILY),), override)
    tomorrow = hours("03-03 08:00", "03-03 16:00")
    assert shifts_between(roster, at("03-01 00:00"), at("03-04 00:00")) == [override, tomorrow]
    assert shifts_between(roster, at("03-02 13:00"), at("03-04 00:00")) == [tomorrow]


def test_shifts_that_have_come_to_overlap_are_cut_apart():
    roster = one_offs(Shift(0, 100), Shift(20, 30), Shift(90, 200))
    assert shifts_between(roster, 0, 300) == [Shift(0, 100), Shift(100, 200)]
    assert shifts_between(roster, 150, 300) == [Shift(100, 200)]


@pytest.mark.parametrize(
    ("now", "number"),
    [
        *[("01-01 00:00", 0), ("03-01 09:59", 0), ("03-01 10:00", 1), ("03-01 12:14", 1), ("03-01 12:15", 2)],
        *[("03-01 14:29", 2), ("03-01 14:30", 3), ("12-02 00:00", 3)],
    ],
)
def test_the_present_shift_moves_on(now, number):
    shifts = [
        hours("03-01 08:00", "03-01 10:00"),
        hours("03-01 10:00", "03-01 12:00"),
        hours("03-01 12:20", "03-01 14:00"),
        hours("12-01 08:00", "12-01 16:00"),
    ]
    assert present_shift(one_offs(*shifts), at(now)) == shifts[number]


def test_an_empty_roster_keeps_a_vehicle_off_duty():
    roster = Roster(changed_at=500.0)
    assert present_shift(roster, 600) == present_shift(roster, 1e9)
    assert not any(duty_of(present_shift(roster, now), now).is_on for now in (499, 600))
