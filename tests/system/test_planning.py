"""History, events and plans in the live service."""

import time

import pytest

from jitney.domain.demand import SLOT_S
from tests.support.cities import at
from tests.support.history import stamp, write_city_and_counts
from tests.support.processes import KEY, run_jitney, service, wait_for

pytestmark = pytest.mark.long


@pytest.fixture
def files(tmp_path):
    return write_city_and_counts(tmp_path)


def expected(api, zone):
    plan = api.get("/v1/plan").json()
    return next(
        (entry["requests"][0] * SLOT_S / plan["step_s"] for entry in plan.get("zones", []) if entry["zone"] == zone),
        None,
    )


@pytest.mark.parametrize("method", ["rhc", "robust-rhc", "mpc"])
def test_history_loaded_into_a_running_service_moves_vehicles_to_a_station(files, tmp_path, method):
    city, counts = files
    with service(
        "serve", "--city", city, "--data-dir", tmp_path, "--batch-interval", 0.2, "--rebalance", method
    ) as api:
        for number in range(4):
            api.add_vehicle(f"v{number}", at(15 + number))
        assert wait_for(lambda: expected(api, "north") == 0)
        done = run_jitney(
            "forecast", "load", "--url", api.url, "--history", counts, "--city", city, JITNEY_OPERATOR_KEY=KEY
        )
        assert "Loaded 143 half hours" in done.stdout, done.stderr
        stop = wait_for(lambda: api.get("/v1/vehicles/v3/order").json()["stops"])[0]
        assert (stop["kind"], stop["lat"]) == ("reposition", at(22).lat)
        assert expected(api, "north") == pytest.approx(60, rel=0.1)


def test_history_and_events_survive_a_restart_and_can_be_withdrawn(files, tmp_path):
    city, counts = files
    event = {
        "zones": ["south"],
        "start": stamp(time.time() - 3600),
        "end": stamp(time.time() + 3600),
        "low": 100,
        "high": 300,
    }
    with service("serve", "--city", city, "--data-dir", tmp_path, "--history", counts, "--rebalance", "none") as api:
        assert api.get("/v1/plan").json()["code"] == "no_plan"
        event_id = api.post("/v1/demand-events", json=event).json()["id"]
    with service("serve", "--city", city, "--data-dir", tmp_path) as api:
        assert wait_for(lambda: expected(api, "north")) == pytest.approx(60, rel=0.1)
        assert (expected(api, "south"), api.get("/v1/plan").json()["events"]) == (
            pytest.approx(50, rel=0.01),
            [event_id],
        )
        assert api.delete(f"/v1/demand-events/{event_id}").status_code == api.delete("/v1/history").status_code == 204
        assert wait_for(lambda: expected(api, "north") == expected(api, "south") == 0)


def test_a_late_plan_is_counted_and_the_last_one_stands(files, tmp_path):
    city, counts = files
    flags = "--history", counts, "--plan-deadline", 1e-9, "--rebalance-interval", 0.2
    with service("serve", "--city", city, "--data-dir", tmp_path, *flags) as api:
        wait_for(lambda: expected(api, "north"))
        api.add_vehicle("v", at(0))
        wait_for(lambda: "jitney_rebalance_failures_total 0.0" not in api.get("/metrics").text)
        assert sum(entry["vacant"] for entry in api.get("/v1/plan").json()["zones"]) == 0
