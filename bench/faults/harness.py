"""A fault run: a store, a database, two API processes and two workers, on a grid with synthetic demand."""

import asyncio
import itertools
import random
import sys
import time
from collections.abc import Sequence
from contextlib import AsyncExitStack, suppress
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple, TextIO

from bench import servers
from bench.cases import JITNEY
from bench.faults.bookings import WHEELCHAIR_PLACES, Bookings, Json, misplaced
from bench.faults.callers import Callers
from bench.faults.clients import PatientClient, Readers
from bench.faults.injection import KINDS, Faults
from bench.faults.record import Record, broken_promises
from bench.faults.records import read_records
from bench.faults.relay import Relay
from bench.faults.webhooks import FLAGS, Receiver, Receivers
from bench.grid import CORNERS, quick_grid
from jitney.sim.replay import Replay

BATCH_INTERVAL_S = 1.0
_VEHICLES, _REQUESTS_PER_S = 20, 2.0
_DEMAND_PER_FAULT_S = 30  # far more than one takes
_CATCH_UP_S, _ANSWER_S = 30, 90
_STOCKTAKES = 5  # at most, a batch apart
# A build whose commits do not check the lease.
UNFENCED = [
    sys.executable,
    "-c",
    "from jitney.store.commit import Change, Writer; from app.cli.main import main;"
    "Writer.change = lambda self, fence=None: Change(self._keys, self._settings); main()",
]
# A build whose schedule does not record the Idempotency-Key of what it confirms.
FORGETFUL = [
    sys.executable,
    "-c",
    "import secrets; from jitney.store.keys import Keys; from app.cli.main import main;"
    "Keys.idempotency = lambda self, key_hash: self.receipt(secrets.token_hex(8)); main()",
]
# A build that takes an event from its queue whatever the receiver has answered.
HASTY = [
    sys.executable,
    "-c",
    "from jitney.domain.webhooks.backlog import Backlog; from app.cli.main import main; settle = Backlog.settle;"
    "Backlog.settle = lambda self, attempt: settle(self, attempt._replace(result='delivered')); main()",
]


class Run(NamedTuple):
    """The result of a fault run: what clients were told, each takeover's seconds, and the replies that were lost."""

    record: Record
    takeovers_s: list[float]
    replies_dropped: int


def schedule(count: int, seed: int) -> list[str]:
    """The kinds of `count` faults: every kind equally often, in a random order."""
    kinds = [KINDS[number % len(KINDS)] for number in range(count)]
    return random.Random(seed).sample(kinds, count)


async def run_faults(folder: Path, kinds: Sequence[str], seed: int, worker_program: Sequence[str] = JITNEY) -> Run:
    """Start the service, put it under load, and inject the faults one after another."""
    scenario = quick_grid(folder / "city", _VEHICLES, _REQUESTS_PER_S, _DEMAND_PER_FAULT_S * len(kinds), seed)
    for number, places in enumerate(WHEELCHAIR_PLACES):
        scenario.fleet[number] = scenario.fleet[number]._replace(wheelchairs=places)
    async with AsyncExitStack() as stack:
        store_folders = (folder / f"store-{number}" for number in itertools.count())

        def start_store() -> servers.RedisServer:
            return stack.enter_context(servers.RedisServer(next(store_folders)))

        store = start_store()
        before_store = await stack.enter_async_context(Relay([store.port]))
        database = stack.enter_context(servers.PostgresServer())
        shared = "--redis-url", f"redis://127.0.0.1:{before_store.port}", "--records-url", database.url, *FLAGS
        dispatch = "--city", folder / "city", "--batch-interval", BATCH_INTERVAL_S, "--max-wait", 25, "--max-delay", 50
        dispatch_more = "--reassign-lock", 4, "--reassign-gain", 0, "--rebalance", "reactive"
        booking = "--booking-horizon", 15, "--window-margin", 2, "--wheelchair-dwell", 0
        flags = *shared, *dispatch, *dispatch_more, *booking
        apis = [servers.api(folder / f"api-{number}.log", *shared) for number in range(2)]
        workers = [
            servers.worker(folder / f"worker-{number}.log", *flags, program=worker_program) for number in range(2)
        ]
        for server in *apis, *workers:
            stack.callback(server.kill)
        await asyncio.gather(*(asyncio.to_thread(server.start) for server in (*apis, *workers)))
        before_api = await stack.enter_async_context(Relay([api.port for api in apis]))
        url, record = f"http://127.0.0.1:{before_api.port}", Record()
        readers, replay = Readers(url, record), Replay(scenario, PatientClient(url, record))
        stack.push_async_callback(readers.client.aclose)
        phone = PatientClient(url, record)
        stack.push_async_callback(phone.aclose)
        callers = Callers(phone, record.bookings, CORNERS, random.Random(seed))
        steady, shaky = [await stack.enter_async_context(Receiver()) for _ in range(2)]
        receivers = Receivers(steady, shaky, record.heard)
        await receivers.register(phone)
        parts = store, start_store, database, apis, workers, before_api, before_store, readers, receivers
        faults = Faults(*parts, random.Random(seed))
        await replay.join_service()
        await _play(
            replay, callers, readers, faults, kinds, record, stack.enter_context((folder / "faults.log").open("w"))
        )
        record.failovers_s = faults.failovers_s
        record.recorded = await read_records(database.url, record.final_requests)
        return Run(record, faults.takeovers_s, before_api.dropped + before_store.dropped)


