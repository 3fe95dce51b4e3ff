from datetime import date

import pytest

from jitney.domain import roster_edits as edits
from jitney.domain.errors import RefusedError
from jitney.domain.model import Point, Shift, Stop, StopKind, Vehicle
from jitney.domain.repeats import Repeat
from jitney.domain.roster import Roster, RosteredShift, shifts_between

HOUR, DAY = 3600, 86400
VAN = Vehicle("v", 4)


def hours(start, end):
    return Shift(start * HOUR, end * HOUR)


def begun(first, now_h, vehicle=VAN):
    """The roster of a vehicle at work, whose first shift is entered at this hour."""
    return edits.with_stopgap(Roster((RosteredShift("a", first),)), vehicle, "gap", "+00:00", now_h * HOUR)


@pytest.mark.parametrize(
    ("first", "now_h", "stopgap"),
    [
        (hours(32, 40), 10, hours(10, 24)),
        (hours(-16, -8), 10, hours(10, 24)),
        (hours(20, 23), 10, None),
        (hours(2, 8), 10, None),
        (hours(26, 34), 21, None),
    ],
)
def test_a_stopgap_is_for_a_day_about_which_the_roster_says_nothing(first, now_h, stopgap):
    assert [one.hours for one in begun(first, now_h).shifts if one.is_stopgap] == ([stopgap] if stopgap else [])


def test_a_stopgap_lasts_for_riders_whose_ride_ends_after_midnight():
    van = Vehicle("v", 4, stops=(Stop(StopKind.DROPOFF, Point(1, 2), 24.5 * HOUR, "r"),))
    assert begun(hours(32, 40), 23.5, van).shifts[0].hours == hours(23.5, 24.75)


@pytest.mark.parametrize(("today", "before"), [(hours(14, 18), [hours(10, 14)]), (hours(8, 18), [])])
def test_a_stopgap_ends_where_a_shift_that_is_entered_begins(today, before):
    roster = edits.with_shift(begun(hours(32, 40), 10), RosteredShift("b", today), 11 * HOUR)
    assert shifts_between(roster, 0, 2 * DAY) == [*before, today, hours(32, 40)]


def test_what_has_long_ended_is_forgotten():
    ended = RosteredShift("ended", hours(8, 9), Repeat("+00:00", (0, 3), date(1970, 1, 9)))
    lasting = RosteredShift("lasting", hours(10, 11), Repeat("+00:00", (0, 3)))
    roster = Roster((RosteredShift("once", hours(1, 2)), ended, lasting), hours(3, 4))
    assert edits.without_the_past(roster, 6 * DAY) == roster
    assert edits.without_the_past(roster, 30 * DAY) == Roster((lasting,))


def test_an_override_is_kept_for_as_long_as_a_shift_gives_way_to_it():
    roster = Roster((RosteredShift("long", Shift(0, 60 * DAY)),), hours(3, 4))
    assert edits.without_the_past(roster, 30 * DAY) == roster


def test_a_roster_has_a_limit():
    full = Roster(tuple(RosteredShift(str(n), hours(n, n + 1)) for n in range(edits.MOST_SHIFTS)))
    with pytest.raises(RefusedError, match="2,000 shifts"):
        edits.with_shift(full, RosteredShift("more", hours(5000, 5001)), 0)
    assert edits.with_other_shift(full, RosteredShift("7", hours(5000, 5001)), 0) != full
