"""The files in deploy/, against a real Prometheus. Grafana itself is not run."""

import json
import math
import re
import subprocess

import httpx
import pytest
import yaml

from bench.servers import Server, free_port
from jitney.domain.model import Point
from jitney.domain.settings.combined import Settings
from tests.support.processes import ROOT, service, wait_for
from tests.support.skipping import program

PROMETHEUS, GRAFANA = ROOT / "deploy" / "prometheus", ROOT / "deploy" / "grafana"
DASHBOARD = json.loads((GRAFANA / "dashboards" / "jitney.json").read_text())
ALERTS = yaml.safe_load((PROMETHEUS / "alerts.yml").read_text())["groups"][0]["rules"]


def test_promtool_accepts_the_config_and_every_alert_has_a_test_and_a_runbook_entry():
    for arguments in ("check", "config", "prometheus.yml"), ("test", "rules", "alerts.test.yml"):
        done = subprocess.run([program("promtool"), *arguments], cwd=PROMETHEUS, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
    for page in PROMETHEUS / "alerts.test.yml", ROOT / "docs" / "monitoring.md":
        assert set(re.findall(r"Jitney[A-Z]\w+", page.read_text())) == {rule["alert"] for rule in ALERTS}


def test_the_alert_on_the_number_of_bookings_has_the_default_limit():
    [rule] = (rule for rule in ALERTS if rule["alert"] == "JitneyBookingsNearLimit")
    assert rule["expr"].endswith(f" * {Settings.model_fields['max_bookings'].default}")


def test_compose_wires_the_files_together():
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    mounts = {
        inside: ROOT / outside
        for name in ("prometheus", "grafana")
        for outside, inside, *_ in (volume.split(":") for volume in services[name]["volumes"])
        if outside.startswith(".")
    }
    provisioning = mounts["/etc/grafana/provisioning"]
    [source] = yaml.safe_load((provisioning / "datasources" / "prometheus.yml").read_text())["datasources"]
    [provider] = yaml.safe_load((provisioning / "dashboards" / "jitney.yml").read_text())["providers"]
    assert (mounts[provider["options"]["path"]] / "jitney.json").exists()
    assert (mounts["/etc/prometheus"], httpx.URL(source["url"]).host in services) == (PROMETHEUS, True)
    assert {panel["datasource"]["uid"] for panel in DASHBOARD["panels"] if panel["type"] != "row"} == {source["uid"]}


def finish_a_ride(api):
    """Report a ride as made, since the demo's own drivers take over a minute to finish their first."""
    api.add_vehicle("quick", start := Point(40.005, -99.995))
    ride = api.book(start, Point(40.005, -100.005), private=True)["id"]
    api.post(f"/v1/requests/{ride}/pin", json={"vehicle_id": "quick"}).raise_for_status()
    wait_for(lambda: ("pickup", ride) in api.stops("quick"))
    for kind in "pickup", "dropoff":
        api.event("quick", kind, ride).raise_for_status()


@pytest.mark.long
def test_every_dashboard_query_and_every_series_of_an_alert_has_data_from_the_demo(tmp_path):
    queries = {
        target["expr"].replace("$area", "default")
        for panel in DASHBOARD["panels"]
        for target in panel.get("targets", [])
    }
    queries |= {name for rule in ALERTS for name in re.findall(r"jitney_\w+", rule["expr"])}
    port = free_port()

    def has_data(query):
        answer = httpx.get(f"http://127.0.0.1:{port}/api/v1/query", params={"query": query}, trust_env=False)
        values = [float(row["value"][1]) for row in answer.raise_for_status().json()["data"]["result"]]
        return values and all(map(math.isfinite, values))

    def all_have_data():
        queries.difference_update(list(filter(has_data, queries)))
        return not queries

    with service("demo", "--out", tmp_path / "run", "--batch-interval", 1) as api:
        config = (PROMETHEUS / "prometheus.yml").read_text().replace("api:8000", api.url.removeprefix("http://"))
        (tmp_path / "prometheus.yml").write_text(
            config.replace("15s", "1s").replace("alerts.yml", f'"{PROMETHEUS}/alerts.yml"')
        )
        command = (
            program("prometheus"),
            "--config.file=prometheus.yml",
            "--storage.tsdb.path=data",
            f"--web.listen-address=127.0.0.1:{port}",
        )
        with Server(command, tmp_path / "log", lambda: "ready to receive" in (tmp_path / "log").read_text()):
            wait_for(lambda: has_data("jitney_completed_total"), pause_s=0.2)  # a rate needs a sample from before
            finish_a_ride(api)
            try:
                wait_for(all_have_data, seconds=240, pause_s=1)
            except AssertionError:
                raise AssertionError(f"no data for {queries}") from None
