"""The job that makes the rides of standing orders."""

import asyncio
import time

import pytest
import redis

from jitney.domain.settings.service import StoreSettings
from jitney.store.connection import StoreUnavailableError
from jitney.store.keys import Keys
from jitney.store.store import Store
from tests.support.standing import local, standing_order
from workers.standing import StandingRides

pytestmark = pytest.mark.anyio


class Worker:
    """Three orders that are made a week ahead, and the job, on a clock that the test sets."""

    def __init__(self, store, settings):
        self.store, self.lease, self.now = store, store.lease("standing"), local("2027-03-01 06:00")
        self.new_job = lambda: StandingRides(store, settings, asyncio.Event())
        self.job = self.new_job()

    async def turn(self, at):
        """Returns how many rides there have been."""
        self.now = local(at)
        await self.job(self.lease.fence, 0)
        return (await self.store.batches.counters())["requests"]


@pytest.fixture
async def worker(valkey_url, area, monkeypatch):
    settings = StoreSettings(area=area, standing_weeks=1)
    worker = Worker(await Store.open(valkey_url, settings), settings)
    monkeypatch.setattr(time, "time", lambda: worker.now)
    await worker.lease.hold(60)
    for name in "abc":
        await worker.store.standing.create(standing_order(name, return_time=None), "body")
    yield worker
    await worker.store.close()


async def test_it_makes_each_new_day_once_whoever_else_does_so(worker):
    assert await worker.turn("2027-03-01 07:00") == 3 * 8
    worker.now = local("2027-03-03 07:00")
    await asyncio.gather(*(worker.new_job()(worker.lease.fence, 0) for _ in range(2)))
    assert await worker.turn("2027-03-03 07:00") == 3 * 10
    assert await worker.turn("2027-03-04 07:00") == 3 * 11


async def test_between_rounds_it_reads_no_order(worker, monkeypatch):
    await worker.turn("2027-03-01 20:00")
    monkeypatch.setattr(worker.store.standing, "_client", None)
    assert await worker.turn("2027-03-02 01:00") == 3 * 8


async def test_neither_a_damaged_order_nor_an_outage_costs_another_its_rides(worker, valkey_url, area, monkeypatch):
    with redis.from_url(valkey_url) as client:
        client.hset(Keys(area).standing_orders, "z", "{")
    top_up = worker.store.standing.top_up

    async def fail_for_b(order_id, fence):
        if order_id == "b":
            raise StoreUnavailableError("gone")
        return await top_up(order_id, fence)

    monkeypatch.setattr(worker.store.standing, "top_up", fail_for_b)
    for _ in range(2):
        with pytest.raises(StoreUnavailableError):
            await worker.turn("2027-03-02 07:00")
    assert (await worker.store.batches.counters())["requests"] == 3 * 8 + 2
    monkeypatch.setattr(worker.store.standing, "top_up", top_up)
    assert await worker.turn("2027-03-02 07:01") == 3 * 9
