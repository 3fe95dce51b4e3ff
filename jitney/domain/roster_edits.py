"""The edits of a roster. Each returns the roster as it is afterwards, or raises `RefusedError`."""

from collections.abc import Iterable
from datetime import UTC, date, datetime, timedelta
from itertools import pairwise

from msgspec.structs import replace

from jitney.domain.errors import RefusedError, UnknownError
from jitney.domain.model import Shift, Vehicle
from jitney.domain.repeats import day_start, local_date
from jitney.domain.roster import (
    REACH_S,
    DatedShift,
    Roster,
    RosteredShift,
    ShiftException,
    end_of,
    next_shift,
    overlaps,
    start_of,
)
from jitney.domain.runs import DAY_S

MOST_SHIFTS = 2000
MOST_REPEATING = 100
KEPT_S = 7.0 * DAY_S  # after its end, until a shift is forgotten
_NEXT_DAY_S = 6 * 3600.0  # a shift that starts sooner is today's work, even if it starts after midnight
_SPARE_S = 900.0  # that a stopgap leaves after the last stop of the vehicle's order


def entry_of(roster: Roster, shift_id: str) -> RosteredShift:
    """The entry with this id. Raises `UnknownError` if there is none."""
    for entry in roster.shifts:
        if entry.id == shift_id:
            return entry
    raise UnknownError("shift", shift_id)


def twin_of(roster: Roster, entry: RosteredShift) -> RosteredShift | None:
    """An entry of the roster that an earlier, identical call may have made."""
    alike = (one for one in roster.shifts if (one.hours, one.repeat) == (entry.hours, entry.repeat))
    return next((one for one in alike if set(entry.exceptions) <= set(one.exceptions)), None)


def with_shift(roster: Roster, entry: RosteredShift, now: float) -> Roster:
    """Add an entry, unless the roster has its twin."""
    if twin_of(roster, entry):
        return roster
    if entry.repeat is None:
        _check_override(roster, entry.hours)
    return _with_entry(roster, entry, now)


def with_other_shift(roster: Roster, entry: RosteredShift, now: float) -> Roster:
    """Replace the entry of the same id. Its exceptions stay, on those dates on which it still repeats."""
    kept = (one for one in entry_of(roster, entry.id).exceptions if entry.dates(one.day, one.day))
    if entry.repeat is None:
        _check_override(roster, entry.hours)
    return _with_entry(roster, replace(entry, exceptions=_by_date(*kept, *entry.exceptions)), now)


def without_shift(roster: Roster, shift_id: str) -> Roster:
    """Remove an entry, with all its dates."""
    gone = entry_of(roster, shift_id)
    return replace(roster, shifts=tuple(entry for entry in roster.shifts if entry is not gone))


def with_exceptions(roster: Roster, shift_id: str, first: date, last: date, hours: Shift | None, now: float) -> Roster:
    """Skip a repeating shift on its dates from `first` to `last`, or give it other hours on one date."""
    entry = entry_of(roster, shift_id)
    if entry.repeat is None:
        raise RefusedError("not_a_shift_date", "The shift does not repeat. Change it, or delete it.")
    if not (days := entry.dates(first, last)):
        span = f"on {first}" if first == last else f"from {first} to {last}"
        raise RefusedError(
            "not_a_shift_date", f"The shift is not worked {span}, by the time of {entry.repeat.timezone}."
        )
    if hours is not None:
        if (day := local_date(start_of(hours), entry.repeat.timezone)) != first:
            raise RefusedError("not_a_shift_date", f"The hours start on {day} in {entry.repeat.timezone}, not {first}.")
        _check_override(roster, hours)
    exceptions = _by_date(*entry.exceptions, *(ShiftException(day, hours) for day in days))
    return _with_entry(roster, replace(entry, exceptions=exceptions), now)


def without_exceptions(roster: Roster, shift_id: str, first: date, last: date, now: float) -> Roster:
    """Give a repeating shift its usual hours again from `first` to `last`."""
    entry = entry_of(roster, shift_id)
    kept = tuple(one for one in entry.exceptions if not first <= one.day <= last)
    return roster if kept == entry.exceptions else _with_entry(roster, replace(entry, exceptions=kept), now)


def with_stopgap(roster: Roster, vehicle: Vehicle, shift_id: str, timezone: str, now: float) -> Roster:
    """Keep a vehicle that is at work on duty until the day ends, if its first roster is about other days."""
    today = local_date(now, timezone)
    midnight = day_start(today + timedelta(days=1), timezone)
    end = max([midnight, *(stop.eta + _SPARE_S for stop in vehicle.stops if stop.request_id)])
    if coming := next_shift(roster, now):
        if start_of(coming) < midnight or start_of(coming) <= now + _NEXT_DAY_S:
            return roster
        end = min(end, start_of(coming))
    elif any(any(entry.between(day_start(today, timezone), now)) for entry in roster.shifts):
        return roster
    stopgap = RosteredShift(shift_id, Shift(float(int(now)), end), is_stopgap=True)
    return replace(roster, shifts=(stopgap, *roster.shifts))


