"""A request's details as the cells of a row: who rides, the notes, the metadata and the labels of its ends.

No decision depends on them, so no fault in them costs a ride. What is read is always something that the API takes.
"""

import json
import logging
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import repeat
from pathlib import Path

from jitney.domain.details import Details, Rider
from jitney.domain.places import one_line

DETAIL_COLUMNS = "rider_name", "rider_phone", "rider_ref", "notes", "metadata", "pickup_label", "dropoff_label"

_LONGEST = {
    "rider_name": 200,
    "rider_phone": 50,
    "rider_ref": 128,
    "notes": 2000,
    "pickup_label": 300,
    "dropoff_label": 300,
}
_METADATA_BYTES, _METADATA_DEPTH = 4096, 8
# In these spellings only, since Na and Nan are names.
_BLANKS = frozenset({"-", "NA", "N/A", "n/a", "NULL", "null", "None", "nan", "NaN", "<NA>", "#N/A", "\\N"})
_KEPT_AS_TEXT = re.compile(r"""'([=+@-].*|\d[\d ()./-]*)|="([^"]*)\"""", re.DOTALL)  # as '0171 and ="0171"
_WHOLE_AS_FRACTION = re.compile(r"^(\d+)\.0$")
_NO_CELLS = (None,) * len(DETAIL_COLUMNS)
_NO_RIDER = Rider()

_log = logging.getLogger(__name__)


def cells_of(details: Details | None) -> tuple[str | None, ...]:
    """The details in the order of `DETAIL_COLUMNS`."""
    if details is None:
        return _NO_CELLS
    rider = details.rider or _NO_RIDER
    words = details.notes, details.metadata, details.pickup_label, details.dropoff_label
    return rider.name, rider.phone, rider.ref, *words


def text_in(cell: str, keep_lines: bool = False) -> str:
    """The text that a cell stands for, without control characters or the marks that keep a spreadsheet off it."""
    if cell in _BLANKS:
        return ""
    if kept := _KEPT_AS_TEXT.fullmatch(cell):
        cell = kept[1] or kept[2]
    return "\n".join(map(one_line, cell.splitlines())).strip() if keep_lines else one_line(cell)


def shortened(text: str, longest: int) -> str:
    """A text, cut to so many characters. An ellipsis shows the cut."""
    return text if len(text) <= longest else text[: longest - 1] + "\N{HORIZONTAL ELLIPSIS}"


class DetailsReader:
    """Reads the details of one file's rows, and notes the lines on which it could not keep all."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._lines: defaultdict[str, list[int]] = defaultdict(list)  # by column

    def read(self, lines: Sequence[int], cells: Mapping[str, Sequence[str]]) -> list[Details | None]:
        """The details of the rows on these lines. `cells` has those of their columns that the file has."""
        columns = dict(cells)
        if "rider_first_name" in cells or "rider_last_name" in cells:
            names = (cells.get(f"rider_{part}name", repeat("")) for part in ("", "first_", "last_"))
            columns["rider_name"] = list(map(_full_name, *names))
        values = (
            map(partial(self._value, column), columns[column], lines) if column in columns else repeat(None)
            for column in DETAIL_COLUMNS
        )
        return [
            Details(Rider(name, phone, ref) if name or phone or ref else None, *words).or_none()
            for name, phone, ref, *words in zip(*values, strict=False)
        ]

    def warn(self) -> None:
        """Log a warning for each column that was not kept whole. It quotes no cell."""
        for column, lines in self._lines.items():
            if column == "metadata":
                fault = f"is not a JSON object of up to {_METADATA_BYTES:,} bytes and {_METADATA_DEPTH} levels"
                outcome = "The rides are kept without it"
            else:
                fault, outcome = f"is longer than {_LONGEST[column]:,} characters", "It is cut there"
            message = "In %d rows of %s, %s %s. %s. The first is on line %d."
            _log.warning(message, len(lines), self._path, column, fault, outcome, lines[0])

    def _value(self, column: str, cell: str, line: int) -> str | None:
        if not cell or cell in _BLANKS:
            return None
        if column == "metadata":
            if (metadata := _metadata(cell)) is None:
                self._lines[column].append(line)
            return metadata
        text = text_in(cell, keep_lines=column == "notes")
        if column in ("rider_phone", "rider_ref"):  # a column of numbers with gaps is often saved with 7.0 for 7
            text = _WHOLE_AS_FRACTION.sub(r"\1", text)
        if len(text) > _LONGEST[column]:
            self._lines[column].append(line)
        return shortened(text, _LONGEST[column]) or None


def _full_name(whole: str, first: str, last: str) -> str:
    """A rider's name from its parts. A column "Name" beside only a surname holds the first name."""
    whole, first, last = map(text_in, (whole, first, last))
    if whole and (first or last in whole):
        return whole
    return f"{whole or first} {last}".strip()


def _metadata(cell: str) -> str | None:
    """Metadata as it is stored, or None unless the cell holds a JSON object within the limits."""
    try:
        value = json.loads(cell)
        text = json.dumps(value, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
        fits = len(text.encode()) <= _METADATA_BYTES and _depth(value) <= _METADATA_DEPTH
    except (ValueError, RecursionError):
        return None
    return text if fits and isinstance(value, dict) else None


def _depth(value: object) -> int:
    if not isinstance(value, dict | list):
        return 0
    return 1 + max(map(_depth, value.values() if isinstance(value, dict) else value), default=0)
