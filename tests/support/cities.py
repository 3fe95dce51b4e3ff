"""Cities small enough to check by hand."""

from zoneinfo import ZoneInfo

import numpy as np

from jitney.domain.model import Point
from solvers.roads.roads import Roads
from solvers.roads.streets import Streets

BLOCK_S = 20.0
_KM_PER_DEGREE = 111.195


def at(junction):
    """A junction of the avenue; they are 111 m apart."""
    return Point(round(50 + junction / 1000, 6), 8.0)


def _avenue_streets(length):
    return [(a, b) for a in range(length) for b in (a - 1, a + 1) if 0 <= b < length]


def avenue(length=40, zone_length=10, **options):
    """One two-way street, with 20 s between junctions."""
    source, target = np.array(_avenue_streets(length)).T
    streets = Streets(source, target, np.full(len(source), 111.0), np.full(len(source), BLOCK_S))
    lat = np.array([at(junction).lat for junction in range(length)])
    return Roads(
        lat, np.full(length, 8.0), streets, [f"z{junction // zone_length}" for junction in range(length)], **options
    )


def km(distance):
    """A point of the road."""
    return Point(round(50 + distance / _KM_PER_DEGREE, 6), 8.0)


def road(length_km=30, rush_hours=()):
    """One two-way street, with a junction every km. A km takes a minute, and 60% more in the rush hours (UTC)."""
    source, target = np.array(_avenue_streets(length_km + 1)).T
    streets = Streets(source, target, np.full(len(source), 1000.0), np.full(len(source), 60.0))
    hourly_s = np.full((len(source), 24), 60.0)
    hourly_s[:, list(rush_hours)] *= 1.6
    lat = np.array([km(junction).lat for junction in range(length_km + 1)])
    zones = [f"z{junction // 5}" for junction in range(length_km + 1)]
    return Roads(
        lat, np.full(len(lat), 8.0), streets, zones, hourly_s=hourly_s if rush_hours else None, timezone=ZoneInfo("UTC")
    )


def write_avenue(folder, length=40, block_s=BLOCK_S):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "nodes.csv").write_text("id,lat,lon\n" + "".join(f"n{n},{at(n).lat},8.0\n" for n in range(length)))
    rows = "".join(f"n{a},n{b},111,{block_s}\n" for a, b in _avenue_streets(length))
    (folder / "edges.csv").write_text("source,target,length_m,travel_time_s\n" + rows)
    return folder


def write_named_avenue(folder, length=40, block_s=BLOCK_S):
    """The avenue as "Long Avenue", with the house "N Long Avenue" at each junction N from 1 on.

    Three junctions have a named place: "Rose Court Care Home" (2), "Central Station" (20) and "General Hospital" (30).
    Their labels go on with the address, as in "Central Station, 20 Long Avenue". "Mill Lane" crosses at junction 10.
    """
    write_avenue(folder, length, block_s)
    names = {2: "Rose Court Care Home", 20: "Central Station", 30: "General Hospital"}
    houses = "".join(f"{names.get(n, '')},{n},Long Avenue,{at(n).lat},8.0,\n" for n in range(1, length))
    (folder / "places.csv").write_text(
        f"name,number,street,lat,lon,geometry\n{houses}"
        f',,Long Avenue,,,"LINESTRING (8 50, 8 {at(length - 1).lat})"\n'
        f',,Mill Lane,,,"LINESTRING (7.999 {at(10).lat}, 8.001 {at(10).lat})"\n'
    )
    return folder


def random_city(random, size=9, **options):
    """A one-way ring with random short cuts, so that times differ by direction."""
    source = np.r_[np.arange(size), random.integers(size, size=2 * size)]
    target = np.r_[(np.arange(size) + 1) % size, random.integers(size, size=2 * size)]
    time_s = random.integers(10, 70, len(source)).astype(float)
    lat, lon = 50 + random.uniform(0, 0.01, size), 8 + random.uniform(0, 0.01, size)
    return Roads(lat, lon, Streets(source, target, 8 * time_s, time_s), [f"z{n % 3}" for n in range(size)], **options)


def random_places(random, city, count):
    """Places at random points of the streets, most of them between junctions."""
    return city.snap(*city.along(random.integers(len(city.streets.source), size=count), random.random(count)))[0]


def spot(north_m, east_m):
    """A point so many metres from 50 N, 8 E."""
    return Point(50 + north_m / 1000 / _KM_PER_DEGREE, 8 + east_m / 1000 / _KM_PER_DEGREE / np.cos(np.radians(50)))


def streets_between(corners, pairs, **options):
    """A city of straight streets, driven at 10 m/s. `corners` are metres north and east, and `pairs` their numbers."""
    source, target = np.array(pairs).T
    length_m = np.linalg.norm(np.array(corners, float)[source] - np.array(corners)[target], axis=1)
    lat, lon = np.array([(spot(*corner).lat, spot(*corner).lon) for corner in corners]).T
    return Roads(lat, lon, Streets(source, target, length_m, length_m / 10), "z" * len(corners), **options)


def block(two_way=False, **options):
    """Four streets of 399 m round a block, clockwise from its south-west corner. The first runs north along 8 E."""
    pairs = [(0, 1), (1, 2), (2, 3), (3, 0)]
    corners = [(0, 0), (399, 0), (399, 399), (0, 399)]
    return streets_between(corners, pairs + [pair[::-1] for pair in pairs if two_way], **options)


def place_at(city, north_m, east_m):
    point = spot(north_m, east_m)
    return int(city.snap(np.array([point.lat]), np.array([point.lon]))[0][0])
