"""Rules that make no sense, and calendars that run out."""

from datetime import date

import pytest

from jitney.domain.errors import InputError
from jitney.domain.rules.checking import calendar_warnings
from jitney.domain.rules.model import DaysBefore, Polygon, ServiceArea
from tests.support.rules import area, box, rules, service

A, B, C, D = box(50, 50.02)


@pytest.mark.parametrize(
    ("fields", "more", "words"),
    [
        ({}, {"timezone": "Mars/Base"}, "'Mars/Base' is not a time zone"),
        ({"trips": "a>b"}, {"areas": (area("a", 50, 51),)}, "trip from or to 'b'"),
        ({}, {"areas": (area("a", 50, 51),) * 2}, "have the id 'a'"),
        (
            {},
            {"areas": (ServiceArea("a", "Bow", (Polygon((A, C, B, D)),)),)},
            "'Bow' crosses .* near 50.01000, 8.00000",
        ),
        ({}, {"areas": (ServiceArea("a", "Line", (Polygon((A, B, A)),)),)}, "fewer than three corners"),
        ({"days": ()}, {}, "runs on no day"),
        ({"hours": ""}, {}, "has no hours"),
        ({"first": date(2027, 2, 1), "last": date(2027, 1, 1)}, {}, "last day before its first"),
        ({"least_minutes": 60, "most_minutes": 30}, {}, "shorter than its least"),
        ({"least_minutes": 60, "closes": DaysBefore(1, 0)}, {}, "no notice in minutes as well"),
        ({"opens": DaysBefore(1, 0), "closes": DaysBefore(2, 0)}, {}, "closes its bookings before it opens"),
    ],
)
def test_a_fault_is_named(fields, more, words):
    with pytest.raises(InputError, match=words):
        rules(service(**fields), **more)


def test_a_calendar_is_pointed_out_when_it_has_run_out_or_soon_will_but_not_a_season_that_another_follows():
    def said(*services):
        return " ".join(calendar_warnings(rules(*services, areas=areas), date(2027, 3, 1)))

    areas = area("a", 50, 51), area("b", 51, 52)
    winter = service(trips="a>a", name="Winter", last=date(2027, 2, 28))
    assert "expired on Sun 28 Feb 2027, so every new ride is refused" in said(winter)
    assert "runs out on Sat 20 Mar 2027" in said(service(last=date(2027, 3, 20)))
    assert said(winter, service(trips="a>a")) == ""
    assert "'Winter' has run out" in said(winter, service(trips="b>b"))
