"""What the rules allow, and what they say of the rest. 1 March 2027 is a Monday."""

from datetime import date, datetime

import numpy as np
import pytest
import shapely

from jitney.domain.model import Point, Request
from jitney.domain.rules.model import DaysBefore, Holiday, NamedStop, Polygon, ServiceArea, StopGroup
from jitney.domain.standing import DAY_NAMES
from tests.support.cities import at
from tests.support.rules import area, box, rulebook, service
from tests.support.standing import ZONE, local

WEEKDAYS = DAY_NAMES[:5]


def verdict(book, when="2027-03-01 10:00", asked=None, pickup=1, dropoff=2):
    moment = datetime.fromisoformat(when).timestamp() if len(when) > 19 else local(when)
    ends = (end if isinstance(end, Point) else at(end) for end in (pickup, dropoff))
    breach = book.breach(Request("r", 0.0, *ends, earliest_pickup=moment), asked and local(asked))
    return breach and f"{breach.reason}: {breach.detail}"


@pytest.mark.parametrize(
    ("pickup", "dropoff", "said"),
    [
        (1, 2, None),
        (1, 15, None),
        (15, 1, "trip_not_offered: No rides are offered from Hills to Town."),
        (15, 16, "trip_not_offered: No rides are offered within Hills."),
        (5, 1, "pickup_outside_area: The pickup is outside the service's areas."),
        (1, 25, "dropoff_outside_area: The drop-off is outside the service's areas."),
        (
            Point(8.0, 50.001),
            1,
            "pickup_outside_area: The pickup is outside the service's areas. Are lat and lon swapped?",
        ),
    ],
)
def test_only_the_listed_trips_between_areas_are_offered(pickup, dropoff, said):
    areas = (
        area("town", 49.99, 50.01, box(50.004, 50.006, 7.999, 8.001)),
        area("hills", 50.01, 50.02),
        area("spare", 50.02, 50.03),
    )
    book = rulebook(service(trips="town>town town>hills"), areas=areas, timezone=ZONE)
    assert verdict(book, pickup=pickup, dropoff=dropoff) == said


def test_a_ragged_area_holds_the_points_that_shapely_says():
    random = np.random.default_rng(0)
    corners = (random.uniform(0.2, 1, 60) * np.exp(2j * np.pi * np.arange(60) / 60)).tolist()
    star = ServiceArea("a", "A", (Polygon(tuple(Point(one.imag, one.real) for one in corners)),))
    ends, (lon, lat) = rulebook(service(trips="a>a"), areas=(star,)).ends, random.uniform(-1, 1, (2, 2000))
    inside = shapely.contains_xy(shapely.Polygon([(one.real, one.imag) for one in corners]), lon, lat)
    assert [bool(ends.at(Point(*point))) for point in zip(lat, lon, strict=True)] == inside.tolist()


def test_a_stop_to_stop_service_names_the_nearest_stop():
    stops = StopGroup("s", "Stops", (NamedStop("Library", 50.001, 8.0), NamedStop("Station", 50.02, 8.0)))
    book = rulebook(service(trips="s>s"), stop_groups=(stops,), timezone=ZONE)
    assert verdict(book, pickup=1.8, dropoff=20) is None
    assert verdict(book, dropoff=18) == (
        "not_at_a_stop: The drop-off is not at one of the service's stops. The nearest stop is Station, 222 m away."
    )


