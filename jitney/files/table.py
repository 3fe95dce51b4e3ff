"""The one reader of tables. It finds the header, and lets no bad row sink the file."""

import logging
import re
import shlex
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import UTC, tzinfo
from difflib import get_close_matches
from pathlib import Path
from types import MappingProxyType
from typing import NamedTuple, TypeVar

from jitney.domain.errors import InputError
from jitney.domain.settings.files import FileSettings
from jitney.files.formats.delimited import delimited_grids
from jitney.files.formats.grid import Block, Grid, Line
from jitney.files.formats.source import Source
from jitney.files.formats.workbook import is_workbook, sheets_of
from jitney.files.names import Layout, column_key, is_recorded_time, plain_layout, says_utc
from jitney.files.numbers import Range, decimal_mark, is_empty, parse_number
from jitney.files.times import DAY_AND_CLOCK, Clock

_Item = TypeVar("_Item")
_TITLE_ROWS = 50  # the header must be among this many first rows
_KINDS_SHOWN = 5
_MISSPELLING_SIMILARITY = 0.86  # from which an unused column's name may be a field's, misspelt
_SAMPLE_CELLS = 100  # different ones of a column, from which it is told whether it holds times
_BOOKING_FIELDS = "earliest_pickup", "latest_dropoff", "booked_at", "booking_date", "travel_date"
_SHIFT_FIELDS = "shift_start", "shift_end", "break_start", "break_end"
_TIME_FIELDS = "time", "date", "start", "end", *_BOOKING_FIELDS, *_SHIFT_FIELDS
_WITH_CLOCK = re.compile(r"(.*\d[T\s,_]+)?\d{1,2}[:h][0-5]\d([\d:.,+\s-]|[ap]\.?m\.?|z|utc|gmt)*", re.IGNORECASE)
_LIKE_A_TIME = re.compile(r"\d[:h./-]\d|^\d{5,}$|\d.*\b(19|20)\d\d\b|\d-[a-z]{3}-\d|\d\s?[ap]m$", re.IGNORECASE)
_OF_A_LENGTH = re.compile(r"duration|elapsed|(travel|ride|trip|wait|waiting|dwell|load)time")
_WORDS = re.compile(r"(?!point\s*\().*[^\W\d_]{2}", re.IGNORECASE | re.DOTALL)
_QUOTED = r"""(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""

_log = logging.getLogger(__name__)


class Hints(NamedTuple):
    """What the user says of a file, where the file itself cannot."""

    timezone: tzinfo | None = None  # of times without an offset
    date_order: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    columns: Mapping[str, str] = MappingProxyType({})  # the file's name for each field

    def in_zone(self, timezone: tzinfo | None) -> "Hints":
        """These hints with the area's time zone, unless the file is said to be in another."""
        return self._replace(timezone=self.timezone or timezone)


def hints_of(settings: FileSettings, columns: Mapping[str, str] | None = None, sheet: str | None = None) -> Hints:
    """The hints that the settings give for every file, with the column names and the sheet of one."""
    return Hints(settings.file_timezone, settings.date_order, settings.encoding, sheet, columns or {})


class BadRow(NamedTuple):
    """A row that was left out, and why. Its `line` is 0 where that is not known.

    The row's own values stand in `reason` in quotes, so that rows with one fault can be counted together.
    """

    file: str
    line: int
    reason: str

    def __str__(self) -> str:
        return f"{self.file}, line {self.line}: {self.reason}" if self.line else f"{self.file}: {self.reason}"

    @property
    def kind(self) -> str:
        """The reason without the row's own values, which is the same for all rows with this fault."""
        without_point = re.sub(r"^-?[\d.]+,-?[\d.]+ ", "a point ", self.reason)
        return re.sub(rf" {_QUOTED},?", "", without_point)


class Row(dict[str, str]):
    """A row's cells, by field. It knows its line, and its table's ways with numbers and times."""

    __slots__ = ("line", "table")
    line: int
    table: "Table"


