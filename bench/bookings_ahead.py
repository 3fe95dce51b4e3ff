"""What 30,000 bookings for the coming months add to a batch, and to each call that the console makes.

Areas on one store have the same vehicles and present riders, and differ in their bookings. Each has a worker,
whose scheduler first decides on those. They are then timed in turns.
"""

import asyncio
import math
import secrets
import statistics
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import AsyncExitStack
from itertools import product
from pathlib import Path

import httpx
import redis

from bench.cases import table_head, table_row
from bench.servers import KEY, api, worker
from jitney.domain.model import Ping, Point, Request
from jitney.domain.settings.combined import Settings
from jitney.domain.transitions import fleet, riders
from jitney.domain.world import Outcome, World
from jitney.files.city.folder import open_city
from jitney.store.embedded import embedded_store
from jitney.store.store import Store
from workers.assignment import Assignment

_VEHICLES, _RIDERS, _AT_ONCE = 100, 100, 100
_PLACES = [Point(50 + number / 2000, 8) for number in range(_VEHICLES)]
_PATIENCE_S, _LOOK_EVERY_S = 1800, 2  # for the scheduler
_STALE_S = 7200  # longer than the whole part takes
_AREAS = "none", "booked", "alerted"
_ROUNDS = 31  # the first warms up, and does not count
_SHARED_S = 0.6  # callers share an overview for a little less
_CALLS = {
    "Overview": "/v1/overview",
    "Alerts": "/v1/alerts?limit=100",
    "Open requests": "/v1/requests?limit=50&status=pending&status=assigned&status=onboard",
    "Completed requests": "/v1/requests?limit=50&status=completed",
    "Today's rides": "/v1/day",
    "Today's figures": "/v1/day/figures",
    "Today's schedule": "/v1/schedule/board",
    "Vehicles": "/v1/vehicles",
    "Hubs": "/v1/hubs",
    "Figures": "/v1/figures",
    "Metrics": "/metrics",
    "Search for a part of an id": "/v1/requests?limit=50&q=0123abcd",
}


def report(count: int) -> Iterator[str]:
    """Give the median time of a batch and of each call with no bookings, and its ratio with `count` of them."""
    with tempfile.TemporaryDirectory() as folder, embedded_store(Path(folder)) as server:
        times, costs = asyncio.run(_measure(server.url, Path(folder), count))
    yield table_head("", "No bookings", f"{count:,} bookings", "The same, each under an alert")
    for name in "Batch", *_CALLS:
        base, *others = (statistics.median(times[area, name][1:]) for area in _AREAS)
        yield table_row(name, f"{1000 * base:.1f} ms", *(f"{1000 * one:.1f} ms, {one / base:.2f}x" for one in others))
    for name, cells in costs.items():
        yield table_row(name, *(cells.get(area, "") for area in _AREAS))


