"""How fast synthetic rides are recorded, and what a month of them costs to export, to search and to report on."""

import asyncio
import random
import time
from collections.abc import Iterator
from datetime import UTC
from pathlib import Path
from tempfile import TemporaryDirectory

import httpx

from bench import servers
from bench.cases import table_head, table_row
from jitney.domain.details import Details, Rider
from jitney.domain.model import Point, Request, Status, TimelineEvent
from jitney.domain.recording import RideEntry
from jitney.domain.settings.combined import Settings
from jitney.records import writing
from jitney.records.database import Database
from jitney.store.store import Store

_MONTH_S, _LOT, _VEHICLES, _RIDERS = 30 * 86400, 500, 1000, 50_000
_HEAD = "Database", "Rides", "Recorded a second", "Export s", "API MB after a tenth / all", "Report s", "Search page s"


def report(count: int) -> Iterator[str]:
    """Fill each kind of database with `count` rides, and read them back through an API process."""
    yield table_head(*_HEAD)
    with TemporaryDirectory() as scratch, servers.PostgresServer() as postgres:
        for name, url in ("SQLite", f"sqlite:///{scratch}/records.sqlite"), ("PostgreSQL", postgres.url):
            with servers.RedisServer(Path(scratch) / name) as store:
                yield table_row(name, *_measure(Path(scratch), store.url, url, count))


def _measure(folder: Path, store_url: str, url: str, count: int) -> tuple[str, ...]:
    settings, start = Settings.model_validate({"records_url": url}), time.time() - _MONTH_S
    database = Database.of(settings, settings.area)
    assert database is not None
    asyncio.run(_name_the_database(store_url, settings, database.prepare()))
    chance, writing_s = random.Random(0), 0.0
    for first in range(0, count, _LOT):
        numbers = range(first, min(first + _LOT, count))
        lot = [RideEntry(start, _ride(chance, start + _MONTH_S * number / count)) for number in numbers]
        began = time.perf_counter()
        writing.record(database, lot, UTC, "salt")
        writing_s += time.perf_counter() - began
    database.close()
    with servers.api(folder / "api.log", "--redis-url", store_url, "--records-url", url) as api:
        headers = {"Authorization": f"Bearer {servers.KEY}"}
        with httpx.Client(base_url=api.url, headers=headers, timeout=600, trust_env=False) as client:
            began, rows, sizes_mb = time.perf_counter(), -1, list[float]()
            with client.stream("GET", "/v1/rides.csv") as export:
                for rows, _ in enumerate(export.raise_for_status().iter_lines()):
                    if rows % max(count // 100, 1) == 0:
                        sizes_mb.append(api.usage()[1])
            export_s = time.perf_counter() - began
            figures = client.get("/v1/reports/service?from=2000-01-01").raise_for_status()
            search = client.get("/v1/requests?q=nobody").raise_for_status()
    if not rows == figures.json()["trips"] == count:
        raise RuntimeError(f"{count} rides gave {rows} rows and {figures.json()['trips']} trips")
    memory = f"{max(sizes_mb[:11]):.0f} / {max(sizes_mb):.0f}"
    seconds = (f"{answer.elapsed.total_seconds():.2f}" for answer in (figures, search))
    return f"{count:,}", f"{count / writing_s:,.0f}", f"{export_s:.0f}", memory, *seconds


async def _name_the_database(store_url: str, settings: Settings, identity: str) -> None:
    """Do as a worker would, so that the API reads these records."""
    store = await Store.open(store_url, settings)
    lease = store.lease("record")
    await lease.hold(60)
    await store.backlog.use_database(identity, lease.fence)
    await store.close()


def _ride(chance: random.Random, end: float) -> Request:
    rider, vehicle_id = chance.randrange(_RIDERS), f"v{chance.randrange(_VEHICLES)}"
    pickup, dropoff = (Point(40 + chance.random(), -74 + chance.random()) for _ in range(2))
    steps = (800, "assigned"), (600, "vehicle_arrived"), (590, "picked_up"), (0, "dropped_off")
    return Request(
        *(f"r_{chance.getrandbits(80):020x}", end - 820, pickup, dropoff),
        status=Status.COMPLETED,
        revision=6,
        direct_s=500.0,
        vehicle_id=vehicle_id,
        pickup_eta=end - 590,
        dropoff_eta=end,
        finished_at=end,
        timeline=tuple(TimelineEvent(end - before_s, what, vehicle_id) for before_s, what in steps),
        details=Details(Rider(f"Rider {rider}", f"555 {rider:05d}"), pickup_label=f"{rider} Mill Street"),
    )