class Table:
    """An open table whose header has been found, to be read row by row or in blocks of columns.

    `fields` has the position of each field, `unused` the names of the other columns, `decimal` the decimal mark if it
    is known, and `clock` the reader of its times.
    """

    def __init__(self, path: Path, grid: Grid, header: Line, layout: Layout, hints: Hints) -> None:
        self.path = path
        self.layout = layout
        self._grid = grid
        self._header = header
        self.fields = layout.match(header.cells, hints.columns)
        self._drop_false_friends(hints.columns)
        self._find_words(hints.columns)
        self.decimal = decimal_mark([cell for line in grid.top for cell in line.cells], grid.decimal)
        in_utc = any(says_utc(header.cells[position]) for position in self._deciding().values())
        self.clock = Clock(path, UTC if in_utc else hints.timezone, hints.date_order, self._days)
        self.unused = [cell for at, cell in enumerate(header.cells) if cell and at not in self.fields.values()]
        self._check_names(hints.columns)

    def read(self, parse: Callable[[Row], _Item]) -> tuple[list[_Item], list[BadRow]]:
        """What `parse` makes of each row, and the rows on which it raised ValueError. At least one row must parse."""
        names = [re.sub(r"[\s-]+", "_", cell.lower()) for cell in self._header.cells]
        names = ["" if name in self.fields else name for name in names]
        for field, position in self.fields.items():
            names[position] = field
        items, bad = [], []
        for number, cells, fault in self._grid.rows(self._header):
            row = Row(zip(names, cells, strict=False))
            row.line, row.table = number, self
            try:
                if fault:
                    raise ValueError(fault)
                items.append(parse(row))
            except ValueError as error:
                bad.append(BadRow(str(self.path), number, str(error)))
        if not items:
            raise self.nothing_usable(bad)
        return items, bad

    def blocks(self, with_words: bool = False) -> Iterator[Block]:
        """The rows below the header in blocks, with a column for each field. Those that only people read are extra."""
        return self._grid.blocks(self._header, self.fields if with_words else self._deciding())

    def warn_of_unused_times(self) -> None:
        """Warn of each column of times that is not used, since the run would pass over what it asks for."""
        cells, used = self._header.cells, self.fields.values()
        is_fleet = "shift_start" in self.layout.names
        unused = {
            name: position
            for position, name in enumerate(cells)
            if name and position not in used and not _OF_A_LENGTH.search(column_key(name))
            if is_fleet or not is_recorded_time(name)
        }
        fields = _SHIFT_FIELDS if is_fleet else ("earliest_pickup", "latest_dropoff", "booked_at")
        free = [field for field in fields if field not in self.fields] or fields
        for name, sample in self._samples(unused).items():
            if 2 * sum(bool(_WITH_CLOCK.fullmatch(cell)) for cell in sample) > len(sample):
                _log.warning(
                    "The column %r of %s holds times, and is not used. If it is meant as %s, say so, as in %s %s.",
                    name,
                    self.path,
                    " or ".join(free),
                    self.layout.flag,
                    shlex.quote(f"{free[0]}={name}"),
                )

    def nothing_usable(self, bad: list[BadRow]) -> InputError:
        """The error for a table that gave no row. It quotes a row with the commonest fault."""
        if not bad:
            return InputError(f"{self.path} has no rows.")
        commonest = next(iter(count_kinds(bad)))
        return InputError(f"No row is usable. {next(row for row in bad if row.kind == commonest)}")

    def _deciding(self) -> dict[str, int]:
        """The position of each field, without those that only people read."""
        return {field: position for field, position in self.fields.items() if field not in self.layout.words}

    def _samples(self, positions: Mapping[str, int]) -> dict[str, list[str]]:
        """Some different cells of the columns at these positions, from the first block of rows. None is empty."""
        block = next(self._grid.blocks(self._header, positions), None) if positions else None
        if block is None:
            return {}
        texts = {name: cells.unique()[:_SAMPLE_CELLS].cast("string").to_pylist() for name, cells in block.cells.items()}
        return {name: [text for text in some if text and not is_empty(text)] for name, some in texts.items()}

    def _drop_false_friends(self, mapped: Mapping[str, str]) -> None:
        """Leave unused a column that is named like a booking's time and holds none, as an "Appointment" of dialysis.

        So too a column "Breaks", which differs from break_s only in punctuation.
        """
        guessed = {
            field: position
            for field, position in self.fields.items()
            if field in _BOOKING_FIELDS and field not in mapped and self._header.cells[position] != field
        }
        samples = self._samples(guessed).items()
        false = {guessed[field] for field, sample in samples if sample and not any(map(_LIKE_A_TIME.search, sample))}
        if "break_s" not in mapped:
            false |= {position for position, name in enumerate(self._header.cells) if name.lower() == "breaks"}
        names = ["" if position in false else name for position, name in enumerate(self._header.cells)]
        self.fields = self.layout.match(names, mapped)
        if self.layout.missing(self.fields):
            raise _missing_columns(self.path, [_Candidate(self._grid, self._header, self.layout, ["time"])])

    def _find_words(self, mapped: Mapping[str, str]) -> None:
        """Take a column "Rider" for names, and one "Pickup" beside coordinates for addresses, if they hold words."""
        for position, name in enumerate(map(column_key, self._header.cells)):
            field = next((field for field, names in self.layout.if_words.items() if name in names), None)
            others = {other: at for other, at in self.fields.items() if at != position}
            if field is None or name in map(column_key, mapped.values()) or self.layout.missing(others):
                continue
            is_party_size = self.fields.get("party_size") == position
            if field in others and not is_party_size:
                continue
            words = [bool(_WORDS.match(cell)) for cell in self._samples({field: position}).get(field, [])]
            if 2 * sum(words) <= len(words) or (is_party_size and not all(words)):
                continue
            if is_party_size:  # another column may have the number
                names = ["" if at == position else cell for at, cell in enumerate(self._header.cells)]
                others |= {key: at for key, at in self.layout.match(names, mapped).items() if key == "party_size"}
            self.fields = {field: position} | others

    def _days(self) -> Iterator[list[str]]:
        """The different dates in the time columns, as text, a block at a time."""
        import pyarrow.compute as pc

        positions = {field: position for field, position in self.fields.items() if field in _TIME_FIELDS}
        for block in self._grid.blocks(self._header, positions):
            parts = (
                pc.extract_regex(cells.cast("string"), DAY_AND_CLOCK).drop_null() for cells in block.cells.values()
            )
            yield [day for some in parts for day in some.field("day").unique().to_pylist()]

    def _check_names(self, mapped: Mapping[str, str]) -> None:
        """Refuse a wrong mapping or a doubled column, and warn of a column whose name may be misspelt."""
        flag, cells = self.layout.flag, self._header.cells
        for field, name in mapped.items():
            if field not in self.layout.names:
                raise InputError(f"{flag} names {field!r}, which is none of {', '.join(self.layout.names)}.")
            if field not in self.fields:
                raise InputError(f"{flag} names the column {name!r}, but the header of {self.path} is {cells[:30]}.")
        used = {column_key(cells[position]) for position in self._deciding().values()}
        absent = {column_key(field): field for field in self.layout.names if field not in self.fields}
        for name in self.unused:
            if column_key(name) in used and name.lower() != "breaks":
                raise InputError(f"{self.path} has two columns named {name!r}. Rename the one that is not meant.")
            for near in get_close_matches(column_key(name), absent, 1, _MISSPELLING_SIMILARITY):
                _log.warning("The column %r of %s is not used. Is it meant as %s?", name, self.path, absent[near])


