"""A GTFS zip as its tables and their rows."""

import csv
import io
import re
import zipfile
import zlib
from collections.abc import Container, Iterator
from contextlib import contextmanager, suppress
from datetime import date
from itertools import chain
from pathlib import PurePosixPath
from typing import IO

from jitney.domain.errors import InputError
from jitney.domain.places import one_line
from jitney.domain.rules.model import MAX_NAME_LENGTH
from jitney.files.formats.source import as_western, marked_encoding

MIB = 1024 * 1024
MAX_ZIP_BYTES, MAX_UNPACKED_BYTES, MAX_GEOJSON_BYTES = 20 * MIB, 200 * MIB, 20 * MIB
MAX_ROWS_KEPT = 200_000  # of one table
_LONGEST_LINE = 100_000  # characters
_DELIMITERS = ",;\t"
_ENCRYPTED_FLAG = 1
_FORMULA = re.compile(r"'*(?![+-][0-9 ().-]*$)[=@+-]")
_TIME = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?(?:\s*([ap])m)?", re.IGNORECASE)


class Row:
    """One row of a table. A cell that it lacks is empty, and one that cannot be read raises `InputError`."""

    def __init__(self, table: str, line: int, cells: dict[str, str]) -> None:
        self._table, self._line, self.cells = table, line, cells

    def __getitem__(self, column: str) -> str:
        """The text of a cell."""
        return self.cells.get(column, "")

    def fault(self, words: str) -> InputError:
        """An error that names this row."""
        return InputError(f"{self._table}, line {self._line}: {words}.")

    def name(self, *columns: str) -> str:
        """The first of these cells that has any text, as one short line."""
        return next(filter(None, (as_name(self[column]) for column in columns)), "")

    def whole(self, column: str) -> int | None:
        """A count, or None for an empty cell. A spreadsheet may have added `.0`."""
        if not (text := self[column]):
            return None
        if not (match := re.fullmatch(r"([0-9]{1,9})([.,]0+)?", text)):
            raise self._unreadable(column, "a whole number")
        return int(match[1])

    def degrees(self, column: str, most: float) -> float:
        """A latitude or a longitude."""
        with suppress(ValueError):
            if abs(value := float(self[column].replace(",", "."))) <= most:
                return value
        raise self._unreadable(column, f"a number of degrees up to {most:g}")

    def seconds(self, column: str) -> int | None:
        """A time of the service day, which may be past 24:00, or None for an empty cell."""
        if not self[column]:
            return None
        if not (match := _TIME.fullmatch(self[column])):
            raise self._unreadable(column, "a time like 08:30:00")
        hours = int(match[1]) % 12 + 12 * (match[4].lower() == "p") if match[4] else int(match[1])
        return 3600 * hours + 60 * int(match[2]) + int(match[3] or 0)

    def date(self, column: str) -> date:
        """A date. Only forms that begin with the year are taken, since the others are ambiguous."""
        with suppress(ValueError):
            if match := re.fullmatch(r"(\d{4})[-/]?(\d\d)[-/]?(\d\d)(\.0+)?", self[column]):
                return date(int(match[1]), int(match[2]), int(match[3]))
        raise self._unreadable(column, "a date like 20270131")

    def _unreadable(self, column: str, kind: str) -> InputError:
        return self.fault(f"{column} is {self[column][:40]!r}, and not {kind}")


def guarded(text: str) -> str:
    """A text that no spreadsheet takes for a formula. A phone number is left as it is, for trip planners to dial."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguarded(text: str) -> str:
    """The text that `guarded` was given."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def as_name(text: str) -> str:
    """A text as a name in the rules."""
    return one_line(text.encode(errors="replace").decode())[:MAX_NAME_LENGTH].strip()


