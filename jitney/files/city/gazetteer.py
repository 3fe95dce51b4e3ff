"""From the rows of places.csv to a gazetteer: stretches and houses become streets, and namesakes are told apart."""

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from functools import cache
from itertools import compress
from typing import Any

import numpy as np
import shapely
from msgspec.structs import replace
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from jitney.domain.places import (
    CROSSING,
    HOUSE,
    LONGEST_SEGMENT_M,
    SEGMENT,
    UNITS_PER_DEGREE,
    Bounds,
    Entry,
    Gazetteer,
    Prominence,
    address_of,
    label_of,
)
from jitney.files.city.places import PlaceRow
from jitney.geocoding.words import key_of_name, keys_of_number
from solvers.arrays import Floats, Ints
from solvers.roads.geo import METRES_PER_DEGREE

SETTLEMENTS = frozenset(("city", "town", "village", "hamlet", "borough", "suburb", "quarter", "neighbourhood"))
_LANDMARKS = "hospital", "clinic", "dialysis", "care home", "nursing home", "day centre", "station", "airport"
_PROMINENCE = (
    dict.fromkeys(SETTLEMENTS, Prominence.SETTLEMENT)
    | dict.fromkeys(_LANDMARKS, Prominence.LANDMARK)
    | dict.fromkeys(("bus stop", "tram stop"), Prominence.STOP)
)
# Namesakes in one locality are one while they lie in touching cells of these sizes.
_STREET_CELL_M, _PLACE_CELL_M = 500.0, 100.0
_MEETING_M = 35.0  # streets that come so close meet, as those at a roundabout do
_NEIGHBOURS_TRIED = 64


def compile_gazetteer(rows: Sequence[PlaceRow], number_first: bool, bounds: Bounds | None = None) -> Gazetteer:
    """The gazetteer of these rows."""
    if not rows:
        return Gazetteer(number_first=number_first, bounds=bounds)
    scale = METRES_PER_DEGREE * np.array([1, math.cos(math.radians(rows[0].lat))])
    streets = _Streets([row for row in rows if row.street and (row.number or not row.name)], scale)
    named = _named([row for row in rows if row.name], number_first, scale)
    numbers, houses = streets.houses()
    entries = streets.told_apart(named)
    return Gazetteer(
        entries[: len(streets.entries)],
        entries[len(streets.entries) :],
        numbers,
        houses,
        streets.crossings(),
        streets.segments(),
        number_first,
        bounds,
    )


