"""Passes over an OpenStreetMap extract, whose elements may come in any order and whose ways may leave it."""

from collections.abc import Mapping
from typing import Any

import osmium

from jitney.files.maps.streetmap import Node, Spot


def elements(file: osmium.io.File, kind: Any, *filters: Any) -> Any:
    """One pass over the file's elements of one kind, through these filters."""
    processor = osmium.FileProcessor(file, kind)
    for one in filters:
        processor.with_filter(one)
    return processor


def spot_of(location: osmium.osm.Location) -> Spot | None:
    """A location's lat and lon, if it has any."""
    return (location.lat, location.lon) if location.valid() else None


def nodes_of(way: osmium.osm.Way) -> list[Node]:
    """A way's nodes, with the positions that are known."""
    return [(node.ref, spot_of(node.location)) for node in way.nodes]


def locate_strays(file: osmium.io.File, ways: Mapping[int, list[Node]], *filters: Any) -> None:
    """Fill in the positions of the ways' nodes that the first pass could not find. The ways pass the filters.

    Osmium's index knows no nodes that were drawn in an editor (negative ids), nor those written into their ways.
    """
    gapped = {way_id: nodes for way_id, nodes in ways.items() if any(spot is None for _, spot in nodes)}
    if not gapped:
        return
    found: dict[Any, Spot | None] = {}
    for way in elements(file, osmium.osm.WAY, *filters):
        if way.id in gapped:
            found |= nodes_of(way)
    if any(node < 0 for node in found):
        found |= {node.id: spot_of(node.location) for node in elements(file, osmium.osm.NODE) if node.id < 0}
    for nodes in gapped.values():
        nodes[:] = [(node, spot or found.get(node)) for node, spot in nodes]
