"""The console with a large fleet, in Chromium without a GPU, and what it costs the API.

Vehicles stand on Manhattan's junctions and ping every 4 s. A third fetch a rider and a third carry one. No worker runs.
"""

import asyncio
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import httpx
import numpy as np
from playwright.async_api import Page, async_playwright

from bench.cases import CITY, table_head, table_row
from jitney.domain.model import Ping, Point, Request, Status, StopKind, Vehicle
from jitney.domain.settings.combined import Settings
from jitney.domain.world import Outcome
from jitney.files.city.network import read_network
from jitney.files.city.sketch import sketch_city
from jitney.store.embedded import embedded_store
from jitney.store.store import Store
from solvers.arrays import Floats

_FLEETS = 2000, 20_000
_WATCH_S, _PAN_S = 20.0, 5.0
_PING_EVERY_S = 4
# The page's own measures cover its script. Reading a pixel makes the browser finish painting the canvas as well.
_WATCH = """(seconds) => new Promise((resolve) => {
  const seen = { frame: [], refresh: [], turn: [] }, measure = performance.measure.bind(performance);
  const copy = new OffscreenCanvas(1, 1).getContext("2d", { willReadFrequently: true });
  performance.measure = (name, options) => {
    if (name === "frame") {
      copy.drawImage(document.querySelector(".leaflet-fleet-pane canvas"), 0, 0);
      copy.getImageData(0, 0, 1, 1);
    }
    const entry = measure(name, options);
    seen[name].push(entry.duration);
    return entry;
  };
  let last = performance.now();
  setInterval(() => seen.turn.push(-last + (last = performance.now()) - 20), 20);
  setTimeout(resolve, 1000 * seconds, seen);
}).finally(() => delete performance.measure)"""
_PAN = """async (seconds) => {
  const map = document.getElementById("map"), end = performance.now() + 1000 * seconds;
  const send = (type, x) => map.dispatchEvent(new MouseEvent(type, { bubbles: true, clientX: 800 + x, clientY: 400 }));
  let frames = 0;
  for (send("mousedown", 0); performance.now() < end; frames++) {
    send("mousemove", 110 + 100 * Math.sin(performance.now() / 300));
    await new Promise(requestAnimationFrame);
  }
  send("mouseup", 0);
  if (!document.querySelector(".leaflet-map-pane").style.transform.match(/\\(-?[1-9]/)) throw Error("it did not pan");
  return frames;
}"""


def report(out: Path) -> Iterator[str]:
    """Measure the console and the API for each size of fleet, and save a screenshot of each in `out`."""
    browser = "Frame", "Frames a second while panning", "Refresh", "Input delay, 99th percentile"
    pings = "Ping, 99th percentile: alone, watched", "Slowest: alone, watched"
    yield table_head("Vehicles", *browser, "Overview", "Gzipped", *pings)
    for size in _FLEETS:
        with (
            tempfile.TemporaryDirectory() as folder,
            embedded_store(Path(folder), "everysec") as store,
            _api(store.url) as (url, key),
        ):
            yield asyncio.run(_measure(size, store.url, url, key, out))


