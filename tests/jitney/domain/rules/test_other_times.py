"""The times that the rules offer in place of one that they refuse."""

from datetime import date
from random import Random

from msgspec.structs import asdict, replace

from jitney.domain.model import Request
from jitney.domain.returns import with_return
from jitney.domain.rules.model import DaysBefore, Holiday
from jitney.domain.rules.other_times import other_times
from jitney.domain.standing import DAY_NAMES
from tests.support.cities import at
from tests.support.rules import rulebook, service
from tests.support.standing import ZONE, local

NOW = local("2027-03-11 09:02")


def offers(book, wanted, back=None):
    ride = Request("r", NOW, at(1), at(2), earliest_pickup=local(wanted))
    ride, linked = with_return(ride, "b", None, local(back)) if back else (ride, None)
    found = other_times(book, ride, local(wanted), NOW, linked)
    times = ([one.earliest_pickup, one.return_trip and one.return_trip.earliest_pickup] for one in found)
    return [" / ".join(f"{book.clock.local(time):%d %H:%M}" for time in pair if time) for pair in times]


def test_a_holiday_offers_the_evening_before_the_next_opening_and_the_same_time_after_the_clocks_change():
    book = rulebook(service(), holidays=(Holiday(date(2027, 3, 13)),), timezone=ZONE)
    assert offers(book, "2027-03-13 10:00") == ["12 17:55", "14 08:00", "14 10:00"]
    assert offers(book, "2027-03-13 10:00", "2027-03-13 12:00") == ["14 08:00 / 14 12:00", "14 10:00 / 14 12:00"]


def test_an_offer_leaves_the_caller_time_to_say_yes():
    assert offers(rulebook(service(least_minutes=62), timezone=ZONE), "2027-03-11 09:30")[0] == "11 10:10"


def test_a_calendar_that_has_run_out_offers_nothing():
    assert offers(rulebook(service(last=date(2027, 1, 1)), timezone=ZONE), "2027-03-12 10:00") == []


def test_every_offer_is_allowed_and_no_sooner_time_is():
    random, refused = Random(0), 0
    notices = {}, {"least_minutes": 90, "most_minutes": 4000}, {"closes": DaysBefore(1, 900), "opens": DaysBefore(5, 0)}
    for _ in range(150):
        hours = "07:03-09:00 16:00-19:00", "21:00-27:00", "00:00-24:00"
        services = [
            service(random.choice(hours), days=random.sample(DAY_NAMES, 3), **random.choice(notices)) for _ in "ab"
        ]
        book = rulebook(*services, timezone=ZONE)
        ride = Request("r", NOW, at(1), at(2), earliest_pickup=NOW + 180 + 300 * random.randrange(2000))
        if book.breach(ride, NOW):
            refused += 1
            found = other_times(book, ride, ride.earliest_pickup, NOW)
            assert not any(book.breach(replace(ride, **asdict(one.times)), NOW + 100) for one in found)
            later = (one.earliest_pickup for one in found if one.earliest_pickup > ride.earliest_pickup)
            for moment in range(int(ride.earliest_pickup), int(min(later, default=NOW + 9 * 86400)) - 300, 900):
                assert book.breach(replace(ride, earliest_pickup=moment), NOW)
    assert refused > 50
