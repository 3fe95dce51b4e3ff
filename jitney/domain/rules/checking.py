"""Checking rules that a person or a feed has given, and putting them in the one form in which they are stored."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sized
from datetime import date, timedelta
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from msgspec.structs import replace

from jitney.domain.errors import InputError
from jitney.domain.places import one_line
from jitney.domain.rules.model import DAY_MINUTES, MAX_NAME_LENGTH, Notice, Service, ServiceRules, date_text, joined
from jitney.domain.rules.outlines import checked_area, corners_in
from jitney.domain.standing import DAY_NAMES

MAX_SERVICES, MAX_AREAS, MAX_STOPS, MAX_TRIPS, MAX_CORNERS, MAX_DATES = 200, 500, 5000, 20_000, 50_000, 20_000
MAX_NOTICE_DAYS = 366
# GTFS has no calendar without ends, so these two dates stand for none.
NO_FIRST_DAY, NO_LAST_DAY = date(2000, 1, 1), date(2099, 12, 31)
_RUNS_OUT_SOON = timedelta(days=30)


def checked(rules: ServiceRules) -> ServiceRules:
    """The rules with their lists in order and without repeats. Raises `InputError`, which names what is wrong."""
    try:
        ZoneInfo(rules.timezone)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(f"{rules.timezone!r} is not a time zone like America/New_York.") from None
    if not rules.services:
        raise InputError("The rules have no service, so they would allow no ride. To have no rules, remove them.")
    _check_sizes(rules)
    ids = Counter([*(area.id for area in rules.areas), *(group.id for group in rules.stop_groups)])
    if repeated := [key for key, count in ids.items() if count > 1]:
        raise InputError(f"Two areas or groups of stops have the id {repeated[0]!r}.")
    if odd := [key for key in ids if key != one_line(key)[:MAX_NAME_LENGTH]]:
        raise InputError(f"The id {odd[0][:80]!r} is not one line of up to {MAX_NAME_LENGTH} characters.")
    if empty := [group.name for group in rules.stop_groups if not group.stops]:
        raise InputError(f"The group {empty[0]!r} has no stop.")
    holidays = {holiday.date: holiday for holiday in rules.holidays}
    return replace(
        rules,
        areas=tuple(map(checked_area, rules.areas)),
        stop_groups=tuple(replace(group, stops=tuple(dict.fromkeys(group.stops))) for group in rules.stop_groups),
        services=tuple(_checked_service(service, set(ids), set(holidays)) for service in rules.services),
        holidays=tuple(holidays[day] for day in sorted(holidays)),
    )


def is_web_address(text: str) -> bool:
    """Whether a text is an address that a feed may have."""
    return re.fullmatch(r"https?://[A-Za-z0-9.:\[\]-]{1,260}([/?#][!-~]{0,700})?", text) is not None


def calendar_warnings(rules: ServiceRules, first: date, last: date | None = None) -> Iterator[str]:
    """What a person should know of the calendar on the day `first`, or for a run from then until `last`."""
    begins, ends = min(one.first_day for one in rules.services), max(one.last_day for one in rules.services)
    if ends < first:
        yield f"The calendar has run out: it expired on {date_text(ends)}, so every new ride is refused."
        return
    if ends < (last or first + _RUNS_OUT_SOON):
        yield f"The calendar runs out on {date_text(ends)}. Rides after that are refused."
    if begins > first:
        yield f"The calendar begins on {date_text(begins)}. Rides before that are refused."
    coming = {trip for one in rules.services if one.last_day >= first for trip in one.trips or [None]}
    for service in rules.services if None not in coming else ():
        if not coming.issuperset(service.trips or [None]):
            yield f"The calendar of {service.name!r} has run out: it expired on {date_text(service.last_day)}."


def zone_warnings(rules: ServiceRules, area_zone: str | None) -> Iterator[str]:
    """A warning if the rules go by other clocks than the area does, which suggests that they are another town's."""
    if area_zone not in (None, rules.timezone):
        yield f"The hours go by the clocks of {rules.timezone}, and the area goes by those of {area_zone}."


