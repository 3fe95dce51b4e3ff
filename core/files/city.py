"""City folders."""

import json
from pathlib import Path
from typing import Any

import numpy as np
from shapely import intersects_xy
from shapely.errors import ShapelyError
from shapely.geometry import shape

from core.arrays import Floats
from core.city.base import City
from core.city.plane import OpenPlane
from core.city.roads import Roads
from core.city.streets import Streets
from core.city.zones import cell_labels, polygon_labels
from core.errors import InputError
from core.files.table import BadRow, Row, log_bad_rows, number, read_table, unique_id
from core.settings.city import CitySettings

_LONGEST_STREET = 1e7
_STATION_SNAP_M = 500.0


def open_city(settings: CitySettings) -> City:
    if settings.city is None:
        return OpenPlane(settings.straight_line_speed, settings.detour_factor, settings.zone_resolution)
    return read_city(settings)[0]


def read_city(settings: CitySettings) -> tuple[Roads, list[BadRow]]:
    """The roads as all the settings of the map ask for them, and the rows that had to be left out."""
    if settings.city is None:
        raise InputError("Simulated vehicles need streets to drive on. Give a city folder with --city.")
    return read_roads(settings.city, settings.zone_resolution)


def read_roads(folder: Path, zone_resolution: int) -> tuple[Roads, list[BadRow]]:
    """The road network, and the rows that had to be left out of it."""
    if not folder.is_dir():
        raise InputError(f"The city {folder} is not a folder. A city is a folder with nodes.csv and edges.csv.")
    seen: set[str] = set()

    def point(row: Row) -> tuple[float, float]:
        return number(row, "lat", -90, 90), number(row, "lon", -180, 180)

    def junction(row: Row) -> tuple[float, float, str]:
        return *point(row), unique_id(row, seen)

    junctions, bad_junctions = read_table(folder / "nodes.csv", ("id", "lat", "lon"), junction)
    numbers = {identity: index for index, (_, _, identity) in enumerate(junctions)}

    def street(row: Row) -> tuple[int, int, float, float]:
        for end in ("source", "target"):
            if row[end] not in numbers:
                raise ValueError(f"{end} {row[end]!r} is not in nodes.csv")
        length_m, time_s = (number(row, column, 0, _LONGEST_STREET) for column in ("length_m", "travel_time_s"))
        return numbers[row["source"]], numbers[row["target"]], length_m, time_s

    rows, bad_streets = read_table(folder / "edges.csv", ("source", "target", "length_m", "travel_time_s"), street)
    if all(source == target for source, target, _, _ in rows):
        raise InputError(f"No street in {folder / 'edges.csv'} joins two junctions.")
    bad = bad_junctions + bad_streets
    lat, lon = np.array([row[0] for row in junctions]), np.array([row[1] for row in junctions])
    zones = folder / "zones.geojson"
    labels = (
        polygon_labels(lat, lon, _polygons(zones, lat, lon))
        if zones.exists()
        else cell_labels(lat, lon, zone_resolution)
    )
    roads = Roads(lat, lon, Streets(*map(np.array, zip(*rows, strict=True))), labels)
    if (stations := folder / "stations.csv").exists():
        points, bad_stations = read_table(stations, ("lat", "lon"), point)
        places, off_m = roads.snap(*np.array(points).T)
        roads.zones.fix_stations(places[off_m <= _STATION_SNAP_M])
        far = (point for point, metres in zip(points, off_m, strict=True) if metres > _STATION_SNAP_M)
        bad += bad_stations + [BadRow(str(stations), 0, f"{lat},{lon} is outside the city") for lat, lon in far]
    log_bad_rows("city", bad)
    return roads, bad


def _polygons(path: Path, lat: Floats, lon: Floats) -> dict[str, Any]:
    """By zone id. Features that share an id are one zone."""
    polygons: dict[str, Any] = {}
    try:
        for feature in json.loads(path.read_bytes())["features"]:
            zone_id, outline = str(feature["properties"]["id"]), shape(feature["geometry"]).buffer(0)
            if not outline.is_empty:
                polygons[zone_id] = polygons[zone_id].union(outline) if zone_id in polygons else outline
    except KeyError as error:
        raise InputError(f"{path} lacks {error}. It needs GeoJSON features, each with the property id.") from None
    except (OSError, ValueError, TypeError, AttributeError, RecursionError, ShapelyError) as error:
        raise InputError(f"{path} is not usable GeoJSON: {error}") from None
    if not any(intersects_xy(outline, lon, lat).any() for outline in polygons.values()):
        raise InputError(f"No polygon of {path} holds a junction. GeoJSON puts the longitude first.")
    return polygons
