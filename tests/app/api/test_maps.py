"""The routes for drawing, on an API with no worker."""

import time
import uuid

import h3

from jitney.domain.city_map import CityMap
from jitney.domain.figures import sample_of
from tests.support.api import in_store
from tests.support.cities import at
from tests.support.polylines import decode
from tests.support.processes import bearer, service


def test_a_rider_sees_the_vehicle_only_from_assignment_to_drop_off_and_nothing_of_others(api, batch):
    api.add_vehicle("v", at(1))
    ride, other = api.book(at(2), at(8)), api.book(at(3), at(9))

    def seen():
        return api.get(f"/v1/requests/{ride['id']}/vehicles", headers=bearer(ride["token"])).json()["vehicles"]

    assert seen() == []
    batch()
    api.event("v", "arrived", other["id"]).raise_for_status()
    [vehicle] = seen()
    assert vehicle == {
        "vehicle_id": "v",
        "lat": 50.001,
        "lon": 8,
        "stale": False,
        "broken_down": False,
        "name": None,
        "waits_until": None,
        "arrived": False,
        "time": vehicle["time"],
    }
    api.event("v", "arrived", ride["id"])
    assert seen()[0]["arrived"]
    api.event("v", "pickup", ride["id"])
    assert not seen()[0]["arrived"]
    api.event("v", "dropoff", ride["id"])
    assert seen() == []


def test_a_split_party_sees_each_of_its_vehicles(api, batch):
    for name in "ab":
        api.add_vehicle(name, at(1))
    ride = api.book(at(2), at(8), party_size=7)
    batch(split_parties=True)
    batch(split_parties=True)
    seen = api.get(f"/v1/requests/{ride['id']}/vehicles", headers=bearer(ride["token"])).json()["vehicles"]
    assert sorted(vehicle["vehicle_id"] for vehicle in seen) == ["a", "b"]


def test_with_no_worker_a_route_is_straight(api, batch):
    api.add_vehicle("v", at(1))
    api.book(at(3), at(6))
    batch()
    route = api.get("/v1/vehicles/v/route").json()
    assert list(map(decode, route["legs"])) == [[[50.001, 8], [50.003, 8]], [[50.003, 8], [50.006, 8]]]
    assert not route["follows_streets"]


def test_cells_are_the_open_planes_zones(api):
    zones = api.get("/v1/cells?lat=50&lon=8&resolution=8&rings=1").json()["zones"]
    assert {zone["id"] for zone in zones} == set(h3.grid_disk(h3.latlng_to_cell(50, 8, 8), 1))
    assert len(decode(zones[0]["rings"][0])) == 7
    for bad in "lat=nan&lon=8&resolution=8", "lat=50&lon=8&resolution=8&rings=99":
        assert api.get(f"/v1/cells?{bad}").status_code == 422


def test_a_new_api_process_serves_the_city_and_the_figures_that_the_store_holds(valkey_url):
    area, tiles = uuid.uuid4().hex, "http://127.0.0.1:9/{z}/{x}/{y}.png"

    async def work(store):
        lease = store.lease("assign")
        await lease.hold(10)
        for age_s, pickups, wait_s in (4000, 0, 0), (3000, 10, 5000), (200, 18, 5900):
            counters = {"pickups": pickups, "wait_s": wait_s}
            await store.views.add_sample(sample_of(time.time() - age_s, counters, None), lease.fence)
        await store.batches.count({"pickups": 20, "wait_s": 6000})
        await store.views.publish_city(CityMap(attribution="first"), "1")

    in_store(valkey_url, area, work)
    with service("api", "--redis-url", valkey_url, "--area", area, "--tile-url", tiles) as api:
        figures = api.get("/v1/figures").json()
        assert (figures["now"]["mean_wait_s"], figures["hour"]["mean_wait_s"], len(figures["series"])) == (50, 100, 3)

        city = api.get("/v1/city")
        assert (city.json()["attribution"], city.json()["tiles"]["url"]) == ("first", tiles)
        assert api.get("/console").headers["content-security-policy"].endswith("data: http://127.0.0.1:9")
        known = {"If-None-Match": city.headers["etag"]}
        assert api.get("/v1/city", headers=known).status_code == 304
        in_store(valkey_url, area, lambda store: store.views.publish_city(CityMap(attribution="second"), "2"))
        assert api.get("/v1/city", headers=known).json()["attribution"] == "second"