def _check_sizes(rules: ServiceRules) -> None:
    def total(lists: Iterable[Sized]) -> int:
        return sum(map(len, lists))

    services = rules.services
    dates = total(dates for one in services for dates in (one.closed, one.added, one.notice.office_closed))
    for what, count, most in (
        ("services", len(services), MAX_SERVICES),
        ("areas and groups of stops", len(rules.areas) + len(rules.stop_groups), MAX_AREAS),
        ("corners of areas", corners_in(rules.areas), MAX_CORNERS),
        ("stops", total(group.stops for group in rules.stop_groups), MAX_STOPS),
        ("trips times their spans of hours", sum(len(one.trips) * len(one.hours) for one in services), MAX_TRIPS),
        ("dates, with each holiday once for each service", dates + len(rules.holidays) * len(services), MAX_DATES),
    ):
        if count > most:
            raise InputError(f"The rules have {count:,} {what}; the limit is {most:,}.")


def _checked_service(service: Service, ids: set[str], holidays: set[date]) -> Service:
    ends = (end for trip in service.trips for end in (trip.origin, trip.destination))
    if fault := _fault_of(service, [end for end in ends if end not in ids]) or _fault_of_notice(service.notice):
        raise InputError(f"The service {service.name!r} {fault}.")
    # People and feeds write 23:59 for the end of the day, and do not mean to close for its last minute.
    hours = (replace(one, end=DAY_MINUTES) if one.end == DAY_MINUTES - 1 else one for one in service.hours)
    notice = service.notice
    office_closed = set(notice.office_closed) - holidays if notice.office_days else set()
    return replace(
        service,
        days=_in_week_order(service.days),
        hours=joined(hours),
        trips=tuple(dict.fromkeys(service.trips)),
        first=service.first if service.days and service.first and service.first > NO_FIRST_DAY else None,
        last=service.last if service.days and service.last and service.last < NO_LAST_DAY else None,
        closed=tuple(sorted(set(service.closed) - holidays - set(service.added))),
        added=tuple(sorted(set(service.added))),
        notice=replace(
            notice, office_days=_in_week_order(notice.office_days), office_closed=tuple(sorted(office_closed))
        ),
    )


def _fault_of(service: Service, unknown_ids: list[str]) -> str | None:
    if unknown_ids:
        return f"has a trip from or to {unknown_ids[0]!r}, which is the id of no area and no group of stops"
    if not service.days and not service.added:
        return "runs on no day: give it weekdays or added dates"
    if (service.last or NO_LAST_DAY) < (service.first or NO_FIRST_DAY):
        return "has its last day before its first"
    if not service.hours:
        return "has no hours"
    if not all(0 <= one.start < one.end <= 2 * DAY_MINUTES for one in service.hours):
        return "has hours that do not end after they start, or that end after 48:00"
    return None


def _fault_of_notice(notice: Notice) -> str | None:
    """Besides what makes no sense, this refuses what a GTFS booking rule could not say."""
    limits = [limit for limit in (notice.opens, notice.closes) if limit]
    days = [notice.least_minutes / DAY_MINUTES, (notice.most_minutes or 0) / DAY_MINUTES, *(one.days for one in limits)]
    if not all(0 <= count <= MAX_NOTICE_DAYS for count in days):
        return f"has a notice that is not between 0 and {MAX_NOTICE_DAYS} days"
    if any(limit.time > DAY_MINUTES for limit in limits):
        return "has a time for booking that is after 24:00"
    if notice.closes and (notice.least_minutes or notice.most_minutes is not None):
        return "closes its bookings days before, so it can have no notice in minutes as well"
    if notice.opens and notice.most_minutes is not None:
        return "has its most notice both in minutes and in days"
    if notice.office_days and not notice.closes:
        return "counts office days, which needs bookings that close days before"
    if notice.most_minutes is not None and notice.most_minutes < notice.least_minutes:
        return "has a most notice that is shorter than its least"
    opens, closes = notice.opens, notice.closes
    if opens and closes and (-opens.days, opens.time) >= (-closes.days, closes.time):
        return "closes its bookings before it opens them"
    return None


def _in_week_order(days: Iterable[str]) -> tuple[str, ...]:
    return tuple(sorted(set(days), key=DAY_NAMES.index))
