"""Events in the store: written with their change, bounded, saved and erased. Nothing is sent here."""

import asyncio
import time

import pytest
import redis

from jitney.domain.errors import RefusedError
from jitney.domain.transitions import corrections, riders
from jitney.domain.webhooks.backlog import DELIVERED, FAILED, Attempt
from jitney.domain.webhooks.events import EventType
from jitney.domain.webhooks.receivers import MAX_WEBHOOKS
from jitney.store import commit
from jitney.store.backup import back_up, restore
from jitney.store.commit import Verdict
from jitney.store.keys import Keys
from tests.support.stores import full, opened
from tests.support.webhooks import add_webhook, book, book_and_cancel, step, until

pytestmark = pytest.mark.anyio


async def heads(store, webhook_id):
    """Sort the outbox, and return the first event of each lane that is due, by ride."""
    await store.webhooks.deliveries.sort_outbox()
    lease = store.lease("webhooks")
    await until(lambda: lease.hold(10))
    events = await store.webhooks.deliveries.due(webhook_id, lease.fence, 100, ())
    await lease.release()
    return {event.ride.id: event for event in events}


def stored_for_webhooks(url, area):
    with redis.from_url(url, decode_responses=True) as client:
        read = {"hash": client.hgetall, "list": lambda key: client.lrange(key, 0, -1), "zset": client.zcard}
        return {key: read[client.type(key)](key) for key in client.keys(f"{Keys(area).prefix}webhook*")}


def days_later(monkeypatch, days, real=time.time):
    monkeypatch.setattr(time, "time", lambda: real() + days * 86400)


async def test_nothing_is_stored_without_a_webhook_and_nothing_is_left_of_a_deleted_one(store, url, area):
    await book_and_cancel(store, "a")
    assert stored_for_webhooks(url, area) == {}
    webhook = await add_webhook(store)
    await book_and_cancel(store, "b")
    [event] = (await heads(store, webhook)).values()
    await store.webhooks.deliveries.settle(webhook, [Attempt(event, FAILED, "No.")])
    await store.webhooks.delete(webhook)
    await store.webhooks.deliveries.settle(webhook, [Attempt(event, FAILED, "An attempt that was under way.")])
    assert stored_for_webhooks(url, area) == {}


async def test_an_event_stands_or_falls_with_its_change_and_outlives_the_streams(store):
    webhook, names = await add_webhook(store), [f"r{number}" for number in range(30)]
    await book(store, "late", earliest_pickup=time.time() + 5 * 86400)
    world = await store.world_around(request_id="late")
    twice = [riders.cancel(world, "late", time.time()) for _ in range(2)]
    assert await store.commit(twice) == [Verdict.STORED, Verdict.CONFLICT]
    await book_and_cancel(store, *names)
    assert (await heads(store, webhook)).keys() == {"late", *names}
    assert (await store.webhooks.progress(webhook)).waiting == 31


async def test_each_webhook_gets_its_types_once_however_many_processes_sort(store, url, area):
    every, some = await add_webhook(store), await add_webhook(store, events=(EventType.REOPENED,))
    await book_and_cancel(store, "a", "b")
    await step(store, corrections.reopen, "a")
    async with opened(url, area=area) as other:
        await asyncio.gather(*(one.webhooks.deliveries.sort_outbox() for one in (store, other, store, other)))
    assert [(await store.webhooks.progress(one)).waiting for one in (every, some)] == [3, 1]
    assert [(await heads(store, one))["a"].type for one in (every, some)] == ["ride.ended", "ride.reopened"]


async def test_a_worker_that_has_lost_the_lease_is_given_nothing_to_send(store):
    webhook, lease = await add_webhook(store), store.lease("webhooks")
    await lease.hold(10)
    await lease.release()
    await asyncio.sleep(0.01)
    assert await store.lease("webhooks").hold(10)
    assert await store.webhooks.deliveries.due(webhook, lease.fence, 1, ()) is None


async def test_a_full_store_keeps_and_hands_out_the_events_of_its_rides(start):
    server = start("server")
    async with opened(server.url) as store:
        webhook = await add_webhook(store)
        await book(store, "a")
        with full(server.url):
            await step(store, riders.cancel, "a")
            event = (await heads(store, webhook))["a"]
            await store.webhooks.deliveries.settle(webhook, [Attempt(event, FAILED, "No.")])
            assert await store.webhooks.failures.send_all_again(webhook) == (1, 0)
            assert (await store.webhooks.progress(webhook))[::2] == (1, 1, "No.")
            await store.webhooks.deliveries.settle(webhook, [Attempt(event, DELIVERED)])
            assert await store.webhooks.totals() == (1, 0, 0, 0, 0)


