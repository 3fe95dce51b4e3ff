"""The OpenAPI document, held against the running service by outside tools."""

import importlib
import subprocess
import sys

import pytest

from tests.support.cities import at
from tests.support.processes import KEY, ROOT, service, wait_for
from tests.support.skipping import program

SPEC = ROOT / "openapi" / "openapi.json"
WEBHOOKS = "^/v1/webhooks"
# No schema can say that a pickup differs from its drop-off, so valid-looking data may rightly be refused.
CHECKS = (
    "not_a_server_error,status_code_conformance,content_type_conformance,"
    "response_schema_conformance,response_headers_conformance"
)


def fuzz(api, folder, *selection):
    command = [sys.executable, "-m", "schemathesis.cli", "run", SPEC, "--url", api.url, "--checks", CHECKS]
    command += ["--header", f"Authorization: Bearer {KEY}", "--phases", "examples,fuzzing", "--seed", "1", *selection]
    # A long poll with nothing to report takes up to a minute.
    (folder / "schemathesis.toml").write_text('[parameters]\n"query.wait" = 0\n')
    done = subprocess.run([*command, "--max-examples", "12"], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "Unresolvable references" not in done.stdout


@pytest.mark.long
def test_schemathesis_finds_no_server_error_and_no_mismatch(tmp_path):
    with service("serve", "--data-dir", tmp_path, "--batch-interval", 0.5) as api:
        api.add_vehicle("van-7", at(0))
        wait_for(lambda: api.get("/v1/batches").json()["batches"])
        # A worker would post to whatever host the fuzzer makes up.
        fuzz(api, tmp_path, "--exclude-path-regex", WEBHOOKS)
        assert api.get("/v1/webhooks").json() == {"webhooks": []}
        assert "jitney_batches_fell_back_total 0.0" in api.get("/metrics").text


@pytest.mark.long
def test_the_routes_of_webhooks_are_fuzzed_where_no_worker_can_deliver(tmp_path, valkey_url, area):
    """An API process neither looks a webhook's host up nor connects to it."""
    with service("api", "--redis-url", valkey_url, "--area", area) as api:
        fuzz(api, tmp_path, "--include-path-regex", WEBHOOKS)
        assert api.get("/v1/webhooks").json()["webhooks"]


@pytest.mark.long
def test_a_generated_client_completes_a_ride(tmp_path, monkeypatch):
    (tmp_path / "config.yml").write_text("post_hooks: []\n")
    command = [program("openapi-python-client"), "generate", "--path", SPEC, "--meta", "none", "--config", "config.yml"]
    subprocess.run([*command, "--output-path", "generated"], cwd=tmp_path, check=True, capture_output=True)
    monkeypatch.syspath_prepend(tmp_path)
    package, models = importlib.import_module("generated"), importlib.import_module("generated.models")

    def call(operation, token, *arguments, **more):
        client = package.AuthenticatedClient(api.url, token, httpx_args={"trust_env": False})
        with client:
            return importlib.import_module(f"generated.api.{operation}").sync(*arguments, client=client, **more)

    with service("serve", "--data-dir", tmp_path / "data", "--batch-interval", 0.2) as api:
        driver = call("fleet.put_vehicle", KEY, "v", body=models.VehicleIn(capacity=4)).token
        assert call("vehicles.post_ping", driver, "v", body=models.PingIn(lat=50, lon=8)).accepted
        trip = models.RequestIn(pickup=models.Point(lat=50.001, lon=8), dropoff=models.Point(lat=50.01, lon=8))
        ride = call("riders.create_request", KEY, body=trip)
        wait_for(lambda: call("riders.get_request", ride.token, ride.id).status == "assigned")
        for stop in call("vehicles.get_order", driver, "v").stops:
            event = models.EventIn(kind=models.EventKind(stop.kind.value), request_id=stop.request_id)
            call("vehicles.post_event", driver, "v", body=event)
        assert call("riders.get_request", ride.token, ride.id).status == "completed"
