"""Shifts that repeat weekly by the local clock."""

from bisect import bisect_left
from collections.abc import Iterator
from datetime import date, datetime, timedelta, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo

from msgspec.structs import replace

from jitney.domain.model import Break, Shift, Stored


class Repeat(Stored, frozen=True):
    """The days on which a shift begins again."""

    timezone: str  # the name of a zone, or a fixed offset such as "+02:00"
    weekdays: tuple[int, ...]  # Monday is 0
    until: date | None = None  # the last date on which it may begin

    def dates(self, first: date, last: date) -> Iterator[date]:
        """Its dates from `first` to `last`, both included."""
        for number in range(first.toordinal(), min(last, self.until or last).toordinal() + 1):
            if (day := date.fromordinal(number)).weekday() in self.weekdays:
                yield day


@lru_cache(256)
def zone_named(name: str) -> tzinfo | None:
    """The time zone that a `Repeat` names."""
    return datetime.strptime(name, "%z").tzinfo if name.startswith(("+", "-")) else ZoneInfo(name)


def local_date(moment: float, timezone: str) -> date:
    """The date that a zone has at this moment."""
    return datetime.fromtimestamp(moment, zone_named(timezone)).date()


def day_start(day: date, timezone: str) -> float:
    """The moment at which a date begins in a zone."""
    return moment_of(datetime(day.year, day.month, day.day, tzinfo=zone_named(timezone)))


@lru_cache(20_000)
def moved_to(shift: Shift, day: date, timezone: str) -> Shift:
    """The shift with the same times on the local clock, begun on another date."""
    zone, days = zone_named(timezone), day - local_date(shift.start or 0, timezone)
    if days == timedelta():
        return shift

    def moved(moment: float | None) -> float:
        return moment_of(datetime.fromtimestamp(moment or 0, zone) + days)

    breaks = (Break(moved(pause.start), moved(pause.end)) for pause in shift.breaks)
    kept = tuple(pause for pause in breaks if pause.start < pause.end)
    return replace(shift, start=moved(shift.start), end=moved(shift.end), breaks=kept)


def moment_of(local: datetime) -> float:
    """The first moment at which the clock shows this time or a later one.

    A time that a clock change skips is thus the moment of the change, and times keep their order.
    """
    by_old_offset, by_new_offset = local.replace(fold=0).timestamp(), local.replace(fold=1).timestamp()
    if by_old_offset <= by_new_offset:
        return by_old_offset
    seconds = range(int(by_new_offset), int(by_old_offset) + 1)
    return float(seconds[bisect_left(seconds, local, key=lambda second: datetime.fromtimestamp(second, local.tzinfo))])