async def _measure(
    url: str, folder: Path, count: int
) -> tuple[dict[tuple[str, str], list[float]], dict[str, dict[str, str]]]:
    """Return the seconds of each timing by area and name, and the other costs by name and area."""
    times, areas, stores, workers = defaultdict(list), {}, {}, {}
    costs: dict[str, dict[str, str]] = defaultdict(dict)
    async with AsyncExitStack() as stack:
        for area in _AREAS:
            settings = Settings(area=area, rebalance="none", stale_after=_STALE_S)
            store = stores[area] = await Store.open(url, settings)
            stack.push_async_callback(store.close)
            await _add_fleet(store)
            before, lease = _lasting_bytes(url, area), store.lease("assign")
            await lease.hold(_STALE_S)  # so the worker leaves the batches to be timed here
            if area != "none":
                await _add_bookings(store, count, area == "alerted")
            shared = "--redis-url", url, "--area", area
            flags = *shared, "--rebalance", "none", "--stale-after", _STALE_S
            workers[area] = stack.enter_context(worker(folder / f"{area}-worker.log", *flags))
            if area != "none":
                costs["Until the scheduler has decided all"][area] = f"{await _await_decisions(store, count):.0f} s"
                costs["Memory for a booking"][area] = f"{(_lasting_bytes(url, area) - before) / count / 1000:.1f} kB"
            listener = stack.enter_context(api(folder / f"{area}.log", *shared))
            client = httpx.Client(base_url=listener.url, headers={"Authorization": f"Bearer {KEY}"}, trust_env=False)
            areas[area] = lease, Assignment(store, open_city(settings), settings), stack.enter_context(client)
        for store in stores.values():
            await _add_riders(store)
        since, cpu_before_s = time.monotonic(), {area: process.usage()[0] for area, process in workers.items()}
        for turn in range(_ROUNDS):
            order = [*areas, *areas][turn % len(areas) :][: len(areas)]  # each is first equally often
            for area in order:
                lease, batch, _ = areas[area]
                await lease.hold(_STALE_S)
                began = time.perf_counter()
                await batch(lease.fence, math.inf)
                times[area, "Batch"].append(time.perf_counter() - began)
            for (name, path), area in product(_CALLS.items(), order):
                _, _, client = areas[area]
                times[area, name].append(client.get(path).raise_for_status().elapsed.total_seconds())
            await asyncio.sleep(_SHARED_S)
        for area, process in workers.items():
            cpu_s, megabytes = process.usage()
            share = (cpu_s - cpu_before_s[area]) / (time.monotonic() - since)
            costs["The worker meanwhile, without batches"][area] = f"{share:.0%} of a core, {megabytes:.0f} MB"
    return times, costs


async def _await_decisions(store: Store, count: int) -> float:
    """Wait until each booking is in a run or under an alert, and return how long that took."""
    began = time.monotonic()
    while time.monotonic() < began + _PATIENCE_S:
        planned = {stop.request_id for stops in (await store.bookings.all_runs()).values() for stop in stops}
        if (decided := len(planned) + (await store.bookings.counts()).under_alert) >= count:
            return time.monotonic() - began
        await asyncio.sleep(_LOOK_EVERY_S)
    raise TimeoutError(f"In {_PATIENCE_S} s the scheduler has decided {decided:,} of {count:,} bookings.")


async def _add_fleet(store: Store) -> None:
    """Add vehicles along a street."""
    now = time.time()
    await store.commit([fleet.register(World(), f"v{number}", 4, None, now) for number in range(_VEHICLES)])
    await store.pings.record([Ping(f"v{number}", place.lat, place.lon, now) for number, place in enumerate(_PLACES)])


async def _add_riders(store: Store) -> None:
    """Add riders who want to go now."""
    rides = (Request(f"r{number}", time.time(), _PLACES[number], _PLACES[number - 7]) for number in range(_RIDERS))
    await store.commit([riders.book(ride) for ride in rides])


async def _add_bookings(store: Store, count: int, is_hopeless: bool) -> None:
    """Book rides evenly over 90 days, a month from now."""
    for first in range(0, count, _AT_ONCE):
        days = (30 + 90 * number / count for number in range(first, min(first + _AT_ONCE, count)))
        await asyncio.gather(*(store.book(_booking(one, is_hopeless), None, "") for one in days))


def _booking(days: float, is_hopeless: bool) -> Outcome:
    """A booking that has been admitted. A hopeless one needs a wheelchair place, which no vehicle has any more."""
    now = time.time()
    wanted = now + 86400 * days
    request = Request(
        f"r_{secrets.token_hex(10)}",
        now,
        Point(50.012345, 8.012345),
        Point(50.054321, 8.054321),
        wheelchairs=int(is_hopeless),
        token_hash=secrets.token_hex(32),
        direct_s=612.345,
        earliest_pickup=wanted,
        ready_at=wanted,
    )
    return riders.book(request)


def _lasting_bytes(url: str, area: str) -> int:
    """The memory of an area, without its streams and receipts, which do not grow with its bookings."""
    with redis.Redis.from_url(url, decode_responses=True) as client:
        pipe = client.pipeline(transaction=False)
        for key in client.scan_iter(f"jitney:{{{area}}}:*", 5000):
            if not key.endswith(("-updates", ":orders")) and ":receipt:" not in key:
                pipe.memory_usage(key, 0)
        return sum(size or 0 for size in pipe.execute())
