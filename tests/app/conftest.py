import asyncio
import uuid

import pytest
import redis

from jitney.domain.settings.combined import Settings
from jitney.store.keys import Keys
from jitney.store.store import Store
from tests.support.cities import avenue
from tests.support.processes import service
from workers.assignment import Assignment
from workers.scheduling import Scheduling

BOOKING_KEY = "booking-key-of-the-tests"
VIEWER_KEY = "viewer-key-of-the-tests"


@pytest.fixture(scope="session")
def _api(valkey_url):
    area = uuid.uuid4().hex
    with service(
        "api", "--redis-url", valkey_url, "--area", area, "--booking-key", BOOKING_KEY, "--viewer-key", VIEWER_KEY
    ) as api:
        api.area, api.booking_key, api.viewer_key = area, BOOKING_KEY, VIEWER_KEY
        yield api


@pytest.fixture
def dispatcher_key(_api):
    key = _api.post("/v1/keys", json={"role": "dispatcher", "label": "Grace"}).json()
    yield key["token"]
    _api.delete(f"/v1/keys/{key['id']}")


@pytest.fixture
def api(_api, valkey_url):
    """An API process with no worker, no vehicles and no requests."""
    with redis.from_url(valkey_url) as client:
        client.delete(
            *(
                f"jitney:{{{_api.area}}}:{key}"
                for key in ("vehicles", "requests", "hubs", "paused", "solving", "finished-index")
            )
        )
        keys = Keys(_api.area)
        client.delete(keys.revisions, keys.runs, keys.bookings, keys.booking_updates, keys.service_rules)
        client.delete(keys.bookings_by_time, keys.bookings_by_age, keys.alerted_bookings, keys.further_alerts)
        client.delete(keys.booking_words, keys.known_riders, keys.known_riders_words, keys.known_riders_by_age)
        for key in client.scan_iter(f"jitney:{{{_api.area}}}:ping:*"):
            client.delete(key)
    return _api


@pytest.fixture
def batch(api, valkey_url):
    """Runs the worker's own turns on the avenue. `meanwhile` is called between the batch's snapshot and commits."""

    async def turn(meanwhile, settings):
        store = await Store.open(valkey_url, settings)
        if await store.bookings.exist() or any(one.names_a_time for one in await store.listing.open_requests()):
            scheduling = Scheduling(store, avenue(), None, settings)
            while not await scheduling.lease.hold(60):
                await asyncio.sleep(0.01)
            await scheduling.take_turn()
            await scheduling.lease.release()
        lease, read = store.lease("assign"), store.snapshot

        async def read_and_fall_behind():
            snapshot = await read()
            meanwhile()
            return snapshot

        store.snapshot = read_and_fall_behind
        while not await lease.hold(60):
            await asyncio.sleep(0.01)
        await Assignment(store, avenue(), settings)(lease.fence, float("inf"))
        await lease.release()
        [report] = await store.batches.latest(1)
        await store.close()
        return report

    def run(meanwhile=lambda: None, **settings):
        return asyncio.run(turn(meanwhile, Settings(area=api.area, rebalance="none", **settings)))

    return run
