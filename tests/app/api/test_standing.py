"""The routes for standing orders."""

import uuid
from datetime import UTC, datetime, timedelta

import pytest
from msgspec.structs import replace

from jitney.domain.model import AlertKind, RiderAlert
from jitney.domain.world import Outcome
from tests.support.api import HERE, TRIP, in_store
from tests.support.cities import at
from tests.support.processes import bearer

PATH = "/v1/standing-orders"


def day(ahead):
    return str(datetime.now(UTC).date() + timedelta(ahead))


EVERY_DAY = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
DAYS = [day(2), day(3), day(4)]
BODY = TRIP | {"days": EVERY_DAY, "time": "08:00", "from": DAYS[0], "until": DAYS[-1], "timezone": "UTC"}


def create(api, **more):
    order = api.post(PATH, json=BODY | more).raise_for_status().json()
    return order, f"{PATH}/{order['id']}"


def dates(answer):
    return [ride["date"] for ride in answer.raise_for_status().json()["rides"]]


def test_the_rides_exist_when_it_answers(api):
    order, path = create(api, wheelchairs=1, arrive_by=True, return_time="01:00", timezone="Asia/Tokyo")
    assert api.get(path).json() == order
    assert [(ride["date"], ride["direction"]) for ride in order["rides"]] == [
        (date, direction) for date in DAYS for direction in ("out", "back")
    ]
    out, back = (api.state(ride["id"]) for ride in order["rides"][2:4])
    assert (out["earliest_pickup"], out["latest_dropoff"]) == (None, f"{DAYS[0]}T23:00:00Z")
    assert (back["earliest_pickup"], back["dropoff"], back["wheelchairs"]) == (f"{DAYS[1]}T16:00:00Z", HERE, 1)


def test_a_ride_shows_its_confirmation_and_its_alerts(api, valkey_url):
    order, path = create(api)
    changes = {"confirmed_at": 1.0}, {"alerts": (RiderAlert(AlertKind.NO_VEHICLE, 1.0),)}

    async def schedule(store):
        for ride, change in zip(order["rides"], changes, strict=False):
            request = replace(await store.request(ride["id"]), revision=2, **change)
            await store.commit([Outcome(requests={request.id: request})])

    in_store(valkey_url, api.area, schedule)
    api.post(f"/v1/requests/{order['rides'][2]['id']}/cancel")
    assert [(ride["status"], ride["confirmed"], ride["alerts"]) for ride in api.get(path).json()["rides"]] == [
        ("pending", True, []),
        ("pending", False, ["no_vehicle"]),
        ("cancelled", False, []),
    ]


def test_a_change_is_laid_over_the_order(api):
    order, path = create(api, party_size=2, return_time="open")
    changed = api.patch(path, json={"return_time": None, "until": DAYS[1]}).json()
    assert changed == order | {"return_time": None, "until": DAYS[1], "rides": order["rides"][0:4:2]}
    for body in {"wheelchairs": 3}, {"time": None}, {"return_time": "08:00"}, {"dropoff": HERE}, {"id": "s"}:
        assert api.patch(path, json=body).json()["code"] == "invalid_input"
    assert api.patch(path, json={}).json() == changed


def test_suspending_skipping_and_deleting(api):
    order, path = create(api)
    answer = api.post(f"{path}/suspend")
    assert (dates(answer), answer.json()["suspended"]) == ([], True)
    assert api.state(order["rides"][0]["id"])["status"] == "cancelled"
    assert dates(api.post(f"{path}/resume", json={"from": DAYS[2]})) == DAYS[2:]
    assert dates(api.post(f"{path}/resume")) == DAYS
    answer = api.post(f"{path}/suspend", json={"from": DAYS[0], "until": DAYS[0]})
    assert (answer.json()["suspended"], answer.json()["suspensions"]) == (False, [{"from": DAYS[0], "until": DAYS[0]}])
    assert dates(api.post(f"{path}/skip", json={"date": DAYS[2]})) == [DAYS[1]]
    answer = api.post(f"{path}/unskip", json={"date": DAYS[2]})
    assert dates(answer) == DAYS[1:]
    assert api.delete(path).status_code == 204
    assert {api.state(ride["id"])["status"] for ride in answer.json()["rides"]} == {"cancelled"}
    assert api.get(path).json()["code"] == "unknown_standing_order"


