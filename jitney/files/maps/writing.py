"""Writing a city folder, so that no reader ever takes half of one for a whole."""

import json
import shutil
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.geometry import mapping

from jitney.domain.errors import InputError
from jitney.files.city.facts import FACTS_FILE, FORMAT, read_json
from jitney.files.city.network import EDGE_COLUMNS, NODE_COLUMNS
from jitney.files.city.places import PLACES_FILE, is_hand_made, write_places
from jitney.files.city.zones import ZONES_FILE, Outlines
from jitney.files.maps.layout import Layout
from jitney.files.maps.streetmap import Spot
from jitney.files.writing import as_text, write_csv

_DECIMALS = 7  # OpenStreetMap's own
_STRAIGHT_DEGREES = 5e-6  # a bend of less than half a metre is none
_DRAFT_PREFIX = ".import-"


class Zoning(NamedTuple):
    """The zones to write with a city: their outlines and their names, by id."""

    outlines: Outlines
    names: dict[str, str]


def check_destination(folder: Path, replace: bool) -> None:
    """Raise InputError unless a city may be written to this folder.

    It must be new, empty or an imported city. With `replace` it may be any city.
    """
    try:
        if not folder.exists() or all(path.name.startswith(".") for path in folder.iterdir()):
            return
    except OSError as error:
        raise InputError(f"Cannot write the city to {folder}: {error.strerror}.") from None
    if _was_imported(folder):
        return
    if not ((folder / "nodes.csv").is_file() and (folder / "edges.csv").is_file()):
        raise InputError(f"{folder} has other files, and is not a city. Give --out a new or an empty folder.")
    if not replace:
        raise InputError(f"{folder} holds a city that no import made. Give --replace to overwrite its streets.")


def write_city(folder: Path, layout: Layout, zones: Zoning | None, facts: dict[str, Any]) -> list[str]:
    """Write a city folder, and return the names of its other files, which stay as they were."""
    exists = folder.exists()
    draft = (folder if exists else folder.parent) / f"{_DRAFT_PREFIX}{uuid.uuid4().hex}"
    facts = {"format": FORMAT} | facts
    try:
        draft.mkdir(parents=True)
        _write_tables(draft, layout)
        if not is_hand_made(folder / PLACES_FILE):
            write_places(draft / PLACES_FILE, layout.places, imported=True)
        if zones is not None:
            features = [_feature(zones, zone_id) for zone_id in zones.outlines]
            _write_json(draft / ZONES_FILE, {"type": "FeatureCollection", "features": features})
        _write_json(draft / FACTS_FILE, facts, indent=2)
        written = sorted(path.name for path in draft.iterdir())
        if exists:
            _move_in(draft, folder, facts)
        else:
            draft.rename(folder)
        return sorted(path.name for path in folder.iterdir() if path.name not in written and path.name[0] != ".")
    except OSError as error:
        raise InputError(f"Cannot write the city to {folder}: {error.strerror}.") from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _was_imported(folder: Path) -> bool:
    try:
        facts = read_json(folder / FACTS_FILE)
    except InputError:
        return False
    return isinstance(facts, dict) and {"format", "imported"} <= facts.keys()


def _move_in(draft: Path, folder: Path, facts: dict[str, Any]) -> None:
    """Move a draft's files into a folder that exists, which is marked as unfinished meanwhile.

    The folder may be a mount or someone's working directory, so it cannot be swapped for the draft.
    """
    tables = [path for path in draft.iterdir() if path.name != FACTS_FILE]
    _write_json(draft / "mark", facts | {"unfinished": True})
    (draft / "mark").replace(folder / FACTS_FILE)
    for path in (*tables, draft / FACTS_FILE):
        path.replace(folder / path.name)


def _write_tables(folder: Path, layout: Layout) -> None:
    """Write nodes.csv and edges.csv."""
    ids = [as_text(identity) for identity in layout.ids]
    spots = dict(_distinct_spots(layout))
    # Where a junction survives only as copies, the first of them stands for it.
    stand_ins: dict[int, int] = {}
    for copy, original in layout.originals.items():
        if copy in spots:
            stand_ins[copy] = stand_ins.setdefault(original, original if original in spots else copy)
    copy_of = {copy: ids[stand_in] for copy, stand_in in stand_ins.items() if stand_in != copy}
    nodes = ((ids[junction], *spot, copy_of.get(junction, "")) for junction, spot in spots.items())
    write_csv(folder / "nodes.csv", (*NODE_COLUMNS, "copy_of"), nodes)
    edges = (
        (
            ids[one.source],
            ids[one.target],
            round(one.length_m, 2),
            round(one.time_s, 2),
            one.road_class,
            int(one.no_stopping),
            geometry,
        )
        for one, geometry in zip(layout.streets, _geometries(layout, spots), strict=True)
    )
    write_csv(folder / "edges.csv", (*EDGE_COLUMNS, "road_class", "no_stopping", "geometry"), edges)


def _distinct_spots(layout: Layout) -> Iterator[tuple[int, Spot]]:
    """Each junction with its rounded coordinates.

    Junctions on top of each other move a centimetre apart, so that coordinates name a junction.
    """
    taken: set[Spot] = set()
    for junction in layout.junctions():
        lat, lon = (round(degrees, _DECIMALS) for degrees in layout.spots[junction])
        while (lat, lon) in taken:
            lat = round(lat + 10**-_DECIMALS, _DECIMALS)
        taken.add((lat, lon))
        yield junction, (lat, lon)


def _geometries(layout: Layout, spots: dict[int, Spot]) -> list[str]:
    """Each street's course as WKT; empty for a straight street."""
    points = np.array([spot for one in layout.streets for spot in (spots[one.source], *one.bends, spots[one.target])])
    street = np.repeat(np.arange(len(layout.streets)), [2 + len(one.bends) for one in layout.streets])
    lines = shapely.linestrings(points[:, ::-1], indices=street)
    lines = shapely.simplify(lines, _STRAIGHT_DEGREES, preserve_topology=False)
    texts: list[str] = np.where(shapely.get_num_points(lines) > 2, shapely.to_wkt(lines, _DECIMALS), "").tolist()
    return texts


def _feature(zones: Zoning, zone_id: str) -> dict[str, Any]:
    properties = {"id": zone_id} | ({"name": zones.names[zone_id]} if zone_id in zones.names else {})
    return {"type": "Feature", "properties": properties, "geometry": mapping(zones.outlines[zone_id])}


def _write_json(path: Path, content: object, indent: int | None = None) -> None:
    path.write_text(json.dumps(content, indent=indent, ensure_ascii=False) + "\n", encoding="utf-8")
