"""Reaching the records' database, which is SQLite or PostgreSQL, and bringing its tables up to date."""

import asyncio
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self, TypeVar

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite

from jitney.domain.errors import InputError
from jitney.domain.settings.service import RecordsSettings
from jitney.records import tables

FILE_NAME = "records.sqlite"
_DRIVERS = {"postgres": "postgresql+psycopg", "postgresql": "postgresql+psycopg", "sqlite": "sqlite"}
_THREADS = 4
_LOCK_WAIT_S = 20
_MIGRATION_LOCK = 0x6A69746E6579  # "jitney"
# So that a server which has fallen silent fails a call, and does not hold it for ever.
_POSTGRES_TIMEOUTS = {"connect_timeout": 3, "tcp_user_timeout": 15_000, "keepalives_idle": 5, "keepalives_interval": 2}
_SQLITE_PRAGMAS = "journal_mode = WAL", "synchronous = FULL", "secure_delete = ON"

_Result = TypeVar("_Result")


class RecordsUnavailableError(Exception):
    """The database cannot be used just now. The message names the cause, and holds no rider's details."""


class Database:
    """One area's part of a database. Get one with `Database.of`. It connects at its first use.

    `is_shared` says whether it has been named, and so is taken to be the same for every process.
    """

    def __init__(self, url: sa.URL, area: str, is_shared: bool) -> None:
        self.area, self.is_shared = area, is_shared
        self.file = Path(url.database or "") if url.drivername == "sqlite" else None
        timeouts = {name: value for name, value in _POSTGRES_TIMEOUTS.items() if name not in url.query}
        arguments = {"timeout": _LOCK_WAIT_S, "isolation_level": None} if self.file else timeouts
        self._engine = sa.create_engine(url, connect_args=arguments, pool_pre_ping=True, hide_parameters=True)
        if self.file:
            sa.event.listen(self._engine, "connect", _set_pragmas)
        # Threads of its own, so that a database which hangs holds up no batch.
        self._threads = ThreadPoolExecutor(_THREADS, "records")

    @classmethod
    def of(cls, settings: RecordsSettings, area: str) -> Self | None:
        """The database that the settings name, or None if they turn the records off."""
        if settings.records_url is None:
            return cls(sa.URL.create("sqlite", database=str(settings.data_dir.resolve() / FILE_NAME)), area, False)
        if (text := settings.records_url.get_secret_value().strip()).lower() == "off":
            return None
        try:
            url = sa.make_url(text)
            url = url.set(drivername=_DRIVERS[url.drivername.partition("+")[0]])
            if url.drivername == "sqlite" and url.database in (None, "", ":memory:"):
                raise ValueError
        except (sa.exc.ArgumentError, KeyError, ValueError):
            forms = "postgresql://USER:PASSWORD@HOST/NAME, sqlite:///FILE or off"
            raise InputError(f"Bad setting. records-url: it must be like {forms}.") from None
        return cls(url, area, True)

    def close(self) -> None:
        """Close the connections."""
        self._threads.shutdown(wait=False, cancel_futures=True)
        self._engine.dispose()

    async def run(self, work: Callable[..., _Result], *arguments: Any) -> _Result:
        """Call `work` with this database and the arguments, off the event loop."""
        return await asyncio.get_running_loop().run_in_executor(self._threads, work, self, *arguments)

    @contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        """A connection. A failure within the block becomes `RecordsUnavailableError`, or `ValueError` for bad data."""
        try:
            with self._engine.connect() as connection:
                yield connection
        except (sa.exc.DBAPIError, sa.exc.TimeoutError) as error:
            cause = str(getattr(error, "orig", error)).partition("\n")[0]  # later lines may quote a row
            if isinstance(error, sa.exc.DataError):
                raise ValueError(cause) from None
            raise RecordsUnavailableError(cause) from None

    @contextmanager
    def writing(self) -> Iterator[sa.Connection]:
        """The same, for one transaction that is committed at the block's end."""
        with self.reading() as connection:
            if self.file:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection
            connection.commit()

    def insert(self, table: sa.Table) -> sqlite.Insert | postgresql.Insert:
        """An INSERT that can say what happens on a conflict."""
        return sqlite.insert(table) if self.file else postgresql.insert(table)

    def identity(self) -> str | None:
        """What tells this database from any other, or None if it has no tables of this release yet."""
        if self.file and not self.file.is_file():
            return None
        with self.reading() as connection:
            if _version(connection) != tables.VERSION:
                return None
            return str(connection.execute(sa.select(tables.identity.c.id)).scalar_one())

    def prepare(self) -> str:
        """Create the tables or migrate them, as one transaction, and return the database's identity."""
        if (identity := self.identity()) is not None:
            return identity
        from alembic import command, config  # only a new or an old database needs it

        if self.file:
            try:
                self.file.parent.mkdir(0o700, parents=True, exist_ok=True)
                self.file.touch(0o600)
            except OSError as error:
                raise RecordsUnavailableError(f"cannot write {self.file}: {error.strerror}") from None
        with self.writing() as connection:
            if not self.file:
                connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
            if int(_version(connection) or 0) > int(tables.VERSION):
                raise RecordsUnavailableError("a later release of Jitney has written them")
            settings = config.Config(attributes={"connection": connection})
            settings.set_main_option("script_location", "jitney.records:migrations")
            command.upgrade(settings, "head")
        return str(self.identity())

    def drop_old_pages(self) -> None:
        """Empty SQLite's log, which still has the rows as they were before an erasure."""
        if self.file:
            with self.reading() as connection:
                connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)")


def _version(connection: sa.Connection) -> str | None:
    if not sa.inspect(connection).has_table(tables.VERSION_TABLE):
        return None
    version: str | None = connection.scalar(
        sa.select(sa.column("version_num")).select_from(sa.table(tables.VERSION_TABLE))
    )
    return version


def _set_pragmas(connection: Any, _: object) -> None:
    for pragma in _SQLITE_PRAGMAS:
        connection.execute(f"PRAGMA {pragma}")
