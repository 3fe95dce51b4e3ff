"""The calls that Photon and Nominatim take, and the places in their answers."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, Protocol

from jitney.domain.places import Bounds, Place, address_of, label_of, one_line

RESULTS = 10  # asked for in every search, so that one kept answer serves any limit
_MARGIN_DEGREES = 0.02  # around the city's junctions, for the houses beyond the last of them
_REVERSE_RADIUS_KM = 0.2


class Call(NamedTuple):
    """A GET, relative to the server's address."""

    path: str
    parameters: tuple[tuple[str, str | float], ...]


class Dialect(Protocol):
    """One kind of geocoding server."""

    name: str
    least_gap_s: float  # between the starts of two calls

    def search(self, text: str, bounds: Bounds | None) -> Call:
        """The call that searches for a text, within the bounds if there are any."""

    def reverse(self, lat: float, lon: float) -> Call:
        """The call that names a point."""

    def places(self, answer: Any, number_first: bool) -> Iterator[Place]:
        """The places in the JSON that either call returns. Any other JSON raises an exception."""


class Photon:
    """Photon, which is made for searching as one types. It answers in GeoJSON."""

    name, least_gap_s = "Photon", 0.0

    def search(self, text: str, bounds: Bounds | None) -> Call:
        """The call that searches for a text."""
        return Call("api", (("q", text), ("limit", RESULTS), *([("bbox", _box(bounds))] if bounds else [])))

    def reverse(self, lat: float, lon: float) -> Call:
        """The call that names a point."""
        return Call("reverse", (("lat", lat), ("lon", lon), ("radius", _REVERSE_RADIUS_KM), ("limit", 1)))

    def places(self, answer: Any, number_first: bool) -> Iterator[Place]:
        """The places in a collection of features."""
        for feature in answer["features"]:
            facts, (lon, lat, *_) = feature["properties"], feature["geometry"]["coordinates"]
            address = address_of(_first(facts, "housenumber"), _first(facts, "street"), number_first)
            yield from _checked(label_of(_first(facts, "name"), address, _first(facts, "city", "county")), lat, lon)


class Nominatim:
    """Nominatim, which finds whole words only. Those who host it commonly allow one call a second."""

    name, least_gap_s = "Nominatim", 1.0
    _FORMAT = ("format", "jsonv2"), ("addressdetails", 1)

    def search(self, text: str, bounds: Bounds | None) -> Call:
        """The call that searches for a text."""
        within = (("viewbox", _box(bounds)), ("bounded", 1)) if bounds else ()
        return Call("search", (("q", text), ("limit", RESULTS), *self._FORMAT, *within))

    def reverse(self, lat: float, lon: float) -> Call:
        """The call that names a point."""
        return Call("reverse", (("lat", lat), ("lon", lon), *self._FORMAT))

    def places(self, answer: Any, number_first: bool) -> Iterator[Place]:
        """The places in a search's list, or the one that names a point. For a point in nowhere it has `error`."""
        for found in answer if isinstance(answer, list) else [] if "error" in answer else [answer]:
            parts, name = found.get("address", {}), _first(found, "name")
            address = address_of(_first(parts, "house_number"), _first(parts, "road"), number_first)
            town = _first(parts, "village", "town", "city", "hamlet", "municipality")
            label = label_of(name, address, town) if name or address else label_of(_first(found, "display_name"))
            yield from _checked(label, found["lat"], found["lon"])


def _box(bounds: Bounds) -> str:
    """WEST,SOUTH,EAST,NORTH, with a margin."""
    west, south, east, north = bounds
    low = max(west - _MARGIN_DEGREES, -180), max(south - _MARGIN_DEGREES, -90)
    high = min(east + _MARGIN_DEGREES, 180), min(north + _MARGIN_DEGREES, 90)
    return ",".join(f"{degrees:.4f}" for degrees in (*low, *high))


def _first(facts: Mapping[str, Any], *keys: str) -> str:
    """The text of the first of these keys that has one."""
    return next((one_line(str(facts[key])) for key in keys if facts.get(key)), "")


def _checked(label: str, lat: Any, lon: Any) -> Iterator[Place]:
    """The place, unless it has no label or is not on earth."""
    if label and abs(float(lat)) <= 90 and abs(float(lon)) <= 180:
        yield Place(label, float(lat), float(lon))
