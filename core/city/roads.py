"""A city of junctions and one-way streets. Its places are junction numbers."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from core.arrays import Floats, Ints, Records
from core.city.base import NOWHERE
from core.city.streets import StreetIndex, Streets
from core.city.travel_table import travel_table
from core.city.zones import RoadZones
from core.geo import to_space

_SHORTEST_STREET_S = 0.01  # a street of no duration would let a path circle for ever
_AT_JUNCTION_M = 1.0
# Evidence against a street, in metres of GPS error.
_WRONG_WAY_M = 8.0
_OFF_ROUTE_M = 4.0


class Roads:
    pace = 0.0

    def __init__(self, lat: Floats, lon: Floats, streets: Streets, zone_labels: Sequence[str]) -> None:
        self.lat, self.lon = lat, lon
        self.streets = _fastest_only(streets)
        self._points = to_space(lat, lon)
        self._junctions = KDTree(self._points)
        ends = self.streets.source.astype(np.int32), self.streets.target.astype(np.int32)
        self.graph = csr_array((self.streets.time_s, ends), shape=(len(lat), len(lat)))
        self.inbound = self.graph.tocsc()
        self.table = travel_table(self.graph)
        part = connected_components(self.graph, connection="strong")[1]
        self.zones = RoadZones(zone_labels, self._points, part == np.bincount(part).argmax(), self.streets)
        # Each junction's streets out, with the last repeated to fill the row.
        first, count = self.graph.indptr[:-1, None], np.diff(self.graph.indptr)[:, None]
        self._exits: Ints = first + np.minimum(np.arange(count.max()), count - 1).astype(np.int64)

    def snap(self, lat: Floats, lon: Floats) -> tuple[Ints, Floats]:
        metres, junctions = self._junctions.query(to_space(lat, lon))
        return junctions, metres

    def coordinates(self, places: Ints) -> tuple[Floats, Floats]:
        return self.lat[places], self.lon[places]

    def travel_s(self, origins: Ints, destinations: Ints) -> Floats:
        return self.table[origins, destinations].astype(np.float64)

    def to_zones_s(self, places: Ints, zones: Ints) -> NDArray[np.float32]:
        return self._to_stations.take(places, axis=0).take(zones, axis=1)

    def leg_s(self, origin: int, destination: int) -> float:
        return self.table.item(origin, destination)

    def next_street(self, origins: Ints, destinations: Ints) -> Ints:
        """The first street of each fastest way. A way must exist."""
        exits = self._exits[origins]
        total_s = self.streets.time_s[exits] + self.table[self.streets.target[exits], destinations[:, None]]
        chosen: Ints = exits[np.arange(len(origins)), total_s.argmin(axis=1)]
        return chosen

    def locate(self, fixes: Records, targets: Ints, when: float) -> tuple[Ints, Floats, Floats]:
        places, times, off_m = self._match(fixes, targets, when)
        # Since its fix, a vehicle has driven on along its route.
        while len(driving := np.flatnonzero((times < when) & (targets != NOWHERE) & (places != targets))):
            stuck = np.isinf(self.table[places[driving], targets[driving]])
            times[driving[stuck]] = when
            driving = driving[~stuck]
            street = self.next_street(places[driving], targets[driving])
            places[driving] = self.streets.target[street]
            times[driving] += self.streets.time_s[street]
        return places, np.maximum(times, when), off_m

    def _match(self, fixes: Records, targets: Ints, when: float) -> tuple[Ints, Floats, Floats]:
        """The junction ahead of each fix and the time of arrival there."""
        points = to_space(fixes["lat"], fixes["lon"])
        near = self._street_index.near(points, points - to_space(fixes["last_lat"], fixes["last_lon"]))
        source, target = self.streets.source[near.street], self.streets.target[near.street]
        time_s = self.streets.time_s[near.street]
        moving = targets != NOWHERE
        on_route = time_s + self.table[target, targets[:, None]] <= self.table[source, targets[:, None]] + 0.01
        doubt = near.off_m + _WRONG_WAY_M * near.against + _OFF_ROUTE_M * (moving[:, None] & ~on_route)
        best = np.arange(len(fixes)), doubt.argmin(axis=1)
        since = np.where(moving, fixes["time"], when)
        junction_m, junction = self._junctions.query(points)
        there = junction_m <= _AT_JUNCTION_M
        places = np.where(there, junction, target[best])
        times = since + np.where(there, 0, (1 - near.covered[best]) * time_s[best])
        return places, times, np.minimum(near.off_m[best], junction_m)

    @cached_property
    def _to_stations(self) -> NDArray[np.float32]:
        """These columns of the table are read in every batch; side by side they fit the processor's cache."""
        return self.table.take(self.zones.stations, axis=1)

    @cached_property
    def _street_index(self) -> StreetIndex:
        return StreetIndex(self._points, self.streets)


def _fastest_only(streets: Streets) -> Streets:
    """Sorted by source, with the fastest of parallel streets and no loops."""
    order = np.lexsort((streets.time_s, streets.target, streets.source))
    source, target = streets.source[order], streets.target[order]
    first = np.r_[True, (source[1:] != source[:-1]) | (target[1:] != target[:-1])]
    kept = order[first & (source != target)]
    time_s = np.maximum(streets.time_s[kept], _SHORTEST_STREET_S)
    return Streets(streets.source[kept], streets.target[kept], streets.length_m[kept], time_s)
