"""A city's drawing, cut down to what a browser loads and draws quickly."""

import hashlib
from collections.abc import Sequence
from datetime import tzinfo
from typing import Any

import numpy as np
import shapely

from jitney.domain.city_map import CityMap, StreetName, ZoneShape
from jitney.domain.settings.city import CitySettings
from jitney.files.city.drawing import Line, read_drawing
from jitney.files.city.facts import FACTS_FILE
from jitney.files.city.places import PLACES_FILE, UNLABELLED, PlaceRow
from jitney.files.city.zones import ZONES_FILE, read_names
from jitney.files.polylines import encode

_VERSION = 2
_STREET_POINTS, _ZONE_POINTS, _NAME_POINTS = 500_000, 100_000, 200_000
_NAME_TOLERANCE_DEGREES = 2e-5
_TOLERANCES_DEGREES = 1e-5, 4e-5, 1.6e-4  # from 1 m to 18 m
_COARSEST_DEGREES = 0.01


def sketch_digest(settings: CitySettings, timezone: tzinfo | None) -> str:
    """A digest of all that the sketch is made from.

    It takes a moment, where the sketch of a large city takes many seconds.
    """
    digest = hashlib.sha256(f"{_VERSION} {settings.zone_resolution} {timezone}".encode())
    for name in "nodes.csv", "edges.csv", ZONES_FILE, FACTS_FILE, PLACES_FILE:
        if settings.city is not None and (settings.city / name).exists():
            with (settings.city / name).open("rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()


def sketch_city(
    settings: CitySettings,
    timezone: tzinfo | None,
    street_points: int = _STREET_POINTS,
    places: Sequence[PlaceRow] = (),
) -> CityMap:
    """The map that the web pages draw, with at most `street_points` points in its streets, which `places` name."""
    timezone_name = getattr(timezone, "key", None)
    if settings.city is None:
        return CityMap(timezone_name, cell_resolution=settings.zone_resolution)
    drawing = read_drawing(settings.city, settings.zone_resolution)
    zones_file = settings.city / ZONES_FILE
    zones = _zones(drawing.zones, read_names(zones_file) if zones_file.exists() else {})
    streets = {str(kind): _joined(lines) for kind, lines in drawing.streets.items()}
    drawn = _within_budget(streets, street_points)
    return CityMap(timezone_name, drawing.attribution, drawn, zones, street_names=_street_names(places))


def _street_names(places: Sequence[PlaceRow]) -> list[StreetName]:
    """The streets' names with their lines, longest first. The shortest streets of a large city go without."""
    stretches = sorted(
        (row for row in places if row.course is not None and row.kind != UNLABELLED), key=lambda row: row.street
    )
    if not stretches:
        return []
    names, name_of_stretch = np.unique(np.array([row.street for row in stretches], object), return_inverse=True)
    courses = shapely.transform(np.array([row.course for row in stretches]), lambda corners: corners[:, ::-1])
    joined = shapely.line_merge(shapely.multilinestrings(courses, indices=name_of_stretch))
    lines, name_of_line = shapely.get_parts(joined, return_index=True)
    lines = shapely.simplify(lines, _NAME_TOLERANCE_DEGREES, preserve_topology=False)
    order = np.argsort(-shapely.length(lines), kind="stable")
    order = order[shapely.get_num_points(lines[order]).cumsum() <= _NAME_POINTS]
    by_name: dict[str, list[str]] = {}
    for name, line in zip(names[name_of_line[order]], _encoded(lines[order]), strict=True):
        by_name.setdefault(name, []).append(line)
    return [StreetName(name, own) for name, own in by_name.items()]


def _joined(lines: list[Line]) -> Any:
    """The streets as shapely lines, in which those that continue one another are one."""
    return shapely.get_parts(shapely.line_merge(shapely.multilinestrings(_shapes(lines)))) if lines else _shapes([])


def _within_budget(streets: dict[str, Any], budget: int) -> dict[str, list[str]]:
    """Encode the streets of each class, thinned to `budget` points in all.

    Bends go first, and then the shortest streets of the lowest class.
    """
    for tolerance in _TOLERANCES_DEGREES:
        streets = {kind: shapely.simplify(lines, tolerance, preserve_topology=False) for kind, lines in streets.items()}
        if sum(shapely.get_num_points(lines).sum() for lines in streets.values()) <= budget:
            break
    kept = {}
    for kind, lines in reversed(streets.items()):
        longest_first = lines[np.argsort(-shapely.length(lines), kind="stable")]
        fitting = longest_first[shapely.get_num_points(longest_first).cumsum() <= budget]
        kept[kind] = _encoded(fitting)
        budget -= shapely.get_num_points(fitting).sum()
    return {kind: kept[kind] for kind in streets}


def _zones(outlines: dict[str, list[Line]], names: dict[str, str]) -> list[ZoneShape]:
    """Encode the zones' outlines, simplified until they are small enough.

    Every zone stays, since a plan may name it.
    """
    rings = _shapes([ring for own in outlines.values() for ring in own])
    tolerance = _TOLERANCES_DEGREES[0]
    while shapely.get_num_points(rings).sum() > _ZONE_POINTS and tolerance < _COARSEST_DEGREES:
        rings = shapely.simplify(rings, tolerance)
        tolerance *= 4
    texts = iter(_encoded(rings))
    return [ZoneShape(zone, names.get(zone), [next(texts) for _ in own]) for zone, own in outlines.items()]


def _shapes(lines: list[Line]) -> Any:
    """Lists of points as an array of shapely lines."""
    if not lines:
        return np.empty(0, object)
    numbers = np.repeat(np.arange(len(lines)), list(map(len, lines)))
    return shapely.linestrings([point for line in lines for point in line], indices=numbers)


def _encoded(shapes: Any) -> list[str]:
    """Shapely lines as encoded polylines."""
    return encode(np.split(shapely.get_coordinates(shapes), shapely.get_num_points(shapes).cumsum())[:-1])
