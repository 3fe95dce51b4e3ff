"""Each vehicle's logbook: its hours and distance, and the part of them that was revenue service.

By the US National Transit Database, demand response is in revenue service from a vehicle's first pickup to its last
drop-off, less its breaks. So the time after a stop turns out to be revenue service only when another stop follows.
"""

import math
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta, tzinfo

from msgspec.structs import replace

from jitney.domain.model import Fault, Point, Shift, Stored, Vehicle
from jitney.domain.shifts import duty_of

_RUN_ENDS_AFTER_S = 2 * 3600.0  # a longer pause is taken as a return to the garage
_LONGEST_GAP_S = 900.0  # between two readings, over which a vehicle is believed to have gone on working
_AT_REST_S = 30.0  # for which a vehicle has not gone far from its stop

Span = tuple[float, float]


class Stint(Stored, frozen=True):
    """A vehicle's unbroken time at work within one local day."""

    vehicle_id: str
    day: date
    start: float
    end: float
    metres: float = 0.0
    revenue_start: float | None = None
    revenue_end: float | None = None
    metres_before: float = 0.0  # driven before `revenue_start`
    revenue_metres: float = 0.0

    @property
    def revenue_span(self) -> Span | None:
        """The part of it that was revenue service, if any."""
        if self.revenue_start is None or self.revenue_end is None:
            return None
        return self.revenue_start, self.revenue_end


class Logbook(Stored, frozen=True):
    """What the next reading of a vehicle goes on from. `stints` are those that a later stop may still change."""

    time: float
    stop_at: float = 0.0  # of the latest stop that has been entered
    stints: tuple[Stint, ...] = ()
    is_on_a_run: bool = False  # it has made a stop since it pulled out
    has_people_aboard: bool = False
    position: Point | None = None  # from which the next distance is measured
    seen_at: float = 0.0  # when it was last known to be near that


def opened(vehicle: Vehicle, now: float) -> Logbook:
    """A vehicle's logbook before its first reading."""
    return Logbook(now, _last_stop(vehicle), has_people_aboard=vehicle.aboard > 0)


def with_reading(
    book: Logbook, vehicle: Vehicle, now: float, metres: float, is_heard: bool, zone: tzinfo
) -> tuple[Logbook, list[Stint]]:
    """The logbook after the vehicle has driven so much further, and the stints that have become final.

    `is_heard` says whether it has sent its position lately.
    """
    now, stop_at = max(now, book.time), _last_stop(vehicle)
    stints, final, is_on_a_run = list(book.stints), list[Stint](), book.is_on_a_run
    spans = _spans_at_work(book, vehicle, now, is_heard)
    if stop_at > book.stop_at and not spans:  # a driver who makes a stop is at work, whatever the shift says
        spans = [(min(max(stop_at, book.time), now), now)]
    worked_s = sum(end - start for start, end in spans)
    for day, start, end in _by_day(spans, zone):
        driven = metres * (end - start) / worked_s if worked_s else metres
        if stints and stints[-1].end >= start and stints[-1].day == day:
            stints[-1] = replace(stints[-1], end=end, metres=stints[-1].metres + driven)
            continue
        if stints and (not is_on_a_run or start - stints[-1].end > _RUN_ENDS_AFTER_S):
            final, stints, is_on_a_run = final + stints, [], False
        stints.append(Stint(vehicle.id, day, start, end, driven))
    if stop_at > book.stop_at and stints:
        *passed, reached = _up_to_stop(
            [one for one in stints if one.start <= stop_at] or stints[:1], stop_at, is_on_a_run
        )
        final, stints, is_on_a_run = final + passed, [reached, *stints[len(passed) + 1 :]], True
    has_pulled_in = bool(stints) and now - stints[-1].end > _RUN_ENDS_AFTER_S
    # With no shift, nothing else says that the day's work is over.
    is_laid_up = is_on_a_run and vehicle.shift is None and not vehicle.has_riders and now - stop_at > _RUN_ENDS_AFTER_S
    if has_pulled_in or is_laid_up:
        final, stints, is_on_a_run = final + stints, [], False
    has_people_aboard = bool(vehicle.stops) and vehicle.aboard > 0
    state = {"stints": tuple(stints), "is_on_a_run": is_on_a_run, "has_people_aboard": has_people_aboard}
    return replace(book, time=now, stop_at=max(stop_at, book.stop_at), **state), final


def _last_stop(vehicle: Vehicle) -> float:
    """A vehicle that waits in vain for a rider has made a stop too."""
    return max(vehicle.last_stop_at, vehicle.last_no_show_at)


def _spans_at_work(book: Logbook, vehicle: Vehicle, now: float, is_heard: bool) -> list[Span]:
    """The parts of the time since the last reading in which the vehicle has worked."""
    is_followed = now - book.time <= _LONGEST_GAP_S
    if vehicle.fault is Fault.BREAKDOWN or (vehicle.shift is None and not is_followed):
        return []
    if book.has_people_aboard and is_heard and is_followed:
        return [(book.time, now)]
    if vehicle.offline and not vehicle.has_riders:
        return []
    # A driver whose phone sleeps between two rides is still on the run.
    if not is_heard and not (book.is_on_a_run and (vehicle.shift is not None or vehicle.has_riders)):
        return []
    return list(_on_duty(vehicle.shift, book.time, now))


def _on_duty(shift: Shift | None, start: float, end: float) -> Iterator[Span]:
    duty = duty_of(shift, start)
    if shift is None or (duty.is_on and duty.until >= end):
        yield start, end
        return
    start, end = max(start, shift.start or 0), min(end, shift.end or math.inf)
    for begins, ends in sorted((one.start, one.end) for one in shift.breaks if one.end > start and one.start < end):
        if begins > start:
            yield start, begins
        start = max(start, ends)
    if start < end:
        yield start, end


def _by_day(spans: list[Span], zone: tzinfo) -> Iterator[tuple[date, float, float]]:
    """The spans, cut at each local midnight."""
    for start, end in spans:
        day, last = (datetime.fromtimestamp(moment, zone).date() for moment in (start, end))
        while day < last:
            midnight = datetime.combine(day + timedelta(1), time(), zone).timestamp()
            yield day, start, midnight
            day, start = day + timedelta(1), midnight
        yield day, start, end


def _up_to_stop(stints: list[Stint], stop_at: float, is_on_a_run: bool) -> list[Stint]:
    """The stints with their revenue service carried on to a stop in the last of them."""
    *passed, last = stints
    at = min(max(stop_at, last.revenue_end or last.start), last.end)
    metres = _metres_at(last, at)
    if not is_on_a_run:
        return [*passed, replace(last, revenue_start=at, revenue_end=at, metres_before=metres)]
    return [*(_in_revenue_until(one, one.end, one.metres) for one in passed), _in_revenue_until(last, at, metres)]


def _metres_at(stint: Stint, at: float) -> float:
    """The stint's distance up to a stop. That of one which is reported late is estimated."""
    if stint.end - at <= _AT_REST_S:
        return stint.metres
    since, known = stint.revenue_end or stint.start, stint.metres_before + stint.revenue_metres
    return known + (stint.metres - known) * (at - since) / (stint.end - since)


def _in_revenue_until(stint: Stint, at: float, metres: float) -> Stint:
    start = stint.start if stint.revenue_start is None else stint.revenue_start
    return replace(stint, revenue_start=start, revenue_end=at, revenue_metres=metres - stint.metres_before)
