"""The overview of the fleet and its riders."""

from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

from jitney.domain.transitions import fleet
from jitney.domain.world import World
from tests.support.api import in_store, store_bookings
from tests.support.cities import at
from tests.support.processes import wait_for


def rows(columns):
    return {row[0]: row[1:] for row in zip(*columns.values(), strict=True)}


def fresh_overview(api):
    since = datetime.now(UTC)
    return wait_for(lambda: datetime.fromisoformat((seen := api.get("/v1/overview").json())["time"]) > since and seen)


def test_the_overview_has_every_vehicle_and_open_request(api, batch):
    api.add_vehicle("busy", at(1))
    api.add_vehicle("unseen")
    ride = api.book(at(2), at(9), party_size=2)
    batch()
    api.event("busy", "pickup", ride["id"]).raise_for_status()
    later = api.book(at(3), at(9), earliest_pickup=(datetime.now(UTC) + timedelta(hours=5)).isoformat())
    api.post(f"/v1/requests/{api.book(at(4), at(9))['id']}/cancel")
    overview = fresh_overview(api)
    assert rows(overview["vehicles"]) == {
        "busy": ("carrying", 2, 50.001, 8, None, None),
        "unseen": ("silent", 0, None, None, None, None),
    }
    assert rows(overview["requests"]) == {
        ride["id"]: ("onboard", 50.002, 8, False),
        later["id"]: ("pending", 50.003, 8, True),
    }


def test_a_fleet_of_many_lots_is_read_whole_and_once_for_callers_who_ask_together(api, valkey_url):
    ids = [f"v{number}" for number in range(1200)]
    outcomes = [fleet.register(World(), identity, 4, None, 0) for identity in ids]
    in_store(valkey_url, api.area, lambda store: store.commit(outcomes))
    assert sorted(fresh_overview(api)["vehicles"]["id"]) == sorted(ids)
    with ThreadPoolExecutor(8) as pool:
        answers = list(pool.map(api.get, ["/v1/overview"] * 8))
    assert len({answer.json()["time"] for answer in answers}) < 4
    assert answers[0].headers["content-encoding"] == "gzip"
    assert "content-encoding" not in api.get("/v1/overview", headers={"Accept-Encoding": "identity"}).headers


def test_of_the_bookings_ahead_the_soonest_are_shown_and_all_are_counted(api, valkey_url):
    store_bookings(api, valkey_url, [(f"r{days}", days, {}) for days in range(120, -1, -1)])
    overview = fresh_overview(api)
    assert (overview["requests"]["id"], overview["bookings_ahead"]) == ([f"r{days}" for days in range(101)], 120)
