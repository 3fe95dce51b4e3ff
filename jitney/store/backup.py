"""Backup and restore of an area, as a file of JSON lines that any supported server can take back.

Streams, leases and other short-lived keys are left out.
"""

import gzip
import secrets
import time
import zlib
from collections.abc import AsyncIterator, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import msgspec

from jitney.domain.errors import InputError
from jitney.store.connection import Client, StoreUnavailableError, connect, open_area, reaching_store
from jitney.store.keys import FORMAT_VERSION, Keys
from jitney.store.transactions import transact

_HEADER = {"jitney_backup": 1}
# Keys that start with one of these are not backed up.
_TRANSIENT = (
    "orders",
    "request-updates",
    "booking-updates",
    "quotes",
    "quote:",
    "routes",
    "route:",
    "lease:",
    "receipt:",
    "solving",
)
_KEYS_PER_TRIP = 500
_READ_COMMANDS = {"hash": ("HGETALL",), "string": ("GET",), "list": ("LRANGE", 0, -1), "zset": ("ZRANGE", 0, -1)}
_GZIP_MAGIC = b"\x1f\x8b"
_NO_EXPIRY, _NO_SUCH_KEY = -1, -2  # what PTTL answers in place of a time to live


class _Row(NamedTuple):
    """One key of the store, which is one line of a backup."""

    key: str  # without the area's prefix
    kind: str  # its Redis type
    value: Any
    ttl_ms: int


async def back_up(url: str, area: str, path: Path) -> int:
    """Write an area to a file, and return the number of keys written.

    The service may run on meanwhile. Vehicles and open requests are those of one instant.
    """
    keys, count = Keys(area), 0
    partial = path.with_name(f"{path.name}.{secrets.token_hex(4)}.partial")
    async with connect(url, keys) as client:
        with reaching_store():
            if not await client.exists(keys.meta):
                raise InputError(f"The store has no area {area!r}.")
        await open_area(client, keys)
        try:
            partial.touch(0o600)
            with gzip.open(partial, "wb", compresslevel=3) as file:
                file.write(msgspec.json.encode(_HEADER | {"format": FORMAT_VERSION, "time": time.time()}) + b"\n")
                async for row in _rows(client, keys):
                    file.write(msgspec.json.encode(row) + b"\n")
                    count += 1
            partial.replace(path)
        except OSError as error:
            raise InputError(f"Cannot write {path}: {error.strerror}.") from None
        finally:
            partial.unlink(missing_ok=True)
    return count


async def restore(url: str, area: str, path: Path) -> int:
    """Load a backup into an area that holds nothing, and return the number of keys loaded.

    The store gets a new identity, so every old cursor is reset.
    """
    keys = Keys(area)
    # `meta` marks the area as in use. It goes last, so that a restore that was broken off can be repeated.
    rows = sorted(_read(path), key=lambda row: row.key == "meta")
    if not rows or rows[-1].key != "meta":
        raise InputError(f"{path} holds no area.")
    rows[-1].value["id"] = secrets.token_hex(4)
    async with connect(url, keys) as client:
        with reaching_store():
            if await client.exists(keys.meta):
                raise InputError(f"The area {area!r} is in use. Restore into a new --data-dir, --area or server.")
            for first in range(0, len(rows), _KEYS_PER_TRIP):
                async with client.pipeline(transaction=False) as pipe:
                    for row in rows[first : first + _KEYS_PER_TRIP]:
                        _write(pipe, keys.prefix + row.key, row.kind, row.value, row.ttl_ms)
                    await pipe.execute()
    return len(rows)


async def _rows(client: Client, keys: Keys) -> AsyncIterator[_Row]:
    """Yield the area's keys: first those that must be read in one transaction, then the rest."""
    together = [keys.vehicles, keys.open_requests, keys.revisions]
    tables = await transact(client, *(("HGETALL", key) for key in together))
    renewals = client.connection_pool.renewals
    with reaching_store():
        for key, table in zip(together, tables, strict=True):
            if table:
                yield _Row(key.removeprefix(keys.prefix), "hash", table, _NO_EXPIRY)
        _, open_requests, _ = tables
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
                yield _Row(key.removeprefix(keys.prefix), kind, value, ttl_ms)
        # A scan misses the keys that have left for another node. A node that is losing keys refuses an absent one.
        await client.exists(keys.receipt("absent"))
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
            command, *arguments = _READ_COMMANDS[kind]
            pipe.execute_command(command, name, *arguments).pttl(name)
        replies = await pipe.execute()
    values, ttls_ms = replies[::2], replies[1::2]
    found = zip(present, values, ttls_ms, strict=True)
    return [(name, kind, value, ttl_ms) for (name, kind), value, ttl_ms in found if value and ttl_ms != _NO_SUCH_KEY]


def _read(path: Path) -> Iterator[_Row]:
    """Yield the rows of a backup file, compressed or not, once its header has been checked."""
    try:
        with path.open("rb") as raw:
            file = gzip.open(raw) if raw.peek(2).startswith(_GZIP_MAGIC) else raw  # noqa: SIM115
            header = msgspec.json.decode(file.readline(1000), type=dict[str, Any])
            if not _HEADER.items() <= header.items() or header.get("format") != FORMAT_VERSION:
                raise InputError(f"{path} is no backup that this release of Jitney reads.")
            for fields in map(msgspec.json.Decoder(tuple[str, str, Any, int]).decode, file):
                yield _Row(*fields)
    except (OSError, EOFError, zlib.error, msgspec.DecodeError) as error:
        raise InputError(f"Cannot read the backup {path}: {error}. Nothing was changed.") from None


def _write(pipe: Any, key: str, kind: str, value: Any, ttl_ms: int) -> None:
    """Queue the commands that replace one key."""
    pipe.delete(key)
    if kind == "hash":
        pipe.hset(key, mapping=value)
    elif kind == "list":
        pipe.rpush(key, *value)
    elif kind == "zset":
        pipe.zadd(key, dict.fromkeys(value, 0))  # Our sorted sets are ordered by text, so every score is 0.
    else:
        pipe.set(key, value)
    if ttl_ms >= 0:
        pipe.pexpire(key, ttl_ms)
