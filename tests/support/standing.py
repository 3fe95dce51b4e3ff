"""A standing order for tests."""

from datetime import date, datetime
from zoneinfo import ZoneInfo

from jitney.domain.model import Request
from jitney.domain.standing import DAY_NAMES, Dates, StandingOrder, Terms
from tests.support.cities import at

ZONE = "America/New_York"


def local(text):
    """The moment of a time on New York's clocks."""
    return datetime.fromisoformat(text).replace(tzinfo=ZoneInfo(ZONE)).timestamp()


def standing_order(order_id="s", key_hash=None, **changes):
    """An order for every day, out at 08:00 and back at 12:00."""
    ride = Request("", 0.0, at(1), at(2))
    terms = {"days": DAY_NAMES, "time": "08:00", "return_time": "12:00", "dates": Dates(date(2020, 1, 1))} | changes
    return StandingOrder(order_id, 0.0, Terms(ride, {}, timezone=ZONE, **terms), key_hash=key_hash)
