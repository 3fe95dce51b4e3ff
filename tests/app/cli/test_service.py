"""`jitney serve`, as a real process."""

import os
import signal
import subprocess

import pytest
import redis

from jitney.store.embedded import EmbeddedStore
from tests.support.cities import at
from tests.support.processes import bearer, run_jitney, service, wait_for


def children_of(pid):
    rows = subprocess.run(
        ["ps", "-A", "-ww", "-o", "pid=,ppid=,args="], capture_output=True, text=True, check=True
    ).stdout
    return {
        int(child): command
        for child, parent, command in (row.split(None, 2) for row in rows.splitlines())
        if int(parent) == pid
    }


def is_gone(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True).stdout
    return not state or state.strip().startswith("Z")


def test_serve_makes_a_key_dispatches_with_no_city_stops_cleanly_and_keeps_its_state(tmp_path):
    folder = tmp_path / ("a long name " * 9)
    arguments = "--data-dir", folder, "--batch-interval", 0.2
    with (tmp_path / "log").open("w") as log, service("serve", *arguments, key="", log=log) as api:
        key = (folder / "operator.key").read_text().strip()
        api.headers.update(bearer(key))
        token = api.add_vehicle("v", at(0))
        ride = api.book(at(1), at(5))
        api.await_status(ride["id"], "assigned")
        assert "jitney_rebalance_plans_total 1.0" in api.get("/metrics").text
        assert "in use" in run_jitney("serve", "--port", 0, *arguments).stderr
        children = children_of(api.process.pid)
        with api.socket(f"/v1/vehicles/v/stream?token={token}", token):
            api.process.send_signal(signal.SIGINT)
            assert api.process.wait(30) == 0
    wait_for(lambda: all(map(is_gone, children)))
    text = (tmp_path / "log").read_text()
    assert "straight-line" in text
    assert not any(unwanted in text for unwanted in (key, token, "Traceback"))
    assert (folder / "operator.key").stat().st_mode & 0o077 == 0
    with service("serve", *arguments, key="") as api:
        assert api.get(f"/v1/requests/{ride['id']}", headers=bearer(ride["token"])).json()["vehicle_id"] == "v"


def store_pid(data_dir):
    with redis.from_url(EmbeddedStore(data_dir / "store").url, retry=None) as client:
        return client.info()["process_id"]


@pytest.mark.long
def test_serve_outlives_its_store_and_worker_and_restarts_after_being_killed(tmp_path):
    arguments = "--data-dir", tmp_path, "--batch-interval", 0.2
    with service("serve", *arguments) as api:
        api.add_vehicle("v", at(0))
        ride = api.book(at(1), at(5))["id"]
        [worker] = (pid for pid, command in children_of(api.process.pid).items() if "spawn_main" in command)
        os.kill(store_pid(tmp_path), signal.SIGKILL)
        os.kill(worker, signal.SIGKILL)
        wait_for(lambda: worker not in children_of(api.process.pid) and api.get("/readyz").is_success)
        api.await_status(api.book(at(2), at(5))["id"], "assigned")
        orphans = children_of(api.process.pid)
        api.process.kill()
    with service("serve", *arguments) as api:
        assert api.state(ride)["status"] == "assigned"
    wait_for(lambda: all(map(is_gone, orphans)))


def test_a_port_in_use_is_named(api, tmp_path):
    assert "Cannot listen" in run_jitney("serve", "--port", api.base_url.port, cwd=tmp_path).stderr
