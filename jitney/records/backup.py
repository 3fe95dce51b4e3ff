"""An area's records as the lots of rows that a backup holds. They go back into either kind of database."""

from collections.abc import Iterable, Iterator
from datetime import date
from typing import Any, NamedTuple

import sqlalchemy as sa

from jitney.domain.errors import InputError
from jitney.records.database import Database
from jitney.records.tables import VERSION, refusals, rides, stints

_TABLES = {str(table.name): table for table in (rides, refusals, stints)}
_ROWS_IN_A_LOT = 1000


class Rows(NamedTuple):
    """Some rows of one table, as that version of the tables has them."""

    table: str
    version: str
    columns: list[str]
    rows: list[list[Any]]


def dump(database: Database) -> Iterator[Rows]:
    """Yield all of the area's rows."""
    for name, table in _TABLES.items():
        columns = [column for column in table.c if column.name != "area"]
        with database.reading() as connection:
            query = sa.select(*columns).where(table.c.area == database.area)
            for lot in connection.execution_options(yield_per=_ROWS_IN_A_LOT).execute(query).partitions():
                yield Rows(name, VERSION, [str(column.name) for column in columns], list(map(list, lot)))


def load(database: Database, lots: Iterable[Rows]) -> int:
    """Add rows to the area, and return how many rides they had. A row that the database has already stays as it is."""
    count = 0
    for name, version, columns, rows in lots:
        if version != VERSION or name not in _TABLES:
            raise InputError("The backup's records are of a later release of Jitney.")
        database.prepare()
        named = [dict(zip(columns, row, strict=True)) for row in rows]
        values = [row | {"area": database.area, "day": date.fromisoformat(row["day"])} for row in named]
        with database.writing() as connection:
            connection.execute(database.insert(_TABLES[name]).on_conflict_do_nothing(), values)
        count += len(rows) if name == rides.name else 0
    return count
