"""One API process's search for places. Its indexes are in its own memory, and follow the store."""

import asyncio
import logging
import math
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING

from jitney.domain.places import Gazetteer, Place, one_line
from jitney.domain.settings.service import ApiSettings
from jitney.geocoding.city_index import ROADSIDE_M, CityIndex
from jitney.geocoding.directory import Directory, OwnIndex
from jitney.geocoding.nearby import METRES_PER_DEGREE
from jitney.geocoding.servers import Call, Dialect, Nominatim, Photon
from jitney.geocoding.words import words_of
from jitney.store.connection import StoreUnavailableError
from jitney.store.places import Places, Versions

if TYPE_CHECKING:
    from jitney.geocoding.remote import Geocoder

_REFRESH_EVERY_S = 10.0
# How long a geocoding server is waited for: when there is an answer without it, and when there is none.
_BRIEF_WAIT_S, _LONG_WAIT_S = 0.2, 1.5
_SHORTEST_FOR_SERVER = 3  # letters and digits

_log = logging.getLogger(__name__)


class PlaceFinder:
    """Finds places without a worker or a city folder, so a search never waits for a batch."""

    def __init__(self, places: Places, settings: ApiSettings) -> None:
        self._places = places
        servers = (Photon(), settings.photon_url), (Nominatim(), settings.nominatim_url)
        self._geocoders = [_geocoder(dialect, url.get_secret_value()) for dialect, url in servers if url]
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
        """Return the places that fit a text, best first. Those of geocoding servers fill what room is left."""
        directory = await self._current(with_own)
        found = await asyncio.to_thread(directory.search, text, limit)
        if self._geocoders and len(found) < limit and len("".join(words_of(text))) >= _SHORTEST_FOR_SERVER:
            bounds, patience_s = directory.city.bounds, _BRIEF_WAIT_S if found else _LONG_WAIT_S
            for place in await self._ask(lambda dialect: dialect.search(one_line(text), bounds), patience_s):
                if not any(_is_same(place, known) for known in found):
                    found.append(place)
        return found[:limit]

    async def nearest(self, lat: float, lon: float, with_own: bool) -> Place | None:
        """Return what a person would call a point, if anything is near."""
        if place := (await self._current(with_own)).nearest(lat, lon):
            return place
        named = await self._ask(lambda dialect: dialect.reverse(lat, lon), _LONG_WAIT_S)
        # Nominatim names the closest thing however far it is, and a rider must not be moved there.
        return next((place for place in named if _metres(place, lat, lon) <= ROADSIDE_M), None)

    async def close(self) -> None:
        """Close the connections to the geocoding servers."""
        for geocoder in self._geocoders:
            await geocoder.close()

    async def _ask(self, call_for: Callable[[Dialect], Call], patience_s: float) -> list[Place]:
        """Return what the geocoding servers find within this time."""
        number_first = self._directory.city.number_first
        asked = (geocoder.ask(call_for(geocoder.dialect), number_first, patience_s) for geocoder in self._geocoders)
        return [place for places in await asyncio.gather(*asked) for place in places]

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


def _geocoder(dialect: Dialect, url: str) -> "Geocoder":
    from jitney.geocoding.remote import Geocoder  # its HTTP client is slow to load, and most services need none

    return Geocoder(dialect, url)


def _is_same(place: Place, known: Place) -> bool:
    """Return whether a server's place is one that is in the answer already, perhaps under a longer label."""
    names = [words_of(one.label.partition(",")[0]) for one in (place, known)]
    is_namesake = sorted(names[0]) == sorted(names[1])
    return place.label == known.label or (is_namesake and _metres(place, known.lat, known.lon) <= ROADSIDE_M)


def _metres(place: Place, lat: float, lon: float) -> float:
    return METRES_PER_DEGREE * math.hypot(place.lat - lat, (place.lon - lon) * math.cos(math.radians(lat)))


def _index_of(packed: str | None) -> CityIndex:
    try:
        return CityIndex(Gazetteer.unpacked(packed) if packed else Gazetteer())
    except (ValueError, IndexError):
        _log.error("The city's places in the store cannot be read. Delete the key `gazetteer`; a worker renews it.")
        return CityIndex(Gazetteer())
