"""`jitney backup` and `jitney restore`."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import typer

from jitney.domain.errors import InputError
from jitney.domain.settings.combined import Settings
from jitney.records.backup import Rows, dump, load
from jitney.records.database import Database, RecordsUnavailableError
from jitney.store.backup import back_up, restore
from jitney.store.connection import StoreUnavailableError
from jitney.store.embedded import EmbeddedStore, embedded_store
from jitney.store.store import Store


def run_backup(settings: Settings, out: Path) -> None:
    """Save the area's keys in a file, and say how many there were."""
    if out.is_dir():
        raise InputError(f"{out} is a folder. Give --out the name of a file.")
    if settings.redis_url is None and not (settings.data_dir / "store").is_dir():
        raise InputError(f"There is no store in {settings.data_dir}. Give the service's --data-dir or --redis-url.")
    with _store_url(settings) as url, _database(settings) as database:
        has_records = database is not None and database.identity() is not None
        count = asyncio.run(back_up(url, settings.area, out, dump(database) if database and has_records else ()))
    typer.echo(f"Saved {count:,} keys of area {settings.area!r} in {out}.")
    if has_records:
        typer.echo("The backup has the records too.")
    elif database is not None:
        typer.echo("No records were found. If there are some, give the service's --data-dir or --records-url.")


def run_restore(settings: Settings, backup: Path) -> None:
    """Load a backup into an empty area, and reissue every order so that drivers accept it."""
    if not backup.is_file():
        raise InputError(f"There is no file {backup}.")

    def load_records(lots: Iterator[Any]) -> None:
        if database is not None and (rides := load(database, map(Rows._make, lots))):
            typer.echo(f"Restored the records of {rides:,} rides.")

    async def run(url: str) -> int:
        count = await restore(url, settings.area, backup, load_records)
        store = await Store.open(url, settings)
        try:
            await store.reissue_orders()
        finally:
            await store.close()
        return count

    with _store_url(settings) as url, _database(settings) as database:
        typer.echo(f"Restored {asyncio.run(run(url)):,} keys into area {settings.area!r}.")


@contextmanager
def _database(settings: Settings) -> Iterator[Database | None]:
    """The records' database, unless they are turned off."""
    database = Database.of(settings, settings.area)
    try:
        yield database
    except RecordsUnavailableError as error:
        raise InputError(f"Cannot use the records: {error}. With --records-url off, they are left out.") from None
    finally:
        if database is not None:
            database.close()


@contextmanager
def _store_url(settings: Settings) -> Iterator[str]:
    """The address of the given server, or of the data folder's store, which is started if it is not running."""
    try:
        if settings.redis_url is not None:
            yield settings.redis_url.get_secret_value()
        elif (running := EmbeddedStore(settings.data_dir.resolve() / "store")).answers():
            yield running.url
        else:
            with embedded_store(settings.data_dir) as store:
                yield store.url
    except StoreUnavailableError as error:
        raise InputError(f"Cannot use the store: {error}") from None
