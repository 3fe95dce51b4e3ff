"""The synthetic street names, house numbers and named places of the demo's town."""

from collections.abc import Iterator, Mapping

import numpy as np
import shapely

from jitney.files.city.places import PlaceRow
from solvers.roads.geo import METRES_PER_DEGREE

Junction = tuple[int, int]  # its row from the south, and its column from the west
Spot = tuple[float, float]  # lat, lon

# The streets that run east, by row. Those that run north are numbered avenues.
_STREETS = (
    *("Boundary Road", "Orchard Street", "Tanner Street", "Cooper Street", "Mill Lane", "Harbour Road"),
    *("Ferry Street", "South Bank", "North Bank", "Chapel Street", "Main Street", "Market Street", "Elm Street"),
    *("Cedar Street", "Maple Street", "College Road", "Willow Street", "Linden Street", "Birch Street"),
    *("Meadow Lane", "Ridge Road"),
)
# Each place's kind, and the junction at which it stands.
_NAMED: dict[str, tuple[str, Junction]] = {
    "Central Station": ("station", (10, 10)),
    "St Anne's Hospital": ("hospital", (3, 12)),
    "Riverside Dialysis Centre": ("dialysis", (6, 15)),
    "Elm Street Health Centre": ("clinic", (12, 20)),
    "Willow Court Care Home": ("care home", (16, 6)),
    "Orchard House Care Home": ("care home", (1, 19)),
    "Millbank Day Centre": ("day centre", (4, 5)),
    "Northgate Senior Centre": ("day centre", (18, 19)),
    "Town Hall": ("town hall", (11, 17)),
    "Public Library": ("library", (12, 13)),
    "Market Hall": ("marketplace", (11, 25)),
    "Greenway Supermarket": ("supermarket", (10, 4)),
    "Corner Pharmacy": ("pharmacy", (9, 18)),
    "University Main Gate": ("university", (15, 12)),
    "Town Stadium": ("stadium", (15, 26)),
    "Ferry Terminal": ("ferry terminal", (5, 26)),
}
_HOUSES_PER_SIDE = 3  # of a block
_SETBACK_M = 14.0


def town_places(junctions: Mapping[Junction, Spot], blocks: list[tuple[Junction, Junction]]) -> Iterator[PlaceRow]:
    """The rows of places.csv. Each of the `blocks` leads from a junction to its neighbour east or north."""
    for name, (kind, (row, column)) in _NAMED.items():
        yield PlaceRow(*junctions[row, column], name, street=_STREETS[row], kind=kind)
    for (row, column), end in blocks:
        street, nth = (_STREETS[row], column) if end[0] == row else (f"{_ordinal(column + 1)} Avenue", row)
        start, stop = np.array(junctions[row, column]), np.array(junctions[end])
        yield PlaceRow(*junctions[end], street=street, course=shapely.LineString([start[::-1], stop[::-1]]))
        scale = METRES_PER_DEGREE * np.array([1, np.cos(np.radians(start[0]))])
        north, east = (stop - start) * scale
        setback = np.array([east, -north]) * _SETBACK_M / np.hypot(north, east) / scale
        for house in range(2 * _HOUSES_PER_SIDE):
            along, is_even = divmod(house, 2)
            spot = start + (stop - start) * (along + 1) / (_HOUSES_PER_SIDE + 1) + (-setback if is_even else setback)
            lat, lon = spot.tolist()
            yield PlaceRow(lat, lon, number=str(2 * _HOUSES_PER_SIDE * nth + house + 1), street=street)


def junction_label(junction: Junction) -> str:
    """What a junction is called: the place that stands there, or else its two streets."""
    row, column = junction
    named = (name for name, (_, at) in _NAMED.items() if at == junction)
    return next(named, f"{_STREETS[row]} & {_ordinal(column + 1)} Avenue")


def _ordinal(number: int) -> str:
    endings = {} if number // 10 == 1 else {1: "st", 2: "nd", 3: "rd"}
    return f"{number}{endings.get(number % 10, 'th')}"
