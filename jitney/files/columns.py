"""Reading a large table a block at a time, with no Python object for a row that is in order.

Plain cells are converted in bulk. Each different text among the others goes once through the parser that small
tables use, which gives its value or says what is wrong with it.
"""

import logging
import math
from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from jitney.files.formats.arrow import distinct, take, to_flags, to_floats
from jitney.files.formats.grid import Array, Block
from jitney.files.numbers import Range, is_empty, parse_number
from jitney.files.table import BadRow, Table
from jitney.files.times import DAY_AND_CLOCK, DAY_S, FIRST_WALL, LAST_WALL, QUARTER_S, wall_times_from_numbers
from solvers.arrays import Flags, Floats, Ints

Progress = Callable[[float], None]  # hears the share of the file that has been read

_PLAIN_NUMBER = r"^-?\d+(\.\d+)?$"
_PER_SECOND = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}
_STEP_BACK_S = 1800  # a time this far behind the latest one shows that the clocks went back

_log = logging.getLogger(__name__)


class Scan:
    """One pass over a table, which yields its rows a block at a time.

    `bad` gathers the rows left out. The fields that only people read are passed over, unless `with_words`.
    """

    def __init__(self, table: Table, on_progress: Progress | None = None, with_words: bool = False) -> None:
        self.table = table
        self._with_words = with_words
        self._on_progress = on_progress
        self.bad: list[BadRow] = []
        self.in_doubt = 0  # times in a repeated hour that could be either of its two
        self._latest = -math.inf

    def __iter__(self) -> Iterator["Columns"]:
        rows = 0
        for block in self.table.blocks(self._with_words):
            self.bad += [BadRow(str(self.table.path), line.number, line.fault) for line in block.broken]
            if len(block.lines):
                yield Columns(self, block, rows)
            rows += len(block.lines)
            if self._on_progress is not None:
                self._on_progress(block.share)
        self.bad.sort()
        if self.in_doubt:
            _log.warning(
                "%d times of %s lie in an hour that the clocks repeat, and are taken as its first pass. Times with a "
                "UTC offset, or rows in order of time, tell the two apart.",
                self.in_doubt,
                self.table.path,
            )

    def in_second_pass(self, wall: Floats, repeated: Flags) -> Flags:
        """Which wall times lie in the second pass of an hour that the clocks repeat.

        `repeated` marks the times in such an hour. In a file that is in order of time, the second pass begins where the
        time steps back.
        """
        latest = np.fmax.accumulate(np.r_[self._latest, wall])[1:]
        self._latest = latest[-1] if repeated[-1] else -math.inf
        steps_back = wall < latest - _STEP_BACK_S
        out_of_order = (steps_back & ~repeated).any()
        if out_of_order:
            self.in_doubt += int(repeated.sum())
            return np.zeros_like(repeated)
        second = np.zeros_like(repeated)
        for day in np.unique(wall[repeated] // DAY_S):
            hour = repeated & (wall // DAY_S == day)
            second[hour] = np.logical_or.accumulate(steps_back[hour])
            self.in_doubt += 0 if second[hour].any() else int(hour.sum())
        if second[-1]:  # the next block must go on in the second pass
            self._latest = wall[-1] + 2 * _STEP_BACK_S
        return second


class Columns:
    """The rows of one block, converted a column at a time.

    `ok` says which rows have not been rejected; values of the others mean nothing. `lines` are their line numbers, and
    `ordinals` count the table's rows from 0.
    """

    def __init__(self, scan: Scan, block: Block, rows_before: int) -> None:
        self._scan = scan
        self._table = scan.table
        self._cells = block.cells
        self.lines = block.lines
        self.ordinals = rows_before + np.arange(len(block.lines))
        self.ok = np.ones(len(block.lines), np.bool_)

    def __contains__(self, field: str) -> bool:
        return field in self._cells

    def keep(self, wanted: Flags) -> Ints:
        """Forget the rows that are rejected or not wanted, and say where the others were."""
        rows = np.flatnonzero(self.ok & wanted)
        if len(rows) < len(self.ok):
            self._cells = {field: take(cells, rows) for field, cells in self._cells.items()}
            self.lines, self.ordinals, self.ok = self.lines[rows], self.ordinals[rows], self.ok[rows]
        return rows

    def reject(self, faulty: Flags, reason: str) -> None:
        """Leave out the faulty rows, and record the reason for each that had no fault before."""
        path = str(self._table.path)
        self._scan.bad += [BadRow(path, line, reason) for line in self.lines[faulty & self.ok].tolist()]
        self.ok &= ~faulty

    def text(self, field: str) -> Array:
        """A field's cells as an Arrow array of strings."""
        return self._cells[field].cast(pa.string())

    def words(self, field: str) -> list[str]:
        """A field's cells as Python strings. A long whole number, such as a phone's, is spelled out in full."""
        cells = self._cells[field]
        if pa.types.is_floating(cells.type):
            return ["" if number is None else f"{number:.15g}" for number in cells.to_pylist()]
        return [text or "" for text in self.text(field).to_pylist()]

    def filled(self, field: str) -> Flags:
        """Which rows have something in this field."""
        cells = self._cells[field]
        return to_flags(pc.binary_length(cells).cast(pa.bool_()) if cells.type == pa.string() else cells.is_valid())

    def parsed(self, field: str, parse: Callable[[str], float], among: Flags | None = None) -> Floats:
        """What `parse` makes of each cell, NaN outside `among`. A ValueError rejects the row."""
        values = np.full(len(self.ok), np.nan)
        rows = np.flatnonzero(self.ok if among is None else self.ok & among)
        texts, text_of_row = distinct(take(self._cells[field], rows).cast(pa.string()))
        results = np.full(len(texts), np.nan)
        reasons = {}
        for code, text in enumerate(texts):
            try:
                results[code] = parse(text)
            except ValueError as error:
                reasons[code] = str(error)
        values[rows] = results[text_of_row]
        faulty = np.isin(text_of_row, list(reasons))
        faults = zip(self.lines[rows[faulty]].tolist(), text_of_row[faulty].tolist(), strict=True)
        self._scan.bad += [BadRow(str(self._table.path), line, reasons[code]) for line, code in faults]
        self.ok[rows[faulty]] = False
        return values

    def numbers(self, field: str, within: Range, empty: float | None = None) -> Floats:
        """A field's cells as numbers. A row whose number is not in the range is rejected.

        An empty cell has the value `empty`, or without that is a fault.
        """

        def parse(text: str) -> float:
            if empty is not None and is_empty(text):
                return empty
            return parse_number(field, text, within, self._table.decimal)

        values = self._plain_numbers(field)
        plain = (values >= within.lowest) & (values <= within.highest)
        if within.whole:
            plain &= values == np.floor(values)
        return values if plain.all() else np.where(plain, values, self.parsed(field, parse, ~plain))

    def times(
        self, field: str, days: Floats | None = None, optional: bool = False, among: Flags | None = None
    ) -> Floats:
        """A field's cells as Unix times. A row whose time cannot be read is rejected.

        `days` has the wall midnight for each time without a date. An optional time is NaN where it is empty, as is any
        outside `among`.
        """
        wall, offset = self.wall_times(field, days)
        wall[(wall < FIRST_WALL) | (wall > LAST_WALL)] = np.nan
        local = np.isnan(offset) & ~np.isnan(wall)
        if local.any() and self._table.clock.timezone is not None:
            offset[local] = self._offsets(wall[local], in_order=not optional)
        moments = wall - offset

        def parse(text: str) -> float:
            return math.nan if optional and is_empty(text) else self._table.clock.moment(field, text)

        unread = np.isnan(moments)
        if among is not None:
            moments[~among] = np.nan
            unread &= among
        return np.where(unread, self.parsed(field, parse, unread), moments) if unread.any() else moments

    def dates(self, field: str) -> Floats:
        """A field's cells as wall midnights, NaN where empty. A row whose date cannot be read is rejected."""
        wall = self.wall_times(field)[0]
        unread = ~((wall >= FIRST_WALL) & (wall <= LAST_WALL))

        def parse(text: str) -> float:
            return math.nan if is_empty(text) else self._table.clock.date(field, text)

        return np.where(unread, self.parsed(field, parse, unread), wall // DAY_S * DAY_S)

    def times_of_day(self, field: str) -> tuple[Floats, Floats]:
        """The seconds since midnight and the UTC offset of each cell that has only a time of day; otherwise NaN."""
        seconds, offset = np.full((2, len(self.ok)), np.nan)
        if self._cells[field].type == pa.string():
            rows = np.flatnonzero(np.isnan(self.wall_times(field)[0]))
            texts, text_of_row = distinct(take(self._cells[field], rows))
            times = [self._table.clock.undated(text) or (math.nan, math.nan) for text in texts]
            seconds[rows], offset[rows] = np.array(times).reshape(-1, 2)[text_of_row].T
        return seconds, offset

    def passings(self, wall: Floats, offset: Floats | None = None) -> Floats:
        """Two rows of Unix times: the first and the last at which the clocks reach each wall time, or NaN."""
        moments = np.full((2, len(wall)), np.nan)
        known = (wall >= FIRST_WALL) & (wall <= LAST_WALL)
        quarters, quarter_of = np.unique(wall[known] // QUARTER_S * QUARTER_S, return_inverse=True)
        clock = self._table.clock
        reached = np.array([clock.passings(quarter) for quarter in quarters.tolist()]).reshape(-1, 2)
        is_skipped = np.array([np.less(*clock.offsets(quarter)) for quarter in quarters.tolist()], np.bool_)
        moments[:, known] = reached[quarter_of].T + np.where(is_skipped[quarter_of], 0, wall[known] % QUARTER_S)
        return moments if offset is None else np.where(np.isnan(offset), moments, wall - offset)

    def first_passing(self, wall: Floats, offset: Floats | None = None) -> Floats:
        """The Unix time at which the clocks first reach each wall time, or NaN."""
        first: Floats = self.passings(wall, offset)[0]
        return first

    def wall_times(self, field: str, days: Floats | None = None) -> tuple[Floats, Floats]:
        """A field's wall times and their UTC offsets, as far as they can be read in bulk; otherwise NaN."""
        cells = self._cells[field]
        if cells.type == pa.string():
            for kind in pa.timestamp("us", "UTC"), pa.timestamp("us"):
                with suppress(pa.ArrowInvalid):
                    cells[:1].cast(kind)  # a cast that fails is slow, as it words a complaint for every cell
                    cells = cells.cast(kind)
                    break
        if pa.types.is_timestamp(cells.type):
            wall = to_floats(cells.cast(pa.int64())) / _PER_SECOND[cells.type.unit]
            return wall, np.full(len(wall), 0.0 if cells.type.tz else np.nan)
        wall, offset = wall_times_from_numbers(self._plain_numbers(field))
        if cells.type == pa.string() and (spelled := np.isnan(wall)).any():
            spelled_wall, stated_offset = self._spelled_wall_times(field, days)
            wall = np.where(spelled, spelled_wall, wall)
            offset = np.where(spelled, stated_offset, offset)
        return wall, offset

    def midnights(self, moments: Floats) -> Floats:
        """The wall time at which each moment's day began."""
        quarters, quarter_of = np.unique(moments // QUARTER_S, return_inverse=True)
        by_quarter = [self._table.clock.midnight(quarter * QUARTER_S) for quarter in quarters.tolist()]
        days: Floats = np.array(by_quarter)[quarter_of]
        return days

    def _spelled_wall_times(self, field: str, days: Floats | None) -> tuple[Floats, Floats]:
        """Wall times and offsets from text. Each different date, and each different time of day, is parsed once."""
        clock = self._table.clock
        date_cells, time_cells = pc.extract_regex(self._cells[field], DAY_AND_CLOCK).flatten()
        dates, date_of = distinct(date_cells)
        times_of_day, time_of = distinct(time_cells)
        midnight = np.array([clock.day(text) for text in dates])[date_of]
        seconds, offset = np.array([clock.time_of_day(text) for text in times_of_day])[time_of].T
        if days is not None:
            undated = np.array([not text for text in dates])[date_of] & self.filled(field)
            midnight = np.where(undated, days, midnight)
        return midnight + seconds, offset

    def _offsets(self, wall: Floats, in_order: bool) -> Floats:
        """The UTC offset of each local time; NaN in an hour that the clocks skip."""
        quarters, quarter_of = np.unique(wall // QUARTER_S, return_inverse=True)
        offsets = [self._table.clock.offsets(quarter * QUARTER_S) for quarter in quarters.tolist()]
        before, after = np.array(offsets)[quarter_of].T
        skipped, repeated = before < after, before > after
        second = self._scan.in_second_pass(wall, repeated) if in_order else False
        return np.where(skipped, np.nan, np.where(second, after, before))

    def _plain_numbers(self, field: str) -> Floats:
        """The cells that are numbers in the plainest spelling; NaN for every other cell."""
        cells = self._cells[field]
        if cells.type != pa.string():
            return to_floats(cells) if not pa.types.is_timestamp(cells.type) else np.full(len(cells), np.nan)
        if self._table.decimal != ",":
            with suppress(pa.ArrowInvalid):
                to_floats(cells[:1])  # a trial on one cell, since a cast that fails is slow
                return to_floats(cells)
        pattern = _PLAIN_NUMBER.replace(r"\.", ",") if self._table.decimal == "," else _PLAIN_NUMBER
        values = np.full(len(cells), np.nan)
        rows = np.flatnonzero(to_flags(pc.match_substring_regex(cells, pattern)))
        plain = take(cells, rows)
        values[rows] = to_floats(pc.replace_substring(plain, ",", ".") if self._table.decimal == "," else plain)
        return values
