"""What a report calls its zones. An H3 cell's code tells a reader nothing, so a cell is named after what lies in it."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import count
from pathlib import Path

import h3
import numpy as np
import shapely

from jitney.files.city.naming import places_of
from jitney.files.city.places import PLACES_FILE, PlaceRow
from jitney.sim.scenario import Scenario
from solvers.roads.geo import METRES_PER_DEGREE

_NAME_LENGTH = 80
_CELL = re.compile(r"8[0-9a-f]{14}")
# The kinds of place after which a cell is named before any street, the most telling first.
_KINDS = (
    *("neighbourhood", "quarter", "suburb", "village", "hamlet", "town", "borough"),
    *("airport", "hospital", "station", "university"),
)
_CANDIDATES = 4  # names that are kept for a cell, in case busier cells have taken the first
_COMPASS = "N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE", "S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW"
_HOUSE_NUMBER = re.compile(r"^\d+[a-z]?([-/]\d+[a-z]?)? | \d+ ?[a-z]?([-/]\d+[a-z]?)?$", re.IGNORECASE)
_DWELLING = re.compile(r"(\b(flat|apt|apartment|unit|suite|room|floor|lot)\b\.? |#) ?\w+", re.IGNORECASE)
_FEWEST_USES = 3  # of a label that is no address; a rarer one may say whose home it is


def is_cell(zone_id: object) -> bool:
    """Whether a zone's id is the code of an H3 cell."""
    return isinstance(zone_id, str) and bool(_CELL.fullmatch(zone_id)) and h3.is_valid_cell(zone_id)


def zone_names(scenario: Scenario, ids: Sequence[str], given: Mapping[str, str], city: Path | None) -> dict[str, str]:
    """A name for each of these zones, of which the first get the best. `given` has those of the city's zone file."""
    names = {zone: _own_name(zone, given.get(zone)) for zone in ids if zone in given or not is_cell(zone)}
    cells = [zone for zone in ids if zone not in names]
    if not cells:
        return names
    places, labels = _place_names(city, h3.get_resolution(cells[0])), _label_names(scenario)
    centre = float(np.median(scenario.roads.lat)), float(np.median(scenario.roads.lon))
    taken = set(names.values())
    for cell in cells:
        candidates = _candidates([*places.get(cell, ()), *labels.get(cell, ())], _bearing(cell, centre))
        names[cell] = next(name for name in candidates if name not in taken)
        taken.add(names[cell])
    return names


def _own_name(zone_id: str, name: str | None) -> str:
    """A zone's own name. An id that people may know it by follows."""
    if name is None or name == zone_id or is_cell(zone_id):
        return (name or zone_id)[:_NAME_LENGTH]
    return f"{name} ({zone_id})"[:_NAME_LENGTH]


def _candidates(names: Sequence[str], bearing: str) -> Iterator[str]:
    """A cell's possible names, the best first and without end."""
    names = [name[:_NAME_LENGTH] for name in names]
    yield from names
    yield (described := f"{names[0]}, {bearing[0].lower()}{bearing[1:]}" if names else bearing)
    yield from (f"{described} ({number})" for number in count(2))


def _bearing(cell: str, centre: tuple[float, float]) -> str:
    """Where a cell lies, as "3.2 km NNE of the centre"."""
    if h3.latlng_to_cell(*centre, h3.get_resolution(cell)) == cell:
        return "The centre"
    lat, lon = h3.cell_to_latlng(cell)
    north, east = lat - centre[0], ((lon - centre[1] + 180) % 360 - 180) * math.cos(math.radians(lat))
    point = round(math.atan2(east, north) / math.tau * len(_COMPASS))
    return f"{math.hypot(north, east) * METRES_PER_DEGREE / 1000:.1f} km {_COMPASS[point]} of the centre"


def _place_names(city: Path | None, resolution: int) -> dict[str, list[str]]:
    """By cell, the best names that the city's places give it."""
    if city is None or not (city / PLACES_FILE).is_file():
        return {}
    return _read_place_names(city, resolution, (city / PLACES_FILE).stat().st_mtime_ns)


@lru_cache(maxsize=1)  # a sweep writes many reports, and a large city's places take seconds to read
def _read_place_names(city: Path, resolution: int, changed_at: int) -> dict[str, list[str]]:
    """Districts and landmarks come first, then the streets with most houses, and then any other named place."""
    scores: defaultdict[str, Counter[tuple[int, str]]] = defaultdict(Counter)
    for place in places_of(city):
        lat, lon = place.lat, place.lon
        if place.course is not None:
            lon, lat = shapely.get_coordinates(place.course).mean(axis=0).tolist()
        scores[h3.latlng_to_cell(lat, lon, resolution)][_ranked(place)] += 1
    return {
        cell: [name for _, name in sorted(counts, key=lambda key: (key[0], -counts[key]))[:_CANDIDATES]]
        for cell, counts in scores.items()
    }


def _ranked(place: PlaceRow) -> tuple[int, str]:
    """The name that a place gives its cell, after its rank."""
    if place.name and place.kind in _KINDS:
        return _KINDS.index(place.kind), place.name
    return (len(_KINDS), place.street) if place.street else (len(_KINDS) + 1, place.name)


def _label_names(scenario: Scenario) -> dict[str, list[str]]:
    """By zone, the streets and places that its riders name most. No house number is kept, since reports are shared."""
    ends = [
        (label, place)
        for request in scenario.requests
        if (details := request.details) is not None
        for label, place in zip((details.pickup_label, details.dropoff_label), scenario.ends[request.id], strict=True)
        if label
    ]
    zones = scenario.roads.zones.ids_of(np.array([place for _, place in ends], np.int64))
    uses: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for (zone, label), times in Counter(zip(zones, (label for label, _ in ends), strict=True)).items():
        if name := _public_part(label, times):
            uses[zone][name] += times
    return {zone: [name for name, _ in counts.most_common(_CANDIDATES)] for zone, counts in uses.items()}


def _public_part(label: str, uses: int) -> str | None:
    """The street of an address, or the name of a place that is in common use."""
    parts = [part for part in map(str.strip, _DWELLING.sub("", label).split(",")) if re.search(r"[^\W\d]{2}", part)]
    street = next((_HOUSE_NUMBER.sub("", part) for part in parts[:2] if _HOUSE_NUMBER.search(part)), None)
    is_place = parts and uses >= _FEWEST_USES and not _HOUSE_NUMBER.search(parts[0])
    return parts[0] if is_place and parts[0].lower() not in ("home", "work") else street
