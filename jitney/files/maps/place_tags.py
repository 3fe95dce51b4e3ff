"""What a map's tags say of a street's name, an address or a named place."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

import shapely

from jitney.domain.places import one_line
from jitney.files.city.gazetteer import SETTLEMENTS
from jitney.files.city.places import PlaceRow
from jitney.files.maps.streetmap import Box, Spot

Tags = Mapping[str, str]

# The keys that make something with a name a place to go to, the most telling first. None stands for every value.
_KINDS: dict[str, frozenset[str] | None] = {
    "place": SETTLEMENTS | {"square", "farm", "isolated_dwelling"},
    "railway": frozenset(("station", "halt", "tram_stop")),
    "aeroway": frozenset(("aerodrome", "terminal")),
    "highway": frozenset(("bus_stop", "services")),
    **dict.fromkeys(("amenity", "healthcare", "shop", "tourism", "leisure", "office", "craft", "club", "historic")),
    "public_transport": frozenset(("station",)),
    "landuse": frozenset(("cemetery", "residential", "retail", "commercial", "industrial")),
    "building": None,
}
_STREET_FURNITURE = frozenset(
    ("artwork", "atm", "bench", "bicycle_parking", "bicycle_rental", "information", "memorial", "vending_machine")
)
_IN_PLAIN_WORDS = {
    **dict.fromkeys(("nursing_home", "assisted_living", "group_home", "retirement_home"), "care home"),
    **dict.fromkeys(("day_care", "day_centre"), "day centre"),
    **dict.fromkeys(("halt", "bus_station", "train_station"), "station"),
    "aerodrome": "airport",
    "townhall": "town hall",
    "yes": "",
}
_OTHER_NAME = re.compile(r"(alt|loc|short|official|old|int)_name|name:[a-z]{2}")
_MOST_ALIASES = 8  # a capital has a name in every language
_HOUSE_NUMBER = re.compile(r"[A-Za-z]?\d+[\w/ -]{0,8}")


def rows_at(spot: Spot, tags: Tags) -> Iterator[PlaceRow]:
    """The named place and the houses that a node or an outline stands for."""
    street = one_line(tags.get("addr:street") or tags.get("addr:place", ""))
    # Mappers list several numbers in one tag, and also add the floor.
    parts = map(one_line, re.split("[;,]", tags.get("addr:housenumber", "")))
    numbers = [part for part in parts if street and _HOUSE_NUMBER.fullmatch(part)]
    row = PlaceRow(
        *spot, street=street, locality=one_line(tags.get("addr:city", "")), keywords=tags.get("addr:postcode", "")
    )
    kind = _kind_of(tags)
    name = one_line((tags.get("name", "") if kind is not None else "") or tags.get("addr:housename", ""))
    if name:
        number = numbers.pop(0) if numbers else ""
        yield row._replace(name=name, number=number, kind=kind or "", aliases=_aliases(tags, name))
    for number in numbers:
        yield row._replace(number=number)


def stretches_of(spots: Sequence[Spot | None], tags: Tags, box: Box) -> Iterator[PlaceRow]:
    """The stretches of a street that lie in the box, if it has a name or a road number."""
    road_numbers = tags.get("ref", "")
    if not (name := one_line(tags.get("name") or road_numbers.partition(";")[0])):
        return
    aliases = _aliases(tags, name, *road_numbers.split(";"))
    for is_inside, run in groupby(spots, lambda spot: spot is not None and box.holds(spot)):
        corners = list(filter(None, run))
        if is_inside and len(set(corners)) > 1:
            course = shapely.LineString([corner[::-1] for corner in corners])
            yield PlaceRow(*corners[len(corners) // 2], street=name, aliases=aliases, course=course)


def _kind_of(tags: Tags) -> str | None:
    """What sort of place something is, in plain words. None if nobody would ask to be taken there."""
    for key, values in _KINDS.items():
        if (value := tags.get(key)) and (values is None or value in values):
            kind = tags.get(value, value) if value == "social_facility" else value
            return None if kind in _STREET_FURNITURE else _IN_PLAIN_WORDS.get(kind, kind.replace("_", " "))
    return "" if "addr:housenumber" in tags else None


def _aliases(tags: Tags, name: str, *more: str) -> str:
    """The other names, with semicolons between them. Those in other languages come last, and English first of them."""
    keys = sorted(filter(_OTHER_NAME.fullmatch, tags), key=lambda key: (":" in key, key != "name:en"))
    names = dict.fromkeys(map(one_line, (*more, *(tags[key] for key in keys))))
    return ";".join([other for other in names if other and other != name][:_MOST_ALIASES])
