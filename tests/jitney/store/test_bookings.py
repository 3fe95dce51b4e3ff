"""Bookings ahead are kept apart, and the scheduler misses nothing that happens to them."""

import asyncio
import math
import time

import pytest
import redis

from jitney.domain.errors import RefusedError
from jitney.domain.model import Request, Status, StopKind
from jitney.domain.returns import with_return
from jitney.domain.runs import PlannedStop, RunKey
from jitney.domain.settings.service import StoreSettings
from jitney.domain.transitions import riders
from jitney.domain.world import Draft, Outcome
from jitney.store.commit import Verdict
from jitney.store.keys import Keys
from jitney.store.store import Store
from tests.support.cities import at
from tests.support.stores import full

pytestmark = pytest.mark.anyio

NOW, DAY = time.time(), 86400


def ride(name, days=None, **more):
    return Request(name, NOW, at(0), at(1), earliest_pickup=days and NOW + days * DAY, **more)


async def book(store, *rides):
    assert set(await store.commit([riders.book(one) for one in rides])) == {Verdict.STORED}


def changed(world, name, **changes):
    draft = Draft(world, NOW)
    draft.put_request(draft.request(name), **changes)
    return draft.outcome


async def change(store, name, **changes):
    await store.step(lambda world: changed(world, name, **changes), request_id=name)


async def places(store):
    """The ids of the near requests, and those of the bookings ahead, soonest first."""
    ahead = [request.id for request in await store.bookings.between(-math.inf, math.inf, 1000)]
    assert await store.bookings.count() == len(ahead)
    return sorted((await store.snapshot()).world.requests), ahead


async def test_a_booking_is_in_one_place_as_it_moves_ends_and_is_reopened(store, url, area):
    assert not await store.bookings.exist()
    await book(store, ride("now"), ride("a", 2), ride("b", 3))
    assert (await places(store), await store.bookings.exist()) == ((["now"], ["a", "b"]), True)
    await change(store, "a", ahead=False)
    assert await places(store) == (["a", "now"], ["b"])
    await change(store, "a", ahead=True, earliest_pickup=NOW + 4 * DAY)
    assert await places(store) == (["now"], ["b", "a"])
    assert [one.id for one in await store.bookings.between(NOW + 3 * DAY, NOW + 4 * DAY, 5)] == ["b"]
    await store.step(lambda world: riders.cancel(world, "a", NOW), request_id="a")
    assert (await places(store), (await store.request("a")).status) == ((["now"], ["b"]), "cancelled")
    await change(store, "a", status=Status.PENDING, finished_at=None, ahead=True)
    assert await places(store) == (["now"], ["b", "a"])
    for name in "ab":
        await change(store, name, ahead=False, earliest_pickup=None)
    assert await places(store) == (["a", "b", "now"], [])
    with redis.from_url(url) as client:
        assert client.keys(Keys(area).bookings + "*") == []


async def test_changes_hold_every_state_of_a_booking_whole_but_for_the_schedulers_own(store):
    cursor = (await store.bookings.changes(None)).cursor
    waiting = asyncio.create_task(store.bookings.wait_for_change(cursor))
    await book(store, ride("now"), ride("near", 0.01), ride("far", 2, token_hash="hash"))
    lease = store.lease("schedule")
    await lease.hold(60)
    await store.commit([changed(await store.world_around(request_id="far"), "far", confirmed_at=NOW)], lease.fence)
    await store.step(lambda world: riders.cancel(world, "far", NOW), request_id="far")
    requests, cursor, is_reset = await store.bookings.changes(cursor)
    assert ([(one.id, one.revision) for one in requests], is_reset) == ([("near", 1), ("far", 1), ("far", 3)], False)
    assert (requests[-1], requests[-1].token_hash, await waiting) == (await store.request("far"), "hash", True)
    assert await store.bookings.changes(cursor) == ([], cursor, False)