async def _play(
    replay: Replay,
    callers: Callers,
    readers: Readers,
    faults: Faults,
    kinds: Sequence[str],
    record: Record,
    log: TextIO,
) -> None:
    """Run the load, the callers and the readers through the faults, and then give the readers time to catch up."""
    async with asyncio.TaskGroup() as tasks:
        watching = readers.poll_orders(), readers.stream_orders(), readers.stream_vehicle("v0"), readers.trespass()
        watchers, load = list(map(tasks.create_task, watching)), tasks.create_task(replay.run())
        calls = tasks.create_task(callers.run())
        await _silence_s(record.bookings, time.time())
        for kind in kinds:
            await asyncio.sleep(faults.chance.uniform(0.2, 1.2))
            began = time.time()
            print(f"{began:.1f} {kind}", file=log, flush=True)
            await getattr(faults, kind)()
            record.silences_s.setdefault(kind, []).append(await _silence_s(record.bookings, began))
        callers.close()
        await asyncio.wait_for(calls, _ANSWER_S)
        if load.done():
            raise RuntimeError(f"the load ended before the faults did: {replay.log.errors[-1:]}")
        load.cancel()
        await _take_stock(readers.client, record)
        await _take_stock_of_bookings(readers.client, record.bookings)
        with suppress(TimeoutError):
            async with asyncio.timeout(_CATCH_UP_S):
                while any("never came" in fault for fault in broken_promises(record)):
                    await asyncio.sleep(0.2)
        for task in watchers:
            task.cancel()


async def _silence_s(bookings: Bookings, since: float) -> float:
    """Wait until a call that is yet to be made has been decided. Returns the longest spell `since` with no decision."""
    now, known = time.time(), len(bookings.decisions)
    async with asyncio.timeout(_ANSWER_S):
        while not any(asked > now for asked, _ in bookings.decisions[known:]):
            await asyncio.sleep(0.02)
    times = since, *(answered for _, answered in bookings.decisions if answered > since)
    return max(later - earlier for earlier, later in itertools.pairwise(times))


async def _all_requests(client: PatientClient) -> dict[str, Json]:
    requests: dict[str, Json] = {}
    after: str | None = ""
    while after is not None:
        page = await client.call("GET", f"/v1/requests?limit=1000&after={after}")
        requests |= {request["id"]: request for request in page["requests"]}
        after = page["next"]
    return requests


async def _take_stock_of_bookings(client: PatientClient, bookings: Bookings) -> None:
    """Record the final bookings, with their timelines and the schedule.

    These take many calls, between which a ride may move or be decided. So what does not tally is read again.
    """
    for _ in range(_STOCKTAKES):
        requests = await _all_requests(client)
        bookings.final_requests = {key: request for key, request in requests.items() if request["earliest_pickup"]}
        bookings.final_days = [await client.call("GET", "/v1/schedule")]
        day, last = date.fromisoformat(bookings.final_days[0]["date"]), max(one.wanted_at for one in bookings.asked)
        while (day := day + timedelta(1)) <= date.fromtimestamp(last) + timedelta(1):  # in whichever time zone
            bookings.final_days.append(await client.call("GET", f"/v1/schedule?date={day}"))
        if not any(misplaced(bookings)):
            break
        await asyncio.sleep(BATCH_INTERVAL_S)
    for request_id in bookings.final_requests:
        events = (await client.call("GET", f"/v1/requests/{request_id}/timeline"))["timeline"]
        bookings.final_timelines[request_id] = [event["what"] for event in events]


async def _take_stock(client: PatientClient, record: Record) -> None:
    """Record the service's final requests, order versions and batches."""
    record.final_requests = await _all_requests(client)
    orders = (await client.call("GET", "/v1/orders"))["orders"]
    record.final_versions = {order["vehicle_id"]: order["version"] for order in orders}
    record.batches = (await client.call("GET", "/v1/batches?count=2880"))["batches"][::-1]
