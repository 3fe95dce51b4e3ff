"""Methods of the user's own in the real commands, from the user's folder."""

import json

import pytest

from tests.support.cities import at, write_avenue
from tests.support.processes import ROOT, run_jitney, service, wait_for

pytestmark = pytest.mark.long

MINE = """
import jitney

class Mine:
    def rebalance(self, batch):
        return {vehicle.id: jitney.Place(50.03, 8) for vehicle in batch.idle}

    def forecast(self, demand):
        return [{demand.zones[0]: 7} for _ in demand.ahead]

class Crashing:
    def assign(self, batch):
        raise KeyError("depot")
"""
TRIPS = "time,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon\n2026-03-02 08:00,50.001,8,50.009,8\n"
RUN = "--city", "avenue", "--requests", "trips.csv", "--vehicles", 1, "--capacity", 4, "--out", "out"


@pytest.fixture(autouse=True)
def users_folder(tmp_path, monkeypatch):
    """The tests start Jitney by `python -m`, which puts this folder first. The installed command does not."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONSAFEPATH", "1")
    write_avenue(tmp_path / "avenue")
    (tmp_path / "app.py").write_text(MINE)
    (tmp_path / "trips.csv").write_text(TRIPS)


def test_all_three_run_in_the_service():
    nearest = f"{ROOT}/examples/nearest_vehicle.py:NearestVehicle"
    methods = "--assign", nearest, "--rebalance", "app:Mine", "--forecast", "app:Mine"
    with service("serve", "--city", "avenue", "--batch-interval", 0.5, *methods) as api:
        api.add_vehicle("near", at(3))
        api.add_vehicle("other", at(20))
        ride = api.book(at(1), at(9))
        assert api.await_status(ride["id"], "assigned")["vehicle_id"] == "near"
        wait_for(lambda: api.stops("other") == [("reposition", None)])
        plan = wait_for(lambda: (answer := api.get("/v1/plan")).is_success and answer.json())
        assert (plan["method"], plan["zones"][0]["requests"][0]) == ("app:Mine", pytest.approx(7))
        assert not any(batch["fell_back"] for batch in api.get("/v1/batches").json()["batches"])


def test_the_service_logs_a_faulty_method_and_serves_its_riders_all_the_same(tmp_path):
    flags = "--city", "avenue", "--batch-interval", 0.5, "--assign", "app:Crashing"
    with (tmp_path / "log").open("w") as log, service("serve", *flags, log=log) as api:
        api.add_vehicle("v", at(3))
        api.await_status(api.book(at(1), at(9))["id"], "assigned")
        wait_for(lambda: any(batch["fell_back"] for batch in api.get("/v1/batches").json()["batches"]))
    assert (
        "The assignment method app:Crashing raised KeyError: 'depot' (app.py, line 13)"
        in (tmp_path / "log").read_text()
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("serve", "--port", 0, "--assign", "app:Absent"), "--assign app:Absent could not be loaded"),
        (("simulate", *RUN, "--assign", "app:Crashing"), "app:Crashing raised KeyError: 'depot' (app.py, line 13)"),
    ],
)
def test_a_command_ends_with_a_message_and_no_traceback(arguments, message):
    result = run_jitney(*arguments)
    assert (result.returncode, message in result.stderr, "Traceback" in result.stderr) == (2, True, False)


def test_a_sweep_repeats_only_the_runs_of_a_method_that_was_edited(tmp_path):
    def done_before():
        result = run_jitney("sweep", *RUN, "--rebalance", "none,app:Mine", "--jobs", 1)
        assert result.returncode == 0, result.stderr
        return [line.split("rebalance ")[1].split(": ")[0] for line in result.stderr.splitlines() if "before" in line]

    assert done_before() == []
    (tmp_path / "app.py").write_text(MINE.replace("50.03", "50.02"))
    assert done_before() == ["none"]


def test_a_forecaster_can_be_backtested(tmp_path):
    rows = [f"2026-03-0{day} {slot // 2:02}:{30 * (slot % 2):02},z,10\n" for day in (2, 3) for slot in range(48)]
    (tmp_path / "counts.csv").write_text("time,zone,pickups\n" + "".join(rows))
    box = {"type": "Polygon", "coordinates": [[[7, 49], [9, 49], [9, 51], [7, 51], [7, 49]]]}
    zones = {"features": [{"properties": {"id": "z"}, "geometry": box}]}
    (tmp_path / "avenue" / "zones.geojson").write_text(json.dumps(zones))
    flags = "--city", "avenue", "--history", "counts.csv", "--from", "2026-03-03", "--to", "2026-03-03", "--json"
    score = json.loads(run_jitney("forecast", "backtest", *flags, "--forecast", "app:Mine").stdout)
    assert (score["model"], score["mae"]) == ("app:Mine", 3)
