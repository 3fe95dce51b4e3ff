"""The places of a feed: its areas, its stops and its groups, as the ends of trips."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import msgspec

from jitney.domain.errors import InputError
from jitney.domain.model import Point
from jitney.domain.rules.checking import MAX_CORNERS
from jitney.domain.rules.model import NamedStop, Polygon, Ring, ServiceArea, StopGroup
from jitney.domain.rules.outlines import corners_in, crossing_in, smoothed, untangled
from jitney.files.gtfs_flex.archive import Archive, Row, as_name, unguarded

_GEOJSON = "locations.geojson"
_SMOOTHING_M = 1, 3, 10, 30
_PLACE_COLUMNS = "location_id", "location_group_id", "stop_id"  # drafts put all three kinds in the last


class _Feature(msgspec.Struct):
    id: str | int | None = None
    properties: dict[str, Any] | None = None
    geometry: dict[str, Any] | None = None


class _Collection(msgspec.Struct):
    features: list[_Feature]


class Locations:
    """Turns the places that stop times name into ends of trips. `notes` gets what a person should know."""

    def __init__(self, archive: Archive, stop_times: Iterable[Row], notes: list[str]) -> None:
        self._notes, self._features = notes, _features_of(archive)
        self._names, self._members = _groups_of(archive)
        self._named = {row[column] for row in stop_times for column in _PLACE_COLUMNS}
        wanted = self._named.union(*self._members.values())
        self._stops = {row["stop_id"]: row for row in archive.rows("stops.txt", "stop_id", among=wanted)}
        self._groups: dict[str, StopGroup] = {}

    def ends_of(self, row: Row) -> list[str]:
        """The ids of the areas and groups of stops that a stop time names."""
        column = next((column for column in _PLACE_COLUMNS if row[column]), "stop_id")
        key = row[column]
        is_stop = column == "stop_id" and key in self._stops
        if key in self._features and not is_stop and column != "location_group_id":
            return [key]
        if key in self._members and not is_stop:
            members = self._members[key]
            if unknown := [one for one in members if one not in self._features and one not in self._stops]:
                raise row.fault(f"the group {key!r} has the member {unknown[0]!r}, which is no stop and no area")
            group = self._group(key)
            return [one for one in members if one not in self._stops] + ([group.id] if group.stops else [])
        if key in self._stops:
            stop, group_id = self._stop(key), self._free_id(key, self._features.keys() | self._members.keys())
            return [self._groups.setdefault(group_id, StopGroup(group_id, stop.name, (stop,))).id]
        raise row.fault(f"{column} is {key[:80]!r}, which is in none of {_GEOJSON}, stops.txt and the location groups")

    def areas(self, used: set[str]) -> tuple[ServiceArea, ...]:
        """The areas that are used, and those that no stop time names. The others belong to trips that are left out."""
        areas = [self._area(key) for key in self._features if key in used or self._is_spare(key)]
        fewer, corners = areas, corners_in(areas)
        for metres in _SMOOTHING_M:
            if corners > MAX_CORNERS and corners_in(fewer := [smoothed(one, metres) for one in areas]) <= MAX_CORNERS:
                self._notes.append(f"The areas have {corners:,} corners, and are smoothed by up to {metres} m.")
                break
        return tuple(fewer)

    def stop_groups(self, used: set[str]) -> tuple[StopGroup, ...]:
        """The groups of stops likewise, with a group of its own for each stop that is named alone."""
        listed = [self._group(key) for key in self._members]
        kept = [
            group
            for group, key in zip(listed, self._members, strict=True)
            if group.id in used or key not in self._named
        ]
        alone = [group for group in self._groups.values() if group.id in used]
        return tuple(group for group in kept + alone if group.stops)

    def _is_spare(self, key: str) -> bool:
        kind = (self._features[key].geometry or {}).get("type")
        return key not in self._named and kind in ("Polygon", "MultiPolygon")

    def _free_id(self, key: str, taken: Iterable[str]) -> str:
        """Drafts let a stop, a group and an area have the same id."""
        return f"{key} (stops)" if key in taken else key

    def _group(self, key: str) -> StopGroup:
        stops = tuple(self._stop(one) for one in self._members[key] if one in self._stops)
        return StopGroup(self._free_id(key, self._features), self._names.get(key) or as_name(key), stops)

    def _stop(self, key: str) -> NamedStop:
        row = self._stops[key]
        return NamedStop(
            row.name("stop_name", "stop_id") or "Stop", row.degrees("stop_lat", 90), row.degrees("stop_lon", 180)
        )

    def _area(self, key: str) -> ServiceArea:
        feature = self._features[key]
        names = ((feature.properties or {}).get(name) for name in ("stop_name", "name"))
        name = as_name(next((one for one in names if one and isinstance(one, str)), "")) or as_name(key)
        try:
            area = ServiceArea(key, name, _polygons_of(feature.geometry or {}))
        except (msgspec.ValidationError, ValueError) as error:
            raise InputError(f"{_GEOJSON}: the area {key!r} cannot be used: {error}.") from None
        if (crossing := crossing_in(area)) is None:
            return area
        self._notes.append(f"The outline of the area {name!r} crosses itself{crossing}, and has been mended.")
        return untangled(area)


def _features_of(archive: Archive) -> dict[str, _Feature]:
    if not archive.has(_GEOJSON):
        return {}
    try:
        features = msgspec.json.decode(archive.text(_GEOJSON).strip() or '{"features":[]}', type=_Collection).features
    except (msgspec.DecodeError, RecursionError, UnicodeError) as error:
        raise InputError(f"{_GEOJSON} is not a GeoJSON FeatureCollection: {error}.") from None
    found: dict[str, _Feature] = {}
    for feature in features:
        properties = feature.properties or {}  # a map editor moves the id there
        ids = feature.id, properties.get("id"), properties.get("location_id"), properties.get("stop_id")
        key = next((unguarded(str(one).strip()) for one in ids if one is not None), "")
        if key in found:
            raise InputError(f"{_GEOJSON} has two areas with the id {key!r}. Make them one MultiPolygon.")
        if key:
            found[key] = feature
    return found


def _groups_of(archive: Archive) -> tuple[dict[str, str], dict[str, list[str]]]:
    """The groups' names and their members. Drafts listed these in two other files, and let areas be members."""
    names: dict[str, str] = {}
    members: defaultdict[str, list[str]] = defaultdict(list)
    for table, key, member, name in (
        ("location_groups.txt", "location_group_id", "location_id", "location_group_name"),
        ("location_group_stops.txt", "location_group_id", "stop_id", ""),
        ("areas.txt", "area_id", "", "area_name"),
        ("stop_areas.txt", "area_id", "stop_id", ""),
    ):
        if key == "area_id" and members:  # in a feed that has groups, these two files are for fares
            break
        for row in archive.rows(table, key):
            names[row[key]] = names.get(row[key]) or row.name(name)
            if row[member]:
                members[row[key]].append(row[member])
    return names, {key: members[key] for key in names if key in members}


def _polygons_of(geometry: dict[str, Any]) -> tuple[Polygon, ...]:
    kind, coordinates = geometry.get("type"), geometry.get("coordinates")
    if kind not in ("Polygon", "MultiPolygon"):
        raise ValueError(f"it is a {str(kind)[:40]}, and not a Polygon or a MultiPolygon")
    polygons = msgspec.convert([coordinates] if kind == "Polygon" else coordinates, list[list[list[list[float]]]])
    if not polygons or not all(polygons):
        raise ValueError("it has no outline")
    return tuple(Polygon(_ring_of(outline), tuple(map(_ring_of, holes))) for outline, *holes in polygons)


def _ring_of(positions: list[list[float]]) -> Ring:
    if not all(len(one) >= 2 and abs(one[0]) <= 180 and abs(one[1]) <= 90 for one in positions):
        raise ValueError("its positions are not a longitude and then a latitude, in degrees")
    corners = tuple(Point(lat, lon) for lon, lat, *_ in positions)
    if len(set(corners)) < 3:
        raise ValueError("an outline has fewer than three corners")
    return corners[:-1] if corners[0] == corners[-1] else corners
