"""The operator's lists and pins."""

import redis

from jitney.store.keys import Keys
from tests.support.api import from_now, store_bookings
from tests.support.cities import at
from tests.support.processes import as_json


def pages(api, path, name, **filters):
    found, after = [], ""
    while after is not None:
        page = api.get(path, params=filters | {"after": after, "limit": 2}).raise_for_status().json()
        found, after = found + [one["id"] for one in page[name]], page["next"]
    return found


def test_lists_are_paged_and_filtered(api, batch):
    for number in range(5):
        api.add_vehicle(f"Van-{number}", at(10 * number) if number < 4 else None)
    rides = [api.book(at(1), at(5))["id"] for _ in range(7)]
    for ride in rides[:3]:
        api.post(f"/v1/requests/{ride}/cancel")
    api.event("Van-3", "offline")
    batch()
    assert pages(api, "/v1/vehicles", "vehicles") == [f"Van-{number}" for number in range(5)]
    assert pages(api, "/v1/vehicles", "vehicles", state=["fetching", "offline", "silent"]) == [
        "Van-0",
        "Van-3",
        "Van-4",
    ]
    assert pages(api, "/v1/vehicles", "vehicles", q="n-2") == ["Van-2"]
    assert sorted(pages(api, "/v1/requests", "requests")) == sorted(rides)
    assert set(pages(api, "/v1/requests", "requests", status="cancelled")) == set(rides[:3])
    assert set(pages(api, "/v1/requests", "requests", vehicle_id="Van-0")) == set(rides[3:])


def test_a_decline_a_pin_and_a_new_shift_each_move_the_rider(api, batch):
    api.add_vehicle("near", at(1)), api.add_vehicle("far", at(9))
    ride = api.book(at(1), at(20))["id"]
    batch(), api.event("near", "decline", ride), batch()
    assert api.state(ride)["vehicle_id"] == "far"
    api.post(f"/v1/requests/{ride}/pin", json={"vehicle_id": "near"}), batch()
    assert (api.state(ride)["vehicle_id"], api.stops("far")) == ("near", [])
    shift = api.put("/v1/vehicles/near/shift", json={"end": from_now(60), "end_point": as_json(at(0))}).json()
    assert (shift["shift"]["end_point"], shift["request_ids"]) == (as_json(at(0)), [])
    batch()
    assert api.state(ride)["vehicle_id"] == "far"


def test_bookings_ahead_are_listed_among_the_others_in_their_order(api, valkey_url):
    days = [0, 9, 8, 7, 6, 5, 0, 0, 0, 0, 4, 3, 0, 2]
    rides = [(f"Ride-{n}", later, {"hub_id": "hub" if n % 4 == 1 else None}) for n, later in enumerate(days)]
    store_bookings(api, valkey_url, rides)
    api.post("/v1/requests/Ride-3/cancel").raise_for_status()
    with redis.from_url(valkey_url) as client:
        client.hset(Keys(api.area).bookings, "Ride-4", "{")

    def numbers(**filters):
        return [int(name.removeprefix("Ride-")) for name in pages(api, "/v1/requests", "requests", **filters)]

    assert numbers() == [13, 12, 11, 10, 9, 8, 7, 6, 5, 2, 1, 0, 3]
    assert (numbers(q="rIDE-1"), numbers(hub_id="hub")) == ([13, 12, 11, 10, 1], [13, 9, 5, 1])
    assert numbers(status="assigned") == numbers(vehicle_id="v") == numbers(q="0:") == []


def test_a_search_finds_the_oldest_of_many_bookings_on_its_first_page(api, valkey_url):
    store_bookings(api, valkey_url, [("needle", 9, {}), *((f"r{number}", 9, {}) for number in range(2600))])
    page = api.get("/v1/requests", params={"q": "NEED"}).json()
    assert ([one["id"] for one in page["requests"]], page["next"]) == (["needle"], None)
