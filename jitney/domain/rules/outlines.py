"""The outlines of areas: checking them, and mending those that map editors leave crossed or too fine.

Shapely is loaded only when rules are given, so a service that has none does without it.
"""

import re
from collections.abc import Iterable
from typing import Any

from msgspec.structs import replace

from jitney.domain.errors import InputError
from jitney.domain.model import Point
from jitney.domain.rules.model import Polygon, Ring, ServiceArea

_DEGREE_M = 111_195.0


def corners_in(areas: Iterable[ServiceArea]) -> int:
    """How many corners these areas have in all."""
    return sum(len(ring) for area in areas for one in area.polygons for ring in (one.outline, *one.holes))


def checked_area(area: ServiceArea) -> ServiceArea:
    """The area with outlines that run anticlockwise and holes that run clockwise, as GeoJSON has them."""
    polygons = tuple(
        Polygon(_wound(area, one.outline, True), tuple(_wound(area, hole, False) for hole in one.holes))
        for one in area.polygons
    )
    if not polygons:
        raise InputError(f"The area {area.name!r} has no outline.")
    if (crossing := crossing_in(area := replace(area, polygons=polygons))) is not None:
        raise InputError(f"The outline of the area {area.name!r} crosses or touches itself{crossing}.")
    return area


def crossing_in(area: ServiceArea) -> str | None:
    """Where an area's outlines are at fault, as the end of a sentence, or None if they are sound."""
    import shapely

    shape = _shape_of(area.polygons)
    if shape.is_valid:
        return None
    place = re.search(r"\[(\S+) (\S+)\]", shapely.is_valid_reason(shape))
    return f" near {float(place[2]):.5f}, {float(place[1]):.5f}" if place else ""


def untangled(area: ServiceArea) -> ServiceArea:
    """The ground that an area's outlines enclose, with none that cross."""
    import shapely

    pieces = [shapely.make_valid(_shape_of([polygon]).geoms[0]) for polygon in area.polygons]
    return replace(area, polygons=_polygons_of(shapely.union_all(pieces)))


def smoothed(area: ServiceArea, metres: float) -> ServiceArea:
    """The area with fewer corners, and its outline within so many metres of where it was."""
    return replace(area, polygons=_polygons_of(_shape_of(area.polygons).simplify(metres / _DEGREE_M)))


def _wound(area: ServiceArea, ring: Ring, anticlockwise: bool) -> Ring:
    import shapely

    corners = tuple(one for one, following in zip(ring, ring[1:] + ring[:1], strict=True) if one != following)
    if len(set(corners)) < 3:
        raise InputError(f"An outline of the area {area.name!r} has fewer than three corners.")
    return corners if shapely.LinearRing(_xy(corners)).is_ccw == anticlockwise else corners[::-1]


def _xy(ring: Ring) -> list[tuple[float, float]]:
    return [(corner.lon, corner.lat) for corner in ring]


def _shape_of(polygons: Iterable[Polygon]) -> Any:
    import shapely

    return shapely.MultiPolygon([shapely.Polygon(_xy(one.outline), list(map(_xy, one.holes))) for one in polygons])


def _polygons_of(shape: Any) -> tuple[Polygon, ...]:
    def ring_of(line: Any) -> Ring:
        return tuple(Point(lat, lon) for lon, lat in line.coords[:-1])

    if shape.geom_type == "Polygon" and not shape.is_empty:
        return (Polygon(ring_of(shape.exterior), tuple(map(ring_of, shape.interiors))),)
    return tuple(polygon for part in getattr(shape, "geoms", ()) for polygon in _polygons_of(part))
