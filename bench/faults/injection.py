"""The faults. Each ends when what it broke has been mended."""

import asyncio
import json
import random
import signal
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from bench.faults.clients import Readers
from bench.faults.relay import Relay
from bench.faults.webhooks import Receivers
from bench.servers import Listener, RedisServer, Server
from jitney.store.keys import Keys

_KEYS = Keys("default")
_PATIENCE_S = 60


@dataclass
class Faults:
    """The parts of a running service, with a method for each kind of fault in `KINDS`."""

    store: RedisServer
    start_store: Callable[[], RedisServer]
    database: Server
    apis: list[Listener]
    workers: list[Server]
    before_api: Relay
    before_store: Relay
    readers: Readers
    receivers: Receivers
    chance: random.Random
    takeovers_s: list[float] = field(default_factory=list)
    failovers_s: list[float] = field(default_factory=list)

    async def kill_api(self) -> None:
        """Kill one of the API processes, and start it again."""
        await _restart(self.chance.choice(self.apis))

    async def kill_store(self) -> None:
        """Kill the store, and start it again after a moment."""
        await _restart(self.store, self.chance.uniform(0, 1.5))

    async def kill_database(self) -> None:
        """Kill the records' database, and start it again after a while."""
        await _restart(self.database, self.chance.uniform(0, 4))

    async def kill_recorder(self) -> None:
        """Kill the worker that writes the records while it has some to write, and start it again."""
        async with asyncio.timeout(_PATIENCE_S):
            while True:
                lease = self.store.client.get(_KEYS.lease("record")) or ""
                recorders = [worker for worker in self.workers if f"/{worker.pid}/" in lease]
                if recorders and self.store.client.llen(_KEYS.backlog):
                    break
                await asyncio.sleep(0.01)
        await asyncio.sleep(self.chance.uniform(0, 0.5))  # one of its turns
        await _restart(recorders[0])

    async def demote_store(self) -> None:
        """Promote a replica and move the store's address to it. The old primary keeps its connections, as a replica."""
        await self._fail_over(is_silent=False)

    async def silence_store(self) -> None:
        """Promote a replica and move the store's address to it. The old primary's connections just fall silent."""
        await self._fail_over(is_silent=True)

    async def kill_leader(self) -> None:
        """Kill the leading worker during a batch, and start it again once the other has taken over."""
        leader, term = await self._freeze_leader()
        leader.kill()
        await self._await_takeover(term)
        await asyncio.to_thread(leader.start)

    async def pause_leader(self) -> None:
        """Suspend the leading worker during a batch, and let it go on once the other has taken over."""
        leader, term = await self._freeze_leader()
        await self._await_takeover(term)
        leader.send(signal.SIGCONT)
        await asyncio.sleep(0.5)

    async def kill_scheduler(self) -> None:
        """Kill the schedule's owner while a caller waits, and start it again once the other worker has taken over."""
        owner, lease = await self._freeze_scheduler()
        owner.kill()
        await self._await_next_scheduler(lease)
        await asyncio.to_thread(owner.start)

    async def pause_scheduler(self) -> None:
        """Suspend the schedule's owner while a caller waits, and let it go on once the other has answered some."""
        owner, lease = await self._freeze_scheduler()
        await self._await_next_scheduler(lease)
        await asyncio.sleep(1)
        owner.send(signal.SIGCONT)

    async def fill_store(self) -> None:
        """Make the store refuse new rides for a moment, as when it is out of memory."""
        self.store.client.config_set("maxmemory", 1)
        await asyncio.sleep(self.chance.uniform(0.3, 1.5))
        self.store.client.config_set("maxmemory", 0)

    async def drop_api_replies(self) -> None:
        """Lose the API's replies to some requests, confirmations, changes and drivers' events."""
        await self.before_api.drop_replies(2, b"POST /v1/requests ")
        await self.before_api.drop_replies(4, b"?confirm=true ", b"PATCH /v1/requests/")
        await self.before_api.drop_replies(4, b"/events ")

    async def drop_store_replies(self) -> None:
        """Lose the store's replies to some commits, among them those of calls to the schedule."""
        await self.before_store.drop_replies(8, b'"writes"')
        await self.before_store.drop_replies(4, _KEYS.caller("").encode())

    async def slow_readers(self) -> None:
        """Leave the websockets unread for some seconds."""
        self.readers.may_read.clear()
        await asyncio.sleep(self.chance.uniform(1, 4))
        self.readers.may_read.set()

    async def kill_receiver(self) -> None:
        """Have one of the webhooks' receivers refuse connections for some seconds."""
        await self.receivers.kill(self.chance.uniform(1, 4))

    async def slow_receiver(self) -> None:
        """Have one of the webhooks' receivers answer nothing for some seconds."""
        await self.receivers.slow(self.chance.uniform(1, 4))

    async def _fail_over(self, is_silent: bool) -> None:
        """Replace the store, and note how long it takes until a batch has run and every API process is ready."""
        old, new = self.store, await asyncio.to_thread(self.start_store)
        await asyncio.to_thread(new.follow, old)
        if is_silent:
            self.before_store.fall_silent()
        await asyncio.to_thread(old.hand_over)
        self.store, since = new, time.time()
        self.before_store.move_to(new.port)
        async with asyncio.timeout(_PATIENCE_S):
            while self._last_batch().get("started_at", 0) < since:
                await asyncio.sleep(0.05)
            for api in self.apis:
                while not await asyncio.to_thread(api.is_ready):
                    await asyncio.sleep(0.05)
        self.failovers_s.append(time.time() - since)
        old.kill()

    async def _freeze_leader(self) -> tuple[Server, int]:
        """Suspend the leading worker in the middle of a batch, and return it and its term."""
        give_up = time.monotonic() + _PATIENCE_S
        while time.monotonic() < give_up:
            lease, solving = self.store.client.mget(_KEYS.lease("assign"), _KEYS.solving)
            for leader in self.workers if lease and lease == solving else ():
                if f"/{leader.pid}/" in lease:
                    leader.send(signal.SIGSTOP)
                    await asyncio.sleep(0.05)
                    if self.store.client.get(_KEYS.solving) == lease:
                        return leader, int(lease.rpartition(":")[2])
                    leader.send(signal.SIGCONT)
            await asyncio.sleep(0.002)
        raise TimeoutError("no worker runs batches")

    async def _freeze_scheduler(self) -> tuple[Server, str]:
        """Suspend the schedule's owner between taking a call and storing the decision. Returns it and its lease."""
        give_up, client = time.monotonic() + _PATIENCE_S, self.store.client

        def undecided() -> set[str]:
            return set(client.keys(_KEYS.caller("*")))

        left_over = undecided()  # a refusal leaves its key to expire
        while time.monotonic() < give_up:
            lease = client.get(_KEYS.lease("schedule")) or ""
            for owner in self.workers if (calls := undecided() - left_over) else ():
                if f"/{owner.pid}/" in lease:
                    await asyncio.sleep(self.chance.uniform(0, 0.01))
                    owner.send(signal.SIGSTOP)
                    await asyncio.sleep(0.05)
                    if calls & undecided():
                        return owner, lease
                    owner.send(signal.SIGCONT)
            await asyncio.sleep(0.002)
        raise TimeoutError("no worker answers callers")

    async def _await_next_scheduler(self, lease: str) -> None:
        async with asyncio.timeout(_PATIENCE_S):
            while self.store.client.get(_KEYS.lease("schedule")) in (None, lease):
                await asyncio.sleep(0.05)

    async def _await_takeover(self, term: int) -> None:
        """Wait for a batch of a later term, and note how long that took."""
        since = time.time()
        async with asyncio.timeout(_PATIENCE_S):
            while (batch := self._last_batch()).get("term", 0) <= term:
                await asyncio.sleep(0.05)
        self.takeovers_s.append(batch["started_at"] - since)

    def _last_batch(self) -> Any:
        return json.loads(self.store.client.lindex(_KEYS.batches, 0) or "{}")


async def _restart(server: Server, after_s: float = 0.0) -> None:
    server.kill()
    await asyncio.sleep(after_s)
    await asyncio.to_thread(server.start)


KINDS = (
    *("kill_api", "kill_store", "demote_store", "silence_store", "kill_leader", "pause_leader"),
    *("kill_scheduler", "pause_scheduler", "fill_store", "drop_api_replies", "drop_store_replies", "slow_readers"),
    *("kill_database", "kill_recorder"),
    *("kill_receiver", "slow_receiver"),
)
