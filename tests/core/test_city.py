import json

import numpy as np
import pytest
from scipy.sparse.csgraph import floyd_warshall

from core.city import travel_table
from core.city.base import NOWHERE
from core.city.plane import OpenPlane
from core.city.roads import Roads
from core.city.streets import Streets
from core.errors import InputError
from core.files.city import read_roads
from core.snapshot import FIX, UNKNOWN
from tests.support.cities import at, avenue, random_city, write_avenue


def fix(position, last_position, time=0.0):
    return np.array([(time, at(position).lat, 8.00003, UNKNOWN, at(last_position).lat, 8.00003, UNKNOWN)], FIX)


@pytest.mark.parametrize(
    ("last_position", "target", "junction", "time"),
    [(5.0, 20, 6, 16), (5.9, 0, 5, 4), (5.0, 0, 6, 16), (5.2, 20, 6, 16), (5.2, 0, 5, 4)],
    ids=["north", "south", "must turn first", "no heading, bound north", "no heading, bound south"],
)
def test_a_vehicle_is_planned_from_the_junction_ahead_not_the_nearest(last_position, target, junction, time):
    places, times, off_m = avenue().locate(fix(5.2, last_position), np.array([target]), 0.0)
    assert (places[0], times[0], off_m[0]) == (junction, pytest.approx(time, abs=0.1), pytest.approx(2.1, abs=0.1))


@pytest.mark.parametrize(("target", "junction", "time"), [(20, 8, 56), (7, 7, 50)])
def test_an_old_fix_is_carried_along_the_route_but_not_past_the_next_stop(target, junction, time):
    places, times, _ = avenue().locate(fix(5.2, 5.0), np.array([target]), 50.0)
    assert (places[0], times[0]) == (junction, pytest.approx(time, abs=0.1))


def test_a_parked_vehicle_has_not_moved_since_its_fix():
    places, times, _ = avenue().locate(fix(5.2, 5.0), np.array([NOWHERE]), 50.0)
    assert (places[0], times[0]) == (6, pytest.approx(66, abs=0.1))


def test_on_the_plane_an_old_fix_is_carried_toward_the_next_stop():
    plane = OpenPlane(11.12, 1, 8)
    target = plane.snap(np.array([at(10).lat]), np.array([8.00003]))[0]
    lat, _ = plane.coordinates(plane.locate(fix(0, 0), target, 30.0)[0])
    assert lat[0] == pytest.approx(at(3).lat, abs=1e-5)


@pytest.mark.parametrize("seed", range(5))
def test_following_next_streets_takes_the_shortest_time(seed):
    city = random_city(np.random.default_rng(seed))
    assert city.table == pytest.approx(floyd_warshall(city.graph))
    here, spent = np.arange(9), np.zeros(9)
    while len(driving := np.flatnonzero(here != 4)):
        street = city.next_street(here[driving], np.full(len(driving), 4))
        here[driving] = city.streets.target[street]
        spent[driving] += city.streets.time_s[street]
    assert spent == pytest.approx(city.table[:, 4])


def test_of_parallel_streets_the_fastest_counts():
    streets = Streets(np.array([0, 0, 1]), np.array([1, 1, 0]), np.ones(3), np.array([30.0, 10.0, 0.0]))
    city = Roads(np.array([50, 50.001]), np.zeros(2), streets, "zz")
    assert (city.leg_s(0, 1), city.leg_s(1, 0)) == (10, pytest.approx(0, abs=0.02))


def test_the_travel_table_is_cached_and_a_damaged_cache_is_made_anew(tmp_path, monkeypatch):
    monkeypatch.setattr(travel_table, "cache_folder", lambda: tmp_path)
    avenue(1000)
    [cached] = tmp_path.glob("travel-v1-*.npy")
    cached.write_bytes(cached.read_bytes()[:5000])
    assert avenue(1000).leg_s(0, 999) == 999 * 20
    monkeypatch.setattr(travel_table, "dijkstra", None)
    assert avenue(1000).leg_s(999, 1) == 998 * 20


def test_zones_come_from_polygons_or_else_from_h3(tmp_path):
    def square(zone_id, south, north):
        ring = [[7.9, south], [8.1, south], [8.1, north], [7.9, north], [7.9, south]]
        return {"properties": {"id": zone_id}, "geometry": {"type": "Polygon", "coordinates": [ring]}}

    assert all(cell.startswith("88") for cell in read_roads(write_avenue(tmp_path), 8)[0].zones.ids)
    features = [square("south", 49.9, 50.0105), square(7, 50.0105, 50.02)]
    (tmp_path / "zones.geojson").write_text(json.dumps({"features": features}))
    zones = read_roads(tmp_path, 8)[0].zones
    assert [zones.ids[zone] for zone in zones.of(np.array([10, 11, 39]))] == ["south", "7", "7"]
    assert zones.stations[zones.number("south")] == 5


def test_a_bad_street_is_reported_and_the_rest_of_the_city_stands(tmp_path):
    with (write_avenue(tmp_path) / "edges.csv").open("a") as edges:
        edges.write("n0,nowhere,1,1\nn0,n39,1,-5\n")
    roads, bad = read_roads(tmp_path, 8)
    assert [row.reason.split()[0] for row in bad] == ["target", "travel_time_s"]
    assert roads.leg_s(0, 39) == 39 * 20


def test_stations_and_zones_with_lat_and_lon_swapped_are_noticed(tmp_path):
    (write_avenue(tmp_path) / "stations.csv").write_text("lat,lon\n8,50.003\n50.003,8\n")
    roads, [bad] = read_roads(tmp_path, 8)
    assert (roads.zones.ranks.tolist(), "outside the city" in bad.reason) == ([3], True)
    outline = {"type": "Polygon", "coordinates": [[[49, 7], [51, 7], [51, 9], [49, 9], [49, 7]]]}
    (tmp_path / "zones.geojson").write_text(json.dumps({"features": [{"properties": {"id": 1}, "geometry": outline}]}))
    with pytest.raises(InputError, match="longitude first"):
        read_roads(tmp_path, 8)


def test_unusable_zones_are_named(tmp_path):
    (write_avenue(tmp_path) / "zones.geojson").write_text('{"features": [{"properties": {}}]}')
    with pytest.raises(InputError, match=r"zones\.geojson lacks 'id'"):
        read_roads(tmp_path, 8)
