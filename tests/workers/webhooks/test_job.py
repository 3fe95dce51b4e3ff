"""The whole job, on a real store and with loopback receivers."""

import asyncio
import json
import time

import pytest

from bench.faults.webhooks import Receiver
from jitney.domain.model import StopKind
from jitney.domain.settings.dispatch import DispatchSettings
from jitney.domain.transitions import bookings, corrections, fleet, plans, riders
from jitney.domain.world import Draft
from tests.support.stores import opened
from tests.support.webhooks import add_webhook, book, book_and_cancel, delivering, step, taken, until
from workers.webhooks import courier, lookout

pytestmark = pytest.mark.anyio


@pytest.fixture
async def store(valkey_url, area):
    async with opened(valkey_url, area=area) as store:
        yield store


@pytest.fixture
async def receiver():
    async with Receiver() as receiver:
        yield receiver


def confirm(world, request_id, confirmed_at, now):
    draft, ride = Draft(world, confirmed_at), world.requests[request_id]
    riders.retime(draft, ride, 60, ride.earliest_pickup)
    bookings.confirm(draft, request_id, DispatchSettings())
    return draft.outcome


def move(world, request_id, seconds, now):
    draft, ride = Draft(world, now), world.requests[request_id]
    draft.put_request(ride, "changed", confirmed_at=now, ready_at=ride.ready + seconds)
    return draft.outcome


async def assign(store, request_id, in_s):
    def adopt(world):
        ride, now = world.requests[request_id], time.time()
        stops = ride.stop(StopKind.PICKUP, now + in_s), ride.stop(StopKind.DROPOFF, now + in_s + 60)
        return plans.adopt(world, {request_id: stops}, (), now)

    await store.step(lambda world: fleet.register(world, request_id, 4, None, 0, name="Van 1"), request_id)
    await store.step(adopt, request_id, request_id)


async def drained(store):
    totals = await store.webhooks.totals()
    return totals.waiting == totals.unsorted == 0


async def test_a_slow_and_a_failing_receiver_delay_no_other_and_lose_nothing(store, receiver, monkeypatch, caplog):
    monkeypatch.setattr(courier, "_PROBE_EVERY_S", 0.2)
    names = [f"r{number}" for number in range(3 * courier.AT_ONCE)]
    async with Receiver() as slow, Receiver() as failing:
        slow.delay_s, failing.status = 60, 500
        for one in slow, failing, receiver:
            await add_webhook(store, one)
        await book_and_cancel(store, *names)
        await asyncio.gather(*(step(store, corrections.reopen, name) for name in names))
        async with delivering(store, webhook_timeout=2.5):
            await until(lambda: len(receiver.messages) == 2 * len(names))
            assert slow.calls == courier.AT_ONCE, "its first attempts have not even timed out"
            assert failing.calls < len(names), "it is not sent every event in turn"
            slow.delay_s, failing.status = 0, 200
            await until(lambda: drained(store))
    for one in slow, failing, receiver:
        assert sorted(one.messages) == sorted(receiver.messages)
        assert all(taken(one).index(f"ended {name}") < taken(one).index(f"reopened {name}") for name in names[:20])
    assert (await store.webhooks.totals()).failures == 0
    assert "keeps failing" in caplog.text
    assert [word for word in ("Ada", "whsec_", failing.url) if word in caplog.text] == []


async def test_a_receiver_that_asks_for_a_pause_gets_it(store, receiver):
    receiver.status, receiver.headers = 429, {"retry-after": "60"}
    webhook = await add_webhook(store, receiver)
    await book_and_cancel(store, "a")
    async with delivering(store):
        await until(lambda: receiver.calls)
        await asyncio.sleep(0.1)
        await book_and_cancel(store, "b")
        await asyncio.sleep(0.5)
    assert (receiver.calls, (await store.webhooks.progress(webhook)).waiting) == (1, 2)


async def test_a_reminder_goes_out_once_for_a_booking_that_is_kept_ahead_and_older_than_the_webhook(store, receiver):
    now = time.time()
    for name, in_s in ("due", 86400 + 0.7), ("later", 90000):
        await book(store, name, earliest_pickup=now + in_s)
        await step(store, confirm, name, now)
    assert (await store.request("due")).ahead
    await add_webhook(store, receiver)
    async with delivering(store, reminder_lead=86400):
        await until(lambda: receiver.messages)
        assert time.time() >= now + 0.7
    async with delivering(store, reminder_lead=86400):  # the next leader
        await asyncio.sleep(0.8)
    assert taken(receiver) == ["reminder due"]


async def test_an_approach_goes_out_when_the_eta_comes_within_the_lead(store, receiver, monkeypatch):
    monkeypatch.setattr(lookout, "_ETA_CHECK_S", 0.1)
    await add_webhook(store, receiver)
    async with delivering(store):
        await book(store, "a")
        await assign(store, "a", 1000)
        await until(lambda: receiver.messages)
        await asyncio.sleep(0.3)
        assert taken(receiver) == ["assigned a"]
        await assign(store, "a", 200)
        await until(lambda: len(receiver.messages) == 2)
    assert taken(receiver) == ["assigned a", "approaching a"]
    assert json.loads(receiver.messages[1].body)["data"]["vehicle"] == {"id": "a", "name": "Van 1"}


async def test_notices_that_wait_through_an_outage_do_not_go_out_for_a_cancelled_or_moved_ride(store, receiver):
    webhook, receiver.status = await add_webhook(store, receiver), 503
    for name in "kept", "cancelled", "moved":
        await book(store, name, earliest_pickup=time.time() + 3000)
        await step(store, confirm, name, time.time() - 7200)
    await book(store, "near")
    await assign(store, "near", 60)

    async def all_wait():
        return (await store.webhooks.progress(webhook)).waiting == 8

    async with delivering(store):
        await until(all_wait)
        await step(store, riders.cancel, "cancelled")
        await step(store, riders.cancel, "near")
        await step(store, move, "moved", 7200)
        receiver.status = 200
        await until(lambda: drained(store))
    assert sorted(taken(receiver), key=lambda line: line.split()[1]) == [
        *("confirmed cancelled", "ended cancelled", "confirmed kept", "reminder kept"),
        *("confirmed moved", "changed moved", "assigned near", "ended near"),
    ]
    assert (await store.batches.counters())["webhook:withdrawn"] == 3


async def test_of_two_workers_one_sends_and_the_other_takes_over(store, receiver):
    await add_webhook(store, receiver)
    first = delivering(store)
    await first.__aenter__()
    await book_and_cancel(store, "a")
    await until(lambda: receiver.messages)
    async with delivering(store):
        receiver.delay_s = 0.4
        await book_and_cancel(store, "b")
        await until(lambda: receiver.calls == 2)
        await asyncio.sleep(0.1)
        await first.__aexit__(None, None, None)
        await book_and_cancel(store, "c")
        await until(lambda: drained(store))
    assert list(dict.fromkeys(taken(receiver))) == ["ended a", "ended b", "ended c"]
    assert len({message.id for message in receiver.messages}) == 3


async def test_when_a_receiver_is_back_no_event_sits_out_its_pause(store, receiver):
    webhook = await add_webhook(store, receiver)
    await book_and_cancel(store, "paused", "due")
    await store.webhooks.deliveries.sort_outbox()
    await store._client.zadd(store._keys.webhook(webhook).due, {"paused": time.time() + 300})
    async with delivering(store):
        await until(lambda: drained(store))
    assert taken(receiver) == ["ended due", "ended paused"]
