"""Backup and restore of an area, as a file of JSON lines that any supported server can take back.

Streams, leases and other short-lived keys are left out. The records follow the keys.
"""

import gzip
import secrets
import time
import zlib
from collections.abc import AsyncIterator, Callable, Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import msgspec

from jitney.domain.errors import InputError
from jitney.store.connection import Client, StoreUnavailableError, connect, open_area, reaching_store
from jitney.store.keys import READABLE_FORMATS, Keys
from jitney.store.transactions import Command, transact

_HEADER = {"jitney_backup": 1}
# Keys that start with one of these are not backed up.
_TRANSIENT = (
    "orders",
    "request-updates",
    "booking-updates",
    "quotes",
    "quote:",
    "calls",
    "call:",
    "roster-questions",
    "roster-answer:",
    "routes",
    "route:",
    "lease:",
    "receipt:",
    "solving",
    "records-id",
)
_KEYS_PER_TRIP = 500
_VALUES_PER_COMMAND = 2000  # in a restore; an even number, since most come in pairs
_PATIENCE_S = 60.0  # for a reply, since one holds all the bookings
_READ_COMMANDS: dict[str, tuple[str, *tuple[object, ...]]] = {
    "hash": ("HGETALL",),
    "string": ("GET",),
    "list": ("LRANGE", 0, -1),
    "zset": ("ZRANGE", 0, -1, "WITHSCORES"),
}
_RECORDS = "records"  # the kind of a line that is no key, and holds rows of the records
_GZIP_MAGIC = b"\x1f\x8b"
_NO_EXPIRY, _NO_SUCH_KEY = -1, -2  # what PTTL answers in place of a time to live


class _Row(NamedTuple):
    """One key of the store, which is one line of a backup."""

    key: str  # without the area's prefix
    kind: str  # its Redis type
    value: Any
    ttl_ms: int


async def back_up(url: str, area: str, path: Path, records: Iterable[object] = ()) -> int:
    """Write an area to a file, and return the number of keys written.

    The service may run on meanwhile. Vehicles, open requests and the schedule are those of one instant. An area of an
    earlier format is left as it is, and its backup is one that the earlier release can restore.

    Each item of `records` becomes a line. They are read after the backlog, so no ride falls between the two.
    """
    keys, count = Keys(area), 0
    partial = path.with_name(f"{path.name}.{secrets.token_hex(4)}.partial")
    async with connect(url, keys, _PATIENCE_S) as client:
        with reaching_store():
            if not await client.exists(keys.meta):
                raise InputError(f"The store has no area {area!r}.")
        version = int((await open_area(client, keys))["format"])
        try:
            partial.touch(0o600)
            with gzip.open(partial, "wb", compresslevel=3) as file:
                file.write(msgspec.json.encode(_HEADER | {"format": version, "time": time.time()}) + b"\n")
                async for row in _rows(client, keys, version):
                    file.write(msgspec.json.encode(row) + b"\n")
                    count += 1
                for lot in records:
                    file.write(msgspec.json.encode(_Row("", _RECORDS, lot, _NO_EXPIRY)) + b"\n")
            partial.replace(path)
        except OSError as error:
            raise InputError(f"Cannot write {path}: {error.strerror}.") from None
        finally:
            partial.unlink(missing_ok=True)
    return count


async def restore(url: str, area: str, path: Path, load_records: Callable[[Iterator[Any]], object] = list) -> int:
    """Load a backup into an area that holds nothing, and return the number of keys loaded.

    The store gets a new identity, so every old cursor is reset. It has the backup's format until it is opened.
    `load_records` gets the records, once the whole file has been found readable and the area empty.
    """
    keys = Keys(area)
    # `meta` marks the area as in use. It goes last, so that a restore that was broken off can be repeated.
    rows = sorted((row for row in _read(path) if row.kind != _RECORDS), key=lambda row: row.key == "meta")
    if not rows or rows[-1].key != "meta":
        raise InputError(f"{path} holds no area.")
    rows[-1].value["id"] = secrets.token_hex(4)
    async with connect(url, keys) as client:
        with reaching_store():
            if await client.exists(keys.meta):
                raise InputError(f"The area {area!r} is in use. Restore into a new --data-dir, --area or server.")
            load_records(row.value for row in _read(path) if row.kind == _RECORDS)
            async with client.pipeline(transaction=False) as pipe:
                for row in rows:
                    if len(pipe) >= _KEYS_PER_TRIP or row.key == "meta":
                        await pipe.execute()
                    await _write(pipe, keys.prefix + row.key, row)
                await pipe.execute()
    return len(rows)


def _of_one_instant(keys: Keys, version: int) -> dict[str, str]:
    """Return the keys that refer to each other, and so are read in one transaction, with their types."""
    if version == 1:
        return dict.fromkeys((keys.meta, keys.vehicles, keys.open_requests, keys.former_revisions), "hash")
    records = keys.meta, keys.vehicles, keys.open_requests, keys.bookings, keys.revisions
    schedule = keys.runs, keys.rosters, keys.deleted_vehicles, keys.standing_orders
    indexes = keys.bookings_by_time, keys.bookings_by_age, keys.alerted_bookings, keys.further_alerts
    return dict.fromkeys(records + schedule, "hash") | dict.fromkeys(indexes, "zset")


