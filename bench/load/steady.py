"""Replayed load for minutes: the tenfold demand, quotes at the peak, and whether memory levels off."""

import asyncio
import time
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import msgspec
import numpy as np
import uvloop

from bench import servers
from bench.cases import CASES, CITY, table_head, table_row
from bench.grid import quick_grid
from jitney.files.settings import load_settings
from jitney.sim.client import Client
from jitney.sim.replay import Replay
from jitney.sim.scenario import Scenario, read_scenario

_QUOTE_EVERY_S = 0.1
_RETENTION_S = 30


class _Rig(NamedTuple):
    """A running service, the replay that loads it, and a client for measuring."""

    store: servers.RedisServer
    api: servers.Listener
    worker: servers.Server
    replay: Replay
    client: Client

    @property
    def processes(self) -> tuple[servers.Server, ...]:
        """The store, the API and the worker, in that order."""
        return self.store, self.api, self.worker


@asynccontextmanager
async def _under_load(
    scenario: Scenario, city: Path, shared: list[object], dispatch: list[object]
) -> AsyncIterator[_Rig]:
    """Run a service and replay the scenario against it.

    The flags in `shared` go to the API and the worker, and those in `dispatch` to the worker alone.
    """
    with TemporaryDirectory() as scratch, servers.RedisServer(Path(scratch) / "store") as store:
        folder = Path(scratch)
        api = servers.api(folder / "api.log", "--redis-url", store.url, *shared)
        worker = servers.worker(folder / "worker.log", "--redis-url", store.url, "--city", city, *shared, *dispatch)
        with api, worker:
            replay, client = Replay(scenario, Client(api.url, servers.KEY, [])), Client(api.url, servers.KEY, [])
            await replay.join_service()
            load = asyncio.create_task(replay.run())
            try:
                yield _Rig(store, api, worker, replay, client)
            finally:
                load.cancel()
                with suppress(asyncio.CancelledError):
                    await load
                await client.aclose()


def _scenario(name: str, minutes: float) -> Scenario:
    settings = load_settings({"city": CITY.resolve(), "duration": 60 * minutes})
    return read_scenario(settings, CASES[name].requests_file, CASES[name].fleet_file)


def tenfold(minutes: float) -> Iterator[str]:
    """Replay the tenfold demand, and give the service's throughput, batch times, CPU and memory."""

    async def run() -> dict[str, Any]:
        async with _under_load(_scenario("tenfold", minutes), CITY.resolve(), [], []) as rig:
            began, before = time.time(), [server.usage()[0] for server in rig.processes]
            await asyncio.sleep(60 * minutes + 1)
            cores = [
                (one.usage()[0] - since) / (time.time() - began)
                for one, since in zip(rig.processes, before, strict=True)
            ]
            batches = (await rig.client.call("GET", "/v1/batches?count=1000"))["batches"]
            batches = [batch for batch in batches if batch["open_requests"]]
            counts = rig.store.client.hgetall("jitney:{default}:counters")
            waiting = rig.store.client.llen("jitney:{default}:backlog")
            times_s = {part: [batch[f"{part}_s"] for batch in batches] for part in ("read", "solve", "commit")}
            late, fell_back = (sum(batch[key] for batch in batches) for key in ("late", "fell_back"))
            return {
                "Requests sent / accepted": f"{rig.replay.asked:,} / {int(counts['requests']):,}",
                "Pings kept a second": f"{int(counts['pings']) / (time.time() - began):,.0f}",
                "Orders": f"{int(counts['orders']):,}",
                "Entries recorded / waiting": f"{int(counts.get('recorded', 0)):,} / {waiting:,}",
                "Failed calls": f"{len(rig.replay.log.errors)} {rig.replay.log.errors[-1:] or ''}",
                "Batches / late / fell back": f"{len(batches)} / {late} / {fell_back}",
                **{
                    f"{part.capitalize()} s, median / slowest": f"{np.median(times):.2f} / {max(times):.2f}"
                    for part, times in times_s.items()
                },
                "Cores used by Redis / API / worker": " / ".join(f"{share:.2f}" for share in cores),
                "MB of Redis / API / worker": " / ".join(f"{server.usage()[1]:.0f}" for server in rig.processes),
            }

    yield table_head("", f"{minutes:g} minutes")
    yield from (table_row(*row) for row in uvloop.run(run()).items())


def quotes(minutes: float) -> Iterator[str]:
    """Time quotes under the peak's load, from the first batch on, and during batches too."""

    async def run() -> list[float]:
        scenario, times_ms = _scenario("peak-2000x4", minutes), []
        async with _under_load(scenario, CITY.resolve(), [], []) as rig:
            await asyncio.sleep(35)
            for request in scenario.requests[: int((60 * minutes - 35) / _QUOTE_EVERY_S)]:
                started, trip = time.perf_counter(), {"pickup": request.pickup, "dropoff": request.dropoff}
                await rig.client.call("POST", "/v1/quotes", msgspec.to_builtins(trip))
                times_ms.append(1000 * (time.perf_counter() - started))
                await asyncio.sleep(_QUOTE_EVERY_S - times_ms[-1] / 1000)
        return times_ms

    times_ms = uvloop.run(run())
    yield table_head("Quotes", "Median ms", "99th percentile ms", "Slowest ms")
    yield table_row(f"{len(times_ms):,}", *(f"{figure:.0f}" for figure in np.quantile(times_ms, (0.5, 0.99, 1))))


def memory(minutes: int) -> Iterator[str]:
    """Give the memory of the store, the API and the worker after each minute of steady load.

    Rides take seconds and are kept for half a minute, so minutes stand for days.
    """

    async def run(city: Path) -> list[str]:
        scenario, rows = quick_grid(city, 150, 15, 60 * minutes + 30, seed=0), []
        shared: list[object] = ["--retention", _RETENTION_S, "--stream-length", 2000]
        async with _under_load(scenario, city, shared, ["--batch-interval", 1, "--reassign-lock", 5]) as rig:
            for minute in range(1, minutes + 1):
                await asyncio.sleep(60)
                sizes_mb = (
                    rig.store.client.info("memory")["used_memory"] / 1e6,
                    rig.api.usage()[1],
                    rig.worker.usage()[1],
                )
                rows.append(
                    table_row(
                        minute, f"{rig.replay.asked:,}", rig.store.client.dbsize(), *(f"{mb:.1f}" for mb in sizes_mb)
                    )
                )
        return rows

    yield table_head("Minute", "Requests so far", "Keys", "Store MB", "API MB", "Worker MB")
    with TemporaryDirectory() as city:
        yield from uvloop.run(run(Path(city)))
