"""Riders, notes, labels and metadata: who sees them, and how they are found and changed. The names are synthetic."""

import pytest

from tests.support.api import HERE, TRIP, from_now
from tests.support.cities import at
from tests.support.processes import as_json, bearer

DAY = 86400
RIDER = {"name": "José O'Núñez", "phone": "+1 (423) 555-0142", "ref": "C-77"}
NAMED = {
    "pickup": HERE | {"label": "12 Mill Street"},
    "dropoff": as_json(at(5)) | {"label": "Dialysis Centre"},
    "rider": RIDER,
    "notes": "Side door.\nRing twice.",
    "metadata": {"fare": {"cents": 250}},
}


def book(api, key=None, **more):
    return api.post("/v1/requests", json=NAMED | more, headers=bearer(key or api.key)).raise_for_status().json()


def found(api, text):
    return {ride["id"] for ride in api.get("/v1/requests", params={"q": text}).json()["requests"]}


def test_details_come_back_as_sent_and_turned_round_for_the_ride_back(api):
    ride = book(api, return_trip={"open": True})
    assert {name: api.state(ride["id"])[name] for name in NAMED} == NAMED
    back = ride["return_trip"]
    assert (back["pickup"], back["dropoff"], back["rider"]) == (NAMED["dropoff"], NAMED["pickup"], RIDER)
    assert api.book(at(1), at(2))["pickup"] == HERE


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ({"rider": {"name": "a\x00"}}, "rider.name"),
        ({"rider": {"nmae": "a"}}, "rider.nmae"),
        ({"notes": "secret" * 400}, "notes"),
        ({"metadata": {"a": "secret" * 1000}}, "4,096 bytes"),
        ({"metadata": {"a": [[[[[[[[["secret"]]]]]]]]]}}, "nested"),
        ({"dropoff": HERE | {"label": "secret"}}, "same point"),
    ],
)
def test_bad_details_are_refused_by_name_and_not_repeated(api, body, cause):
    answer = api.post("/v1/requests", json=TRIP | body)
    assert answer.status_code == 422 and cause in answer.json()["detail"] and "secret" not in answer.text


def test_near_later_and_ended_rides_are_found_by_name_phone_or_address(api):
    rides = book(api), book(api, earliest_pickup=from_now(9 * DAY)), book(api)
    api.post(f"/v1/requests/{rides[2]['id']}/cancel")
    api.book(at(1), at(2), rider={"name": "Ann Other", "phone": "555 0199"}, earliest_pickup=from_now(DAY))
    for text in "jose", "ONUNEZ JOS", "423-555-0142", "555 0142", "001 423 555 0142", "mill st", "dialysis", "c-77":
        assert found(api, text) == {ride["id"] for ride in rides}, text
    assert [found(api, text) for text in ("side door", "jose other", "555 0143", "*")] == [set()] * 4
    api.patch(f"/v1/requests/{rides[1]['id']}", json={"rider": {"name": "Joe Bloggs"}})
    assert found(api, "bloggs") == {rides[1]["id"]} and rides[1]["id"] not in found(api, "jose")


def test_a_driver_sees_the_details_of_the_own_riders_alone_and_never_the_metadata(api, batch):
    mine, other = api.add_vehicle("mine", at(1)), api.add_vehicle("other", at(30))
    ride = book(api)
    batch()
    order = api.get("/v1/vehicles/mine/order", headers=bearer(mine))
    stops = [(stop["label"], stop["rider"], stop["notes"]) for stop in order.json()["stops"]]
    assert stops == [(NAMED[end]["label"], RIDER, NAMED["notes"]) for end in ("pickup", "dropoff")]
    assert "cents" not in order.text
    paths = "/v1/vehicles/mine/order", "/v1/vehicles/other/order", f"/v1/requests/{ride['id']}", "/v1/riders?q=jos"
    assert not any("Mill" in api.get(path, headers=bearer(other)).text for path in paths)
    assert not any(text in api.get(path).text for text in ("Mill", "Jos") for path in ("/metrics", "/v1/overview"))


def test_details_change_with_no_worker_until_the_ride_ends_and_reach_the_driver_and_the_ride_back(api, batch):
    api.add_vehicle("van", at(1))
    ride = api.book(at(1), at(5))
    batch()
    api.event("van", "pickup", ride["id"])
    version = api.get("/v1/vehicles/van/order").json()["version"]
    assert api.patch(f"/v1/requests/{ride['id']}", json={"notes": "Blind."}).json()["status"] == "onboard"
    order = api.get("/v1/vehicles/van/order").json()
    assert (order["version"], order["stops"][0]["notes"]) == (version + 1, "Blind.")
    api.event("van", "dropoff", ride["id"])
    assert api.patch(f"/v1/requests/{ride['id']}", json={"notes": None}).json()["code"] == "too_late_to_change"

    out = book(api, return_trip={"open": True})
    api.patch(f"/v1/requests/{out['return_id']}", json={"notes": "Wait inside."})
    changes = {"rider": {"phone": "555 0100"}, "notes": "Front door.", "pickup": HERE | {"label": "12a Mill Street"}}
    api.patch(f"/v1/requests/{out['id']}", json=changes).raise_for_status()
    back = api.state(out["return_id"])
    assert back["rider"] == RIDER | {"phone": "555 0100"}
    assert (back["notes"], back["dropoff"]["label"]) == ("Wait inside.", "12a Mill Street")


