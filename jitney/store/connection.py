"""Reaching Redis, and what is raised when that fails."""

import logging
import re
import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from redis.asyncio import Redis
from redis.exceptions import NoPermissionError, OutOfMemoryError, RedisError

from jitney.domain.errors import InputError
from jitney.store.address import parse_address
from jitney.store.keys import FORMAT_VERSION, READABLE_FORMATS, Keys
from jitney.store.pool import Pool

Client = Any  # redis-py types every reply as a union of all possible ones

# redis-py quotes the command that failed, and its arguments can hold riders' data.
_QUOTED_COMMAND = re.compile(r"^Command # \d+ \(.*\) of pipeline caused error: ", re.DOTALL)

_log = logging.getLogger(__name__)


class StoreUnavailableError(Exception):
    """The store is down, full or refusing. Trying again later may work.

    Its text is for the log. `summary` names no server and no user, so any caller may be told it.
    """

    summary = "The store is down, or is not taking changes. Try again shortly."


class StoreFullError(StoreUnavailableError):
    """The store has reached its `maxmemory`."""

    summary = "The store's memory is full, so it takes nothing new. Rides that are already booked go on."

    def __init__(self) -> None:
        super().__init__("its memory is full, so it takes nothing new; raise its maxmemory, or delete data")


class UnconfirmedError(StoreUnavailableError):
    """The primary has stored a change, but too few replicas have confirmed it."""


class StoreForbiddenError(StoreUnavailableError):
    """The store's user lacks a permission."""

    summary = "The store's user lacks a permission that Jitney needs. The service's log names it."

    def __init__(self, refusal: str) -> None:
        super().__init__(f"its user lacks a permission ({refusal}); docs/redis.md has the ACL rule that Jitney needs")


@contextmanager
def reaching_store() -> Iterator[None]:
    """Turn any failure of Redis or the network within the block into `StoreUnavailableError`."""
    try:
        yield
    except OutOfMemoryError as error:
        raise StoreFullError from error
    except (RedisError, OSError) as error:
        cause = _QUOTED_COMMAND.sub("", str(error)) or type(error).__name__
        if isinstance(error, NoPermissionError):
            raise StoreForbiddenError(cause) from error
        raise StoreUnavailableError(cause) from error


def connect(url: str, keys: Keys, patience_s: float | None = None) -> Client:
    """Make a client with a pool of connections to the server that holds this area.

    `patience_s` is the least time that it waits for a reply, whatever the address says.
    """
    address = parse_address(url)
    if patience_s is not None:
        address.options["socket_timeout"] = max(patience_s, address.options.get("socket_timeout", 0))
    return Redis.from_pool(Pool(address, keys.meta))


async def warn_of_area_in_database_0(client: Client, url: str, keys: Keys) -> None:
    """Warn if an area is about to be created beside its namesake in database 0.

    The first release ignored `db` in a Sentinel address, so that is where its data is.
    """
    address = parse_address(url) if "+sentinel" in url.partition("://")[0] else None
    if address is None or not address.options.get("db"):
        return
    with suppress(StoreUnavailableError), reaching_store():
        if not await client.exists(keys.meta):
            async with Redis.from_pool(Pool(address._replace(options=address.options | {"db": 0}), keys.meta)) as zero:
                if await zero.exists(keys.meta):
                    _log.warning(
                        "The area is new in database %d, but database 0 has one of the same name. "
                        "If that is this service's data, take db out of redis-url.",
                        address.options["db"],
                    )


async def open_area(client: Client, keys: Keys) -> dict[str, str]:
    """Return an area's metadata: its format version, identity, token salt and time of creation.

    A new area gets them here. An area in an unknown format is refused with `InputError`.
    """
    with reaching_store():
        meta: dict[str, str] = await client.hgetall(keys.meta)
        if not meta:
            fresh = {
                "format": FORMAT_VERSION,
                "id": secrets.token_hex(4),
                "salt": secrets.token_hex(16),
                "created": time.time(),
            }
            async with client.pipeline() as pipe:
                for field, value in fresh.items():
                    pipe.hsetnx(keys.meta, field, value)
                meta = (await pipe.hgetall(keys.meta).execute())[-1]
    if meta.get("format") not in [str(version) for version in READABLE_FORMATS]:
        raise InputError(
            f"The store has format version {meta.get('format')}, and this release of Jitney reads up to "
            f"version {FORMAT_VERSION}. Nothing was changed. Run the release that wrote it, or a later one."
        )
    return meta
