"""The addresses, named places and municipalities of an OpenStreetMap extract."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import osmium
import shapely
from osmium.filter import IdFilter, KeyFilter

from jitney.domain.places import one_line
from jitney.files.city.places import PlaceRow
from jitney.files.maps.osm_passes import elements, locate_strays, nodes_of, spot_of
from jitney.files.maps.place_tags import Tags, rows_at
from jitney.files.maps.streetmap import Municipality, Node, Spot

_KEYS = "name", "addr:housenumber", "addr:housename"
_MUNICIPAL_LEVELS = "7", "8"  # of OpenStreetMap's admin_level


class _Area(NamedTuple):
    """A relation that draws an outline from several ways."""

    tags: Tags
    ways: list[int]


def read_osm_places(file: osmium.io.File, locator: Any) -> tuple[list[PlaceRow], list[Municipality]]:
    """Read an extract's houses and named places, and its municipalities. `locator` has seen the file's nodes."""
    areas, street_of = _read_relations(file)

    def tags_of(element: Any) -> Tags:
        street = street_of.get((element.type_str(), element.id))
        return ({"addr:street": street} if street else {}) | dict(element.tags)

    rows: list[PlaceRow] = []
    for node in elements(file, osmium.osm.NODE, KeyFilter(*_KEYS)):
        if spot := spot_of(node.location):
            rows += rows_at(spot, tags_of(node))
    rows += _outlined(file, locator, tags_of)
    municipalities = []
    for area, lines in zip(areas, _lines_of(file, locator, areas), strict=True):
        outline = shapely.build_area(lines)
        if _is_municipality(area.tags):
            if not outline.is_empty:  # it is, if the map's edge cuts it
                municipalities.append(Municipality(one_line(area.tags["name"]), outline))
        elif not lines.is_empty:
            middle = lines.centroid if outline.is_empty else outline.point_on_surface()
            rows += rows_at((middle.y, middle.x), area.tags)
    return rows, municipalities


def _read_relations(file: osmium.io.File) -> tuple[list[_Area], dict[tuple[str, int], str]]:
    """The areas that matter, and the street of each house that has it from a relation, by its type and id."""
    areas = []
    street_of: dict[tuple[str, int], str] = {}
    for relation in elements(file, osmium.osm.RELATION, KeyFilter(*_KEYS)):
        tags = dict(relation.tags)
        if tags.get("type") == "associatedStreet" and "name" in tags:
            street_of |= {(one.type, one.ref): tags["name"] for one in relation.members if one.role == "house"}
        elif _is_municipality(tags) or (tags.get("type") == "multipolygon" and any(rows_at((0, 0), tags))):
            areas.append(_Area(tags, [one.ref for one in relation.members if one.type == "w" and one.ref > 0]))
    return areas, street_of


def _is_municipality(tags: Tags) -> bool:
    return tags.get("boundary") == "administrative" and tags.get("admin_level") in _MUNICIPAL_LEVELS and "name" in tags


def _outlined(file: osmium.io.File, locator: Any, tags_of: Callable[[Any], Tags]) -> Iterator[PlaceRow]:
    """The houses and places that are drawn as one way, each at the middle of its corners."""
    gapped: dict[int, list[Node]] = {}
    rows_of_gapped = {}
    for way in elements(file, osmium.osm.WAY, KeyFilter(*_KEYS), locator):
        if rows := list(rows_at((0, 0), tags_of(way))):
            nodes = nodes_of(way)
            if all(spot for _, spot in nodes):
                yield from _amid(nodes, rows)
            else:
                gapped[way.id], rows_of_gapped[way.id] = nodes, rows
    locate_strays(file, gapped, KeyFilter(*_KEYS))
    for way_id, nodes in gapped.items():
        yield from _amid(nodes, rows_of_gapped[way_id])


def _amid(nodes: list[Node], rows: list[PlaceRow]) -> list[PlaceRow]:
    """The rows, moved to the middle of those nodes that are on the map. There are none if no node is."""
    if not (corners := {spot for _, spot in nodes if spot}):
        return []
    lat, lon = (sum(axis) / len(corners) for axis in zip(*corners, strict=True))
    return [row._replace(lat=lat, lon=lon) for row in rows]


def _lines_of(file: osmium.io.File, locator: Any, areas: list[_Area]) -> Iterator[Any]:
    """For each area, those of its ways that are wholly on the map, as one shapely geometry in lon lat."""
    corners: dict[int, list[Spot]] = {}
    if wanted := {way_id for area in areas for way_id in area.ways}:
        for way in elements(file, osmium.osm.WAY, IdFilter(wanted), locator):
            spots = [spot[::-1] for _, spot in nodes_of(way) if spot]
            if len(spots) == len(way.nodes) > 1:
                corners[way.id] = spots
    for area in areas:
        yield shapely.MultiLineString([corners[way_id] for way_id in dict.fromkeys(area.ways) if way_id in corners])
