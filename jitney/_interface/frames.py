"""A data frame as a file held in memory, so that it passes through the same reader and checks as any other table."""

import io
import json
import os
from pathlib import Path, PosixPath, WindowsPath
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

import pandas as pd
import pyarrow as pa
import pyarrow.parquet

from jitney._interface.arguments import as_path
from jitney.domain.errors import InputError

if TYPE_CHECKING:
    _AnyPath = Path
else:
    _AnyPath = WindowsPath if os.name == "nt" else PosixPath  # Python 3.11 cannot subclass Path itself


class _HeldFile(_AnyPath):
    """Parquet bytes under a name that is fit for messages. The readers take it as they take a pipe."""

    content: bytes

    def read_bytes(self) -> bytes:
        return self.content


class ArrowTable(Protocol):
    """A table of any library that speaks Arrow, as Polars does."""

    def __arrow_c_stream__(self) -> object: ...


Table: TypeAlias = pd.DataFrame | ArrowTable


def _is_frame(given: object) -> bool:
    return isinstance(given, pd.DataFrame) or hasattr(given, "__arrow_c_stream__")


def as_table_file(name: str, given: Any) -> Path:
    """The path that was given, or a stand-in for the data frame that was."""
    if isinstance(given, str | os.PathLike):
        return as_path(name, given)
    if not _is_frame(given) or isinstance(given, pd.Series):
        raise InputError(f"{name} must be a path or a data frame, and not {type(given).__name__}.")
    try:
        frame = given if isinstance(given, pd.DataFrame) else pa.table(given).to_pandas()
    except pa.ArrowException as error:
        raise InputError(f"The {name} data frame has a column that Arrow cannot read: {error}") from None
    if any(level is not None and level not in frame.columns for level in frame.index.names):
        frame = frame.reset_index()
    names = [str(column) for column in frame.columns]
    if twice := [column for column in names if names.count(column) > 1]:
        raise InputError(f"The {name} data frame has two columns named {twice[0]!r}.")
    content = io.BytesIO()
    pyarrow.parquet.write_table(pa.table([_cells(column) for _, column in frame.items()], names), content)
    held = _HeldFile(f"<{name} data frame>")
    held.content = content.getvalue()
    return held


def _cells(column: pd.Series) -> Any:
    """A column for Arrow. A column of mixed kinds becomes text, as it would in CSV."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = column.astype(object).infer_objects()
    if pd.api.types.is_timedelta64_dtype(column):
        column = _durations(column)
    if column.dtype != object:
        try:
            return pa.array(column, from_pandas=True)
        except pa.ArrowException:
            pass
    # Arrow would give a column of Python objects the kind of its first, and so read a naive time among others as UTC.
    cells = zip(column.tolist(), column.isna().tolist(), strict=True)
    return pa.array([None if is_missing else _text(cell) for cell, is_missing in cells], pa.string())


def _text(cell: object) -> str:
    """A Python object as a file would have it. A dict, as of metadata, is JSON."""
    try:
        return json.dumps(cell, default=_plain) if isinstance(cell, dict) else str(cell)
    except (TypeError, ValueError, RecursionError):
        return ascii(cell)


def _plain(value: Any) -> object:
    """What stands in JSON for a value of another type: numpy's as Python's, and the rest as text."""
    return value.tolist() if hasattr(value, "tolist") else str(value)


def _durations(column: pd.Series) -> pd.Series:
    """Durations as a file would have them: a length in the unit that its name gives, and else a time of day."""
    name, seconds = str(column.name).lower(), column.dt.total_seconds()
    if any(word in name for word in ("run", "route")):  # it may last a day or more, as no time of day does
        return seconds.map("{:.0f} s".format, na_action="ignore")
    if "min" in name:
        return seconds / 60
    if name.endswith("_s") or any(word in name for word in ("sec", "wait", "delay")):
        return seconds
    return (pd.Timestamp(0) + column).dt.strftime("%H:%M:%S")