@pytest.mark.parametrize("mishap", ["trimmed", "rewritten", "restored", "failed over"])
@pytest.mark.parametrize("earlier", [[], ["first"]])
async def test_a_cursor_that_cannot_be_continued_is_reset(store, url, area, mishap, earlier):
    await store.commit([riders.book(ride(name, 1)) for name in earlier])
    keys, cursor = Keys(area), (await store.bookings.changes(None)).cursor
    with redis.from_url(url) as client:
        if mishap == "rewritten":
            client.delete(keys.booking_updates)
        await book(store, ride("a", 2), ride("b", 3))
        if mishap == "trimmed":
            client.xtrim(keys.booking_updates, 1, approximate=False)
        elif mishap == "restored":
            client.hset(keys.meta, "id", "another")
        elif mishap == "failed over":
            store._client.connection_pool.renew()
    requests, _, is_reset = await store.bookings.changes(cursor)
    assert {one.id for one in requests} == {*earlier, "a", "b"}
    assert is_reset == (mishap != "rewritten" or bool(earlier))


async def test_a_reset_holds_what_changed_while_it_was_read(store, monkeypatch):
    await book(store, *(ride(f"r{number}", 2) for number in range(600)))
    scan = store._client.hscan

    async def scan_and_meddle(*arguments, **options):
        monkeypatch.undo()
        cursor, texts = await scan(*arguments, **options)
        gone, moved, *_ = texts
        await change(store, gone, ahead=False)
        await change(store, moved, party_size=2)
        await book(store, ride("new", 2))
        return cursor, texts

    monkeypatch.setattr(store._client, "hscan", scan_and_meddle)
    requests, cursor, _ = await store.bookings.changes(None)
    assert set(requests) == set(await store.bookings.between(0, math.inf, 1000))
    assert sum(one.party_size for one in requests) == 601
    assert await store.bookings.changes(cursor) == ([], cursor, False)


async def test_a_damaged_booking_or_run_costs_no_other_even_on_a_full_store(store, url, area):
    keys, cursor = Keys(area), (await store.bookings.changes(None)).cursor
    stops = (PlannedStop(StopKind.PICKUP, "a", NOW),)
    await book(store, ride("a", 2), ride("b", 2))
    await store.commit([Outcome(runs={RunKey(name, day): stops for name in ("v:1", "w") for day in (7, 8)})])
    await store.commit([Outcome(runs={RunKey("w", 7): ()})])
    with redis.from_url(url) as client:
        client.hset(keys.bookings, "a", "{")
        client.hset(keys.runs, mapping={"8:w": "[1", "junk": "[]"})
        client.xadd(keys.booking_updates, {"record": "{"}, "0-*")
    with full(url):
        assert [one.id for one in (await store.bookings.changes(cursor)).requests] == ["a", "b"]
        assert [one.id for one in (await store.bookings.changes(None)).requests] == ["b"]
        assert [one.id for one in await store.bookings.between(0, math.inf, 1)] == ["b"]
        assert await store.bookings.all_runs() == {RunKey("v:1", 7): stops, RunKey("v:1", 8): stops}
        assert await store.bookings.runs(["v:1", "w"], iter([8, 9])) == {RunKey("v:1", 8): stops}


async def test_the_limit_refuses_only_new_bookings_ahead(url, area):
    store = await Store.open(url, StoreSettings(area=area, max_bookings=2))

    def both_ways(name, days):
        return riders.book(*with_return(ride(name, days), f"{name}-back", earliest_pickup=NOW + 9 * DAY))

    first = await store.book(riders.book(ride("a", 2)), "key", "body")
    with pytest.raises(RefusedError, match="at most 2 bookings") as refusal:
        await store.book(both_ways("pair", 2), "other key", "")
    await store.bookings.require_room(1)
    calls = (store.book(riders.book(ride(name, 3)), None, "") for name in "bcd")
    await asyncio.gather(*calls, return_exceptions=True)
    with pytest.raises(RefusedError):
        await store.bookings.require_room(1)
    assert await store.book(riders.book(ride("again", 2)), "key", "body") == first
    assert (await store.book(both_ways("now", None), None, "")).request_id == "now"
    assert (refusal.value.code, await places(store)) == ("too_many_bookings", (["now"], ["a", "b", "now-back"]))
    await store.close()
