"""GraphML as OSMnx saves it: in degrees or projected, simplified or not, directed or not."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import IO
from xml.etree.ElementTree import Element, iterparse

import numpy as np

from jitney.domain.errors import InputError
from jitney.domain.settings.city import VehicleKind
from jitney.files.city.network import LONGEST_STREET
from jitney.files.maps.access import Road, is_blocked, road_of
from jitney.files.maps.place_tags import stretches_of
from jitney.files.maps.speeds import SPEED_KEYS
from jitney.files.maps.streetmap import Box, Node, Spot, StreetMap, distance_m
from jitney.files.projection import to_degrees

_Data = dict[str, str]
_Course = tuple[str, str, tuple[Spot, ...], float | None]  # source, target, the bends between them, stated metres
_LINE = re.compile(r"\s*LINESTRING[ ZM]*\(([^()]*)\)\s*", re.IGNORECASE)
_LIST_ITEM = re.compile(r"""'([^']*)'|"([^"]*)"|([^\s,\[\]]+)""")
_READ_KEYS = re.compile(r"highway|service|area|tunnel|impassable|smoothness|status|access|vehicle|motor|psv|taxi|bus$")


def read_graphml(file: IO[bytes], path: Path, vehicle: VehicleKind, box: Box) -> StreetMap:
    """Read an OSMnx graph, as far as it lies in the box and is open to the vehicle."""
    graph, nodes, edges = _parse(file)
    crs = graph.get("crs", "")
    spots = _node_spots(nodes, crs, path)
    streets = StreetMap(box, {node for node, data in nodes.items() if is_blocked(data, vehicle)})
    ways: dict[_Course, Road] = {}
    names: dict[_Course, list[str]] = {}
    for data in edges:
        source, target = data["source"], data["target"]
        if graph["undirected"] and {data.get("from"), data.get("to")} == {source, target}:
            source, target = data["from"], data["to"]
        two_way = bool(graph["undirected"]) and data.get("oneway", "").lower() not in ("true", "yes", "1")
        if isinstance(road := _road(data, vehicle, two_way), str):
            streets.ways_dropped[road] += 1
            continue
        bends = _bends(data.get("geometry", ""), spots.get(source), spots.get(target), crs, path)
        length_m = _length_m(data.get("length"))
        opposite = target, source, bends[::-1], length_m
        if opposite in ways:  # the two directions of one street
            ways[opposite] = ways[opposite]._replace(backward_kmh=road.forward_kmh)
        else:
            ways.setdefault((source, target, bends, length_m), road)
            names[source, target, bends, length_m] = _values(data.get("name") or data.get("ref", ""))
    named_alone = {own[0] for own in names.values() if len(own) == 1}
    for way, (course, road) in enumerate(ways.items()):
        source, target, bends, length_m = course
        inner: list[Node] = [(f"bend-{way}-{nth}", spot) for nth, spot in enumerate(bends)]
        corners = [(source, spots.get(source)), *inner, (target, spots.get(target))]
        links = streets.add_way(corners, road, length_m)
        # An edge of several streets does not say where each lies. It only stands in for those that have no other.
        is_one_street = len(names[course]) == 1
        for name in (name for name in names[course] if is_one_street or name not in named_alone):
            stretches = stretches_of([spot for _, spot in corners], {"name": name}, box)
            streets.stretches += ((stretch, links if is_one_street else range(0)) for stretch in stretches)
    return streets


def _parse(file: IO[bytes]) -> tuple[_Data, dict[str, _Data], list[_Data]]:
    """The attributes of the graph, of its nodes by id, and of its edges."""
    names: _Data = {}
    graph, nodes, edges = {"undirected": ""}, {}, []

    def data_of(element: Element) -> _Data:
        return {names[key]: child.text or "" for child in element if (key := child.get("key", "")) in names}

    for _, element in iterparse(file):
        match element.tag.rpartition("}")[2]:
            case "key":
                names[element.get("id", "")] = element.get("attr.name", "")
            case "node":
                nodes[element.get("id", "")] = data_of(element)
            case "edge":
                edges.append(data_of(element) | {end: element.get(end, "") for end in ("source", "target")})
            case "graph":
                undirected = element.get("edgedefault") == "undirected"
                graph = data_of(element) | {"undirected": "yes" if undirected else ""}
            case _:
                continue
        element.clear()
    return graph, nodes, edges


