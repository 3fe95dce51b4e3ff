"""The rows of a fleet file. A vehicle has one for each shift, and one for each further break."""

from collections.abc import Sequence
from typing import NamedTuple

from jitney.domain.model import MAX_SEATS, Point
from jitney.domain.schedule import RosterShift
from jitney.files.details import shortened, text_in
from jitney.files.lengths import BREAK_LENGTH, LONGEST_RUN
from jitney.files.numbers import is_empty, parse_count
from jitney.files.rosters import Work, with_work
from jitney.files.shifts import ShiftReader
from jitney.files.table import Row, number, whole_number

_LONGEST_NAME = 128  # as the API takes it


class Van(NamedTuple):
    """A vehicle's place and room, which its later rows need not repeat."""

    point: Point
    capacity: int
    wheelchairs: int


class FleetRow(NamedTuple):
    """One row, with its blank place and room taken from the vehicle's first."""

    line: int
    id: str
    van: Van
    work: Work
    has_hours: bool
    name: str


class FleetRowReader:
    """Reads the rows of one fleet file, in order. `loose_breaks` has the lines with a break's length and no times."""

    def __init__(self, shifts: ShiftReader) -> None:
        self.loose_breaks: list[int] = []
        self._shifts = shifts
        self._vans: dict[str, Van] = {}
        self._count = 0

    def read(self, row: Row) -> FleetRow:
        """What a row says. Raises ValueError, with the reason, if it is impossible."""
        van = _van(row, self._vans.get(row.get("id", "")))
        if row.get("id"):
            self._vans.setdefault(row["id"], van)
        end_point = _point(row, "end_") if _is_given(row, "end_lat", "end_lon") else None
        if end_point is not None and not _is_given(row, "shift_end"):
            raise ValueError("end_lat and end_lon need a shift_end")
        break_s, longest_run_s = BREAK_LENGTH.read(row), LONGEST_RUN.read(row)
        days = self._shifts.read(row, break_s)
        if not (identity := row.get("id", f"v{self._count}")):
            raise ValueError("id is empty")
        self._count += 1
        if break_s and not _is_given(row, "break_start"):
            self.loose_breaks.append(row.line)
        start_point = van.point if _is_given(row, "lat") else None
        work = Work(days or (RosterShift(),), start_point, end_point, longest_run_s or None)
        name = shortened(text_in(row.get("name", "")), _LONGEST_NAME)
        return FleetRow(row.line, identity, van, work, _is_given(row, "shift_start", "shift_end"), name)


def work_of(rows: Sequence[FleetRow]) -> tuple[Van, list[Work], dict[int, str]]:
    """The vehicle and the work that the rows of one id describe, and by line why some of them are left out."""
    first = next((row for row in rows if row.has_hours), rows[0])
    works, faults = [first.work], {}
    for row in rows:
        if row is first:
            continue
        try:
            if not row.has_hours:
                raise ValueError("is used twice, and this row has no shift_start or shift_end")
            if (row.van.capacity, row.van.wheelchairs) != (first.van.capacity, first.van.wheelchairs):
                raise ValueError("has other seats or wheelchair places than in an earlier row")
            works = with_work(works, row.work)
        except ValueError as error:
            faults[row.line] = f"id {row.id!r} {error}"
    return first.van, works, faults


def _van(row: Row, first: Van | None) -> Van:
    """The place and the room in a row. Where they are blank, those of the vehicle's `first` row hold."""
    point = first.point if first and not _is_given(row, "lat", "lon") else _point(row, "")
    if first and not _is_given(row, "capacity"):
        capacity = first.capacity
    else:
        capacity = whole_number(row, "capacity", 1, MAX_SEATS)
    if _is_given(row, "wheelchairs"):
        return Van(point, capacity, int(parse_count("wheelchairs", row["wheelchairs"], MAX_SEATS)))
    return Van(point, capacity, first.wheelchairs if first else 0)


def _is_given(row: Row, *columns: str) -> bool:
    """Whether any of these cells is filled."""
    return not all(is_empty(row.get(column, "")) for column in columns)


def _point(row: Row, prefix: str) -> Point:
    row.setdefault(prefix + "lat", "")
    row.setdefault(prefix + "lon", "")
    return Point(number(row, prefix + "lat", -90, 90), number(row, prefix + "lon", -180, 180))