async def _of_webhooks(client: Client, keys: Keys) -> dict[str, str]:
    """Return the webhooks' keys with their types. Events move between them, and must be those of the saved rides."""
    kinds = {keys.webhooks: "hash", keys.webhook_outbox: "list", keys.webhook_notices: "zset"}
    with reaching_store():
        for own in map(keys.webhook, await client.hkeys(keys.webhooks)):
            kinds |= dict.fromkeys((own.state, own.lanes, own.failures), "hash")
            kinds |= dict.fromkeys((own.due, own.ages, own.failures_by_age), "zset")
    return kinds


async def _rows(client: Client, keys: Keys, version: int) -> AsyncIterator[_Row]:
    """Yield the area's keys: first those that must be read in one transaction, then the rest."""
    together = _of_one_instant(keys, version) | await _of_webhooks(client, keys)
    replies = await transact(client, *(_reading(key, kind) for key, kind in together.items()))
    values, renewals = dict(zip(together, replies, strict=True)), client.connection_pool.renewals

    def row(key: str, kind: str, value: Any, ttl_ms: int) -> _Row:
        if kind == "zset":  # In format 1 every score is 0, and a backup has only the members.
            value = value[::2] if version == 1 else dict(zip(value[::2], value[1::2], strict=True))
        return _Row(key.removeprefix(keys.prefix), kind, value, ttl_ms)

    with reaching_store():
        for key, kind in together.items():
            if values[key]:
                yield row(key, kind, values[key], _NO_EXPIRY)
        open_requests = [*values[keys.open_requests], *values.get(keys.bookings, ())]
        # A request that has finished since that transaction is saved only as it was then.
        skipped = {*together, *map(keys.finished_request, open_requests)}
        rest = sorted({key async for key in client.scan_iter(keys.prefix + "*", count=5000)} - skipped)
        saved_request_ids = {*open_requests, *(key.removeprefix(keys.finished_request("")) for key in rest)}
        rest = [key for key in rest if not key.removeprefix(keys.prefix).startswith(_TRANSIENT)]
        for first in range(0, len(rest), _KEYS_PER_TRIP):
            for key, kind, value, ttl_ms in await _fetch(client, rest[first : first + _KEYS_PER_TRIP]):
                if key.startswith(keys.idempotency("")):
                    request_id = msgspec.json.decode(value)[0]
                    if request_id not in saved_request_ids:
                        continue  # The request came too late for this backup, so the key must be free to book it again.
                yield row(key, kind, value, ttl_ms)
        # A scan misses the keys that have left for another node. A node that is losing keys refuses an absent one.
        await client.exists(keys.receipt("absent"))
        if await client.hget(keys.meta, "format") != str(version):
            raise StoreUnavailableError("it was upgraded during the backup, so make that again")
    if client.connection_pool.renewals != renewals:
        raise StoreUnavailableError("the server changed during the backup, so make it again")


async def _fetch(client: Client, names: list[str]) -> list[tuple[str, str, Any, int]]:
    """Read the name, type, value and time to live of those keys that still exist."""
    async with client.pipeline(transaction=False) as pipe:
        for name in names:
            pipe.type(name)
        kinds = await pipe.execute()
        present = [(name, kind) for name, kind in zip(names, kinds, strict=True) if kind in _READ_COMMANDS]
        for name, kind in present:
            pipe.execute_command(*_reading(name, kind)).pttl(name)
        replies = await pipe.execute()
    values, ttls_ms = replies[::2], replies[1::2]
    found = zip(present, values, ttls_ms, strict=True)
    return [(name, kind, value, ttl_ms) for (name, kind), value, ttl_ms in found if value and ttl_ms != _NO_SUCH_KEY]


def _reading(key: str, kind: str) -> Command:
    """Return the command that reads the whole of a key of this type."""
    command, *arguments = _READ_COMMANDS[kind]
    return command, key, *arguments


def _read(path: Path) -> Iterator[_Row]:
    """Yield the rows of a backup file, compressed or not, once its header has been checked."""
    try:
        with path.open("rb") as raw:
            file = gzip.open(raw) if raw.peek(2).startswith(_GZIP_MAGIC) else raw  # noqa: SIM115
            header = msgspec.json.decode(file.readline(1000), type=dict[str, Any])
            if not _HEADER.items() <= header.items() or header.get("format") not in READABLE_FORMATS:
                raise InputError(f"{path} is no backup that this release of Jitney reads.")
            for fields in map(msgspec.json.Decoder(tuple[str, str, Any, int]).decode, file):
                yield _Row(*fields)
    except (OSError, EOFError, zlib.error, msgspec.DecodeError) as error:
        raise InputError(f"Cannot read the backup {path}: {error}. Nothing was changed.") from None


async def _write(pipe: Any, key: str, row: _Row) -> None:
    """Queue the commands that replace one key. A large hash or sorted set is sent in pieces at once."""
    pipe.delete(key)
    if row.kind == "list":
        pipe.rpush(key, *row.value)
    elif row.kind not in ("hash", "zset"):
        pipe.set(key, row.value)
    else:
        table = row.value if isinstance(row.value, dict) else dict.fromkeys(row.value, 0)
        command, pairs = ("HSET", table.items()) if row.kind == "hash" else ("ZADD", map(reversed, table.items()))
        values = list(chain.from_iterable(pairs))
        for first in range(0, len(values), _VALUES_PER_COMMAND):
            if first:
                await pipe.execute()
            pipe.execute_command(command, key, *values[first : first + _VALUES_PER_COMMAND])
    if row.ttl_ms >= 0:
        pipe.pexpire(key, row.ttl_ms)
