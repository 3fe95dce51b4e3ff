"""What a change of a vehicle says about the confirmed bookings."""

import asyncio
from contextlib import asynccontextmanager

import pytest

from jitney.domain.settings.combined import Settings
from jitney.store.store import Store
from tests.support.api import from_now
from tests.support.cities import at

VAN = "/v1/vehicles/v"
DAY = 86400
DAILY = {"days": ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]}
SHIFT = {"start": from_now(2 * DAY), "end": from_now(2.3 * DAY)}
LATER = {"start": from_now(3.5 * DAY), "end": from_now(3.6 * DAY)}


@asynccontextmanager
async def scheduler(url, area, stranded_ids):
    """A stand-in for the schedule's owner. It gives the list of the changes that it is asked about."""
    store, stop, asked = await Store.open(url, Settings(area=area)), asyncio.Event(), []

    async def answer(change):
        asked.append(change)
        return stranded_ids

    lease = store.lease("schedule")
    await lease.hold(60)
    serving = asyncio.create_task(store.rosters.questions.serve(answer, stop))
    try:
        yield asked, store
    finally:
        stop.set()
        await serving
        await lease.release()
        await store.close()


@pytest.mark.anyio
async def test_each_change_that_takes_something_away_can_be_tried_and_says_whom_it_strands(api, valkey_url):
    async def call(method, path, body=None, **params):
        answer = await asyncio.to_thread(api.request, method, path, json=body, params=params)
        return answer.raise_for_status().json()

    def as_stored():
        return api.get(VAN).json(), api.get(f"{VAN}/shifts").json()

    late, soon = (api.book(at(1), at(2), earliest_pickup=from_now(days * DAY)) for days in (3, 2))
    expected = [{"id": ride["id"], "wanted_at": ride["earliest_pickup"], "rider_name": None} for ride in (soon, late)]
    async with scheduler(valkey_url, api.area, [late["id"], "unknown", soon["id"]]) as (asked, store):

        async def check(method, path, body=None, **params):
            before = as_stored()
            assert (await call(method, path, body, dry_run=True, **params))["stranded"] == expected
            assert as_stored() == before
            answer = await call(method, path, body, **params)
            tried, made = asked
            assert (answer["stranded"], tried.is_made, made.is_made) == (expected, False, True)
            assert made.vehicle == (await store.world_around("v")).vehicles.get("v")
            assert made.roster == (await store.rosters.of(["v"])).get("v")
            asked.clear()
            return answer

        assert (await call("PUT", VAN, {"capacity": 4}))["stranded"] == []
        shift = f"{VAN}/shifts/{(await check('POST', f'{VAN}/shifts', SHIFT | {'repeat': DAILY}))['id']}"
        assert (await call("POST", f"{VAN}/shifts", LATER))["stranded"] == []
        assert (await call("PUT", VAN, {"capacity": 5, "name": "Blue"}))["stranded"] == []
        await check("PUT", VAN, {"capacity": 3})
        await check("POST", f"{shift}/exceptions", {"date": from_now(5 * DAY)[:10]})
        await check("DELETE", f"{shift}/exceptions", date=from_now(5 * DAY)[:10])
        await check("PUT", f"{VAN}/shift", {"end": from_now(60)})
        await check("PUT", shift, SHIFT)
        await check("DELETE", shift)
        await check("DELETE", VAN)


def test_with_no_scheduler_a_change_stands_and_a_dry_run_fails(api):
    api.add_vehicle("v")
    tried = api.put(f"{VAN}/shift?dry_run=true", json=SHIFT)
    assert (tried.status_code, tried.json()["code"], api.get(VAN).json()["shift"]) == (503, "no_worker", None)
    assert api.put(f"{VAN}/shift", json=SHIFT).json()["stranded"] is None
    assert api.get(VAN).json()["shift"] is not None
    assert "stranded" not in api.get(VAN).json() | api.get("/v1/vehicles").json()["vehicles"][0]
    assert api.put(f"{VAN}/shift?dry_run=true", json={}).json()["stranded"] == []
