"""Which of the service's areas and stops a point lies in, or at."""

import math

import numpy as np
from numpy.typing import NDArray

from jitney.domain.geo import lat_lon
from jitney.domain.model import Point
from jitney.domain.rules.model import NamedStop, Polygon, ServiceRules

AT_A_STOP_M = 100.0  # an address that is looked up seldom falls on the stop's own sign
_MOST_POINTS_KEPT = 20_000
_DEGREE_M = 111_195.0


def metres_between(one: Point, other: Point) -> float:
    """The straight line between two points of one region."""
    east = (one.lon - other.lon) * math.cos(math.radians(one.lat))
    return _DEGREE_M * math.hypot(one.lat - other.lat, east)


class _Shape:
    """A polygon as its edges. By the even-odd rule, its holes are outside it."""

    def __init__(self, polygon: Polygon) -> None:
        rings = polygon.outline, *polygon.holes
        lat, lon = lat_lon(corner for ring in rings for corner in ring)
        next_lat, next_lon = lat_lon(corner for ring in rings for corner in (*ring[1:], ring[0]))
        self._box = float(lat.min()), float(lat.max()), float(lon.min()), float(lon.max())
        sloped = lat != next_lat
        self._lat, self._lon, self._next_lat = lat[sloped], lon[sloped], next_lat[sloped]
        self._slope = (next_lon - lon)[sloped] / (next_lat - lat)[sloped]

    def holds(self, point: Point) -> bool:
        south, north, west, east = self._box
        if not (south <= point.lat <= north and west <= point.lon <= east):
            return False
        level = np.flatnonzero((self._lat > point.lat) != (self._next_lat > point.lat))
        crossings = self._lon[level] + self._slope[level] * (point.lat - self._lat[level])
        return bool(np.count_nonzero(crossings > point.lon) % 2)


class Ends:
    """The areas and the stops that some trip begins or ends in."""

    def __init__(self, rules: ServiceRules) -> None:
        used = {end for one in rules.services for trip in one.trips for end in (trip.origin, trip.destination)}
        areas = [area for area in rules.areas if area.id in used]
        groups = [group for group in rules.stop_groups if group.id in used]
        self.names = {area.id: area.name for area in areas} | {group.id: group.name for group in groups}
        self.has_areas = bool(areas)
        self.stops = [stop for group in groups for stop in group.stops]
        self._shapes = [(area.id, _Shape(polygon)) for area in areas for polygon in area.polygons]
        self._group_ids = [group.id for group in groups for _ in group.stops]
        self._lat, self._lon = lat_lon(Point(stop.lat, stop.lon) for stop in self.stops)
        self._known: dict[Point, frozenset[str]] = {}  # a standing order asks about the same points for every day

    def at(self, point: Point) -> frozenset[str]:
        """The ids of the areas that hold a point, and of the groups that have a stop there."""
        if (known := self._known.get(point)) is not None:
            return known
        found = {area_id for area_id, shape in self._shapes if shape.holds(point)}
        if self.stops:
            found.update(self._group_ids[row] for row in np.flatnonzero(self._metres(point) <= AT_A_STOP_M))
        if len(self._known) >= _MOST_POINTS_KEPT:
            self._known = {}
        known = self._known[point] = frozenset(found)
        return known

    def nearest_stop(self, point: Point) -> tuple[NamedStop, float]:
        """The nearest stop, of which there must be one, and the metres to it."""
        metres = self._metres(point)
        return self.stops[int(metres.argmin())], float(metres.min())

    def _metres(self, point: Point) -> NDArray[np.float64]:
        east = (self._lon - point.lon) * math.cos(math.radians(point.lat))
        metres: NDArray[np.float64] = _DEGREE_M * np.hypot(self._lat - point.lat, east)
        return metres
