"""A city in the making: junctions, and one-way streets between them."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from jitney.files.city.places import PlaceRow
from jitney.files.maps.streetmap import Spot
from solvers.arrays import Flags, Floats, Ints


class Street(NamedTuple):
    """A one-way street between two junctions, with the points at which it bends."""

    source: int
    target: int
    length_m: float
    time_s: float
    road_class: str
    no_stopping: bool
    bends: list[Spot]


@dataclass
class Layout:
    """The junctions, streets and places of a city that is being imported. Junctions are numbered as they are added."""

    ids: list[str] = field(default_factory=list)
    spots: list[Spot] = field(default_factory=list)
    originals: dict[int, int] = field(default_factory=dict)  # of the junctions that are copies
    streets: list[Street] = field(default_factory=list)
    places: list[PlaceRow] = field(default_factory=list)

    def add_junction(self, identity: str, spot: Spot) -> int:
        """Add a junction, and return its number."""
        self.ids.append(identity)
        self.spots.append(spot)
        return len(self.ids) - 1

    def junctions(self) -> list[int]:
        """The numbers of the junctions that have a street."""
        return sorted({street.source for street in self.streets})


def in_largest_part(source: Ints, target: Ints, length_m: Floats) -> Flags:
    """Which streets lie in the longest network in which each junction can be reached from every other."""
    size = max(source.max(), target.max()) + 1
    graph = csr_array((np.ones(len(source)), (source.astype(np.int32), target.astype(np.int32))), shape=(size, size))
    part = connected_components(graph, connection="strong")[1]
    inside = part[source] == part[target]
    longest_part = np.bincount(part[source], length_m * inside).argmax()
    largest: Flags = inside & (part[source] == longest_part)
    return largest
