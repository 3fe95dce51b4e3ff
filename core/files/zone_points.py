"""Points for trips of which only the zones are known."""

import numpy as np

from core.arrays import Floats, Ints
from core.city.roads import Roads


class ZonePoints:
    """Draws junctions of a zone, all alike. A trip's draw depends on the seed and on its place in the file alone."""

    def __init__(self, roads: Roads, seed: int) -> None:
        self._roads, self._seed = roads, seed
        zones = roads.zones.of(np.arange(len(roads.lat)))
        self._junctions, self._counts = np.argsort(zones, kind="stable"), np.bincount(zones)
        self._firsts = np.cumsum(self._counts) - self._counts

    def number(self, field: str, zone_id: str) -> int:
        for spelling in zone_id, zone_id.removesuffix(".0"):
            if (number := self._roads.zones.number(spelling)) is not None:
                return number
        example = self._roads.zones.ids[0]
        raise ValueError(f"{field} is {zone_id!r}, not a zone of the city, whose zones have ids like {example}")

    def draw(
        self, zones: Ints, ordinals: Ints, end: int, apart_from: tuple[Floats, Floats] | None
    ) -> tuple[Floats, Floats]:
        """For rows in rising order. `end` is 0 for pickups and 1 for drop-offs."""
        generator = np.random.PCG64([self._seed, end]).advance(int(ordinals[0]))
        shares = np.random.Generator(generator).random(ordinals[-1] - ordinals[0] + 1)[ordinals - ordinals[0]]
        ranks = (shares * self._counts[zones]).astype(np.int64)
        if apart_from is not None:
            lat, lon = self._points(zones, ranks)
            ranks += (lat == apart_from[0]) & (lon == apart_from[1])
        return self._points(zones, ranks)

    def _points(self, zones: Ints, ranks: Ints) -> tuple[Floats, Floats]:
        return self._roads.coordinates(self._junctions[self._firsts[zones] + ranks % self._counts[zones]])
