"""Who may call which route."""

import json
import re

import pytest
import redis
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from tests.support.api import EVENT, HERE, TRIP
from tests.support.cities import at
from tests.support.processes import bearer, service

HUB = {
    "area": [{"lat": 49, "lon": 7.9}, {"lat": 49, "lon": 8.1}, {"lat": 49.1, "lon": 8}],
    "pickup": {"lat": 49.01, "lon": 8},
}
SHIFT = {"start": EVENT["end"], "end": EVENT["end"].replace("+00:00", "-08:00")}  # eight hours, tomorrow
ANYONE = "viewer booker driver other_driver rider other_rider"
# Who may call besides staff, and what they then get if that is not a success.
ALLOWED = [
    ("PUT", "/v1/vehicles/v", {"capacity": 4}, ""),
    ("GET", "/v1/vehicles", None, "viewer"),
    ("GET", "/v1/vehicles/v", None, "viewer driver"),
    ("PUT", "/v1/vehicles/v/shift", {}, ""),
    ("DELETE", "/v1/vehicles/v", None, ""),
    ("GET", "/v1/vehicles/v/shifts", None, "viewer driver"),
    ("POST", "/v1/vehicles/v/shifts", SHIFT, ""),
    ("PUT", "/v1/vehicles/v/shifts/{shift_id}", SHIFT, "404"),
    ("DELETE", "/v1/vehicles/v/shifts/{shift_id}", None, "404"),
    ("POST", "/v1/vehicles/v/shifts/{shift_id}/exceptions", {"date": EVENT["end"][:10]}, "404"),
    ("DELETE", "/v1/vehicles/v/shifts/{shift_id}/exceptions?date=" + EVENT["end"][:10], None, "404"),
    ("DELETE", "/v1/vehicles/v/token", None, ""),
    ("POST", "/v1/vehicles/v/pings", HERE, "driver"),
    ("POST", "/v1/pings", {"pings": []}, "driver other_driver"),
    ("GET", "/v1/vehicles/v/order", None, "viewer driver"),
    ("POST", "/v1/vehicles/v/events", {"kind": "ack"}, "driver"),
    ("POST", "/v1/quotes", {}, "422 " + ANYONE),  # its roles are in tests/system/test_hub_rides.py, with a worker
    ("POST", "/v1/requests", TRIP, "booker"),
    ("GET", "/v1/requests", None, "viewer"),
    ("GET", "/v1/rides.csv", None, "viewer"),
    ("GET", "/v1/requests/RIDE", None, "viewer rider"),
    ("GET", "/v1/requests/RIDE/timeline", None, "viewer rider"),
    ("GET", "/v1/requests/RIDE/plan", None, "viewer"),
    ("GET", "/v1/reports/service", None, "viewer 503"),
    ("GET", "/v1/reports/service.csv", None, "viewer 503"),
    ("POST", "/v1/erasures", {"request_ids": ["none"]}, ""),
    ("PATCH", "/v1/requests/RIDE", {}, "rider"),
    ("POST", "/v1/requests/RIDE/ready", None, "409 rider"),
    ("GET", "/v1/schedule", None, "viewer"),
    ("GET", "/v1/schedule/board", None, "viewer"),
    ("GET", "/v1/day", None, "viewer"),
    ("GET", "/v1/day/figures", None, "viewer"),
    ("GET", "/v1/riders?q=a", None, ""),
    ("DELETE", "/v1/riders/v", None, "404"),
    ("GET", "/v1/operator", None, ANYONE),
    ("PUT", "/v1/operator", {}, ""),
    ("POST", "/v1/requests/RIDE/move", {"vehicle_id": "nobody"}, "404"),
    ("GET", "/v1/schedule?vehicle_id=v", None, "viewer driver"),
    ("POST", "/v1/requests/RIDE/cancel", None, "rider"),
    ("POST", "/v1/requests/RIDE/pin", {"vehicle_id": "v"}, ""),
    ("POST", "/v1/requests/RIDE/release", None, ""),
    ("POST", "/v1/requests/RIDE/reopen", None, "409"),
    ("POST", "/v1/requests/RIDE/pickup", {"vehicle_id": "v"}, ""),
    ("POST", "/v1/requests/RIDE/dropoff", {"vehicle_id": "v"}, ""),
    ("DELETE", "/v1/requests/RIDE/token", None, ""),
    ("GET", "/v1/orders", None, "viewer"),
    ("GET", "/v1/batches", None, "viewer"),
    ("GET", "/v1/alerts", None, "viewer"),
    ("GET", "/v1/dispatch", None, "viewer"),
    ("PUT", "/v1/dispatch", {"paused": False}, ""),
    ("PUT", "/v1/hubs/v", HUB, ""),
    ("GET", "/v1/hubs", None, "viewer"),
    ("GET", "/v1/hubs/v", None, "404 viewer"),
    ("DELETE", "/v1/hubs/v", None, "404"),
    ("POST", "/v1/standing-orders", TRIP | {"days": ["mon"], "time": "08:00", "timezone": "UTC"}, ""),
    ("GET", "/v1/standing-orders", None, "viewer"),
    ("GET", "/v1/standing-orders/v", None, "404 viewer"),
    ("PATCH", "/v1/standing-orders/v", {}, "404"),
    ("DELETE", "/v1/standing-orders/v", None, "404"),
    ("POST", "/v1/standing-orders/v/suspend", None, "404"),
    ("POST", "/v1/standing-orders/v/resume", None, "404"),
    ("POST", "/v1/standing-orders/v/skip", {"date": "2030-01-01"}, "404"),
    ("POST", "/v1/standing-orders/v/unskip", {"date": "2030-01-01"}, "404"),
    ("POST", "/v1/requests/RIDE/token", None, ""),
    ("GET", "/v1/service/rules", None, "viewer booker"),
    ("PUT", "/v1/service/rules", {"services": []}, "422"),
    ("DELETE", "/v1/service/rules", None, ""),
    ("GET", "/v1/service/rules/outside", None, "viewer"),
    ("GET", "/v1/service/gtfs-flex", None, "404 viewer booker"),
    ("PUT", "/v1/service/gtfs-flex", None, "422"),
    ("POST", "/v1/requests?override_rules=true", TRIP, ""),
    ("PATCH", "/v1/requests/RIDE?override_rules=true", {}, ""),
    ("GET", "/v1/plan", None, "404 viewer"),
    ("POST", "/v1/history", {}, ""),
    ("DELETE", "/v1/history", None, ""),
    ("GET", "/v1/demand-events", None, "viewer"),
    ("POST", "/v1/demand-events", EVENT, ""),
    ("DELETE", "/v1/demand-events/v", None, "404"),
    ("GET", "/v1/overview", None, "viewer"),
    ("GET", "/v1/figures", None, "viewer"),
    ("GET", "/v1/city", None, "404 " + ANYONE),
    ("GET", "/v1/places?q=a", None, "viewer booker"),
    ("GET", "/v1/places/nearest?lat=50&lon=8", None, "viewer booker"),
    ("GET", "/v1/places/own", None, "viewer booker"),
    ("POST", "/v1/places/own", {"label": "Yard", "lat": 10, "lon": 8}, ""),
    ("DELETE", "/v1/places/own/v", None, "404"),
    ("GET", "/v1/cells?lat=50&lon=8&resolution=8", None, "viewer"),
    ("GET", "/v1/vehicles/v/route", None, "viewer driver"),
    ("GET", "/v1/requests/RIDE/vehicles", None, "viewer rider"),
    ("GET", "/v1/vehicles/v/stops", None, "viewer driver"),
    ("POST", "/v1/requests/RIDE/return-token", None, "409 rider"),
    ("GET", "/v1/contact", None, "stranger " + ANYONE),
    ("GET", "/v1/public/terms", None, "404 stranger " + ANYONE),  # these four exist only under --public-booking
    ("GET", "/v1/public/places?q=a", None, "404 stranger " + ANYONE),
    ("GET", "/v1/public/places/nearest?lat=50&lon=8", None, "404 stranger " + ANYONE),
    ("POST", "/v1/public/requests", TRIP, "404 stranger " + ANYONE),
    ("GET", "/v1/me", None, ANYONE),
    ("GET", "/v1/keys", None, ""),
    ("POST", "/v1/keys", {"role": "viewer", "label": "x"}, ""),
    ("DELETE", "/v1/keys/v", None, "404"),
    ("POST", "/v1/webhooks", {"url": "no address"}, "422"),
    ("GET", "/v1/webhooks", None, ""),
    ("GET", "/v1/webhooks/v", None, "404"),
    ("DELETE", "/v1/webhooks/v", None, "404"),
    ("GET", "/v1/webhooks/v/failures", None, "404"),
    ("POST", "/v1/webhooks/v/failures/resend", None, "404"),
    ("POST", "/v1/webhooks/v/failures/{event_id}/resend", None, "404"),
    ("GET", "/v1/osmand/TOKEN", None, "driver other_driver"),
    ("POST", "/v1/osmand/TOKEN", None, "driver other_driver"),
    ("WS", "/v1/orders/stream", None, "viewer"),
    ("WS", "/v1/vehicles/v/stream", None, "viewer driver"),
    ("WS", "/v1/requests/RIDE/stream", None, "viewer rider"),
]


