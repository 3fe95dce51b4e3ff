"""A generated town with synthetic demand, for the demo."""

import json
import time
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from jitney.domain.demand import SLOT_S, slot_of
from jitney.files.city.facts import FACTS_FILE, FORMAT
from jitney.files.city.places import PLACES_FILE, PlaceRow, write_places
from jitney.files.city.zones import ZONES_FILE
from jitney.files.writing import as_time, write_csv
from jitney.sim.town_names import junction_label, town_places
from solvers.arrays import Floats, Ints
from solvers.roads.geo import METRES_PER_DEGREE

HUB, STADIUM = "Central Station", "Stadium"

_CENTRE = 40.0, -100.0  # lat, lon
_ROWS, _COLUMNS = 21, 31
_BLOCK_M = 125.0
_AVENUE_EVERY = 5
_AVENUE_SPEED, _STREET_SPEED = 13.0, 8.0  # metres a second
_RIVER_ROW, _RIVER_M = 7, 110.0  # it runs north of this row, and only avenues cross it
_STATION = 10, 10  # row and column
_HUB_RADIUS_M = 110.0
# Each district's centre, in metres north and east of the town's, and how busy it is.
_DISTRICTS = {
    "Hillside": (900, -1300, 0.6),
    "University": (950, -350, 2.0),
    "Northgate": (1000, 550, 0.8),
    STADIUM: (750, 1400, 0.7),
    "West End": (150, -1450, 0.8),
    "Midtown": (250, -550, 2.0),
    "Old Town": (200, 350, 4.0),
    "Market": (100, 1300, 1.6),
    "Millbank": (-800, -1250, 0.5),
    "Hospital": (-850, -350, 1.5),
    "Southside": (-900, 500, 0.7),
    "Docks": (-750, 1350, 1.0),
}
_REQUESTS_PER_S = 0.3
_OPENING_REQUESTS = 30  # so that the fleet has work from the first batch
_HUB_TERMS = {"max_wait_s": 300, "wait_charge_km": 0.2, "deviation": 0.4}  # trips are short, so waiting must be cheap
_SHORTEST_TRIP_M = 600.0
_HUB_SHARE, _BOOKED_SHARE, _WHEELCHAIR_SHARE = 0.2, 0.08, 0.05
_BOOKED_AHEAD_S = 180, 420
_VEHICLES, _VEHICLES_AT_HUB = 80, 8
_HISTORY_DAYS = 7
_REQUEST_COLUMNS = (
    *("id", "time", "pickup_lat", "pickup_lon", "dropoff_lat", "dropoff_lon", "party_size", "wheelchairs"),
    *("earliest_pickup", "pickup_label", "dropoff_label"),
)


class _Town:
    """The town's junctions: a bent grid with rounded corners. Each array has an entry for each junction.

    `destinations` is a junction's chance of being a destination, and `origins` that of being a pickup.
    """

    def __init__(self, random: np.random.Generator) -> None:
        grid = np.indices((_ROWS, _COLUMNS)).reshape(2, -1).T
        across = grid / (_ROWS - 1, _COLUMNS - 1) * 2 - 1
        within_outline = (np.abs(across) ** 3.5).sum(axis=1) <= 1.12  # a superellipse
        self.grid = grid[within_outline]
        self.metres = _metres_of_grid(self.grid) + random.uniform(-9, 9, self.grid.shape)
        self.points = _degrees(self.metres).tolist()
        self.station = self.grid.tolist().index(list(_STATION))
        centres = np.array(list(_DISTRICTS.values()))
        self.district: Ints = np.linalg.norm(self.metres[:, None] - centres[:, :2], axis=2).argmin(axis=1)
        self.destinations: Floats = centres[self.district, 2] / centres[self.district, 2].sum()
        self.origins = (1 - _HUB_SHARE) * self.destinations + _HUB_SHARE * (np.arange(len(self.grid)) == self.station)


def write_town(folder: Path, duration_s: float, seed: int) -> tuple[Path, Path]:
    """Write a city folder, and in it history.csv, a request file and a fleet file. The last two are returned."""
    random = np.random.default_rng(seed)
    now = time.time()
    town = _Town(random)
    folder.mkdir(parents=True, exist_ok=True)
    write_csv(folder / "nodes.csv", ("id", "lat", "lon"), ((number, *at) for number, at in enumerate(town.points)))
    write_csv(folder / "edges.csv", ("source", "target", "length_m", "travel_time_s"), _streets(town))
    write_places(folder / PLACES_FILE, _places(town))
    (folder / ZONES_FILE).write_text(json.dumps(_zones(town)))
    (folder / FACTS_FILE).write_text(
        json.dumps({"format": FORMAT, "attribution": "Generated town, synthetic names and demand"})
    )
    requests = _requests(town, now, duration_s, random)
    write_csv(folder / "requests.csv", _REQUEST_COLUMNS, requests)
    write_csv(folder / "fleet.csv", ("id", "lat", "lon", "capacity", "wheelchairs"), _fleet(town, random))
    write_csv(folder / "history.csv", ("time", "zone", "pickups"), _history(town, now, random))
    return folder / "requests.csv", folder / "fleet.csv"


def station_hub() -> dict[str, Any]:
    """The station, as the body that defines a hub."""
    centre = _metres_of_grid(np.array([_STATION]))
    angles = np.arange(8) * np.pi / 4 + np.pi / 8  # an octagon
    corners = centre + _HUB_RADIUS_M * np.column_stack([np.sin(angles), np.cos(angles)])
    pickup, *area = ({"lat": lat, "lon": lon} for lat, lon in _degrees(np.r_[centre, corners]).tolist())
    return {"area": area, "pickup": pickup, "max_vehicles": _VEHICLES_AT_HUB, **_HUB_TERMS}