@pytest.mark.parametrize(
    ("when", "words"),
    [
        ("2027-03-01 08:00", None),
        ("2027-03-01 11:59", None),
        ("2027-03-01 12:00", "pickups from 08:00 to 12:00 and from 20:00 to 02:00 the next day, and not at 12:00"),
        ("2027-03-01 01:00", "outside_service_hours"),  # Sunday has no night
        ("2027-03-06 01:59", None),  # Friday's
        ("2027-03-06 09:00", "no_service_that_day: This trip is not offered on Sat 6 Mar 2027"),
        ("2027-03-03 01:00", None),  # the night before the holiday
        ("2027-03-03 09:00", "There is no service on Wed 3 Mar 2027: Founders' Day."),
        ("2027-03-04 01:00", "outside_service_hours"),
        ("2027-03-09 09:00", "no_service_that_day"),
        ("2027-03-07 09:00", None),
        ("2027-03-10 09:00", None),  # added, though it is a holiday
        ("2027-04-01 09:00", "calendar for this trip ends on Wed 31 Mar 2027"),
        ("2027-01-29 09:00", "calendar for this trip begins on Mon 1 Feb 2027"),
    ],
)
def test_hours_holidays_and_dates(when, words):
    dates = {"first": date(2027, 2, 1), "last": date(2027, 3, 31), "closed": (date(2027, 3, 9),)}
    daily = service("08:00-12:00 20:00-26:00", days=WEEKDAYS, added=(date(2027, 3, 7), date(2027, 3, 10)), **dates)
    holidays = Holiday(date(2027, 3, 3), "Founders' Day"), Holiday(date(2027, 3, 10))
    said = verdict(rulebook(daily, holidays=holidays, timezone=ZONE), when)
    assert said is None if words is None else words in said


@pytest.mark.parametrize(
    ("when", "is_allowed"),
    [
        ("2027-03-14T01:59:00-05:00", True),
        ("2027-03-14T03:00:00-04:00", False),  # 02:30 never comes, so the night ends as the clocks go forward
        ("2027-03-14T07:59:00-04:00", False),
        ("2027-03-14T08:00:00-04:00", True),
        ("2027-11-07T01:45:00-04:00", True),
        ("2027-11-07T01:45:00-05:00", True),
        ("2027-11-07T02:30:00-05:00", False),
        ("2027-11-07T07:59:00-05:00", False),
    ],
)
def test_hours_keep_to_the_local_clock_when_it_changes(when, is_allowed):
    assert (verdict(rulebook(service("08:00-26:30"), timezone=ZONE), when) is None) == is_allowed


PRIOR_DAY = {"closes": DaysBefore(1, 15 * 60), "opens": DaysBefore(7, 8 * 60)}
BY_THE_OFFICE = {"closes": DaysBefore(1, 15 * 60), "office_days": WEEKDAYS}


@pytest.mark.parametrize(
    ("notice", "asked", "words"),
    [
        ({"least_minutes": 120}, "2027-03-09 08:00:40", None),
        (
            {"least_minutes": 120},
            "2027-03-09 08:01",
            "too_little_notice: A pickup at 10:00 on Tue 9 Mar 2027 had to be booked by 08:00",
        ),
        ({"most_minutes": 1440}, "2027-03-08 10:00", None),
        ({"most_minutes": 1440}, "2027-03-08 09:59", "can be booked from 10:00 on Mon 8 Mar"),
        (PRIOR_DAY, "2027-03-08 15:00:30", None),
        (PRIOR_DAY, "2027-03-08 15:01", "had to be booked by 15:00 on Mon 8 Mar"),
        (PRIOR_DAY, "2027-03-02 08:00", None),
        (PRIOR_DAY, "2027-03-02 07:59", "too_far_ahead"),
        (BY_THE_OFFICE, "2027-03-05 15:00", None),
        (BY_THE_OFFICE, "2027-03-06 09:00", "had to be booked by 15:00 on Fri 5 Mar"),  # Monday is a holiday
    ],
)
def test_notice(notice, asked, words):
    book = rulebook(service(**notice), holidays=(Holiday(date(2027, 3, 8)),), timezone=ZONE)
    said = verdict(book, "2027-03-09 10:00", asked)
    assert said is None if words is None else words in said


def test_the_service_that_asks_least_decides():
    book = rulebook(service(least_minutes=600), service("09:00-11:00"), timezone=ZONE)
    assert verdict(book, "2027-03-01 10:00", "2027-03-01 10:00") is None
    assert "too_little_notice" in verdict(book, "2027-03-01 12:00", "2027-03-01 10:00")
