"""The dates of a feed: its calendars, its holidays, and the notice that its booking rules ask for."""

import math
from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from msgspec.structs import replace

from jitney.domain.rules.model import DAY_MINUTES, HOLIDAY, DaysBefore, Holiday, Notice, Service
from jitney.domain.standing import DAY_NAMES
from jitney.files.gtfs_flex.archive import Archive, Row

WEEKDAY_COLUMNS = "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"
ADDED, REMOVED = 1, 2


class Calendars:
    """The calendars with these ids, each as a service that has only its dates."""

    def __init__(self, archive: Archive, ids: set[str]) -> None:
        columns = "service_id", *WEEKDAY_COLUMNS, "start_date", "end_date"
        self._weekly = {row["service_id"]: row for row in archive.rows("calendar.txt", *columns, among=ids)}
        self._exceptions: defaultdict[tuple[str, int | None], list[date]] = defaultdict(list)
        self._holiday_names: dict[date, str] = {}
        self._names_holidays = False
        for row in archive.rows("calendar_dates.txt", "service_id", "date", "exception_type", among=ids):
            if (kind := row.whole("exception_type")) not in (ADDED, REMOVED):
                raise row.fault(f"exception_type is {row['exception_type']!r}, and not 1 or 2")
            self._exceptions[row["service_id"], kind].append(row.date("date"))
            self._names_holidays |= "holiday_name" in row.cells
            if kind == REMOVED and row.name("holiday_name"):
                self._holiday_names[row.date("date")] = row.name("holiday_name")

    def has(self, key: str) -> bool:
        """Whether either file knows a calendar."""
        return key in self._weekly or any((key, kind) in self._exceptions for kind in (ADDED, REMOVED))

    def dates_of(self, key: str) -> Service:
        """A calendar as a service with no name, hours or trips."""
        closed, added = (tuple(self._exceptions.get((key, kind), ())) for kind in (REMOVED, ADDED))
        if (row := self._weekly.get(key)) is None:
            return Service("", (), (), closed=closed, added=added)
        days = tuple(day for day, column in zip(DAY_NAMES, WEEKDAY_COLUMNS, strict=True) if row.whole(column))
        return Service("", days, (), (), row.date("start_date"), row.date("end_date"), closed, added)

    def holidays_of(self, services: Sequence[Service]) -> tuple[Holiday, ...]:
        """The dates on which all usual service is removed. Where the feed names its holidays, only those."""
        removed = [set(service.closed) for service in services]
        dates = self._holiday_names if self._names_holidays else set[date]().union(*removed)
        return tuple(
            Holiday(day, self._holiday_names.get(day, HOLIDAY))
            for day in dates
            if all(
                day in closed or day in service.added or not service.is_weekly_on(day)
                for service, closed in zip(services, removed, strict=True)
            )
        )


def notice_of(rule: Row, calendars: Calendars, notes: list[str]) -> Notice:
    """The notice of a booking rule. It goes by the cells that are filled, since feeds often have the wrong type."""
    least, most = rule.whole("prior_notice_duration_min"), rule.whole("prior_notice_duration_max")
    closes, opens = _days_before(rule, "last", DAY_MINUTES), _days_before(rule, "start", 0)
    name = f"The booking rule {rule['booking_rule_id']!r}"
    if closes is None and least is None and rule.whole("booking_type") == 2:
        closes = DaysBefore(1, DAY_MINUTES)
        notes.append(f"{name} has no prior_notice_last_day, so its rides can be booked until the day before ends.")
    if closes is None:
        return Notice(least or 0, None if opens else most or None, opens=opens)
    if most and opens is None:
        opens = DaysBefore(math.ceil(most / DAY_MINUTES), 0)
    notice = Notice(closes=closes, opens=opens)
    if not (key := rule["prior_notice_service_id"]):
        return notice
    if not (office := calendars.dates_of(key)).days:
        notes.append(f"{name} counts the days of {key[:80]!r}, which has no weekdays, so every day is counted.")
    return replace(notice, office_days=office.days, office_closed=office.closed)


def _days_before(rule: Row, which: str, usual_minutes: int) -> DaysBefore | None:
    days, seconds = rule.whole(f"prior_notice_{which}_day"), rule.seconds(f"prior_notice_{which}_time")
    return None if days is None else DaysBefore(days, usual_minutes if seconds is None else seconds // 60)
