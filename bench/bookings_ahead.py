"""What 30,000 bookings for the coming months add to a batch, and to each call that the console makes.

Areas on one store have the same vehicles and present riders, and differ in their bookings. They are timed in turns.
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
from bench.servers import KEY, api
from jitney.domain.model import AlertKind, Ping, Point, Request, RiderAlert, TimelineEvent
from jitney.domain.settings.combined import Settings
from jitney.domain.transitions import fleet, riders
from jitney.domain.world import Outcome, World
from jitney.files.city.folder import open_city
from jitney.store.embedded import embedded_store
from jitney.store.store import Store
from workers.assignment import Assignment

_BOOKINGS, _VEHICLES, _RIDERS = 30_000, 100, 100
_AREAS = {"none": (0, False), "booked": (_BOOKINGS, False), "alerted": (_BOOKINGS, True)}  # bookings, under alert
_ROUNDS = 31  # the first warms up, and does not count
_SHARED_S = 0.6  # callers share an overview for a little less
_CALLS = {
    "Overview": "/v1/overview",
    "Alerts": "/v1/alerts?limit=100",
    "Open requests": "/v1/requests?limit=50&status=pending&status=assigned&status=onboard",
    "Completed requests": "/v1/requests?limit=50&status=completed",
    "Vehicles": "/v1/vehicles",
    "Hubs": "/v1/hubs",
    "Figures": "/v1/figures",
    "Metrics": "/metrics",
    "Search for a part of an id": "/v1/requests?limit=50&q=0123abcd",
}


def report() -> Iterator[str]:
    """Give the median time of a batch and of each call with no bookings, and its ratio with them."""
    with tempfile.TemporaryDirectory() as folder, embedded_store(Path(folder)) as server:
        times, bytes_each = asyncio.run(_measure(server.url, Path(folder)))
    yield table_head("", "No bookings", f"{_BOOKINGS:,} bookings", "The same, each under an alert")
    for name in "Batch", *_CALLS:
        base, *others = (statistics.median(times[area, name][1:]) for area in _AREAS)
        yield table_row(name, f"{1000 * base:.1f} ms", *(f"{1000 * one:.1f} ms, {one / base:.2f}x" for one in others))
    yield table_row("Memory for a booking", "", *(f"{size / 1000:.1f} kB" for size in bytes_each))


async def _measure(url: str, folder: Path) -> tuple[dict[tuple[str, str], list[float]], list[float]]:
    """Return the seconds of each timing by area and name, and the bytes of a booking in each area that has them."""
    times, bytes_each, areas = defaultdict(list), [], {}
    async with AsyncExitStack() as stack:
        for area, (count, is_alerted) in _AREAS.items():
            settings = Settings(area=area, rebalance="none", stale_after=3600)
            store = await Store.open(url, settings)
            stack.push_async_callback(store.close)
            await _add_present(store)
            if count:
                before = _lasting_bytes(url, area)
                await asyncio.gather(*(_add_bookings(store, count // 100, is_alerted) for _ in range(100)))
                bytes_each.append((_lasting_bytes(url, area) - before) / count)
            listener = stack.enter_context(api(folder / f"{area}.log", "--redis-url", url, "--area", area))
            client = httpx.Client(base_url=listener.url, headers={"Authorization": f"Bearer {KEY}"}, trust_env=False)
            batch = Assignment(store, open_city(settings), settings)
            areas[area] = store.lease("assign"), batch, stack.enter_context(client)
        for turn in range(_ROUNDS):
            order = [*areas, *areas][turn % len(areas) :][: len(areas)]  # each is first equally often
            for area in order:
                lease, batch, _ = areas[area]
                await lease.hold(600)
                began = time.perf_counter()
                await batch(lease.fence, math.inf)
                times[area, "Batch"].append(time.perf_counter() - began)
            for (name, path), area in product(_CALLS.items(), order):
                _, _, client = areas[area]
                times[area, name].append(client.get(path).raise_for_status().elapsed.total_seconds())
            await asyncio.sleep(_SHARED_S)
    return times, bytes_each


async def _add_present(store: Store) -> None:
    """Add vehicles along a street, and riders who want to go now."""
    now, places = time.time(), [Point(50 + number / 2000, 8) for number in range(_VEHICLES)]
    await store.commit([fleet.register(World(), f"v{number}", 4, None, now) for number in range(_VEHICLES)])
    await store.pings.record([Ping(f"v{number}", place.lat, place.lon, now) for number, place in enumerate(places)])
    rides = (Request(f"r{number}", now, places[number], places[number - 7]) for number in range(_RIDERS))
    await store.commit([riders.book(ride) for ride in rides])


async def _add_bookings(store: Store, count: int, is_alerted: bool) -> None:
    for number in range(count):
        await store.book(_booking(30 + 90 * number / count, is_alerted), None, "")


def _booking(days: float, is_alerted: bool) -> Outcome:
    """A booking as the scheduler leaves it: confirmed, or else under an alert."""
    now = time.time()
    wanted, alert = now + 86400 * days, RiderAlert(AlertKind.NO_VEHICLE, now, "No vehicle is rostered for this time.")
    request = Request(
        f"r_{secrets.token_hex(10)}",
        now,
        Point(50.012345, 8.012345),
        Point(50.054321, 8.054321),
        token_hash=secrets.token_hex(32),
        direct_s=612.345,
        earliest_pickup=wanted,
        ready_at=wanted,
        confirmed_at=None if is_alerted else now,
        pickup_by=None if is_alerted else wanted + 600,
        alerts=(alert,) if is_alerted else (),
        timeline=(TimelineEvent(now, "alert" if is_alerted else "confirmed"),),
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
