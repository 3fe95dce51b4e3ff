"""A service's calendar and notice as moments: when it picks up, and when that may be booked."""

import math
from collections.abc import Container, Iterator
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

from jitney.domain.repeats import moment_of
from jitney.domain.rules.model import DaysBefore, Notice, Service
from jitney.domain.standing import DAY_NAMES, ONE_DAY


class Span(NamedTuple):
    """The moments from `start` until before `end`."""

    start: float
    end: float


class Clock:
    """The local clock and the holidays, by which a service's days become moments."""

    def __init__(self, timezone: str, holidays: Container[date]) -> None:
        self.zone, self._holidays = ZoneInfo(timezone), holidays

    def local(self, moment: float) -> datetime:
        """What the clock shows at a moment."""
        return datetime.fromtimestamp(moment, self.zone)

    def days_later(self, moment: float, days: int) -> float:
        """The moment at which the clock shows the same time, so many days on."""
        return moment_of(self.local(moment) + timedelta(days)) if days else moment

    def service_days(self, start: float, end: float) -> Iterator[date]:
        """The dates whose hours may lie between two moments. The day before may run past midnight."""
        first, last = self.local(start).toordinal() - 1, self.local(end).toordinal()
        return map(date.fromordinal, range(first, last + 1))

    def runs(self, service: Service, day: date) -> bool:
        """Whether a service runs on a date."""
        is_usual = service.is_weekly_on(day) and day not in self._holidays and day not in service.closed
        return is_usual or day in service.added

    def spans(self, service: Service, day: date, asked_at: float | None) -> Iterator[Span]:
        """The pickups of a service day that can be booked at `asked_at`. With None, notice does not count."""
        if not self.runs(service, day):
            return
        soonest, latest = (-math.inf, math.inf) if asked_at is None else self._reach(service.notice, day, asked_at)
        for hours in service.hours:
            start, end = _moment(self.zone, day, hours.start), _moment(self.zone, day, hours.end)
            if max(start, soonest) < min(end, latest):
                yield Span(max(start, soonest), min(end, latest))

    def booking_span(self, notice: Notice, day: date, pickup: float) -> Span:
        """When a pickup of a service day may be booked."""
        opens, closes = self._by_days(notice, day)
        if notice.most_minutes is not None:
            opens = pickup - 60 * notice.most_minutes
        return Span(opens, min(closes, pickup - 60 * notice.least_minutes))

    def _reach(self, notice: Notice, day: date, asked_at: float) -> Span:
        # Nobody counts seconds on the phone: at 10:00:40, two hours' notice still reaches 12:00.
        minute = asked_at // 60 * 60
        opens, closes = self._by_days(notice, day)
        if not opens <= minute <= closes:
            return Span(math.inf, -math.inf)
        latest = math.inf if notice.most_minutes is None else minute + 60 * (notice.most_minutes + 1)
        return Span(minute + 60 * notice.least_minutes, latest)

    def _by_days(self, notice: Notice, day: date) -> Span:
        return Span(
            -math.inf if notice.opens is None else self._before(notice, notice.opens, day),
            math.inf if notice.closes is None else self._before(notice, notice.closes, day),
        )

    def _before(self, notice: Notice, limit: DaysBefore, day: date) -> float:
        if not notice.office_days:
            return _moment(self.zone, day - limit.days * ONE_DAY, limit.time)
        left = limit.days
        while left:
            day -= ONE_DAY
            is_closed = day in self._holidays or day in notice.office_closed
            left -= DAY_NAMES[day.weekday()] in notice.office_days and not is_closed
        return _moment(self.zone, day, limit.time)


@lru_cache(20_000)
def _moment(zone: ZoneInfo, day: date, minutes: int) -> float:
    return moment_of(datetime(day.year, day.month, day.day, tzinfo=zone) + timedelta(minutes=minutes))