def status_of(api, method, path, body, token):
    if method != "WS":
        return api.request(method, path, json=body, headers=bearer(token)).status_code
    try:
        with api.socket(path, token):
            return 200
    except InvalidStatus as refusal:
        return refusal.response.status_code


@pytest.mark.parametrize(("method", "path", "body", "allowed"), ALLOWED)
def test_every_route_against_every_role(api, dispatcher_key, method, path, body, allowed):
    ride = api.book(at(1), at(2))
    tokens = {
        "viewer": api.viewer_key,
        "booker": api.booking_key,
        "driver": api.add_vehicle("v"),
        "other_driver": api.add_vehicle(ride["id"]),
        "rider": ride["token"],
        "other_rider": api.book(at(1), at(2))["token"],
    }
    # Staff come last, since they may revoke the others. A dispatcher stands for them in all but keys and webhooks.
    if path.startswith(("/v1/keys", "/v1/webhooks")):
        tokens |= {"dispatcher": dispatcher_key, "staff": api.key}
    else:
        tokens["staff"] = dispatcher_key
    allowed = allowed.split() + ["staff"] * ("TOKEN" not in path)
    success = [int(word) for word in allowed if word.isdigit()] or [200, 201, 204]
    for role, token in (tokens | {"stranger": "made-up"}).items():
        status = status_of(api, method, path.replace("RIDE", ride["id"]).replace("TOKEN", token), body, token)
        assert status in (success if role in allowed else [401 if role == "stranger" else 403]), role