class _Candidate(NamedTuple):
    """A row that may be the header of a layout, and the columns that it lacks for that."""

    grid: Grid
    header: Line
    layout: Layout
    missing: list[str]


def open_table(path: Path, layouts: Sequence[Layout], hints: Hints) -> Table:
    """Open the table under the first row that is a header of one of the layouts. Titles above it are passed over."""
    grids = _grids(Source(path, hints.encoding), hints.sheet)
    candidates = [candidate for grid in grids if (candidate := _header_in(grid, layouts, hints))]
    if not candidates:
        raise InputError(f"{path} has no rows.")
    complete = [candidate for candidate in candidates if not candidate.missing]
    if not complete:
        raise _missing_columns(path, candidates)
    sheets = [candidate.grid.name for candidate in complete if candidate.grid.name]
    if len(sheets) > 1:
        _log.warning("Of the sheets %r of %s, the first is read. --sheet chooses another.", sheets, path)
    first = complete[0]
    return Table(path, first.grid, first.header, first.layout, hints)


class MissingColumnsError(InputError):
    """No row of the file is a header that is wanted."""


def read_table(
    path: Path, columns: Sequence[str], parse: Callable[[Row], _Item], hints: Hints | None = None
) -> tuple[list[_Item], list[BadRow]]:
    """Read a table that needs these columns, row by row."""
    return open_table(path, [plain_layout(columns)], hints or Hints()).read(parse)


