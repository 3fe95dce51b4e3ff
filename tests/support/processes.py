"""Real Jitney processes on loopback."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import httpx
from websockets.sync.client import connect

from bench.servers import free_port

ROOT = Path(__file__).parents[2]
KEY = "operator-key-of-the-tests"
JITNEY = [sys.executable, "-m", "app.cli"]


def environment(**more):
    return os.environ | {"PYTHONPATH": str(ROOT), "COLUMNS": "200"} | more


def wait_for(probe, seconds=60, ignoring=(), pause_s=0.05):
    give_up = time.monotonic() + seconds
    while time.monotonic() < give_up:
        try:
            if found := probe():
                return found
        except ignoring:
            pass
        time.sleep(pause_s)
    raise AssertionError(f"still not true after {seconds} s")


def run_jitney(*arguments, cwd=None, **variables):
    command = [*JITNEY, *map(str, arguments)]
    return subprocess.run(command, env=environment(**variables), cwd=cwd, capture_output=True, text=True, timeout=300)


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


class Api(httpx.Client):
    """Calls as the operator, unless other headers are given."""

    def __init__(self, port, key=KEY):
        self.url, self.key = f"http://127.0.0.1:{port}", key
        super().__init__(base_url=self.url, headers=bearer(key), trust_env=False, timeout=30)

    def socket(self, path, token=None):
        return connect(f"ws{self.url[4:]}{path}", additional_headers=bearer(token or self.key), proxy=None)

    def add_vehicle(self, vehicle_id, point=None, capacity=4):
        token = self.put(f"/v1/vehicles/{vehicle_id}", json={"capacity": capacity}).raise_for_status().json()["token"]
        if point is not None:
            self.ping(vehicle_id, point)
        return token

    def ping(self, vehicle_id, point, **more):
        return self.post(f"/v1/vehicles/{vehicle_id}/pings", json=as_json(point) | more).raise_for_status().json()

    def book(self, pickup, dropoff, **more):
        body = {"pickup": as_json(pickup), "dropoff": as_json(dropoff)} | more
        return self.post("/v1/requests", json=body).raise_for_status().json()

    def event(self, vehicle_id, kind, request_id=None, **more):
        return self.post(f"/v1/vehicles/{vehicle_id}/events", json={"kind": kind, "request_id": request_id} | more)

    def state(self, request_id):
        return self.get(f"/v1/requests/{request_id}").raise_for_status().json()

    def stops(self, vehicle_id):
        order = self.get(f"/v1/vehicles/{vehicle_id}/order").raise_for_status().json()
        return [(stop["kind"], stop["request_id"]) for stop in order["stops"]]

    def await_status(self, request_id, status):
        return wait_for(lambda: (state := self.state(request_id))["status"] == status and state)


def as_json(point):
    return {"lat": point.lat, "lon": point.lon}


def _own_folder(command, scratch):
    """Keeps a worker's records out of the project's folder. The demo makes a folder of its own."""
    return {} if command == "demo" else {"JITNEY_DATA_DIR": scratch}


@contextmanager
def process(*arguments, log=None, **variables):
    command = [*JITNEY, *map(str, arguments)]
    with (
        TemporaryDirectory() as scratch,
        subprocess.Popen(
            command, env=environment(**_own_folder(arguments[0], scratch) | variables), stdout=log, stderr=log
        ) as child,
    ):
        try:
            yield child
        finally:
            child.terminate()
            child.wait(60)


@contextmanager
def service(command, *arguments, key=KEY, log=None):
    """`jitney serve` or `jitney api`, once it is ready. The client has the process as `.process`."""
    port = free_port()
    with (
        process(command, "--port", port, *arguments, log=log, JITNEY_OPERATOR_KEY=key) as child,
        Api(port, key or "none") as api,
    ):
        wait_for(lambda: child.poll() is not None or api.get("/readyz").is_success, 180, httpx.TransportError)
        assert child.poll() is None, "the service ended at its start"
        api.process = child
        yield api