def test_the_role_table_covers_every_route(api):
    spec = api.get("/openapi.json").json()
    listed = {
        (verb, re.sub("/(v|RIDE)(?=/|$)", "/{id}", path.partition("?")[0]).replace("TOKEN", "{token}"))
        for verb, path, _, _ in ALLOWED
    }
    routes = {
        (verb.upper(), path) for path, verbs in spec["paths"].items() for verb in verbs if path.startswith("/v1/")
    }
    assert listed == routes | {("WS", path) for path in spec["x-websockets"]}


def test_without_a_token_the_answer_is_a_401_problem(api):
    answer = api.get("/v1/orders", headers={"Authorization": ""})
    assert (answer.status_code, answer.json()["code"]) == (401, "missing_token")
    assert answer.headers["content-type"] == "application/problem+json"


def test_a_browser_can_put_its_token_in_a_websocket_address(api):
    with connect(f"ws{api.url[4:]}/v1/vehicles/v/stream?token={api.add_vehicle('v')}", proxy=None) as socket:
        assert json.loads(socket.recv(10))["vehicle_id"] == "v"


def test_a_token_survives_a_change_of_capacity_and_is_not_in_the_store(api, valkey_url):
    token = api.add_vehicle("v")
    assert api.add_vehicle("v", capacity=6) == token
    with redis.from_url(valkey_url, decode_responses=True) as client:
        assert token not in str([client.keys(), client.hgetall(f"jitney:{{{api.area}}}:vehicles")])


@pytest.mark.parametrize(
    ("header", "code"),
    [("bearer KEY", None), ("Bearer  KEY", None), ("Basic KEY", "missing_token"), ("Bearer x KEY", "invalid_token")],
)
def test_only_a_bearer_token_counts_however_the_word_is_written(api, header, code):
    assert api.get("/v1/me", headers={"Authorization": header.replace("KEY", api.key)}).json().get("code") == code


def test_only_a_websocket_may_have_its_token_in_the_address(api):
    assert api.get("/v1/me", params={"token": api.key}, headers={"Authorization": ""}).status_code == 401
    with pytest.raises(InvalidStatus, match="401") as refusal, connect(f"ws{api.url[4:]}/v1/orders/stream", proxy=None):
        pass
    assert json.loads(refusal.value.response.body)["code"] == "missing_token"


def test_a_key_that_the_operator_has_made_has_its_role_and_no_more(api):
    key = api.post("/v1/keys", json={"role": "booker", "label": "app"}).json()
    assert status_of(api, "POST", "/v1/requests", TRIP, key["token"]) == 201
    answer = api.get("/v1/requests", headers=bearer(key["token"]))
    assert (answer.status_code, answer.json()["code"]) == (403, "forbidden")
    api.delete(f"/v1/keys/{key['id']}")


def test_a_vehicle_gets_a_new_token_after_each_revocation(api):
    tokens = []
    for _ in range(3):
        tokens.append(api.add_vehicle("v"))
        api.delete("/v1/vehicles/v/token")
    tokens.append(api.add_vehicle("v"))
    assert [status_of(api, "GET", "/v1/vehicles/v", None, token) for token in tokens] == [401, 401, 401, 200]


def test_a_driver_is_slowed_down_sooner_than_a_viewer_and_the_operator_never(valkey_url, area):
    viewer = "viewer-key-of-the-tests"
    with service("api", "--redis-url", valkey_url, "--area", area, "--rate-limit", 0.1, "--viewer-key", viewer) as api:

        def codes(token, calls):
            return [api.get("/v1/me", headers=bearer(token)).json().get("code") for _ in range(calls)]

        assert codes(api.add_vehicle("v"), 5)[::4] == [None, "too_many_calls"]
        assert codes(api.add_vehicle("w"), 1) + codes(viewer, 5) + codes(api.key, 30) == [None] * 36
