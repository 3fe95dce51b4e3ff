"""The export of finished requests."""

import csv

from tests.support.api import drive, from_now
from tests.support.cities import at
from tests.support.processes import bearer


def test_a_booking_with_a_wheelchair_shows_in_the_order_the_timeline_and_the_export(api, batch):
    api.put("/v1/vehicles/=van", json={"capacity": 2, "wheelchairs": 1}), api.ping("=van", at(0))
    ride = api.book(at(1), at(5), wheelchairs=1, earliest_pickup=(time := from_now(600)))
    refused = api.book(at(1), at(5), party_size=3)["id"]
    batch()
    pickup = api.get("/v1/vehicles/=van/order").json()["stops"][0]
    assert (pickup["wheelchairs"], pickup["not_before"][:19], pickup["eta"][:19]) == (1, time[:19], time[:19])
    api.event("=van", "arrived", ride["id"]), drive(api, "=van")
    timeline = api.get(f"/v1/requests/{ride['id']}/timeline", headers=bearer(ride["token"])).json()["timeline"]
    assert [line["what"] for line in timeline] == [
        "requested",
        "confirmed",
        "assigned",
        "vehicle_arrived",
        "picked_up",
        "dropped_off",
    ]
    rows = list(csv.DictReader(api.get("/v1/rides.csv").text.splitlines()))
    assert [(row["id"], row["status"], row["reason"], row["vehicle_id"]) for row in rows] == [
        (ride["id"], "completed", "", "'=van"),
        (refused, "rejected", "party_too_large", ""),
    ]
    assert len(api.get("/v1/rides.csv", params={"from": from_now(5)}).text.splitlines()) == 1
    assert len(api.get("/v1/rides.csv", params={"to": from_now(5)}).text.splitlines()) == 3
