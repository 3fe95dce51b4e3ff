"""`jitney replay`."""

import json

import pytest

from tests.support.api import from_now
from tests.support.cities import at, write_avenue
from tests.support.processes import KEY, process, run_jitney, service, wait_for


@pytest.mark.long
def test_replay_drives_separate_api_and_worker_processes_on_redis(tmp_path, redis_url, area):
    city = write_avenue(tmp_path / "city", block_s=0.4)
    rides = [(0, 3, 9, 1), (1, 5, 12, 2), (1, 30, 22, 1), (2, 8, 9, 7)]
    rows = (
        f"r{n},2020-01-01T00:00:0{s}Z,{at(a).lat},8,{at(b).lat},8,{size},=Ada {n},017{n},{a} Avenue\n"
        for n, (s, a, b, size) in enumerate(rides)
    )
    (tmp_path / "requests.csv").write_text(
        "id,time,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon,party_size,name,phone,pickup_address\n" + "".join(rows)
    )
    vans = f"van 1,{at(0).lat},8,4,20:00,09:00,Bluebell\nvan?2,{at(33).lat},8,4,,,\n"
    (tmp_path / "fleet.csv").write_text("id,lat,lon,capacity,shift_start,shift_end,name\n" + vans)
    shared = "--redis-url", redis_url, "--area", area
    files = "--city", city, "--requests", "requests.csv", "--fleet", "fleet.csv", "--out", "run"
    files += "--stop-side", "right"
    with service("api", *shared) as api, process("worker", *shared, "--city", city, "--batch-interval", 0.5):
        wait_for(lambda: api.get("/v1/batches").json()["batches"])
        api.add_vehicle("van 1")
        left_over = {"start": from_now(0), "end": from_now(60)}
        api.post("/v1/vehicles/van 1/shifts", json=left_over).raise_for_status()
        refused = run_jitney("replay", "--url", api.url, *files, cwd=tmp_path, JITNEY_OPERATOR_KEY="wrong")
        done = run_jitney("replay", "--url", api.url, *files, cwd=tmp_path, JITNEY_OPERATOR_KEY=KEY)
        nights = api.get("/v1/vehicles/van 1/shifts").json()["dated"]
        assert api.get("/v1/vehicles/van 1").json()["name"] == "Bluebell"
        exported = api.get("/v1/rides.csv").text
    for table in exported, (tmp_path / "run" / "rides.csv").read_text():
        assert ",'=Ada 1,0171,,,,5 Avenue," in table
    assert len(nights) > 1
    assert (refused.returncode, "refuses the operator key" in refused.stderr) == (2, True)
    assert done.returncode == 0, done.stdout + done.stderr
    summary = json.loads((tmp_path / "run" / "summary.json").read_text())
    assert (summary["served"], summary["unserved"], summary["errors"]) == (3, {"party_too_large": 1}, 0)
    assert summary["batches"] > 3
    assert len((tmp_path / "run" / "stops.csv").read_text().splitlines()) == 7
