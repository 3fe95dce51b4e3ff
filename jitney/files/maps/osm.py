"""OpenStreetMap extracts."""

import osmium
from osmium.filter import KeyFilter

from jitney.domain.settings.city import VehicleKind
from jitney.files.maps.access import Road, is_blocked, road_of
from jitney.files.maps.osm_passes import elements, locate_strays, nodes_of
from jitney.files.maps.osm_places import read_osm_places
from jitney.files.maps.osm_restrictions import add_restriction
from jitney.files.maps.place_tags import stretches_of
from jitney.files.maps.streetmap import Box, Node, StreetMap

# Ways of these classes have their names kept even where the vehicle may not drive, since people live and wait there.
_WITH_ADDRESSES = frozenset(("pedestrian", "living_street", "residential", "service", "unclassified"))


def read_osm(file: osmium.io.File, vehicle: VehicleKind, box: Box) -> StreetMap:
    """Read an extract's places, and its streets, barriers and turn restrictions as they apply to the vehicle."""
    streets = StreetMap(box)
    locator = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    locator.ignore_errors()
    for node in elements(file, osmium.osm.NODE, locator, KeyFilter("barrier")):
        if is_blocked(dict(node.tags), vehicle):
            streets.barriers.add(node.id)
    roads: dict[int, Road] = {}
    named: dict[int, dict[str, str]] = {}
    courses: dict[int, list[Node]] = {}
    for way in elements(file, osmium.osm.WAY, KeyFilter("highway"), locator):
        tags = dict(way.tags)
        if isinstance(road := road_of(tags, vehicle), str):
            streets.ways_dropped[road] += 1
        else:
            roads[way.id] = road
        if way.id in roads or ("name" in tags and tags["highway"] in _WITH_ADDRESSES):
            courses[way.id] = nodes_of(way)
            if "name" in tags or "ref" in tags:
                named[way.id] = tags
    locate_strays(file, courses, KeyFilter("highway"))
    links = {way_id: streets.add_way(courses[way_id], road) for way_id, road in roads.items()}
    for way_id, tags in named.items():
        stretches = stretches_of([spot for _, spot in courses[way_id]], tags, box)
        streets.stretches += ((stretch, links.get(way_id, range(0))) for stretch in stretches)
    streets.places, streets.municipalities = read_osm_places(file, locator)
    for relation in elements(file, osmium.osm.RELATION, KeyFilter("type")):
        if relation.tags["type"].partition(":")[0] == "restriction":
            members = [(member.role, member.type, member.ref) for member in relation.members]
            add_restriction(streets, links, dict(relation.tags), members, vehicle)
    return streets