class Archive:
    """The files of a feed, wherever in the zip its folder is. `notes` gets what a person should know."""

    def __init__(self, data: bytes, notes: list[str]) -> None:
        self._notes = notes
        if len(data) > MAX_ZIP_BYTES:
            raise InputError(f"The zip is larger than {MAX_ZIP_BYTES // MIB} MiB. Leave out its fixed routes.")
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        except (zipfile.BadZipFile, NotImplementedError, ValueError):
            raise InputError("It is not a zip file, or it has been cut short.") from None
        paths = {PurePosixPath(one.filename.replace("\\", "/").lower()): one for one in self._zip.infolist()}
        folders = sorted(path.parent for path in paths if _file_name(path) == "stop_times.txt")
        if not folders:
            inner = " It holds another zip: give that one." if any(one.suffix == ".zip" for one in paths) else ""
            raise InputError(f"The zip has no stop_times.txt, so it is no GTFS feed.{inner}")
        if len(set(folders)) > 1 and folders[0].parts:
            raise InputError(f"The zip holds several feeds, in {folders[0]} and {folders[-1]}. Give one of them.")
        self._members = {_file_name(path): one for path, one in paths.items() if path.parent == folders[0]}
        self._opened: set[str] = set()

    def has(self, name: str) -> bool:
        """Whether the feed has a file."""
        return name in self._members

    def text(self, name: str) -> str:
        """The whole of a file that is no table."""
        if self._members[name].file_size > MAX_GEOJSON_BYTES:
            raise InputError(f"{name} unpacks to more than {MAX_GEOJSON_BYTES // MIB} MiB.")
        with self._open(name) as file:
            return self._decoded(name, file.read())

    def rows(
        self, name: str, *needed: str, among: Container[str] | None = None, filled: str | None = None
    ) -> list[Row]:
        """The rows of a table that has the `needed` columns, or none if the feed lacks it.

        A city's timetable may be in the same feed, so two filters keep only a part: the rows whose first needed cell is
        `among` some texts, and those that have text in the column `filled`.
        """
        if not self.has(name):
            return []
        with self._open(name) as file:
            lines = self._lines(name, file)
            top = next((line for line in lines if line.strip(f"{_DELIMITERS} \r\n")), "")
            reader = csv.reader(chain([top], lines), delimiter=max(_DELIMITERS, key=top.count), skipinitialspace=True)
            header = list(map(_column_name, next(reader, [])))
            if lacking := [column for column in needed if header and column not in header]:
                raise InputError(f"{name} has no column {lacking[0]}.")
            if not header or (filled and filled not in header):
                return []
            key, found, cells = header.index(filled or needed[0]), list[Row](), list[str]()
            for cells in reader:
                cell = _text_of(cells[key]) if key < len(cells) else ""
                if (cell or (not filled and any(map(str.strip, cells)))) and (among is None or cell in among):
                    found.append(Row(name, reader.line_num, dict(zip(header, map(_text_of, cells), strict=False))))
                    if len(found) > MAX_ROWS_KEPT:
                        raise InputError(f"{name} has more than {MAX_ROWS_KEPT:,} rows for on-demand trips.")
            if cells and "\n" in cells[-1] and (len(cells) < len(header) or cells[-1].endswith("\n")):
                raise InputError(f"{name} has a quote that is never closed, before {cells[-1][:40]!r}.")
            return found

    def _lines(self, name: str, file: IO[str]) -> Iterator[str]:
        while line := file.readline(_LONGEST_LINE):
            if len(line) == _LONGEST_LINE:
                raise InputError(f"{name} has a line of over {_LONGEST_LINE:,} characters, so it is no table.")
            yield line if line.isascii() else self._decoded(name, line)

    def _decoded(self, name: str, text: str) -> str:
        note = f"{name} is not in UTF-8, and is read as Windows-1252. If names look wrong, save it as UTF-8."
        if (mended := as_western(text)) != text and note not in self._notes:
            self._notes.append(note)
        return mended

    @contextmanager
    def _open(self, name: str) -> Iterator[IO[str]]:
        member = self._members[name]
        self._opened.add(name)
        # The zip reader stops at the size that a member declares, but only for these two methods.
        if member.flag_bits & _ENCRYPTED_FLAG or member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(f"{name} has a password or an unusual compression. Zip the feed again, without either.")
        if sum(self._members[one].file_size for one in self._opened) > MAX_UNPACKED_BYTES:
            raise InputError(f"With {name}, the feed unpacks to more than {MAX_UNPACKED_BYTES // MIB} MiB.")
        try:
            with self._zip.open(member) as raw:
                encoding = marked_encoding(raw.read(200)) or "utf-8"
                raw.seek(0)
                yield io.TextIOWrapper(raw, encoding, "surrogateescape")
        except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError, csv.Error) as error:
            raise InputError(f"{name} is damaged: {error}.") from None


def _text_of(cell: str) -> str:
    return unguarded(cell.strip())


def _file_name(path: PurePosixPath) -> str:
    """A spreadsheet saves a table as .csv, or adds that to its name."""
    return re.sub(r"(\.txt)?\.csv$", ".txt", path.name)


def _column_name(cell: str) -> str:
    """Drafts of GTFS-Flex wrote `dropoff`."""
    return re.sub(r"[\s-]+", "_", cell.strip('\ufeff" \t\xa0').lower()).replace("dropoff", "drop_off")
