"""What a worker does for the web pages: it keeps the city in the store, samples the counters and traces routes."""

import asyncio
import logging
import time
from collections.abc import Callable
from datetime import tzinfo
from functools import cache

from jitney.dispatch.ways import legs_of
from jitney.domain.city_map import CityMap, Journey
from jitney.domain.figures import SAMPLE_EVERY_S, sample_of
from jitney.domain.places import Bounds
from jitney.domain.settings.city import CitySettings
from jitney.files.city.gazetteer import compile_gazetteer
from jitney.files.city.naming import places_of, tell_if_without_places, writes_number_first
from jitney.files.city.sketch import sketch_city, sketch_digest
from jitney.files.polylines import encode
from jitney.store.connection import StoreUnavailableError
from jitney.store.leases import Lease
from jitney.store.store import Store
from solvers.roads.base import City
from solvers.roads.roads import Roads
from workers.loop import pause

_STANDBY_POLL_S = 0.1

_log = logging.getLogger(__name__)


class CityPublisher:
    """Keeps the city's map and places in the store. A restart that finds them there does not read them again."""

    def __init__(self, settings: CitySettings, timezone: tzinfo | None, bounds: Bounds | None = None) -> None:
        self._digest = sketch_digest(settings, timezone)
        self._made = cache(lambda: _map_and_gazetteer(settings, timezone, bounds))
        if settings.city is not None:
            tell_if_without_places(settings.city)

    async def publish(self, store: Store) -> None:
        """Put the map and the places in the store, unless the same ones are there."""
        if await store.views.city_digest() != self._digest:
            await store.views.publish_city((await asyncio.to_thread(self._made))[0], self._digest)
        if (await store.places.versions()).gazetteer != self._digest:
            await store.places.publish((await asyncio.to_thread(self._made))[1], self._digest)


def bounds_of(city: City) -> Bounds | None:
    """The box around a city's junctions. The open plane has none."""
    if not isinstance(city, Roads):
        return None
    return float(city.lon.min()), float(city.lat.min()), float(city.lon.max()), float(city.lat.max())


def _map_and_gazetteer(settings: CitySettings, timezone: tzinfo | None, bounds: Bounds | None) -> tuple[CityMap, str]:
    """The city's map, and its packed gazetteer."""
    places = places_of(settings.city) if settings.city else []
    gazetteer = compile_gazetteer(places, settings.city is None or writes_number_first(settings.city), bounds)
    return sketch_city(settings, timezone, places=places), gazetteer.packed()


async def keep_sampling(store: Store, city: CityPublisher, lease: Lease, stop: asyncio.Event) -> None:
    """Sample the counters while this worker leads the assignment, and restore the map if the store has lost it."""
    while not stop.is_set():
        if not lease.is_held:
            await pause(stop, _STANDBY_POLL_S)
            continue
        try:
            counters = await store.batches.counters()
            reports = await store.batches.latest(1)
            sample = sample_of(time.time(), counters, reports[0] if reports else None)
            await store.views.add_sample(sample, lease.fence)
            await city.publish(store)
        except StoreUnavailableError as error:
            _log.debug("A sample of the counters is lost: %s", error)
        except Exception:
            _log.exception("Sampling the counters or drawing the city failed.")
        await pause(stop, SAMPLE_EVERY_S)


async def answer_routes(store: Store, city: City, hour_at: Callable[[float], int], stop: asyncio.Event) -> None:
    """Trace vehicles' routes along the streets for the web maps, until `stop` is set."""

    def trace(journey: Journey) -> list[str]:
        return encode(legs_of(city.timed(hour_at(time.time())), journey)) if isinstance(city, Roads) else []

    await store.views.routes.serve(lambda journey: asyncio.to_thread(trace, journey), stop)
