"""A service whose user has only the documented permissions, and whose store runs out of memory."""

import asyncio
import json

import pytest

from jitney.store.backup import back_up, restore
from tests.support.api import EVENT, TRIP
from tests.support.cities import at
from tests.support.processes import bearer, service, wait_for
from tests.support.stores import add_documented_user, full

pytestmark = pytest.mark.long


def test_accepted_rides_end_and_an_operator_can_act_while_new_rides_are_refused(start, tmp_path):
    server, log = start("store"), tmp_path / "log"
    url = add_documented_user(server)
    with log.open("w") as output, service("serve", "--redis-url", url, "--batch-interval", 0.3, log=output) as api:
        assert [api.head(path).status_code for path in ("/healthz", "/readyz")] == [200, 200]
        token = api.add_vehicle("v", at(0))
        key = api.post("/v1/keys", json={"role": "viewer", "label": "x"}).json()
        event = api.post("/v1/demand-events", json=EVENT).json()
        aboard = api.await_status(api.book(at(1), at(5))["id"], "assigned")["id"]
        api.event("v", "pickup", aboard).raise_for_status()
        api.put("/v1/dispatch", json={"paused": True})
        once = {"Idempotency-Key": "once"}
        waiting = api.post("/v1/requests", json=TRIP, headers=once).json()["id"]

        with full(server.url), api.socket("/v1/vehicles/v/stream", token) as socket:
            for refused in (
                api.post("/v1/requests", json=TRIP),
                api.put("/v1/vehicles/w", json={"capacity": 4}),
                api.post("/v1/demand-events", json=EVENT),
                api.get("/readyz"),
            ):
                assert (refused.status_code, "memory is full" in refused.json()["detail"]) == (503, True)
            assert api.head("/readyz").status_code == 503
            assert {"jitney_store_up 1.0", "jitney_store_ready 0.0"} <= set(api.get("/metrics").text.splitlines())
            assert api.post("/v1/requests", json=TRIP, headers=once).json()["id"] == waiting

            api.put("/v1/dispatch", json={"paused": False}).raise_for_status()
            api.ping("v", at(1))
            wait_for(lambda: waiting in [stop["request_id"] for stop in json.loads(socket.recv(30))["stops"]])
            wait_for(lambda: api.post("/v1/quotes", json=TRIP).is_success)
            for kind, rider in ("pickup", waiting), ("dropoff", waiting), ("dropoff", aboard):
                api.event("v", kind, rider).raise_for_status()
            api.post(f"/v1/requests/{aboard}/reopen").raise_for_status()
            for path in "orders", "requests", "vehicles", "alerts", "overview", "figures", "rides.csv":
                api.get(f"/v1/{path}").raise_for_status()

            asyncio.run(back_up(url, "default", tmp_path / "backup"))
            doomed = "history", f"demand-events/{event['id']}", f"keys/{key['id']}", f"requests/{aboard}/token"
            for path in *doomed, "vehicles/v/token":
                api.delete(f"/v1/{path}").raise_for_status()
            assert [api.get("/v1/me", headers=bearer(one)).status_code for one in (token, key["token"])] == [401, 401]
        api.book(at(1), at(5))
    assert asyncio.run(restore(f"{url}/1", "default", tmp_path / "backup")) > 5
    assert 1 <= log.read_text().count("memory is full") <= 2  # once by the API, and once by the worker
    assert [entry for entry in server.client.acl_log() if not entry["object"].startswith("client")] == []
