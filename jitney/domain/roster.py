"""A vehicle's roster: all its shifts, of which the vehicle's own record has only the present or the next one."""

import math
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from jitney.domain.model import Shift, Stored, Vehicle
from jitney.domain.repeats import Repeat, local_date, moved_to
from jitney.domain.runs import DAY_S

REACH_S = 400.0 * DAY_S  # a roster's dates are at most a year ahead, so beyond this every week is the same
_LINGER_S = 1800.0  # an ended shift stays the vehicle's for so long, so that a late vehicle is sent to its end point
_LEAD_S = 300.0  # the next shift becomes the vehicle's at least so long before it starts


class ShiftException(Stored, frozen=True):
    """A date on which a repeating shift has other `hours`, or with none is skipped."""

    day: date
    hours: Shift | None = None


class RosteredShift(Stored, frozen=True):
    """An entry of a roster. Its `hours` have a start and an end; with a `repeat`, they are the pattern for each day."""

    id: str
    hours: Shift
    repeat: Repeat | None = None
    exceptions: tuple[ShiftException, ...] = ()  # in order of date
    is_stopgap: bool = False  # it keeps a vehicle at work for the rest of the day on which its roster was begun

    def dates(self, first: date, last: date) -> list[date]:
        """The dates from `first` to `last` on which it repeats, whatever their exceptions."""
        if self.repeat is None:
            return []
        return list(self.repeat.dates(max(first, local_date(start_of(self.hours), self.repeat.timezone)), last))

    def between(self, start: float, end: float) -> Iterator["DatedShift"]:
        """Its shifts that overlap a span, in no particular order."""
        if self.repeat is None:
            if overlaps(self.hours, start, end):
                yield DatedShift(self.hours, self.id)
            return
        timezone, excepted = self.repeat.timezone, {exception.day for exception in self.exceptions}
        longest_s = end_of(self.hours) - start_of(self.hours) + DAY_S  # a clock change can lengthen it
        first = local_date(max(start - longest_s, start_of(self.hours)), timezone)
        usual = [
            (day, moved_to(self.hours, day, timezone))
            for day in self.repeat.dates(first, local_date(end, timezone))
            if day not in excepted
        ]
        for day, shift in *usual, *((one.day, one.hours) for one in self.exceptions if one.hours):
            if overlaps(shift, start, end) and start_of(shift) < end_of(shift):
                yield DatedShift(shift, self.id, day)


class Roster(Stored, frozen=True):
    """When a vehicle works. Outside its shifts, and with none, the vehicle is off duty.

    `override` is the one shift that is set on the vehicle directly. It alone may lack a start or an end. A rostered
    shift that overlaps it is left out whole.
    """

    shifts: tuple[RosteredShift, ...] = ()
    override: Shift | None = None
    changed_at: float = 0.0


class DatedShift(NamedTuple):
    """One shift as it is worked, with the id of its entry (None for the override), and its date if that repeats."""

    shift: Shift
    entry_id: str | None = None
    day: date | None = None


class RosterChange(Struct, frozen=True):
    """A vehicle and its roster as they are after a change, or unless `is_made`, as they would be.

    No vehicle means that it is deleted. No roster means that the vehicle's own `shift` says when it works.
    """

    vehicle_id: str
    vehicle: Vehicle | None
    roster: Roster | None
    is_made: bool


def start_of(shift: Shift) -> float:
    """When a shift starts, which may be infinitely long ago."""
    return -math.inf if shift.start is None else shift.start


def end_of(shift: Shift) -> float:
    """When a shift ends, which may be never."""
    return math.inf if shift.end is None else shift.end


def overlaps(shift: Shift, start: float, end: float) -> bool:
    """Whether some of a shift lies within a span. To touch it is not to overlap it."""
    return (shift.end is None or start < shift.end) and (shift.start is None or shift.start < end)


def dated_shifts(roster: Roster, start: float, end: float) -> list[DatedShift]:
    """The shifts of `shifts_between`, each with where it comes from."""
    found = [dated for entry in roster.shifts for dated in entry.between(start - DAY_S, end)]
    if (override := roster.override) is not None:
        found = [dated for dated in found if not overlaps(dated.shift, start_of(override), end_of(override))]
        found.append(DatedShift(override))
    apart, free_from = [], -math.inf
    for dated in sorted(found, key=lambda dated: start_of(dated.shift)):
        # Overlaps are refused when they are entered, but a change in a zone's rules can still make one.
        if end_of(dated.shift) > free_from:
            is_early = start_of(dated.shift) < free_from
            apart.append(dated._replace(shift=replace(dated.shift, start=free_from)) if is_early else dated)
            free_from = end_of(dated.shift)
    return [dated for dated in apart if overlaps(dated.shift, start, end)]


def shifts_between(roster: Roster, start: float, end: float) -> list[Shift]:
    """Every shift that overlaps a span, whole and in order. None overlaps another. `end` must be finite."""
    return [dated.shift for dated in dated_shifts(roster, start, end)]


def next_shift(roster: Roster, now: float) -> Shift | None:
    """The shift that is under way, or else the next to start, if there is one."""
    for reach_s in DAY_S, 8 * DAY_S, REACH_S:
        if shifts := shifts_between(roster, now, now + reach_s):
            return shifts[0]
    return None


def present_shift(roster: Roster, now: float) -> Shift:
    """The shift that the vehicle's record should have: the one under way, one that has just ended, or the next.

    With none to come, it is one that has ended, so that the vehicle is off duty.
    """
    coming = next_shift(roster, now)
    if coming is not None and start_of(coming) - _LEAD_S <= now:
        return coming
    ended = shifts_between(roster, now - (_LINGER_S if coming else 8 * DAY_S), now)
    return ended[-1] if ended else coming or Shift(end=min(roster.changed_at, now))
