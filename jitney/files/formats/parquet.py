"""Parquet files. Their rows are numbered from 1."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow.parquet import ParquetFile

from jitney.domain.errors import InputError
from jitney.files.formats.arrow import from_texts
from jitney.files.formats.grid import Array, Block, Line
from jitney.files.formats.source import Source

_BLOCK_ROWS = 2**16


class Parquet:
    """The `Grid` of a Parquet file, whose header is the names of its columns."""

    name = ""
    decimal: str | None = None

    def __init__(self, source: Source) -> None:
        self._source = source
        with self._open() as file:
            self.top = [Line(0, file.schema_arrow.names)]

    def rows(self, header: Line) -> Iterator[Line]:
        """Every row, with its cells as text."""
        for block in self._blocks(header, {str(position): position for position in range(len(header.cells))}):
            columns = map(_texts, block.cells.values())
            for number, *cells in zip(block.lines.tolist(), *columns, strict=True):
                yield Line(number, [cell or "" for cell in cells])

    def blocks(self, header: Line, positions: Mapping[str, int]) -> Iterator[Block]:
        """Every row, as blocks of the columns at these positions."""
        for block in self._blocks(header, positions):
            columns = block.cells.items()
            yield block._replace(
                cells={field: _as_json(cells) if field == "metadata" else _plain(cells) for field, cells in columns}
            )

    def _blocks(self, header: Line, positions: Mapping[str, int]) -> Iterator[Block]:
        """The blocks, with each column in the type that the file gives it."""
        names = {field: header.cells[position] for field, position in positions.items()}
        done = 0
        with self._open() as file:
            for batch in file.iter_batches(_BLOCK_ROWS, columns=list(set(names.values())), use_threads=False):
                lines = done + 1 + np.arange(batch.num_rows)
                done += batch.num_rows
                cells = {field: batch[name] for field, name in names.items()}
                yield Block(lines, cells, [], done / file.metadata.num_rows)

    @contextmanager
    def _open(self) -> Iterator[Any]:
        with self._source.open() as file:
            try:
                yield ParquetFile(file)
            except pa.ArrowException as error:
                raise InputError(f"{self._source.path} is not a whole Parquet file: {error}") from None


def _texts(cells: Array) -> list[str | None]:
    """A column as text. A duration is spelled as a spreadsheet does, since its bare count has no unit."""
    if not pa.types.is_duration(cells.type):
        return list(_plain(cells).cast(pa.string()).to_pylist())
    seconds = cells.cast(pa.duration("s"), safe=False).cast(pa.int64()).to_pylist()
    return [None if whole is None else f"{whole // 3600}:{whole // 60 % 60:02}:{whole % 60:02}" for whole in seconds]


def _as_json(cells: Array) -> Array:
    """A column of structs or maps as JSON text. A struct has the keys of all rows, so its empty ones are dropped."""
    if not (pa.types.is_struct(cells.type) or pa.types.is_map(cells.type)):
        return _plain(cells)
    try:
        objects = [{key: one for key, one in dict(cell or {}).items() if one is not None} for cell in cells.to_pylist()]
        return from_texts([json.dumps(one, default=str) if one else "" for one in objects])
    except (ValueError, TypeError, OverflowError, pa.ArrowException):
        return _plain(cells)


def _plain(cells: Array) -> Array:
    """A column in a type that the readers know: numbers and times as they are, and the rest as text, as in CSV.

    NaN becomes null, since it is how pandas leaves a gap.
    """
    kind = cells.type
    if pa.types.is_floating(kind):
        return pc.if_else(pc.is_nan(cells), pa.nulls(len(cells), kind), cells)
    if pa.types.is_integer(kind) or pa.types.is_timestamp(kind):
        return cells
    try:
        return pc.utf8_trim_whitespace(cells.cast(pa.string()))
    except pa.ArrowException:
        return pa.nulls(len(cells), pa.string())