class _Streets:
    """The streets that some houses and stretches make up. `scale` turns lat and lon into metres."""

    def __init__(self, rows: list[PlaceRow], scale: Floats) -> None:
        self._rows, self._scale = rows, scale
        self._stretches = np.flatnonzero([row.course is not None for row in rows])
        self._courses = np.array([rows[nth].course for nth in self._stretches], object)
        corners, stretch = shapely.get_coordinates(
            shapely.segmentize(self._courses, LONGEST_SEGMENT_M / METRES_PER_DEGREE), return_index=True
        )
        spots = np.flatnonzero([row.course is None for row in rows])
        # Every corner of a stretch, and then every row that is one point.
        self._corner_count = len(corners)
        self._points = np.r_[corners[:, ::-1], _points([rows[nth] for nth in spots])]
        self._row_of_point = np.r_[self._stretches[stretch], spots]
        key_of = cache(key_of_name)
        self._name_of_row = _numbered(key_of(row.street) for row in rows)
        group = _numbered((key_of(row.street), key_of(row.locality)) for row in rows)
        self._street_of_point = _clusters(self._points * scale, group[self._row_of_point], _STREET_CELL_M)
        self._street_of_row = np.zeros(len(rows), np.int64)
        self._street_of_row[self._row_of_point] = self._street_of_point
        self.entries = self._entries()

    def houses(self) -> tuple[list[str], bytes]:
        """The different house numbers in their natural order, and the houses. Each is there once."""
        houses = [nth for nth, row in enumerate(self._rows) if row.number]
        houses.sort(key=lambda nth: bool(self._rows[nth].name))  # the house itself stands for a shop in it
        key_of = cache(lambda number: keys_of_number(number)[0])
        spelled = {key_of(self._rows[nth].number): self._rows[nth].number for nth in reversed(houses)}
        keys = sorted(spelled, key=lambda key: (sum(map(str.isdigit, key)), key))
        positions = {key: position for position, key in enumerate(keys)}
        number = np.array([positions[key_of(self._rows[nth].number)] for nth in houses], np.int64)
        street = self._street_of_row[houses]
        _, first = np.unique(street * len(keys) + number, return_index=True)
        points = _points([self._rows[nth] for nth in houses])
        return [spelled[key] for key in keys], _table(HOUSE, [street[first], number[first]], points[first])

    def segments(self) -> bytes:
        """The straight pieces of the streets' courses."""
        row = self._row_of_point[: self._corner_count]
        starts = np.flatnonzero(row[:-1] == row[1:])
        return _table(SEGMENT, [self._street_of_point[starts]], np.c_[self._points[starts], self._points[starts + 1]])

    def crossings(self) -> bytes:
        """For each two streets that meet, the point where they come closest."""
        if not len(self._courses):
            return b""
        lines = shapely.transform(self._courses, lambda corners: corners[:, ::-1] * self._scale)
        one, other = shapely.STRtree(lines).query(lines, "dwithin", _MEETING_M)
        street, name = self._street_of_row[self._stretches], self._name_of_row[self._stretches]
        wanted = (street[one] < street[other]) & (name[one] != name[other])
        one, other = one[wanted], other[wanted]
        gaps = shapely.get_coordinates(shapely.shortest_line(lines[one], lines[other])).reshape(-1, 2, 2)
        order = np.argsort(np.linalg.norm(gaps[:, 0] - gaps[:, 1], axis=1), kind="stable")
        _, first = np.unique((street[one] * len(self.entries) + street[other])[order], return_index=True)
        kept = order[first]
        return _table(CROSSING, [street[one[kept]], street[other[kept]]], gaps[kept].mean(axis=1) / self._scale)

    def told_apart(self, named: list[Entry]) -> list[Entry]:
        """The streets and then the named places, where those that would share a label also name a street close by.

        A village or a street keeps its plain label against a shop or a park of its name.
        """
        entries = self.entries + named
        is_major = [True] * len(self.entries) + [one.prominence is Prominence.SETTLEMENT for one in named]
        labels = [(one.name, one.whereabouts) for one in entries]
        of_all, of_major = Counter(labels), Counter(compress(labels, is_major))
        twins = [nth for nth, label in enumerate(labels) if (of_major if is_major[nth] else of_all)[label] > 1]
        if not twins:
            return entries
        result, tree = list(entries), KDTree(self._points * self._scale, balanced_tree=False)
        _, nearest = tree.query(_points([entries[nth] for nth in twins]) * self._scale, _NEIGHBOURS_TRIED)
        taken: Counter[tuple[str, str]] = Counter()
        for nth, points in zip(twins, nearest, strict=True):
            one, streets = entries[nth], self._street_of_point[points[points < tree.n]]
            names = (self.entries[street].name for street in streets)
            other = next((name for name in names if name != one.name and name not in one.whereabouts), None)
            whereabouts = label_of(f"near {other}" if other else "", one.whereabouts)
            taken[one.name, whereabouts] += 1
            if (count := taken[one.name, whereabouts]) > 1:
                whereabouts = f"{whereabouts} ({count})".strip()
            result[nth] = replace(one, whereabouts=whereabouts)
        return result

    def _entries(self) -> list[Entry]:
        """Each street, placed at its own point that is nearest to its middle. A point of its course is preferred."""
        street, points = self._street_of_point, self._points
        if not len(street):
            return []
        middles = np.column_stack([np.bincount(street, axis) for axis in points.T]) / np.bincount(street)[:, None]
        off_middle = np.linalg.norm((points - middles[street]) * self._scale, axis=1)
        is_house = np.array([bool(row.number) for row in self._rows])[self._row_of_point]
        order = np.lexsort((off_middle, is_house, street))
        chosen = order[np.unique(street[order], return_index=True)[1]]
        aliases: list[set[str]] = [set() for _ in chosen]
        keywords: list[set[str]] = [set() for _ in chosen]
        for row, nth in zip(self._rows, self._street_of_row.tolist(), strict=True):
            if not row.name:
                aliases[nth].add(row.aliases)
                keywords[nth].add(row.keywords)
        rows = [self._rows[nth] for nth in self._row_of_point[chosen]]
        return [
            Entry(row.street, row.locality, lat, lon, _aliases(names), _keywords(words))
            for row, (lat, lon), names, words in zip(
                rows, points[chosen].round(6).tolist(), aliases, keywords, strict=True
            )
        ]


