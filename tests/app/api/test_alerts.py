"""What needs a person, from real pings and stored records to the list of alerts."""

import redis

from jitney.domain.model import AlertKind, RiderAlert
from jitney.store.keys import Keys
from tests.support.api import HERE, from_now, in_store, store_bookings
from tests.support.cities import at
from tests.support.processes import as_json


def alerts(api):
    return [(one["kind"], one["vehicle_id"], one["request_ids"]) for one in api.get("/v1/alerts").json()["alerts"]]


def test_a_van_off_the_map_and_a_tracker_with_a_wrong_clock_are_named_for_that(api, batch):
    api.add_vehicle("astray"), api.add_vehicle("behind")
    api.post("/v1/vehicles/astray/pings", json={"lat": 50.01, "lon": 8.0084})
    api.post("/v1/vehicles/behind/pings", json=HERE | {"time": from_now(-180)})
    batch()
    states = {one["id"]: one["state"] for one in api.get("/v1/vehicles").json()["vehicles"]}
    assert states == {"astray": "off_map", "behind": "wrong_clock"}
    assert alerts(api) == [("off_map", "astray", []), ("wrong_clock", "behind", [])]


def test_a_split_party_shows_the_alerts_of_its_parts(api, batch):
    api.add_vehicle("v", at(1))
    party = api.book(at(1), at(9), party_size=6)["id"]
    batch(split_parties=True), api.event("v", "breakdown"), batch(split_parties=True)
    assert api.state(party)["alerts"] == ["no_vehicle"]


def test_unreadable_records_are_named_and_cost_no_other_rider_a_vehicle(api, batch, valkey_url):
    api.add_vehicle("v", at(1)), api.add_vehicle("damaged", at(2))
    lost, sound = (api.book(at(2), at(9))["id"] for _ in range(2))
    with redis.from_url(valkey_url) as client:
        client.hset(Keys(api.area).open_requests, lost, '{"id":')
        client.hset(Keys(api.area).vehicles, "damaged", "[]")
    assert (batch().under_alert, api.state(sound)["vehicle_id"]) == (1, "v")
    assert sorted(alerts(api)) == [("unreadable", "", [lost]), ("unreadable", "damaged", [])]
    assert api.put("/v1/vehicles/damaged", json={"capacity": 4}).json()["code"] == "damaged_record"


def test_a_ride_whose_record_is_damaged_is_finished_from_its_vehicles_order(api, batch, valkey_url):
    api.add_vehicle("v", at(1))
    ride = api.book(at(2), at(9))["id"]
    batch()
    with redis.from_url(valkey_url) as client:
        client.hset(Keys(api.area).open_requests, ride, b"\xff\xfe")
    batch()
    assert (alerts(api), api.state(ride)["dropoff"]) == ([("damaged_record", "v", [ride])], as_json(at(9)))
    api.event("v", "pickup", ride), api.event("v", "dropoff", ride)
    assert (api.state(ride)["status"], alerts(api)) == ("completed", [])


def test_alerts_on_bookings_ahead_come_last_with_the_soonest_ride_first(api, valkey_url):
    def standing(*kinds):
        return {"alerts": tuple(RiderAlert(AlertKind(kind), 1) for kind in kinds)}

    rides = ("june", 9, standing("no_vehicle")), ("may", 5, standing("no_vehicle", "pin_lapsed")), ("fine", 2, {})
    more = ("gone", 3, standing("no_vehicle", "pin_lapsed")), ("today", 0.1, standing("pin_lapsed")), ("torn", 1, {})
    store_bookings(api, valkey_url, [*rides, *more])
    api.post("/v1/requests/gone/cancel").raise_for_status()
    assert [ids for _, _, ids in alerts(api)] == [["today"], ["may"], ["may"], ["june"]]
    for limit in 1, 2:
        page = api.get("/v1/alerts", params={"limit": limit}).json()
        assert (len(page["alerts"]), page["total"]) == (limit, 4)
    assert {"jitney_bookings_ahead 4.0", "jitney_bookings_ahead_under_alert 2.0"} < {
        *api.get("/metrics").text.splitlines()
    }
    with redis.from_url(valkey_url) as client:
        client.hset(Keys(api.area).bookings, "torn", "{")
    in_store(valkey_url, api.area, lambda store: store.bookings.changes(None))
    assert alerts(api)[1] == ("unreadable", "", ["torn"])


def test_a_ride_back_after_a_no_show_stands_under_an_alert_that_says_when_it_is(api, batch):
    api.add_vehicle("van", at(1))
    out = api.book(at(1), at(5), return_trip={"earliest_pickup": from_now(7200)})
    batch()
    assert alerts(api) == []
    api.event("van", "no_show", out["id"])
    [alert] = api.get("/v1/alerts").json()["alerts"]
    assert (alert["kind"], alert["request_ids"]) == ("outbound_missed", [out["return_id"]])
    assert alert["wanted_at"] == api.state(out["return_id"])["earliest_pickup"]