@contextmanager
def _api(redis_url: str) -> Iterator[tuple[str, str]]:
    """Run an API process on the store, and give its address and operator key."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port, key = probe.getsockname()[1], secrets.token_hex(16)
    command = sys.executable, "-m", "app.cli", "api", f"--port={port}", "--redis-url", redis_url, "--operator-key", key
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            yield f"http://127.0.0.1:{port}", key
        finally:
            process.terminate()


async def _measure(size: int, redis_url: str, url: str, key: str, out: Path) -> str:
    """Fill the store with `size` moving vehicles, watch them in the console, and return the table's row."""
    store, random = await Store.open(redis_url, Settings()), np.random.default_rng(0)
    network = read_network(CITY)[0]
    places = np.column_stack([network.lat, network.lon])[random.integers(len(network.lat), size=size)]
    await store.views.publish_city(sketch_city(Settings(city=CITY), None), "bench")
    await store.commit([_vehicle_with_rider(number, places) for number in range(size)])
    driving = asyncio.create_task(_drive(store, places, random))
    await asyncio.sleep(2 * _PING_EVERY_S)
    client = httpx.AsyncClient(base_url=f"{url}/v1", headers={"Authorization": f"Bearer {key}"}, trust_env=False)
    async with client, async_playwright() as playwright:
        alone = await _ping_times(client, places[0])
        overview = (await client.get("overview")).raise_for_status()
        chromium = await playwright.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-gpu"])
        page = await chromium.new_page(viewport={"width": 1440, "height": 900})
        await _open(page, f"{url}/console#token={key}", size)
        seen, watched = await asyncio.gather(page.evaluate(_WATCH, _WATCH_S), _ping_times(client, places[0]))
        panning = await page.evaluate(_PAN, _PAN_S)
        await page.screenshot(path=out / f"console-{size}.png")
        await chromium.close()
    driving.cancel()
    await store.close()
    return table_row(
        f"{size:,}",
        _ms(seen["frame"], 50),
        f"{panning / _PAN_S:.0f}",
        _ms(seen["refresh"], 50),
        _ms(seen["turn"], 99),
        f"{1000 * overview.elapsed.total_seconds():.0f} ms",
        f"{overview.num_bytes_downloaded / 1000:.0f} kB",
        f"{_ms(alone, 99)}, {_ms(watched, 99)}",
        f"{_ms(alone, 100)}, {_ms(watched, 100)}",
    )


def _vehicle_with_rider(number: int, places: Floats) -> Outcome:
    """The records of one vehicle and its rider. Vehicles are in turn idle, fetching a rider, and carrying one."""
    name, now = f"v{number}", time.time()
    status = (None, Status.ASSIGNED, Status.ONBOARD)[number % 3]
    if status is None:
        return Outcome({name: Vehicle(name, 4, revision=1)})
    ends = Point(*places[number - 1].tolist()), Point(*places[number // 2].tolist())
    ride = Request(f"r{number}", now, *ends, 1 + number % 4, status, revision=1, vehicle_id=name)
    ahead = [StopKind.DROPOFF] if status is Status.ONBOARD else [StopKind.PICKUP, StopKind.DROPOFF]
    stops = tuple(ride.stop(kind, now) for kind in ahead)
    return Outcome({name: Vehicle(name, 4, revision=1, stops=stops)}, {ride.id: ride})


async def _drive(store: Store, places: Floats, random: np.random.Generator) -> None:
    """Store pings for every vehicle, without end.

    They go in small lots, so that the timed pings do not wait for this process.
    """
    lots = np.array_split(np.arange(len(places)), 25 * _PING_EVERY_S)
    while True:
        for lot in lots:
            points = (places[lot] + random.normal(0, 2e-4, (len(lot), 2))).tolist()
            pings = [Ping(f"v{number}", lat, lon, time.time()) for number, (lat, lon) in zip(lot, points, strict=True)]
            await asyncio.gather(store.pings.record(pings), asyncio.sleep(_PING_EVERY_S / len(lots)))


async def _open(page: Page, address: str, size: int) -> None:
    """Open the console, and wait until it shows the whole fleet and has settled."""
    await page.goto(address)
    await page.get_by_role("button", name="Vehicles", exact=True).click()
    await page.get_by_role("option", name=f"All vehicles ({size:,})").wait_for(state="attached")
    await page.get_by_role("button", name="Rides", exact=True).click()
    await page.wait_for_timeout(3000)


async def _ping_times(client: httpx.AsyncClient, place: Floats) -> list[float]:
    """The milliseconds that the API takes to answer each of a series of pings.

    One is sent every 20 ms, whether or not the last has been answered: a stall then counts for as long as it lasts.
    """
    body, calls = {"lat": place[0], "lon": place[1]}, []
    for _ in range(int(50 * _WATCH_S)):
        calls.append(asyncio.create_task(client.post("vehicles/v0/pings", json=body)))
        await asyncio.sleep(0.02)
    return [1000 * answer.raise_for_status().elapsed.total_seconds() for answer in await asyncio.gather(*calls)]


def _ms(times: Any, percentile: float) -> str:
    """A percentile of times in milliseconds, as a table's cell."""
    return f"{np.percentile(times, percentile):.0f} ms"
