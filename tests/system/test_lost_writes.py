"""A service whose store goes back to an earlier state."""

import shutil

import pytest

from bench.servers import RedisServer
from tests.support.cities import at
from tests.support.processes import service, wait_for

pytestmark = pytest.mark.long

QUICK = "--batch-interval", 0.3, "--rebalance", "none"


@pytest.mark.usefixtures("redis_binary")
def test_after_the_store_loses_writes_drivers_get_higher_versions_and_phones_got_503(tmp_path):
    with RedisServer(tmp_path / "store") as store, service("serve", "--redis-url", store.url, *QUICK) as api:
        token = api.add_vehicle("v", at(0))
        shutil.copytree(tmp_path / "store", tmp_path / "earlier")
        api.await_status(api.book(at(1), at(5))["id"], "assigned")
        batches = len(api.get("/v1/batches").json()["batches"])
        wait_for(lambda: len(api.get("/v1/batches").json()["batches"]) > batches)
        cursor = api.get("/v1/orders").json()["cursor"]
        store.kill()
        assert api.get(f"/v1/osmand/{token}?lat=50&lon=8").status_code == api.get("/readyz").status_code == 503
        shutil.copytree(
            tmp_path / "earlier" / "appendonlydir", tmp_path / "store" / "appendonlydir", dirs_exist_ok=True
        )
        store.start()
        wait_for(lambda: api.get("/v1/vehicles/v/order").json().get("version", 0) > 1)
        page = api.get("/v1/orders", params={"after": cursor}).json()
        assert (page["reset"], page["orders"][0]["stops"]) == (True, [])
