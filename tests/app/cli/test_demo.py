"""`jitney demo`, and the address that it prints."""

import json
import re
import signal
from datetime import datetime, timedelta

import pytest

from tests.support.processes import KEY, bearer, service, wait_for

pytestmark = pytest.mark.long


def printed_key(log):
    return wait_for(lambda: re.search(r"^http://127\.0\.0\.1:\d+/console#token=(\S+)$", log.read_text(), re.M))[1]


def booked_up_to_tomorrow(api):
    """The requests, once a caller has a confirmed ride for tomorrow."""
    requests = api.get("/v1/requests?limit=500").json()["requests"]
    called = (one for one in requests if one["confirmed"] and one["rider"] and not one["standing_order_id"])
    windows = (datetime.fromisoformat(one["pickup_window"]["start"]) for one in called if one["pickup_window"])
    return any(start - datetime.now(start.tzinfo) > timedelta(hours=20) for start in windows) and requests


def test_the_address_opens_a_working_town_with_a_key_that_is_in_no_log_line(tmp_path):
    log = tmp_path / "log"
    with log.open("w") as file, service("demo", "--out", tmp_path, "--batch-interval", 0.5, key="", log=file) as api:
        api.headers.update(bearer(key := printed_key(log)))
        assert api.get("/v1/me").json()["role"] == "operator"
        assert "fetching" in wait_for(lambda: api.get("/v1/overview").json()["vehicles"]["state"])
        assert wait_for(lambda: api.get("/v1/requests?hub_id=Central Station").json()["requests"])
        requests = wait_for(lambda: booked_up_to_tomorrow(api))
        assert any(one["wheelchairs"] for one in requests)
        assert all(one["pickup"]["label"] and one["dropoff"]["label"] for one in requests)
        assert sum(one["will_call"] for one in requests) == 1
        assert len(api.get("/v1/standing-orders").json()["standing_orders"]) == 2
        [caller] = api.get("/v1/riders?q=555-0111").json()["riders"]
        assert caller["notes"] and api.get("/v1/operator").json()["phone"]
        [shift] = api.get("/v1/vehicles/bluebell/shifts").json()["shifts"]
        assert shift["repeat"] and shift["breaks"] and api.get("/v1/vehicles/bluebell").json()["name"] == "Bluebell"
        assert api.get("/v1/alerts").json()["alerts"] == []
        assert all(zone["requests"][0] > 0 for zone in wait_for(lambda: api.get("/v1/plan").json().get("zones")))
    assert log.read_text().count(key) == 1
    assert "phone numbers are synthetic" in log.read_text()
    report = (tmp_path / "report.html").read_text()
    assert "--batch-interval" in report
    assert "Generated town" in report
    assert key not in report


def test_an_operator_key_that_outlives_the_demo_is_not_printed(tmp_path):
    log = tmp_path / "log"
    with log.open("w") as file, service("demo", "--out", tmp_path, "--batch-interval", 0.5, log=file) as api:
        assert api.get("/v1/me", headers=bearer(printed_key(log))).json()["role"] == "viewer"
    assert KEY not in log.read_text()


def test_an_interrupted_demo_writes_its_run_and_withdraws_its_bookings(tmp_path, redis_url, area):
    store = "--redis-url", redis_url, "--area", area
    with service("demo", "--out", tmp_path, "--batch-interval", 0.5, *store) as api:
        wait_for(lambda: any(order["stops"] for order in api.get("/v1/orders").json()["orders"]))
        wait_for(lambda: api.get("/v1/riders?q=555-0117").json()["riders"])  # the first after the standing orders
        api.process.send_signal(signal.SIGINT)
        assert api.process.wait(30) == 0
    assert json.loads((tmp_path / "summary.json").read_text())["requests"] < 100
    with service("api", *store) as api:
        assert api.get("/v1/standing-orders").json()["standing_orders"] == []
        assert {one["status"] for one in api.get("/v1/requests?q=555-0111").json()["requests"]} == {"cancelled"}
        assert api.get("/v1/operator").json() == {"name": None, "phone": None}
