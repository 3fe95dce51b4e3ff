"""A small, fast grid with synthetic demand, on which a ride takes seconds."""

from pathlib import Path

import numpy as np

from jitney.domain.model import Point, Request
from jitney.files.city.folder import read_roads
from jitney.files.scenario import FleetMember
from jitney.files.writing import write_csv
from jitney.sim.scenario import Scenario

_SIDE = 10
_BLOCK_S = 1.5
_START = 1_800_000_000.0
CORNERS = Point(50, 8), Point(50 + (_SIDE - 1) / 2000, 8 + (_SIDE - 1) / 1500)


def quick_grid(folder: Path, vehicles: int, per_second: float, duration_s: float, seed: int) -> Scenario:
    """Write the grid as a city folder, and return a scenario with random vehicles and requests on it."""
    random, count = np.random.default_rng(seed), _SIDE**2
    points = [Point(50 + junction // _SIDE / 2000, 8 + junction % _SIDE / 1500) for junction in range(count)]
    streets = [(one, one + _SIDE) for one in range(count - _SIDE)]
    streets += [(one, one + 1) for one in range(count) if (one + 1) % _SIDE]
    folder.mkdir(parents=True, exist_ok=True)
    write_csv(folder / "nodes.csv", ("id", "lat", "lon"), ((n, point.lat, point.lon) for n, point in enumerate(points)))
    rows = ((*ends, 50, _BLOCK_S) for street in streets for ends in (street, street[::-1]))
    write_csv(folder / "edges.csv", ("source", "target", "length_m", "travel_time_s"), rows)
    times = np.sort(random.uniform(0, duration_s, int(duration_s * per_second))).tolist()
    ends = (random.choice(count, 2, replace=False) for _ in times)
    requests = [
        Request(f"r{number}", _START + time, points[pickup], points[dropoff])
        for number, (time, (pickup, dropoff)) in enumerate(zip(times, ends, strict=True))
    ]
    fleet = [FleetMember(f"v{number}", points[random.integers(count)], 3) for number in range(vehicles)]
    return Scenario(read_roads(folder, 9)[0], requests, fleet)