def test_a_stranded_rider_is_not_said_to_be_at_home(api, batch):
    api.add_vehicle("van", at(1))
    ride = book(api)
    batch()
    api.event("van", "pickup", ride["id"])
    api.ping("van", at(2))
    api.event("van", "breakdown")
    stranded = api.post(f"/v1/requests/{ride['id']}/release").json()
    assert stranded["broken_off"] and "label" not in stranded["pickup"]
    [alert, *_] = api.get("/v1/alerts").json()["alerts"]
    assert alert["rider_names"] == {ride["id"]: RIDER["name"]}


def test_a_new_number_on_a_standing_order_leaves_its_rides_their_ids(api):
    body = NAMED | {"days": ["mon"], "time": "08:00", "return_time": "12:00"}
    order = api.post("/v1/standing-orders", json=body).json()
    changed = api.patch(f"/v1/standing-orders/{order['id']}", json={"rider": RIDER | {"phone": "555 0100"}}).json()
    ids = [ride["id"] for ride in order["rides"]]
    assert ids and [ride["id"] for ride in changed["rides"]] == ids
    assert {api.state(key)["rider"]["phone"] for key in ids} == {"555 0100"}
    api.delete(f"/v1/standing-orders/{order['id']}")


def test_staff_remember_callers_by_name_since_a_care_home_has_one_number(api, dispatcher_key):
    resident = {"name": "Ann Other", "phone": "555 0100"}
    for rider, wheelchairs in (resident, 0), (resident, 1), (resident | {"name": "Bob Other"}, 0):
        book(api, dispatcher_key, rider=rider, wheelchairs=wheelchairs)
    book(api, api.booking_key, rider=resident | {"name": "From An App"})
    bob, ann = api.get("/v1/riders?q=5550100").json()["riders"]
    assert (bob["rider"]["name"], ann["wheelchairs"], ann["notes"]) == ("Bob Other", 1, NAMED["notes"])
    assert ann["places"][0] == NAMED["pickup"] | {"pickups": 2, "dropoffs": 0}
    assert api.delete(f"/v1/riders/{ann['id']}").status_code == 204
    assert api.get("/v1/riders?q=other").json()["riders"] == [bob]


def test_the_timeline_names_the_member_of_staff_but_not_to_the_rider(api, dispatcher_key):
    ride = book(api, dispatcher_key)
    path = f"/v1/requests/{ride['id']}"
    api.post(f"{path}/cancel", headers=bearer(ride["token"]))
    api.post(f"{path}/reopen")

    def who(key):
        return [
            (one["by_role"], one["by"]) for one in api.get(f"{path}/timeline", headers=bearer(key)).json()["timeline"]
        ]

    assert who(api.key) == [("dispatcher", "Grace"), ("request", None), ("operator", None)]
    assert who(ride["token"])[0] == ("dispatcher", None)


def test_asking_for_a_link_never_breaks_one_that_has_been_sent(api, dispatcher_key):
    driver = api.add_vehicle("van")
    assert api.put("/v1/vehicles/van", json={"capacity": 5}, headers=bearer(dispatcher_key)).json()["token"] == driver
    ride = book(api, api.booking_key)
    path = f"/v1/requests/{ride['id']}"
    api.post(f"{path}/cancel")
    link, again = (api.post(f"{path}/token", headers=bearer(key)).json()["token"] for key in (dispatcher_key, api.key))
    assert link == again != ride["token"]
    assert [api.get(path, headers=bearer(token)).status_code for token in (link, ride["token"])] == [200, 200]
    api.delete(f"{path}/token")
    assert [api.get(path, headers=bearer(token)).status_code for token in (link, ride["token"])] == [401, 401]


def test_a_corrected_phone_number_is_the_one_that_the_next_call_fills_in(api):
    ride = api.book(at(1), at(5), rider={"name": "Di Park", "phone": "555 0145"})
    api.patch(f"/v1/requests/{ride['id']}", json={"rider": {"phone": "555 9999"}}).raise_for_status()
    assert [one["rider"]["phone"] for one in api.get("/v1/riders?q=di park").json()["riders"]] == ["555 9999"]


def test_a_rider_cannot_call_for_the_ride_back_before_the_ride_out_but_staff_can(api):
    back = api.book(at(1), at(5), return_trip={"open": True})["return_trip"]
    path = f"/v1/requests/{back['id']}/ready"
    assert api.post(path, headers=bearer(back["token"])).json()["code"] == "too_early"
    assert api.post(path).json()["will_call"] is False


def test_erasing_a_ride_by_its_id_also_forgets_its_caller(api):
    ride = api.book(at(1), at(5), rider={"name": "Di Park"})
    api.post(f"/v1/requests/{ride['id']}/cancel")
    erased = api.post("/v1/erasures", json={"request_ids": [ride["id"]]}).json()
    assert (erased["rides"], api.get("/v1/riders?q=park").json()["riders"], api.state(ride["id"])["rider"]) == (
        1,
        [],
        None,
    )
    assert api.get(f"/v1/requests/{ride['id']}", headers=bearer(ride["token"])).status_code == 401