def count_kinds(bad: list[BadRow]) -> dict[str, int]:
    """The number of bad rows with each kind of fault, the commonest first."""
    kinds: Counter[str] = Counter()
    for reason, count in Counter(row.reason for row in bad).items():
        kinds[BadRow("", 0, reason).kind] += count
    return dict(kinds.most_common())


def log_bad_rows(what: str, bad: list[BadRow]) -> None:
    """Log one warning that sums up the rows left out, if there are any. `what` names the input."""
    if bad:
        kinds = "; ".join(f"{count:,} where {kind}" for kind, count in list(count_kinds(bad).items())[:_KINDS_SHOWN])
        _log.warning("%d rows of the %s are left out: %s. The first: %s", len(bad), what, kinds, bad[0])


def number(row: Row, column: str, lowest: float, highest: float) -> float:
    """The number in a row's cell. Raises ValueError, with the reason, unless it lies within the limits."""
    text = row[column]
    try:
        if row.table.decimal != "," and lowest <= (value := float(text)) <= highest and "_" not in text:
            return value
    except ValueError:
        pass
    return parse_number(column, text, Range(lowest, highest), row.table.decimal)


def whole_number(row: Row, column: str, lowest: int, highest: int) -> int:
    """The whole number in a row's cell. Raises ValueError, with the reason, unless it lies within the limits."""
    text = row[column]
    if text.isdecimal() and lowest <= float(text) <= highest:
        return int(float(text))
    return int(parse_number(column, text, Range(lowest, highest, whole=True), row.table.decimal))


def unique_id(row: Row, seen: set[str]) -> str:
    """A row's id, which is added to `seen`. Raises ValueError if it is empty or was seen before."""
    identity = row["id"]
    if not identity or identity in seen:
        raise ValueError(f"id {identity!r} is used twice" if identity else "id is empty")
    seen.add(identity)
    return identity


def _grids(source: Source, sheet: str | None) -> Sequence[Grid]:
    """The grids in which a header may be found. The format is told from what the file holds, whatever its name."""
    if source.magic.startswith(b"PAR1"):
        from jitney.files.formats.parquet import Parquet

        return [Parquet(source)]
    return sheets_of(source, sheet) if is_workbook(source) else delimited_grids(source)


def _header_in(grid: Grid, layouts: Sequence[Layout], hints: Hints) -> _Candidate | None:
    """The row that comes nearest to being a header: it meets the largest share of needs, and then is the fullest."""
    best, best_rank = None, (0.0, 0)
    for line in grid.top[:_TITLE_ROWS]:
        for layout in layouts:
            missing = layout.missing(layout.match(line.cells, hints.columns))
            if not missing:
                return _Candidate(grid, line, layout, missing)
            share_met = 1 - len(missing) / len(layout.needs)
            rank = share_met, sum(map(bool, line.cells))
            if rank > best_rank:
                best, best_rank = _Candidate(grid, line, layout, missing), rank
    return best


def _missing_columns(path: Path, candidates: list[_Candidate]) -> MissingColumnsError:
    """The error for a file with no complete header. It speaks of the candidate that lacks least."""
    nearest = min(candidates, key=lambda one: (len(one.missing) / len(one.layout.needs), -len(one.header.cells)))
    missing, flag = nearest.missing, nearest.layout.flag
    shown = [cell[:40] for cell in nearest.header.cells[:30]]
    advice = f" Say which is which, as in {flag} '{missing[0]}=NAME'." if flag else ""
    return MissingColumnsError(f"{path} lacks the columns {', '.join(missing)}. Its header is {shown}.{advice}")
