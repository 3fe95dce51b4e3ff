"""A backup holds the schedule and its indexes as of one instant."""

import math
import time

import pytest
import redis

from jitney.domain.model import AlertKind, Request, RiderAlert, StopKind
from jitney.domain.runs import PlannedStop, RunKey
from jitney.domain.transitions import riders
from jitney.domain.world import Outcome
from jitney.store import backup
from jitney.store.keys import Keys
from tests.support.cities import at
from tests.support.stores import full, opened

pytestmark = pytest.mark.anyio


async def test_bookings_runs_and_rosters_come_back_as_they_were_at_one_instant(store, url, area, tmp_path, monkeypatch):
    now, alerts = time.time(), (RiderAlert(AlertKind.NO_VEHICLE, 1), RiderAlert(AlertKind.PIN_LAPSED, 1))
    for number in range(5):
        ride = Request(f"r{number}", now, at(0), at(1), earliest_pickup=now + 1e6 - number / 3, alerts=alerts)
        await store.book(riders.book(ride), f"key{number}", "")
    runs = {RunKey("v", 7): (PlannedStop(StopKind.PICKUP, "r0", now),)}
    await store.commit([Outcome(runs=runs)])
    before, read = await store.bookings.between(0, math.inf, 9), backup.transact
    tables = [Keys(area).prefix + name for name in ("rosters", "standing-orders")]

    async def read_and_meddle(*arguments):
        with full(url):
            replies = await read(*arguments)
        await store.step(lambda world: riders.cancel(world, "r0", now), request_id="r0")
        await store.commit([Outcome(runs={RunKey("v", 7): ()})])
        client.delete(*tables)
        return replies

    monkeypatch.setattr(backup, "transact", read_and_meddle)
    monkeypatch.setattr(backup, "_VALUES_PER_COMMAND", 4)
    with redis.from_url(url) as client:
        for table in tables:
            client.hset(table, "id", "{}")
        await backup.back_up(url, area, tmp_path / "backup")
        await backup.restore(url, f"{area}-copy", tmp_path / "backup")
        assert client.exists(*(table.replace(area, f"{area}-copy") for table in tables)) == 2
        assert not client.exists(Keys(f"{area}-copy").finished_request("r0"))
    async with opened(url, area=f"{area}-copy") as copy:
        assert await copy.bookings.between(now + 1e6 - 2, math.inf, 9) == await copy.bookings.under_alert(9) == before
        assert (await copy.bookings.all_runs(), await copy.bookings.counts()) == (runs, (5, 5, 10))
        assert (await copy.book(riders.book(Request("again", now, at(0), at(1))), "key0", "")).request_id == "r0"