def _node_spots(nodes: dict[str, _Data], crs: str, path: Path) -> dict[str, Spot]:
    """The lat and lon of each node that has usable coordinates."""
    points = np.array([(_float(data.get("x")), _float(data.get("y"))) for data in nodes.values()]).reshape(-1, 2)
    if not np.isfinite(points).all(axis=1).any():
        raise InputError(f"No node of {path} has an x and a y. Save the graph with osmnx.save_graphml.")
    lon, lat = to_degrees(crs, path)(points).T.tolist()
    spots = {node: spot for node, spot in zip(nodes, zip(lat, lon, strict=True), strict=True) if Box().holds(spot)}
    if not spots:
        raise InputError(f"The x and y of {path} are not degrees, and its crs attribute ({crs!r}) does not say what.")
    return spots


def _road(data: _Data, vehicle: VehicleKind, two_way: bool) -> Road | str:
    """How the vehicle may drive an edge, or in words why it may not.

    An edge that OSMnx merged from several ways lists their values. If one of them closes the street, or forbids
    stopping, that holds for the whole edge.
    """
    values = {key: _values(text) for key, text in data.items() if _READ_KEYS.match(key) and ":" not in key}
    # The edges are already those that may be driven, so the one-way tags have had their say.
    tags = {"highway": "road", "oneway": "no" if two_way else "yes"} | {key: each[0] for key, each in values.items()}
    tags |= _limits(data)
    variants = [tags | {key: value} for key, each in values.items() for value in each[1:]]
    roads = []
    for variant in *variants, tags:
        if isinstance(road := road_of(variant, vehicle), str):
            return road
        roads.append(road)
    return roads[-1]._replace(no_stopping=any(road.no_stopping for road in roads))


def _limits(data: _Data) -> _Data:
    """An edge's tags of speed, in which `forward` is the edge's own direction."""
    if data.get("speed_kph"):
        return {"maxspeed": data["speed_kph"]}
    limits = {key: ";".join(_values(data[key])) for key in SPEED_KEYS if key in data}
    along, against = limits.pop("maxspeed:forward", ""), limits.pop("maxspeed:backward", "")
    # These two follow the way on the map, so they count only where OSMnx says which way the edge runs.
    match data.get("reversed", "").lower():
        case "false":
            limits |= {"maxspeed:forward": along, "maxspeed:backward": against}
        case "true":
            limits |= {"maxspeed:forward": against, "maxspeed:backward": along}
    return limits


def _values(text: str) -> list[str]:
    """The values of an attribute that may be a list. They are sorted, since OSMnx lists them in no fixed order."""
    if not text.startswith("["):
        return [text]
    return sorted("".join(item) for item in _LIST_ITEM.findall(text)) or [""]


def _bends(geometry: str, start: Spot | None, end: Spot | None, crs: str, path: Path) -> tuple[Spot, ...]:
    """The inner points of an edge's geometry, from start to end. Without a usable geometry there are none."""
    points = list(_points(geometry))
    if len(points) < 3 or start is None or end is None:
        return ()
    spots = [(lat, lon) for lon, lat in to_degrees(crs, path)(np.array(points)).tolist()]
    if not all(map(Box().holds, spots)):
        return ()
    runs_from_start = distance_m(start, spots[0]) <= distance_m(end, spots[0])
    return tuple(spots[1:-1] if runs_from_start else reversed(spots[1:-1]))


def _points(geometry: str) -> Iterator[tuple[float, float]]:
    """The x and y of each point of a LINESTRING; NaN where one is no number."""
    if line := _LINE.fullmatch(geometry):
        for point in line[1].split(","):
            x, y = [*point.split(), "", ""][:2]
            yield _float(x), _float(y)


def _float(text: str | None) -> float:
    try:
        return float(text or "")
    except ValueError:
        return math.nan


def _length_m(text: str | None) -> float | None:
    """An edge's stated length, if it is a plausible one."""
    return round(value, 2) if 0 < (value := _float(text)) < LONGEST_STREET else None
