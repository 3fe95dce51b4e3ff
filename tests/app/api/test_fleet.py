"""Naming and deleting vehicles."""

import pytest
from websockets.exceptions import ConnectionClosed

from tests.support.api import HERE, drive, from_now, receive
from tests.support.cities import at
from tests.support.processes import bearer

VAN = "/v1/vehicles/v"


def test_a_name_is_kept_until_it_is_cleared_and_lists_search_it(api):
    api.add_vehicle("w")
    assert api.put(VAN, json={"capacity": 4, "name": "007 <Blå>"}).json()["name"] == "007 <Blå>"
    assert api.put(VAN, json={"capacity": 5}).json()["name"] == "007 <Blå>"
    assert [one["id"] for one in api.get("/v1/vehicles?q=BLÅ").json()["vehicles"]] == ["v"]
    assert {api.put(VAN, json={"capacity": 5, "name": name}).status_code for name in (7, "a\nb", "x" * 129)} == {422}
    assert api.put(VAN, json={"capacity": 5, "name": None}).json()["name"] is None


def test_a_vehicle_is_deleted_once_it_has_no_riders_and_its_id_starts_afresh(api, batch):
    token = api.add_vehicle("v", at(0))
    api.post(f"{VAN}/shifts", json={"start": from_now(-60), "end": from_now(3600)}).raise_for_status()
    api.book(at(1), at(2)), batch()
    assert api.delete(VAN).json()["code"] == "vehicle_has_riders"
    drive(api, "v")
    cursor = api.get("/v1/orders").json()["cursor"]
    with api.socket(f"{VAN}/stream", token) as socket:
        seen = receive(socket)["version"]
        api.delete(VAN).raise_for_status()
        with pytest.raises(ConnectionClosed):
            receive(socket), receive(socket)
    assert {api.get(VAN).status_code, api.delete(VAN).status_code, api.post(f"{VAN}/pings", json=HERE).status_code} == {
        404
    }
    page = api.get("/v1/orders", params={"after": cursor}).json()
    assert ([order["stops"] for order in page["orders"]], page["reset"]) == ([[]], False)

    anew = api.put(VAN, json={"capacity": 2}).json()
    assert (anew["position"], anew["shift"], anew["offline"], anew["order_version"] > seen) == (None, None, False, True)
    assert [api.get(VAN, headers=bearer(one)).status_code for one in (token, anew["token"])] == [401, 200]
    assert api.get(f"{VAN}/shifts").json()["shifts"] == []


def test_a_viewers_socket_ends_with_its_vehicle(api):
    api.add_vehicle("v")
    with api.socket(f"{VAN}/stream", api.viewer_key) as socket:
        receive(socket)
        api.delete(VAN).raise_for_status()
        assert receive(socket)["stops"] == []
        with pytest.raises(ConnectionClosed):
            receive(socket)


@pytest.mark.parametrize("registers_anew", [False, True])
def test_a_batch_that_is_under_way_gives_a_deleted_vehicle_no_rider(api, batch, registers_anew):
    def meanwhile():
        api.delete(VAN).raise_for_status()
        if registers_anew:
            api.add_vehicle("v", capacity=1)

    api.add_vehicle("v", at(0))
    ride = api.book(at(1), at(2), party_size=2)["id"]
    batch(meanwhile)
    assert (api.state(ride)["vehicle_id"], api.get(VAN).status_code) == (None, 200 if registers_anew else 404)


def test_a_pin_to_a_deleted_vehicle_lapses_under_an_alert(api, batch):
    api.add_vehicle("v", at(0)), api.add_vehicle("w", at(3))
    ride = api.book(at(1), at(2))["id"]
    api.post(f"/v1/requests/{ride}/pin", json={"vehicle_id": "v"}).raise_for_status()
    api.delete(VAN).raise_for_status()
    batch(), batch()
    assert api.state(ride)["vehicle_id"] == "w"
    assert [alert["kind"] for alert in api.get("/v1/alerts").json()["alerts"]] == ["pin_lapsed"]
    assert api.get("/v1/overview").is_success
