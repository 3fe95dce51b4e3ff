"""One API process's search for places. Its indexes are in its own memory, and follow the store."""

import asyncio
import logging
from contextlib import suppress

from jitney.domain.places import Gazetteer, Place
from jitney.geocoding.city_index import CityIndex
from jitney.geocoding.directory import Directory, OwnIndex
from jitney.store.connection import StoreUnavailableError
from jitney.store.places import Places, Versions

_REFRESH_EVERY_S = 10.0

_log = logging.getLogger(__name__)


class PlaceFinder:
    """Finds places without a worker or a city folder, so a search never waits for a batch."""

    def __init__(self, places: Places) -> None:
        self._places = places
        self._nothing_own = OwnIndex([])
        self._directory = Directory(self._nothing_own, CityIndex(Gazetteer()))
        self._versions = Versions(None, None)
        self._lock = asyncio.Lock()

    async def run(self) -> None:
        """Keep the indexes up to date, so that no caller has to wait while a large one is built."""
        while True:
            with suppress(StoreUnavailableError):
                await self._current(with_own=True)
            await asyncio.sleep(_REFRESH_EVERY_S)

    async def search(self, text: str, limit: int, with_own: bool) -> list[Place]:
        """Return the places that fit a text, best first."""
        directory = await self._current(with_own)
        return await asyncio.to_thread(directory.search, text, limit)

    async def nearest(self, lat: float, lon: float, with_own: bool) -> Place | None:
        """Return what a person would call a point, if anything is near."""
        return (await self._current(with_own)).nearest(lat, lon)

    async def _current(self, with_own: bool) -> Directory:
        """Return the directory, after building anew whichever half has changed in the store."""
        if await self._places.versions() != self._versions:
            async with self._lock:
                versions, (own, city) = await self._places.versions(), self._directory
                if versions.own != self._versions.own:
                    own = await asyncio.to_thread(OwnIndex, await self._places.own())
                if versions.gazetteer != self._versions.gazetteer:
                    city = await asyncio.to_thread(_index_of, await self._places.gazetteer())
                self._directory, self._versions = Directory(own, city), versions
        return self._directory if with_own else self._directory._replace(own=self._nothing_own)


def _index_of(packed: str | None) -> CityIndex:
    try:
        return CityIndex(Gazetteer.unpacked(packed) if packed else Gazetteer())
    except (ValueError, IndexError):
        _log.error("The city's places in the store cannot be read. Delete the key `gazetteer`; a worker renews it.")
        return CityIndex(Gazetteer())
