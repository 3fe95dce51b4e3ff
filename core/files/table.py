"""Reading a table of text, row by row, so that one bad row never sinks the file."""

import codecs
import csv
import gzip
import io
import logging
import math
import re
import zlib
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple, TypeVar

from core.errors import InputError

Row = dict[str, str]
_Item = TypeVar("_Item")
_GZIP_MAGIC = b"\x1f\x8b"
_ROWS_SHOWN = 5
_ALIASES = {"tpep_pickup_datetime": "time", "passenger_count": "party_size"} | {
    f"{end}_{long}": f"{end}_{long[:3]}" for end in ("pickup", "dropoff") for long in ("latitude", "longitude")
}

_log = logging.getLogger(__name__)


class BadRow(NamedTuple):
    file: str
    line: int
    reason: str

    def __str__(self) -> str:
        return f"{self.file}, line {self.line}: {self.reason}" if self.line else f"{self.file}: {self.reason}"


def read_table(path: Path, columns: Sequence[str], parse: Callable[[Row], _Item]) -> tuple[list[_Item], list[BadRow]]:
    """What `parse` makes of each row, and the rows on which it raised ValueError. At least one row must parse."""
    items, bad = [], []
    for line, header, cells in _rows(path, columns):
        try:
            if len(cells) != len(header):
                cells = _fitted(cells, len(header))
            items.append(parse(dict(zip(header, cells, strict=False))))
        except ValueError as error:
            bad.append(BadRow(str(path), line, str(error)))
    if not items:
        raise InputError(f"No row is usable. {bad[0]}" if bad else f"{path} has no rows.")
    return items, bad


def log_bad_rows(what: str, bad: list[BadRow]) -> None:
    if bad:
        _log.warning("%d rows of the %s are left out: %s", len(bad), what, "; ".join(map(str, bad[:_ROWS_SHOWN])))


def read_header(path: Path) -> list[str]:
    return next((header for _, header, _ in _rows(path, ())), [])


def number(row: Row, column: str, lowest: float, highest: float) -> float:
    try:
        value = float(row[column])
    except ValueError:
        value = math.nan
    if not lowest <= value <= highest:
        hint = "; write a decimal point, not a comma" if "," in row[column] else ""
        raise ValueError(f"{column} is {row[column]!r}, not a number from {lowest:g} to {highest:g}{hint}")
    return value


def whole_number(row: Row, column: str, lowest: int, highest: int) -> int:
    value = number(row, column, lowest, highest)
    if not value.is_integer():
        raise ValueError(f"{column} is {row[column]!r}, not a whole number")
    return int(value)


def unique_id(row: Row, seen: set[str]) -> str:
    identity = row["id"]
    if not identity or identity in seen:
        raise ValueError(f"id {identity!r} is used twice" if identity else "id is empty")
    seen.add(identity)
    return identity


def _fitted(cells: list[str], width: int) -> list[str]:
    if any(cells[width:]):
        raise ValueError(f"it has {len(cells)} cells and the header has {width}")
    return cells + [""] * (width - len(cells))


def _rows(path: Path, columns: Sequence[str]) -> Iterator[tuple[int, list[str], list[str]]]:
    text = re.sub(r"\Asep=.", "", _text(path))  # Excel's hint
    delimiter = max(",;\t", key=text[:4096].lstrip().partition("\n")[0].count)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, strict=True)
    header: list[str] = []
    line = 0
    try:
        for raw in reader:
            cells, line = list(map(str.strip, raw)), reader.line_num
            if header and any(cells):
                yield line, header, cells
            elif any(cells):
                header = [re.sub(r"[ -]+", "_", cell.lower()) for cell in cells]
                header = [_ALIASES.get(name, name) for name in header]
                if missing := [column for column in columns if column not in header]:
                    raise InputError(f"{path} lacks the columns {', '.join(missing)}. Its header is {cells[:20]}.")
    except csv.Error as error:
        raise InputError(f"{path}, line {line + 1}: this is not valid CSV ({error}).") from None


def _text(path: Path) -> str:
    try:
        data = path.read_bytes()
        if data.startswith(_GZIP_MAGIC):
            data = gzip.decompress(data)
        return data.decode("utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig")
    except UnicodeDecodeError as error:
        raise InputError(f"{path} is not UTF-8 text (byte {error.start}). Save it as UTF-8 CSV.") from None
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"Cannot read {path}: {getattr(error, 'strerror', None) or error}.") from None
