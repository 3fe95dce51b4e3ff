"""The local day that a call asks about."""

import datetime as dt
from typing import Annotated, NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from fastapi import Query

from app.api.problems import ProblemError
from jitney.domain.repeats import day_start
from jitney.store.store import Store

_FURTHEST_YEARS = 2

DateQuery = Annotated[dt.date | None, Query(description="A day in the area's time zone. Unset: today.")]
ZoneQuery = Annotated[
    str | None, Query(max_length=64, description="The zone to use if the area has none.", examples=["Europe/Oslo"])
]


class LocalDay(NamedTuple):
    """A date, and the times at which it starts and ends."""

    date: dt.date
    timezone: str
    start: float
    end: float
    is_today: bool

    @property
    def work_from(self) -> float:
        """From when open rides are this day's work. Those left over from yesterday are today's."""
        return 0.0 if self.is_today else self.start


async def local_day(store: Store, date: dt.date | None, timezone: str | None) -> LocalDay:
    """Return the day in the area's zone, or else in `timezone`, or else in UTC. Refuses a bad one with 422."""
    try:
        zone = ZoneInfo(await store.views.timezone() or timezone or "UTC")
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ProblemError(422, "invalid_input", "timezone: it must name a zone, such as Europe/Oslo") from None
    today = dt.datetime.now(zone).date()
    if abs((date := date or today).year - today.year) > _FURTHEST_YEARS:
        raise ProblemError(422, "invalid_input", f"date: it is more than {_FURTHEST_YEARS} years from now")
    start, end = (dt.datetime.combine(date + dt.timedelta(days), dt.time(), zone).timestamp() for days in (0, 1))
    return LocalDay(date, zone.key, start, end, date == today)


def moment_of(given: dt.date, timezone: str, days_on: int = 0) -> float:
    """Return a time as it is, or for a date, when the local day so many days on begins."""
    return given.timestamp() if isinstance(given, dt.datetime) else day_start(given + dt.timedelta(days_on), timezone)
