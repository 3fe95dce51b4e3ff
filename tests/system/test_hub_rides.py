"""A hub and the city side by side, in a whole service."""

import pytest

from tests.support.api import drive
from tests.support.cities import at
from tests.support.processes import as_json, bearer, service, wait_for


@pytest.mark.long
def test_hub_riders_and_ordinary_riders_ride_side_by_side_and_quotes_book_nothing(tmp_path):
    corners = [{"lat": lat, "lon": lon} for lat, lon in ((49.999, 7.999), (49.999, 8.001), (50.003, 8.0))]
    with service("serve", "--data-dir", tmp_path, "--batch-interval", 0.3, "--rebalance", "none") as api:
        api.put("/v1/hubs/station", json={"area": corners, "pickup": as_json(at(1))}).raise_for_status()
        tokens = {"driver": api.add_vehicle("cab", at(8))}
        api.add_vehicle("shuttle", at(0))
        wait_for(lambda: api.get("/v1/hubs/station").json()["vehicles"] == ["shuttle"])

        trip = {"pickup": as_json(at(9)), "dropoff": as_json(at(20))}
        tokens |= {
            role: api.post("/v1/keys", json={"role": role, "label": "x"}).json()["token"]
            for role in ("viewer", "booker")
        }
        quotes = {role: api.post("/v1/quotes", json=trip, headers=bearer(token)) for role, token in tokens.items()}
        assert [answer.status_code for answer in quotes.values()] == [403, 403, 200]
        quote = quotes["booker"].json()
        assert (quote["available"], round(quote["direct_s"])) == (True, 227)
        assert quote["pickup_eta"] < quote["dropoff_eta"]
        assert api.post("/v1/quotes", json=trip | {"party_size": 9}).json()["reason"] == "party_too_large"
        assert api.get("/v1/requests").json()["requests"] == []

        api.put("/v1/dispatch", json={"paused": True})
        rides = [
            api.book(at(0), at(90))["id"],
            api.book(at(2), at(95), party_size=2)["id"],
            api.book(at(9), at(20))["id"],
        ]
        wait_for(lambda: api.get("/v1/hubs").json()["hubs"][0]["riders"] == rides[:2])
        api.put("/v1/dispatch", json={"paused": False})
        states = [api.await_status(ride, "assigned") for ride in rides]
        assert [(one["vehicle_id"], one["hub_id"]) for one in states] == [*[("shuttle", "station")] * 2, ("cab", None)]
        assert states[0]["pickup"] == as_json(at(1))
        drive(api, "shuttle"), drive(api, "cab")
        assert {api.state(ride)["status"] for ride in rides} == {"completed"}
        assert "jitney_hub_riders_total 2.0" in api.get("/metrics").text