def _named(rows: list[PlaceRow], number_first: bool, scale: Floats) -> list[Entry]:
    """The named places. Of namesakes side by side, as a hospital and its bus stop, the most prominent stands."""
    rows = sorted(rows, key=lambda row: (_prominence(row), not row.number))
    group = _numbered((key_of_name(row.name), row.kind in SETTLEMENTS) for row in rows)
    _, first = np.unique(_clusters(_points(rows) * scale, group, _PLACE_CELL_M), return_index=True)
    entries = []
    for row in (rows[nth] for nth in sorted(first)):
        address = address_of(row.number, row.street, number_first)
        stop = row.kind.replace("_", " ") if _prominence(row) is Prominence.STOP else ""
        whereabouts = label_of(*(part for part in (stop, address, row.locality) if part != row.name))
        keywords = _keywords((row.kind, row.keywords))
        entries.append(
            Entry(row.name, whereabouts, row.lat, row.lon, _aliases([row.aliases]), keywords, _prominence(row))
        )
    return entries


def _prominence(row: PlaceRow) -> Prominence:
    return _PROMINENCE.get(row.kind.lower().replace("_", " "), Prominence.ORDINARY)


def _aliases(texts: Iterable[str]) -> tuple[str, ...]:
    return tuple(sorted({alias.strip() for text in texts for alias in text.split(";")} - {""}))


def _keywords(texts: Iterable[str]) -> str:
    return " ".join(sorted({word for text in texts for word in text.split()}))


def _points(places: Sequence[PlaceRow] | Sequence[Entry]) -> Floats:
    return np.array([(place.lat, place.lon) for place in places]).reshape(-1, 2)


def _numbered(values: Iterable[Hashable]) -> Ints:
    """A number for each value, which is the same for equal ones."""
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(value, len(numbers)) for value in values], np.int64)


def _clusters(metres: Floats, group: Ints, cell_m: float) -> Ints:
    """A number for each point, which it shares with those of its group that a chain of touching cells leads to."""
    if not len(group):
        return group
    # The group is a third axis, on which no two groups touch.
    cells, cell_of_point = np.unique(np.c_[2 * group, metres // cell_m].astype(np.int64), axis=0, return_inverse=True)
    pairs = KDTree(cells).query_pairs(1, p=np.inf, output_type="ndarray").astype(np.int32)
    touching = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(cells), len(cells)))
    clusters: Ints = connected_components(touching, directed=False)[1][cell_of_point.ravel()].astype(np.int64)
    return clusters


def _table(kind: np.dtype[Any], numbers: list[Ints], degrees: Floats) -> bytes:
    """Records of this type as bytes, from their leading columns and their coordinates."""
    return np.column_stack([*numbers, np.rint(degrees * UNITS_PER_DEGREE)]).astype(kind[0]).tobytes()
