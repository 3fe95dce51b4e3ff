"""Several API processes, Sentinel and Redis Cluster, on both servers that Jitney supports."""

import json

import httpx
import pytest

from bench.servers import free_port
from tests.support.cities import at
from tests.support.processes import as_json, bearer, run_jitney, service, wait_for

pytestmark = pytest.mark.long

QUICK = "--batch-interval", 0.3, "--rebalance", "none"


def ride(api, vehicle_id):
    request_id = api.await_status(api.book(at(1), at(5))["id"], "assigned")["id"]
    assert [api.event(vehicle_id, kind, request_id).status_code for kind in ("pickup", "dropoff")] == [200, 200]


def test_two_api_processes_are_one_service(start):
    shared = "--redis-url", start("store").url
    with service("api", *shared) as one, service("api", *shared) as other:
        booked = one.book(at(1), at(5))
        with other.socket(f"/v1/requests/{booked['id']}/stream", booked["token"]) as socket:
            assert json.loads(socket.recv(10))["status"] == "pending"
            one.post(f"/v1/requests/{booked['id']}/cancel", headers=bearer(booked["token"]))
            assert json.loads(socket.recv(10))["status"] == "cancelled"
        other.book(at(1), at(5))
        both = 'jitney_http_requests_total{method="POST",route="/v1/requests",status="201"} 2.0'
        wait_for(lambda: both in one.get("/metrics").text and both in other.get("/metrics").text)


def test_a_sentinel_failover_loses_nothing_that_was_confirmed(start):
    primary = start("primary", "repl-diskless-sync-delay 0")
    replicas = [
        start(f"replica{n}", f"replicaof 127.0.0.1 {primary.port}", "repl-diskless-sync-delay 0") for n in range(2)
    ]
    wait_for(lambda: all(one.client.info("replication")["master_link_status"] == "up" for one in replicas))
    watch = f"sentinel monitor main 127.0.0.1 {primary.port} 1", "sentinel down-after-milliseconds main 1500"
    sentinel = start("sentinel", *watch, "sentinel failover-timeout main 5000", sentinel=True)
    for server in primary, *replicas:
        server.client.execute_command("ACL", "SETUSER", "jitney", "on", ">p@ss", "~*", "&*", "+@all")
    url = f"redis+sentinel://jitney:p%40ss@127.0.0.1:{free_port()},127.0.0.1:{sentinel.port}/main"
    with service("serve", "--redis-url", url, "--replica-acks", 1, *QUICK) as api:
        api.add_vehicle("v", at(0))
        ride(api, "v")
        cursor, trip = api.get("/v1/orders").json()["cursor"], {"pickup": as_json(at(30)), "dropoff": as_json(at(35))}
        last = api.post("/v1/requests", json=trip).json()["id"]
        primary.kill()
        refused = api.post("/v1/requests", json=trip)
        assert (refused.status_code, refused.headers["retry-after"]) == (503, "2")
        wait_for(lambda: api.post(f"/v1/requests/{last}/cancel").is_success)
        wait_for(lambda: api.ping("v", at(0)), ignoring=httpx.HTTPError)
        ride(api, "v")
        page = api.get("/v1/orders", params={"after": cursor}).json()
        assert (page["reset"], [order["version"] for order in page["orders"]]) == (False, [4, 5, 6])


def test_a_change_that_too_few_replicas_have_is_not_confirmed(start):
    with service("api", "--redis-url", start("lonely").url, "--replica-acks", 1) as api:
        assert api.put("/v1/vehicles/v", json={"capacity": 4}).status_code == 503


def test_two_areas_share_a_cluster_of_three_nodes_each_with_its_own_worker(start):
    buses = [free_port() for _ in range(3)]
    nodes = [start(f"node{bus}", "cluster-enabled yes", f"cluster-port {bus}") for bus in buses]
    for number, (node, slots) in enumerate(zip(nodes, [(0, 5460), (5461, 10922), (10923, 16383)], strict=True)):
        node.client.execute_command("CLUSTER", "ADDSLOTSRANGE", *slots)
        node.client.execute_command("CLUSTER", "SET-CONFIG-EPOCH", number + 1)
    for node in nodes[1:]:
        node.client.execute_command("CLUSTER", "MEET", "127.0.0.1", nodes[0].port, buses[0])
    wait_for(lambda: all("cluster_state:ok" in node.client.execute_command("CLUSTER", "INFO") for node in nodes))
    flags = "--redis-url", f"redis+cluster://127.0.0.1:{nodes[1].port}", *QUICK
    with service("serve", "--area", "east", *flags) as east, service("serve", "--area", "west", *flags) as west:
        token = east.add_vehicle("e", at(0))
        west.add_vehicle("w", at(0))
        ride(east, "e"), ride(west, "w")
        assert west.get("/v1/vehicles/e/order", headers=bearer(token)).status_code == 401
    areas = [{key.split(":")[1] for key in node.client.scan_iter()} for node in nodes]
    assert sorted(map(sorted, areas)) == [[], ["{east}"], ["{west}"]]
    elsewhere = nodes[areas.index(set())]
    assert (
        "redis+cluster://"
        in run_jitney(
            "api", "--port", 0, "--redis-url", elsewhere.url, "--area", "east", JITNEY_OPERATOR_KEY="k"
        ).stderr
    )
