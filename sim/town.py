"""A generated town with synthetic demand, for the demo."""

from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from core.arrays import Floats
from core.files.writing import write_csv
from core.geo import METRES_PER_DEGREE

_CENTRE = 40.0, -100.0
_SIDE = 21  # junctions
_BLOCK_M = 130.0
_AVENUE_EVERY = 5
_AVENUE_SPEED, _STREET_SPEED = 13.0, 8.0
_BRIDGED_ROW = 7  # a river runs north of this row, and only avenues cross it
_HOTSPOTS = 4
_REQUESTS_PER_S = 0.25
_VEHICLES = 45


def write_town(folder: Path, duration_s: float, seed: int) -> tuple[Path, Path]:
    """Write a city folder, and in it a request file and a fleet file, whose paths are returned."""
    random = np.random.default_rng(seed)
    folder.mkdir(parents=True, exist_ok=True)
    grid = np.indices((_SIDE, _SIDE)).reshape(2, -1).T
    metres = _BLOCK_M * (grid - _SIDE // 2 + random.uniform(-0.15, 0.15, grid.shape))
    points = (_CENTRE + metres / METRES_PER_DEGREE / (1, np.cos(np.radians(_CENTRE[0])))).round(6).tolist()
    write_csv(folder / "nodes.csv", ("id", "lat", "lon"), ((number, *point) for number, point in enumerate(points)))
    write_csv(folder / "edges.csv", ("source", "target", "length_m", "travel_time_s"), _streets(metres))

    centres = metres[random.choice(len(metres), _HOTSPOTS)]
    pull = 0.15 + np.exp(-((np.linalg.norm(metres[:, None] - centres, axis=2) / (2.5 * _BLOCK_M)) ** 2)).sum(axis=1)
    pull /= pull.sum()
    now, requests = datetime.now(UTC).timestamp(), []
    for number, offset in enumerate(np.sort(random.uniform(0, duration_s, 1 + int(duration_s * _REQUESTS_PER_S)))):
        origin, destination = random.choice(len(points), 2, replace=False, p=pull)
        time, party = (
            datetime.fromtimestamp(now + offset, UTC).isoformat(),
            random.choice((1, 2, 3), p=(0.75, 0.2, 0.05)),
        )
        requests.append((f"r{number}", time, *points[origin], *points[destination], party))
    header = "id", "time", "pickup_lat", "pickup_lon", "dropoff_lat", "dropoff_lon", "party_size"
    write_csv(folder / "requests.csv", header, requests)
    starts = random.choice(len(points), _VEHICLES, p=pull)
    fleet = ((f"van-{number}", *points[start], 4 if number % 5 else 8) for number, start in enumerate(starts))
    write_csv(folder / "fleet.csv", ("id", "lat", "lon", "capacity"), fleet)
    return folder / "requests.csv", folder / "fleet.csv"


def _streets(metres: Floats) -> list[tuple[int, int, float, float]]:
    streets = []
    for here in range(_SIDE**2):
        row, column = divmod(here, _SIDE)
        ways = [(here + 1, row)] if column + 1 < _SIDE else []
        if row + 1 < _SIDE and (row != _BRIDGED_ROW or column % _AVENUE_EVERY == 0):
            ways.append((here + _SIDE, column))
        for there, line in ways:
            length_m = round(float(np.linalg.norm(metres[here] - metres[there])), 1)
            time_s = round(length_m / (_STREET_SPEED if line % _AVENUE_EVERY else _AVENUE_SPEED), 1)
            streets += [(here, there, length_m, time_s), (there, here, length_m, time_s)]
    return streets
