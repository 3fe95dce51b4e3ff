"""Watching the store: whether it can serve, and whether its address still leads to the same server."""

import asyncio
import logging
from contextlib import suppress

from jitney.domain.errors import InputError
from jitney.store.commit import Writer
from jitney.store.connection import Client, StoreUnavailableError, reaching_store
from jitney.store.keys import FORMAT_VERSION, Keys
from jitney.store.outages import log_outage, log_recovery
from jitney.store.pool import Pool, Sighting
from jitney.store.requirements import Requirements, server_warnings
from jitney.store.tasks import end_tasks

_LOOK_EVERY_S = 2.0
_SIGHTING_S = 2.5  # less than a connection's timeout, which would cut the whole pool
_CHECK_S = 4.0

_log = logging.getLogger(__name__)


class Health:
    """The watch that a process keeps on its store, from `start` to `stop`.

    `is_ready` is the result of the latest check.
    """

    def __init__(self, client: Client, keys: Keys, writer: Writer, waits_for_replicas: bool) -> None:
        self._client, self._keys, self._writer = client, keys, writer
        self._pool: Pool = client.connection_pool
        self._requirements = Requirements(client, keys, waits_for_replicas)
        self._server: Sighting | None = None
        self._warned: set[str] = set()
        self._tasks: list[asyncio.Task[None]] = []
        self.is_ready = True

    @property
    def memory_used(self) -> float:
        """The share of its `maxmemory` that the server used at the last look. 0 if it has no limit or does not say."""
        info = self._server.info if self._server else {}
        limit = float(info.get("maxmemory", 0))
        return float(info.get("used_memory", 0)) / limit if limit else 0.0

    async def start(self) -> None:
        """Log whatever is wrong with the server, and begin to watch it. Raises `InputError` if it is too old.

        Nothing else stops the start, since all else can be mended while the service runs.
        """
        await self._look()
        with suppress(StoreUnavailableError):
            await self.check()
        self._tasks = [asyncio.create_task(job) for job in (self._keep_looking(), self._keep_checking())]

    async def stop(self) -> None:
        """End the watch."""
        await end_tasks(self._tasks)

    async def check(self) -> None:
        """Raise `StoreUnavailableError`, within seconds, unless the store can take a new ride and see it through."""
        try:
            await self._try_store()
        except StoreUnavailableError as error:
            self.is_ready = False
            log_outage(error)
            raise
        if not self.is_ready:
            self.is_ready = True
            log_recovery()

    async def _try_store(self) -> None:
        try:
            async with asyncio.timeout(_CHECK_S):
                await self._requirements.check_permissions()
                with reaching_store():
                    await self._client.set(self._keys.receipt("check"), "", ex=60)  # a full store still answers a ping
                    found = await self._client.hget(self._keys.meta, "format")
        except TimeoutError:
            raise StoreUnavailableError(f"the server has not answered for {_CHECK_S:g} s") from None
        if found not in (None, str(FORMAT_VERSION)):  # a later release has upgraded it, or a failover lost our upgrade
            raise StoreUnavailableError(f"its format has changed to version {found}, so start this process again")
        self._writer.check_replicas()

    async def _keep_checking(self) -> None:
        while True:
            await asyncio.sleep(_LOOK_EVERY_S)
            with suppress(StoreUnavailableError):
                await self.check()

    async def _keep_looking(self) -> None:
        while True:
            await asyncio.sleep(_LOOK_EVERY_S)
            try:
                await self._look()
            except InputError as error:
                self._warn([str(error)])

    async def _look(self) -> None:
        """See where a new connection leads, follow it there, and log what is wrong with that server.

        A primary that has been replaced may not know it, and then gives no error that would drive us away.
        """
        with suppress(StoreUnavailableError, TimeoutError):
            async with asyncio.timeout(_SIGHTING_S):
                with reaching_store():
                    server = await self._pool.sight()
            last, self._server = self._server, server
            is_new = last is None or last.identity != server.identity
            if is_new and self._tasks:
                _log.info("The store's address leads to another server, or to one that has restarted.")
                self._pool.renew()
            self._warn(server_warnings(server.info))
            if is_new:
                async with asyncio.timeout(_SIGHTING_S):
                    self._warn(await self._requirements.permission_warnings(server.info))

    def _warn(self, warnings: list[str]) -> None:
        for warning in warnings:
            if warning not in self._warned:
                self._warned.add(warning)
                _log.warning(warning)
