"""A city as the worker publishes it for web maps, and a request to trace a route. Lines are encoded polylines."""

from msgspec import Struct, field

from jitney.domain.model import Point


class ZoneShape(Struct, frozen=True):
    """A zone's outline, with one polyline for each of its rings."""

    id: str
    name: str | None
    rings: list[str]


class StreetName(Struct, frozen=True):
    """A name, and the lines along which a map may write it."""

    name: str
    lines: list[str]


class CityMap(Struct, frozen=True):
    """What a web map draws of a city: its streets and its zones."""

    timezone: str | None = None
    attribution: str = ""
    streets: dict[str, list[str]] = field(default_factory=dict)
    zones: list[ZoneShape] = field(default_factory=list)
    cell_resolution: int | None = None  # on the open plane, whose zones cannot be listed
    street_names: list[StreetName] = field(default_factory=list)


class Journey(Struct, frozen=True):
    """A route to trace along the streets: of a vehicle at `here`, which was at `before`, with these stops ahead."""

    before: Point
    here: Point
    stops: list[Point]
