"""Standing orders in a real store: races, retries and a restore."""

import asyncio
from datetime import date
from zoneinfo import ZoneInfo

import pytest
import redis

from jitney.domain.city_map import CityMap
from jitney.domain.errors import RefusedError
from jitney.domain.model import Status
from jitney.domain.settings.combined import Settings
from jitney.domain.standing import Dates
from jitney.domain.transitions import riders
from jitney.store.backup import back_up, restore
from jitney.store.commit import Fence, Verdict
from jitney.store.keys import Keys
from jitney.store.store import Store
from tests.support.standing import standing_order

pytestmark = pytest.mark.anyio
ALWAYS = Dates(date(2020, 1, 1))


async def counted(store, name):
    return (await store.batches.counters()).get(name, 0)


async def test_calls_at_once_with_one_key_make_one_order(store):
    uses = await asyncio.gather(*(store.standing.create(standing_order(name, "key"), "body") for name in "abc"))
    [order_id] = await store.standing.ids()
    assert set(uses) == {(order_id, "body")}
    assert await counted(store, "requests") == len((await store.standing.get(order_id)).ride_ids) >= 56


async def test_writers_at_once_cancel_and_make_each_ride_once(store):
    await store.standing.create(standing_order(), "body")
    made = await counted(store, "requests")
    for edit in (lambda order: order.suspended(ALWAYS)), (lambda order: order.resumed(ALWAYS)):
        await asyncio.gather(*(store.standing.revise("s", edit) for _ in range(3)))
    assert (await counted(store, "cancelled"), await counted(store, "requests")) == (made, 2 * made)


async def test_a_change_that_a_rider_gets_ahead_of_starts_again(store, monkeypatch):
    await store.standing.create(standing_order(return_time=None), "body")
    ride_id, read = (await store.standing.get("s")).ride_ids[3], store.standing.rides_of

    async def read_and_fall_behind(order):
        world = await read(order)
        await store.step(lambda world: riders.cancel(world, ride_id, 1.0), request_id=ride_id)
        return world

    monkeypatch.setattr(store.standing, "rides_of", read_and_fall_behind)
    await store.standing.revise("s", lambda order: order.suspended(ALWAYS))
    await store.standing.revise("s", lambda order: order.resumed(ALWAYS))
    assert (await store.standing.get("s")).ride_ids[3] == ride_id
    assert (await store.request(ride_id)).status is Status.CANCELLED


async def test_a_worker_that_has_lost_its_lease_makes_nothing(store, url, area):
    await store.standing.create(standing_order(), "body")
    made, further = await counted(store, "requests"), await Store.open(url, Settings(area=area, standing_weeks=5))
    assert await further.standing.top_up("s", Fence("standing", "gone:1")) is Verdict.FENCED
    await further.close()
    assert await counted(store, "requests") == made


async def test_a_restored_order_makes_nothing_again_and_keeps_its_key(store, url, area, tmp_path):
    await store.standing.create(standing_order("s", "key"), "body")
    await back_up(url, area, tmp_path / "backup")
    await restore(url, area + "-2", tmp_path / "backup")
    restored = await Store.open(url, Settings(area=area + "-2"))
    await restored.standing.revise("s", lambda order: order)
    assert await restored.standing.create(standing_order("t", "key"), "body") == ("s", "body")
    order = await restored.standing.get("s")
    assert len((await restored.standing.rides_of(order)).requests) == await counted(restored, "requests")
    await restored.close()


async def test_a_key_whose_order_missed_the_backup_is_free(store, url, area):
    with redis.from_url(url) as client:
        client.set(Keys(area).standing_key("key"), '["lost", "body"]')
    assert await store.standing.create(standing_order("s", "key"), "body") == ("s", "body")


async def test_there_is_a_limit_which_a_retry_is_not_refused_by(store, monkeypatch):
    monkeypatch.setattr("jitney.store.standing.MAX_STANDING_ORDERS", 1)
    for name in "st":
        assert await store.standing.create(standing_order(name, "key"), "body") == ("s", "body")
    with pytest.raises(RefusedError, match="already 1"):
        await store.standing.create(standing_order("u"), "body")


async def test_a_damaged_order_is_named_left_out_of_lists_and_can_be_deleted(store, url, area):
    with redis.from_url(url) as client:
        client.hset(Keys(area).standing_orders, "s", "{")
    assert await store.standing.some(["s"]) == []
    with pytest.raises(RefusedError, match="cannot be read"):
        await store.standing.get("s")
    await store.standing.delete("s")
    assert await store.standing.ids() == []


async def test_the_areas_zone_is_the_published_one_or_else_the_setting(store, url, area):
    zoned = await Store.open(url, Settings(area=area, timezone=ZoneInfo("Asia/Tokyo")))
    assert (await store.views.timezone(), await zoned.views.timezone()) == (None, "Asia/Tokyo")
    await store.views.publish_city(CityMap("Europe/Oslo"), "digest")
    assert await store.views.timezone() == await zoned.views.timezone() == "Europe/Oslo"
    await zoned.close()
