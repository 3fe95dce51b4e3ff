"""A dispatcher's day: its list, its board and its figures."""

import time
from datetime import UTC, datetime, timedelta

from jitney.domain.figures import sample_of
from tests.support.api import drive, from_now, in_store
from tests.support.cities import at

ZONE = {"timezone": f"Etc/GMT{-((10 - datetime.now(UTC).hour + 12) % 24 - 12):+d}"}  # where it is morning
HOUR, DAY = 3600, 86400


def groups(api, **params):
    day = api.get("/v1/day", params=ZONE | params).json()
    return {
        one["group"]: ([ride["id"] for ride in one["requests"]], one["total"]) for one in day["groups"] if one["total"]
    }


def test_bookings_neither_hide_a_rider_in_trouble_nor_look_like_one_who_waits(api, batch):
    api.add_vehicle("van", at(1))
    waits = api.book(at(1), at(5))["id"]
    batch()
    later, arrives = (
        api.book(at(1), at(5), **{name: from_now(hours * HOUR)})["id"]
        for name, hours in (("earliest_pickup", 6), ("latest_dropoff", 2))
    )
    tomorrow = [api.book(at(1), at(5), earliest_pickup=from_now(DAY + 900 * n))["id"] for n in range(3)]
    batch()
    assert groups(api) == {"now": ([waits], 1), "later": ([arrives, later], 2)}
    date = datetime.fromisoformat(api.get("/v1/day", params=ZONE).json()["date"]) + timedelta(days=1)
    assert groups(api, date=f"{date:%F}", limit=2) == {"later": (tomorrow[:2], 3)}
    api.event("van", "breakdown")
    batch()
    assert groups(api, limit=1)["attention"] == ([waits], 3)
    assert api.get("/v1/day?timezone=Nowhere").status_code == 422


def test_the_board_and_the_figures_have_what_is_done_planned_and_unplaced(api, batch, valkey_url):
    async def begin_the_day(store):
        await store._client.delete(store._keys.day_marks)
        await store.views.add_sample(sample_of(time.time(), await store.batches.counters(), None), None)

    in_store(valkey_url, api.area, begin_the_day)
    for name in "van-10", "van-2":
        api.add_vehicle(name, at(1) if name == "van-2" else None)
    api.put("/v1/vehicles/van-10/shift", json={"start": from_now(DAY), "end": from_now(DAY + HOUR)})
    api.put("/v1/vehicles/van-2/shift", json={"end": from_now(4 * HOUR)})
    done = api.book(at(1), at(5))["id"]
    batch()
    drive(api, "van-2")
    planned, unplaced = (api.book(at(1), at(5), earliest_pickup=from_now(hours * HOUR)) for hours in (2, 6))
    batch()
    board = api.get("/v1/schedule/board", params=ZONE).json()
    working, resting = board["vehicles"]
    assert [(stop["request_id"], stop["done"]) for stop in working["stops"]] == [(done, True)] * 2 + [
        (planned["id"], False)
    ] * 2
    assert (len(working["shifts"]), resting["id"], resting["shifts"]) == (1, "van-10", [])
    assert (board["unplaced"], len(board["requests"])) == ([unplaced["id"]], 3)
    plan, no_plan = (api.get(f"/v1/requests/{ride['id']}/plan").json() for ride in (planned, unplaced))
    assert list(plan.values()) == ["van-2", *(stop["time"] for stop in working["stops"][2:])]
    assert not any(no_plan.values())
    page = api.get("/v1/schedule/board", params=ZONE | {"offset": 1, "limit": 1}).json()
    assert (page["vehicles"], page["unplaced"], page["total"]) == ([resting], [unplaced["id"]], 2)
    today = api.get("/v1/day/figures", params=ZONE).json()
    assert [today[name] for name in ("trips", "picked_up", "unplaced", "on_time_pct")] == [3, 1, 1, 100]
