"""A map as read: nodes, and the straight links between them.

Link n has two *arcs*: 2n runs along its way, and 2n + 1 against it. So `arc // 2` is an arc's link. An arc runs from
its *tail* node to its *head*.
"""

import math
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple, TypeVar

import shapely

from jitney.files.city.places import PlaceRow
from jitney.files.maps.access import Road
from solvers.arrays import Ints
from solvers.roads.geo import METRES_PER_DEGREE

Spot = tuple[float, float]  # lat, lon
Node = tuple[Hashable, Spot | None]  # an id, and where it is if the map says
_Arcs = TypeVar("_Arcs", int, Ints)
_SHORT_OF_BARRIER_M = 2.0  # how far before a barrier a street ends
_SHORTEST_LINK_M = 0.01


class Box(NamedTuple):
    """A bounding box in degrees; by default the whole earth."""

    west: float = -180
    south: float = -90
    east: float = 180
    north: float = 90

    def holds(self, spot: Spot) -> bool:
        """Whether a point lies in the box or on its edge."""
        return self.south <= spot[0] <= self.north and self.west <= spot[1] <= self.east


class Restriction(NamedTuple):
    """A turn restriction: sequences of arcs that are forbidden, or that are the only ones allowed."""

    paths: list[tuple[int, ...]]  # of arcs
    only: bool  # a path is the only way on from its first arc, and not a forbidden one


class Municipality(NamedTuple):
    """A town's name, and its boundary in lon lat."""

    name: str
    outline: shapely.Geometry


@dataclass
class StreetMap:
    """The drivable links of a map within a box, with counts of what was kept and dropped."""

    box: Box
    barriers: set[Hashable] = field(default_factory=set)
    # By node:
    ids: list[Hashable] = field(default_factory=list)
    spots: list[Spot] = field(default_factory=list)
    # By arc:
    tails: list[int] = field(default_factory=list)
    # By link:
    lengths_m: list[float] = field(default_factory=list)
    roads: list[Road] = field(default_factory=list)

    numbers: dict[Hashable, int] = field(default_factory=dict)  # of the nodes, by id
    restrictions: list[Restriction] = field(default_factory=list)
    restrictions_skipped: Counter[str] = field(default_factory=Counter)
    ways_kept: int = 0
    ways_cut: int = 0
    ways_dropped: Counter[str] = field(default_factory=Counter)
    barriers_met: set[Hashable] = field(default_factory=set)

    stretches: list[tuple[PlaceRow, range]] = field(default_factory=list)  # of named streets, each with its links
    places: list[PlaceRow] = field(default_factory=list)  # houses and named places, also those beyond the box
    municipalities: list[Municipality] = field(default_factory=list)

    def add_way(self, nodes: Sequence[Node], road: Road, length_m: float | None = None) -> range:
        """Add the stretches that lie on the map, and return their links. A stated length overrules the nodes'."""
        first = len(self.roads)
        spots = [spot if spot is not None and self.box.holds(spot) else None for _, spot in nodes]
        whole = None not in spots
        for (one, here), (other, there) in pairwise(zip((node for node, _ in nodes), spots, strict=True)):
            if here is not None and there is not None and one != other:
                tail, head = self._node(one, here, there), self._node(other, there, here)
                self.tails += tail, head
                self.lengths_m.append(max(distance_m(self.spots[tail], self.spots[head]), _SHORTEST_LINK_M))
                self.roads.append(road)
        if len(self.roads) == first:
            self.ways_dropped["of no length" if whole else "beyond the edge"] += 1
            return range(0)
        if length_m and whole:
            stretch = length_m / sum(self.lengths_m[first:])
            self.lengths_m[first:] = [stretch * link_m for link_m in self.lengths_m[first:]]
        self.ways_kept += 1
        self.ways_cut += not whole
        return range(first, len(self.roads))

    def head(self, arc: int) -> int:
        """The node at which an arc ends."""
        return self.tails[arc ^ 1]  # `opposite`, without the cost of a call

    def kmh(self, arc: int) -> float:
        """The speed limit of an arc; 0 if it is closed."""
        road = self.roads[arc // 2]
        return road.forward_kmh if arc % 2 == 0 else road.backward_kmh

    def _node(self, node: Hashable, spot: Spot, neighbour: Spot) -> int:
        """The number of a node, which is added if it is new. `neighbour` is the other end of the link."""
        if node in self.barriers:  # each side becomes a dead end of its own
            self.barriers_met.add(node)
            node, spot = f"end-{len(self.ids)}", towards(spot, neighbour, _SHORT_OF_BARRIER_M)
        number = self.numbers.setdefault(node, len(self.ids))
        if number == len(self.ids):
            self.ids.append(node)
            self.spots.append(spot)
        return number


def opposite(arcs: _Arcs) -> _Arcs:
    """The arc of the same link in the other direction, for one arc or an array of them."""
    return arcs ^ 1


def distance_m(one: Spot, other: Spot) -> float:
    """The distance between two points so near each other that the earth is flat."""
    east = (other[1] - one[1]) * math.cos(math.radians((one[0] + other[0]) / 2))
    return METRES_PER_DEGREE * math.hypot(other[0] - one[0], east)


def between(one: Spot, other: Spot, share: float) -> Spot:
    """The point at this share of the way from one point to the other."""
    return one[0] + share * (other[0] - one[0]), one[1] + share * (other[1] - one[1])


def towards(one: Spot, other: Spot, step_m: float) -> Spot:
    """The point a step from one point towards the other, but at most a third of the way."""
    return between(one, other, step_m / max(distance_m(one, other), 3 * step_m))