@pytest.mark.parametrize(
    ("step", "body", "cause"),
    [
        ("skip", {"date": day(9)}, "has no ride on"),
        ("skip", {"date": day(-1)}, "between today"),
        ("suspend", {"from": day(400)}, "between today"),
        ("suspend", {"until": day(-1)}, "before today"),
        ("resume", {"from": day(5), "until": day(4)}, "before from"),
    ],
)
def test_dates_that_make_no_sense_are_refused(api, step, body, cause):
    assert cause in api.post(f"{create(api)[1]}/{step}", json=body).json()["detail"]


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ({"days": []}, "days"),
        ({"days": ["monday"]}, "'mon'"),
        ({"time": "24:00"}, "time"),
        ({"return_time": "later"}, "return_time"),
        ({"return_time": "08:00"}, "same as time"),
        ({"from": 86400}, "a date must be text"),
        ({"until": "9999-12-31"}, "a date must be text"),
        ({"until": day(1)}, "before from"),
        ({"from": None, "until": day(-1)}, "has passed"),
        ({"timezone": "America"}, "name a time zone"),
        ({"wheelchairs": 2}, "party_size counts everyone"),
        ({"earliest_pickup": f"{day(2)}T08:00:00Z"}, "earliest_pickup"),
        ({"return_trip": {}}, "return_trip"),
    ],
)
def test_a_bad_order_is_refused_with_its_cause(api, more, cause):
    answer = api.post(PATH, json=BODY | more)
    assert (answer.status_code, cause in answer.json()["detail"]) == (422, True), answer.text


def test_a_retry_makes_nothing_and_does_not_bring_a_deleted_order_back(api):
    key = {"Idempotency-Key": uuid.uuid4().hex}
    first, second = (api.post(PATH, json=BODY, headers=key) for _ in range(2))
    assert (second.status_code, second.json()) == (201, first.json())
    assert api.post(PATH, json=BODY | {"time": "09:00"}, headers=key).json()["code"] == "idempotency_key_reused"
    api.delete(f"{PATH}/{first.json()['id']}")
    assert api.post(PATH, json=BODY, headers=key).status_code == 404


def test_the_list_comes_in_pages(api):
    first, *others = sorted(create(api)[0]["id"] for _ in range(4))
    page = api.get(PATH, params={"after": first, "limit": 2}).json()
    rest = api.get(PATH, params={"after": page["next"], "limit": 1}).json()
    assert [order["id"] for order in page["standing_orders"] + rest["standing_orders"]] == others
    assert rest["next"] is None


def test_a_ride_gets_a_token_on_demand_and_a_revoked_one_never_returns(api):
    ride, other, _ = (f"/v1/requests/{ride['id']}" for ride in create(api)[0]["rides"])

    def mint():
        return api.post(f"{ride}/token").json()["token"]

    revoked = mint()
    assert mint() == revoked
    api.delete(f"{ride}/token")
    token = mint()
    assert mint() == token
    calls = (ride, revoked), (ride, token), (other, token)
    assert [api.get(path, headers=bearer(key)).status_code for path, key in calls] == [401, 200, 403]
    assert api.post(f"{ride}/cancel", headers=bearer(token)).json()["status"] == "cancelled"
    assert mint() == token


def test_a_request_that_the_caller_booked_keeps_its_token(api):
    ride = api.book(at(1), at(2))
    assert api.post(f"/v1/requests/{ride['id']}/token").json() == {"token": ride["token"]}


def test_a_riders_link_goes_to_the_ride_that_replaces_theirs(api):
    order, path = create(api)
    old_id = order["rides"][0]["id"]
    link = bearer(api.post(f"/v1/requests/{old_id}/token").json()["token"])
    new_id = api.patch(path, json={"time": "09:00"}).json()["rides"][0]["id"]
    assert api.get("/v1/me", headers=link).json()["id"] == new_id != old_id
    assert api.post(f"/v1/requests/{new_id}/token").is_success
    assert api.get(f"/v1/requests/{new_id}", headers=link).json()["status"] == "pending"
    assert api.get(f"/v1/requests/{old_id}/timeline").json()["timeline"][-1]["cause"] == "replaced"
