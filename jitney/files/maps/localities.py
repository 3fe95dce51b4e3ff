"""Which town or village each street, house and named place is in. Maps say that for few of them."""

import math
from collections import Counter

import numpy as np
import shapely
from scipy.spatial import KDTree

from jitney.files.city.gazetteer import SETTLEMENTS
from jitney.files.city.places import PlaceRow
from jitney.files.maps.streetmap import Municipality
from solvers.arrays import Floats
from solvers.roads.geo import METRES_PER_DEGREE

# How far from its centre a settlement of each kind may reach. A point goes to the one in whose reach it lies deepest.
_TOWN_REACH_M = {"city": 15_000, "town": 6000, "village": 3000, "hamlet": 800}
_DISTRICT_REACH_M = {"borough": 3000, "suburb": 2000, "quarter": 1000, "neighbourhood": 500}
_SAME_STREET_M = 400.0
_USES_TO_BE_BELIEVED = 3  # of a town in addresses, which the map does not otherwise have; a rarer one is a slip


def with_localities(rows: list[PlaceRow], municipalities: list[Municipality]) -> list[PlaceRow]:
    """The rows, each with its locality, and with the other names of its surroundings among its keywords.

    The first of these counts: the town in its address, that of a house close by on its street, the settlement that
    reaches it without crossing a municipal boundary, and its municipality.
    """
    if not rows:
        return rows
    points = np.array([(row.lat, row.lon) for row in rows])
    metres = points * METRES_PER_DEGREE * (1, math.cos(math.radians(points[0, 0])))
    municipality = _municipality_of(points, municipalities)
    towns = _reaching(rows, metres, municipality, _TOWN_REACH_M)
    districts = _reaching(rows, metres, municipality, _DISTRICT_REACH_M)
    known = {row.name for row in rows if row.kind in SETTLEMENTS} | {one.name for one in municipalities}
    uses = Counter(row.locality for row in rows)
    believed = known | {name for name, count in uses.items() if count >= _USES_TO_BE_BELIEVED}
    stated = [
        row.locality if row.locality in believed or not (town or within) else ""
        for row, town, within in zip(rows, towns, municipality, strict=True)
    ]
    result = []
    for row, *names, district in zip(
        rows, _along_streets(rows, metres, stated), towns, municipality, districts, strict=True
    ):
        if row.kind in _TOWN_REACH_M:
            names = [names[-1]]  # a village is in its municipality, and not in the next village
        locality = next(filter(None, names), "")
        others = (name for name in dict.fromkeys((row.keywords, *names, district)) if name and name != locality)
        result.append(row._replace(locality=locality, keywords=" ".join(others)))
    return result


def _municipality_of(points: Floats, municipalities: list[Municipality]) -> list[str]:
    """The name of the smallest municipality around each point, or nothing."""
    names = np.full(len(points), "", object)
    for name, outline in sorted(municipalities, key=lambda one: -one.outline.area):
        west, south, east, north = outline.bounds
        boxed = np.flatnonzero(((points >= (south, west)) & (points <= (north, east))).all(axis=1))
        shapely.prepare(outline)
        names[boxed[shapely.intersects_xy(outline, points[boxed, 1], points[boxed, 0])]] = name
    return list(names)


def _reaching(rows: list[PlaceRow], metres: Floats, municipality: list[str], reach_m: dict[str, int]) -> list[str]:
    """For each row, the name of the settlement of these kinds, in its own municipality, that reaches it best."""
    _, within = np.unique(np.array(municipality, object), return_inverse=True)
    names, least_share = np.full(len(rows), "", object), np.ones(len(rows))
    for kind, reach in reach_m.items():
        if centres := [nth for nth, row in enumerate(rows) if row.kind == kind and row.name]:
            # The municipality is a third axis, on which nothing reaches from one to the next.
            spread = np.c_[metres, 2 * reach * within]
            distance, nearest = KDTree(spread[centres]).query(spread, distance_upper_bound=reach)
            better = distance / reach < least_share
            names[better] = np.array([rows[nth].name for nth in centres], object)[nearest[better]]
            least_share[better] = distance[better] / reach
    return list(names)


def _along_streets(rows: list[PlaceRow], metres: Floats, stated: list[str]) -> list[str]:
    """The stated localities, where a row without one takes that of the nearest row close by on its street."""
    sources = [nth for nth, row in enumerate(rows) if stated[nth] and row.street]
    if not sources:
        return stated
    numbers: dict[str, int] = {}
    street = np.array([numbers.setdefault(row.street, len(numbers)) for row in rows])
    spread = np.c_[metres, 2 * _SAME_STREET_M * street]
    _, nearest = KDTree(spread[sources]).query(spread, distance_upper_bound=_SAME_STREET_M)
    borrowed = [*(stated[nth] for nth in sources), ""]  # the last is for those with none in reach
    return [own or borrowed[nth] for own, nth in zip(stated, nearest.tolist(), strict=True)]