def has_shifts_to_come(roster: Roster, now: float) -> bool:
    """Whether a shift that someone has entered has yet to end. The override and a stopgap do not count."""
    return any(any(entry.between(now, now + REACH_S)) for entry in roster.shifts if not entry.is_stopgap)


def without_the_past(roster: Roster, now: float) -> Roster:
    """Forget what ended more than `KEPT_S` ago."""
    cutoff = now - KEPT_S
    oldest = datetime.fromtimestamp(cutoff, UTC).date() - timedelta(days=8)  # a shift that repeats can last a week
    entries = tuple(
        replace(entry, exceptions=tuple(one for one in entry.exceptions if one.day >= oldest))
        for entry in roster.shifts
        if (end_of(entry.hours) > cutoff if entry.repeat is None else (entry.repeat.until or oldest) >= oldest)
    )
    override = roster.override
    if override is not None and (end := end_of(override)) <= cutoff:
        displaced = (dated.shift for entry in entries for dated in entry.between(end, end))
        if all(end_of(shift) <= cutoff for shift in displaced):
            override = None
    return replace(roster, shifts=entries, override=override)


def _by_date(*exceptions: ShiftException) -> tuple[ShiftException, ...]:
    """The last of these exceptions for each date, in order of date."""
    return tuple(sorted({one.day: one for one in exceptions}.values(), key=lambda one: one.day))


def _with_entry(roster: Roster, entry: RosteredShift, now: float) -> Roster:
    """Put an entry in, in place of any with its id. A stopgap ends where the entry begins."""
    entries = {one.id: one for one in roster.shifts} | {entry.id: entry}
    if len(entries) > MOST_SHIFTS or sum(one.repeat is not None for one in entries.values()) > MOST_REPEATING:
        detail = f"A vehicle can have {MOST_SHIFTS:,} shifts, of which {MOST_REPEATING} may repeat."
        raise RefusedError("too_many_shifts", detail)
    for stopgap in [one for one in entries.values() if one.is_stopgap and end_of(one.hours) > now]:
        if starts := [start_of(dated.shift) for dated in entry.between(now, end_of(stopgap.hours))]:
            entries[stopgap.id] = replace(stopgap, hours=replace(stopgap.hours, end=min(starts)))
            if min(starts) <= now:
                del entries[stopgap.id]
    _check_apart(entries.values(), entry, now)
    return replace(roster, shifts=tuple(entries.values()))


def _check_apart(entries: Iterable[RosteredShift], new: RosteredShift, now: float) -> None:
    """Refuse a new entry that, from now on, overlaps another or itself."""
    start, end = (now, now + REACH_S) if new.repeat else (max(now, start_of(new.hours)), end_of(new.hours))
    bare = (replace(entry, hours=replace(entry.hours, breaks=())) for entry in entries)  # these are quicker to repeat
    found = [dated for entry in bare for dated in entry.between(start, end)] if start < end else []
    for earlier, later in pairwise(sorted(found, key=lambda dated: start_of(dated.shift))):
        if start_of(later.shift) < end_of(earlier.shift) and new.id in (earlier.entry_id, later.entry_id):
            raise _overlap(later if earlier.entry_id == new.id else earlier, new.id)


def _check_override(roster: Roster, hours: Shift) -> None:
    """Refuse hours for one date that would at once give way to the override, unless that covers them for good."""
    override = roster.override
    if override is None or (override.end is None and start_of(override) <= start_of(hours)):
        return
    if overlaps(hours, start_of(override), end_of(override)):
        detail = f"It overlaps the shift that was set by PUT, {_span(override)}. Change or remove that one first."
        raise RefusedError("shifts_overlap", detail)


def _overlap(other: DatedShift, new_id: str) -> RefusedError:
    name = "its own next day" if other.entry_id == new_id else f"the shift {other.entry_id}"
    return RefusedError("shifts_overlap", f"It overlaps {name}, {_span(other.shift)}.")


def _span(shift: Shift) -> str:
    limits = ("from", shift.start), ("until", shift.end)
    words = [f"{word} {datetime.fromtimestamp(at, UTC):%Y-%m-%dT%H:%M:%SZ}" for word, at in limits if at is not None]
    return " ".join(words)