async def test_a_backup_has_the_webhook_its_queue_its_failures_and_the_outbox(store, url, area, tmp_path):
    webhook = await add_webhook(store)
    await book_and_cancel(store, "failed", "queued")
    before = await heads(store, webhook)
    await store.webhooks.deliveries.settle(webhook, [Attempt(before["failed"], FAILED, "No.")])
    await book_and_cancel(store, "unsorted")
    await back_up(url, area, tmp_path / "backup")
    await restore(url, f"{area}-2", tmp_path / "backup")
    async with opened(url, area=f"{area}-2") as restored:
        assert await restored.webhooks.all() == await store.webhooks.all()
        assert await restored.webhooks.failures.send_all_again(webhook) == (1, 0)
        after = await heads(restored, webhook)
    assert (after.pop("unsorted").type, after) == ("ride.ended", before)


async def test_a_full_queue_spills_into_the_failures_and_those_are_bounded_too(url, area):
    async with opened(url, area=area, webhook_queue_length=2) as store:
        webhook, failures = await add_webhook(store), store.webhooks.failures
        for name in "abcde":
            await book_and_cancel(store, name)
            await asyncio.sleep(0.002)
        queued = await heads(store, webhook)
        await failures.trim(webhook)
        first, after = await failures.page(webhook, 1)
        second, end = await failures.page(webhook, 1, after)
        assert ([*sorted(queued), *(one.event.ride.id for one in first + second)], end) == (list("abed"), None)
        counts = await store.batches.counters()
        assert (counts["webhook:given_up"], counts["webhook:dropped"]) == (3, 1)
        await store.webhooks.deliveries.settle(webhook, [Attempt(queued["a"], DELIVERED)])
        assert await failures.send_all_again(webhook) == (1, 1)
        assert (await heads(store, webhook)).keys() == {"b", "d"}


async def test_the_outbox_and_the_number_of_webhooks_are_bounded(store, monkeypatch):
    for _ in range(MAX_WEBHOOKS):
        await add_webhook(store)
    with pytest.raises(RefusedError, match="already 20"):
        await add_webhook(store)
    monkeypatch.setattr(commit, "_OUTBOX_LENGTH", 2)
    await book_and_cancel(store, *"abc")
    assert ((await store.webhooks.totals()).unsorted, (await store.batches.counters())["webhook:dropped"]) == (2, 1)


async def test_an_event_is_given_up_after_three_days_and_deleted_after_seven(store, url, area, monkeypatch):
    webhook, part, seen = await add_webhook(store), store.webhooks, []
    await book_and_cancel(store, "a")
    await part.deliveries.sort_outbox()
    for days in 2.99, 3.01, 6.99, 7.01:
        days_later(monkeypatch, days)
        await part.deliveries.expire(webhook)
        listed, _ = await part.failures.page(webhook, 10)
        await part.failures.trim(webhook)
        seen.append(((await part.progress(webhook)).waiting, len(listed), "Ada" in str(stored_for_webhooks(url, area))))
    assert seen == [(1, 0, True), (0, 1, True), (0, 1, True), (0, 0, False)]


async def test_erasing_reaches_every_copy_of_those_rides_and_loses_no_event(url, area):
    async with opened(url, area=area, webhook_queue_length=3) as store:
        webhooks = await add_webhook(store), await add_webhook(store)
        await book_and_cancel(store, "failed", "under-way", "other")
        await book_and_cancel(store, "given-up")
        events = await heads(store, webhooks[0])
        await store.webhooks.deliveries.settle(webhooks[0], [Attempt(events["failed"], FAILED, "No.")])
        await book_and_cancel(store, "unsorted")
        await store.webhooks.erase(["failed", "unsorted", "unknown"], lambda ride: "-" in ride.id)
        await store.webhooks.deliveries.settle(webhooks[0], [Attempt(events["under-way"], FAILED, "No.")])
        text = str(stored_for_webhooks(url, area))
        assert [text.count(word) for word in ("Ada", "555 0100", "Mill", "fare", "50.001")] == [2] * 5, "only `other`"
        progress = [await store.webhooks.progress(one) for one in webhooks]
        assert [(one.waiting, one.failures) for one in progress] == [(3, 4), (3, 2)]


async def test_a_damaged_event_costs_no_other(store, url, area):
    webhook, keys = await add_webhook(store), Keys(area)
    await book_and_cancel(store, "a")
    await store.webhooks.deliveries.sort_outbox()
    with redis.from_url(url) as client:
        client.hset(keys.webhook(webhook).lanes, "a", "{")
        client.rpush(keys.webhook_outbox, "[")
    await book_and_cancel(store, "b")
    assert list(await heads(store, webhook)) == list(await heads(store, webhook)) == ["b"]
    assert (await store.batches.counters())["webhook:dropped"] == 2