def _metres_of_grid(grid: Ints) -> Floats:
    """Metres north and east of the centre, on streets that curve with the river."""
    north, east = (_BLOCK_M * (grid - (_ROWS // 2, _COLUMNS // 2))).T
    north = north + _RIVER_M * ((grid[:, 0] > _RIVER_ROW) - 0.5)
    sway = 130 * np.exp(-(((north + 300) / 900) ** 2)) * np.sin(east / 560)
    return np.column_stack([north + sway, east + 70 * np.sin(north / 600 + east / 1500)])


def _degrees(metres: Floats) -> Floats:
    """The lat and lon of points given in metres north and east of the centre."""
    degrees: Floats = _CENTRE + metres / METRES_PER_DEGREE / (1, np.cos(np.radians(_CENTRE[0])))
    return degrees.round(6)


def _streets(town: _Town) -> list[tuple[int, int, float, float]]:
    """The rows of edges.csv: two-way streets from each junction to its neighbours east and north."""
    numbers = {(row, column): number for number, (row, column) in enumerate(town.grid.tolist())}
    streets = []
    for (row, column), here in numbers.items():
        ways = [((row, column + 1), row)]
        if row != _RIVER_ROW or column % _AVENUE_EVERY == 0:
            ways.append(((row + 1, column), column))
        for there, line in ((numbers[end], line) for end, line in ways if end in numbers):
            length_m = round(float(np.linalg.norm(town.metres[here] - town.metres[there])), 1)
            is_avenue = line % _AVENUE_EVERY == 0
            time_s = round(length_m / (_AVENUE_SPEED if is_avenue else _STREET_SPEED), 1)
            streets += [(here, there, length_m, time_s), (there, here, length_m, time_s)]
    return streets


def _places(town: _Town) -> list[PlaceRow]:
    """The rows of places.csv: synthetic names for the streets, houses along them, and places that riders go to."""
    grid = [(row, column) for row, column in town.grid.tolist()]
    blocks = [(grid[here], grid[there]) for here, there, *_ in _streets(town) if here < there]
    return list(town_places(dict(zip(grid, town.points, strict=True)), blocks))


def _zones(town: _Town) -> dict[str, Any]:
    """The districts as GeoJSON. Each is the part of the town that is nearest to its centre."""
    outline = shapely.concave_hull(shapely.multipoints(town.metres), 0.3).buffer(300).buffer(-230)
    centres = {name: shapely.Point(north, east) for name, (north, east, _) in _DISTRICTS.items()}
    cells = shapely.voronoi_polygons(shapely.multipoints(list(centres.values())), extend_to=outline).geoms
    features = []
    for name, centre in centres.items():
        area = next(cell for cell in cells if cell.contains(centre)).intersection(outline)
        geometry = shapely.transform(area, lambda metres: _degrees(metres)[:, ::-1]).__geo_interface__
        features.append({"type": "Feature", "properties": {"id": name, "name": name}, "geometry": geometry})
    return {"type": "FeatureCollection", "features": features}


def _requests(town: _Town, now: float, duration_s: float, random: np.random.Generator) -> list[tuple[object, ...]]:
    """The rows of requests.csv, in order of time."""
    offsets = np.r_[np.zeros(_OPENING_REQUESTS), random.uniform(0, duration_s, int(duration_s * _REQUESTS_PER_S))]
    requests: list[tuple[object, ...]] = []
    for number, asked_at in enumerate((now + np.sort(offsets)).tolist()):
        origin = random.choice(len(town.points), p=town.origins)
        far_enough = np.linalg.norm(town.metres - town.metres[origin], axis=1) > _SHORTEST_TRIP_M
        weights = town.destinations * far_enough
        destination = random.choice(len(weights), p=weights / weights.sum())
        ends = *town.points[origin], *town.points[destination]
        party = random.choice((1, 2, 3), p=(0.75, 0.2, 0.05))
        wheelchairs = int(random.random() < _WHEELCHAIR_SHARE)
        booked_for = asked_at + random.uniform(*_BOOKED_AHEAD_S) if random.random() < _BOOKED_SHARE else None
        labels = (junction_label(tuple(town.grid[end].tolist())) for end in (origin, destination))
        requests.append((f"r{number}", as_time(asked_at), *ends, party, wheelchairs, as_time(booked_for), *labels))
    return requests


def _fleet(town: _Town, random: np.random.Generator) -> list[tuple[object, ...]]:
    """The rows of fleet.csv. Every fourth vehicle is a minibus with a wheelchair place."""
    starts = [*random.choice(len(town.points), _VEHICLES - _VEHICLES_AT_HUB), *[town.station] * _VEHICLES_AT_HUB]
    car, minibus = (4, 0), (8, 1)  # seats and wheelchair places
    return [
        (f"taxi-{number}", *town.points[start], *(minibus if number % 4 == 0 else car))
        for number, start in enumerate(starts, 1)
    ]


def _history(town: _Town, now: float, random: np.random.Generator) -> list[tuple[object, ...]]:
    """A past week of the same demand, so that there is a forecast from the start."""
    usual = _REQUESTS_PER_S * SLOT_S * np.bincount(town.district, town.origins)
    return [
        (as_time(slot), zone, count)
        for slot in range(slot_of(now - _HISTORY_DAYS * 86400), slot_of(now), SLOT_S)
        for zone, count in zip(_DISTRICTS, random.poisson(usual).tolist(), strict=True)
    ]
