"""A vehicle's roster."""

from datetime import datetime, time, timedelta
from zoneinfo import ZoneInfo

import pytest
import redis

from jitney.domain.city_map import CityMap
from jitney.store.keys import Keys
from tests.support.api import HERE, from_now, in_store
from tests.support.cities import at

SHIFTS = "/v1/vehicles/v/shifts"
ZONE = ZoneInfo("America/New_York")
EVERY_DAY = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
HOUR = 3600
TODAY = datetime.now(ZONE).date()


@pytest.fixture
def api(api, valkey_url):
    """The API, in an area with the time of New York, and with the van "v", which has not pinged."""
    in_store(valkey_url, api.area, lambda store: store.views.publish_city(CityMap(ZONE.key), "new-york"))
    api.add_vehicle("v")
    yield api
    with redis.from_url(valkey_url) as client:
        client.delete(Keys(api.area).city)


def day(number):
    return str(TODAY + timedelta(number))


def local(number, hour):
    return (datetime.combine(TODAY + timedelta(number), time(), ZONE) + timedelta(hours=hour)).isoformat()


def hours(number, start=8, end=16, **more):
    return {"start": local(number, start), "end": local(number, end)} | more


def around_now(start_s=-HOUR, end_s=HOUR):
    return {"start": from_now(start_s), "end": from_now(end_s)}


def add(api, body):
    answer = api.post(SHIFTS, json=body)
    assert answer.status_code == 201, answer.text
    return answer.json()


def on_the_clock(text):
    moment = datetime.fromisoformat(text).astimezone(ZONE)
    return (moment.date() - TODAY).days, moment.hour


def dated(api, first=2, last=9):
    """The dated shifts, each as its day and its local hours."""
    shifts = api.get(SHIFTS, params={"from": day(first), "to": day(last)}).raise_for_status().json()["dated"]
    return [(*on_the_clock(shift["start"]), on_the_clock(shift["end"])[1]) for shift in shifts]


def state(api):
    return api.get("/v1/vehicles/v").json()["state"]


def refusal(answer):
    return answer.status_code, answer.json().get("code")


def test_a_night_shift_keeps_the_areas_clock_all_year(api):
    night = hours(2, 22, 30, breaks=[hours(3, 4, 5)], start_point=HERE, end_point=HERE)
    assert add(api, night | {"repeat": {"days": EVERY_DAY, "until": day(360)}})["repeat"]["timezone"] == ZONE.key
    assert dated(api, 0, 380) == [(number, 22, 6) for number in range(2, 361)]
    shifts = api.get(SHIFTS, params={"to": day(380)}).json()["dated"]
    assert {on_the_clock(shift["breaks"][0]["start"])[1] for shift in shifts} == {4}
    assert (shifts[-1]["start_point"], shifts[-1]["repeat_date"]) == (HERE, day(360))


def test_without_a_zone_a_repeat_keeps_the_offset_of_its_start(api, valkey_url):
    in_store(valkey_url, api.area, lambda store: store.views.publish_city(CityMap(), "open-plane"))
    body = {"start": f"{day(3)}T01:00:00+05:30", "end": f"{day(3)}T09:00:00+05:30"}
    weekday = EVERY_DAY[(TODAY.weekday() + 3) % 7]
    assert add(api, body | {"repeat": {"days": [weekday]}})["repeat"]["timezone"] == "+05:30"
    assert [one["start"] for one in api.get(SHIFTS).json()["dated"]] == [f"{day(n)}T19:30:00Z" for n in (2, 9)]


@pytest.mark.parametrize(("hour", "last"), [(7, 3), (8, 4)])
def test_until_may_be_a_time(api, hour, last):
    assert add(api, hours(2, repeat={"days": EVERY_DAY, "until": local(4, hour)}))["repeat"]["until"] == day(last)


def test_an_overlap_is_refused_and_a_repeated_call_adds_nothing(api):
    daily = hours(2, repeat={"days": EVERY_DAY})
    first = add(api, daily)["id"]
    assert add(api, daily)["id"] == first
    for body in hours(300, 15, 17), hours(40, 20, 33, repeat={"days": ["sun"]}):
        answer = api.post(SHIFTS, json=body)
        assert (refusal(answer), first in answer.json()["detail"]) == ((409, "shifts_overlap"), True)
    add(api, hours(3, 16, 18))
    assert dated(api, 2, 4) == [(2, 8, 16), (3, 8, 16), (3, 16, 18), (4, 8, 16)]
    api.delete(f"{SHIFTS}/{first}").raise_for_status()
    assert "its own" in api.post(SHIFTS, json=hours(5, 8, 34, repeat={"days": EVERY_DAY})).json()["detail"]


def test_exceptions_skip_dates_change_one_and_are_undone(api):
    shift = f"{SHIFTS}/{add(api, hours(2, repeat={'days': EVERY_DAY, 'until': day(7), 'skip': [day(7)]}))['id']}"
    path = f"{shift}/exceptions"
    api.post(path, json={"date": day(3), "until": day(5)}).raise_for_status()
    api.post(path, json={"date": day(5), "hours": hours(5, 10, 12)}).raise_for_status()
    add(api, hours(3, 9, 11))
    assert dated(api) == [(2, 8, 16), (3, 9, 11), (5, 10, 12), (6, 8, 16)]
    assert refusal(api.delete(path, params={"date": day(3)})) == (409, "shifts_overlap")
    for body in {"date": day(8)}, {"date": day(2), "hours": hours(4)}:
        assert refusal(api.post(path, json=body)) == (409, "not_a_shift_date")
    api.delete(path, params={"date": day(4), "until": day(5)}).raise_for_status()
    api.put(shift, json=hours(2, 9, 17, repeat={"days": EVERY_DAY, "until": day(8)})).raise_for_status()
    assert dated(api) == [(2, 9, 17), (3, 9, 11), (4, 9, 17), (5, 9, 17), (6, 9, 17), (8, 9, 17)]


def test_a_shift_that_is_put_stays_and_rostered_ones_give_way_to_it(api):
    api.put("/v1/vehicles/v/shift", json=hours(2, 6, 10)).raise_for_status()
    assert refusal(api.post(SHIFTS, json=hours(2))) == (409, "shifts_overlap")
    add(api, hours(2, repeat={"days": EVERY_DAY, "until": day(3)}))
    assert dated(api) == [(2, 6, 10), (3, 8, 16)]
    api.put("/v1/vehicles/v/shift", json=hours(3, 8, 12)).raise_for_status()
    assert dated(api) == [(2, 8, 16), (3, 8, 12)]
    assert on_the_clock(api.put("/v1/vehicles/v/shift", json={}).json()["shift"]["start"]) == (2, 8)
    assert dated(api) == [(2, 8, 16), (3, 8, 16)]


def test_with_its_last_shift_deleted_a_vehicle_is_off_duty_and_its_rider_goes(api, batch):
    api.ping("v", at(0))
    shift_id, ride = add(api, around_now())["id"], api.book(at(1), at(2))["id"]
    batch()
    add(api, hours(2))
    assert state(api) == "fetching"
    for one in api.get(SHIFTS).json()["shifts"]:
        api.delete(f"{SHIFTS}/{one['id']}").raise_for_status()
    assert (state(api), api.state(ride)["status"]) == ("off_duty", "pending")
    assert refusal(api.delete(f"{SHIFTS}/{shift_id}")) == (404, "unknown_shift")
    assert api.put("/v1/vehicles/v/shift", json={}).json()["state"] == "idle"
    assert api.get(SHIFTS).json()["always_on_duty"]


def test_a_later_days_shift_leaves_a_van_at_work_on_duty(api):
    api.ping("v", at(0))
    stopgap_id = add(api, hours(2))["stopgap_id"]
    stopgap = api.get(SHIFTS).json()["shifts"][0]
    assert (state(api), stopgap["stopgap"], on_the_clock(stopgap["end"])[1]) == ("idle", True, 0)
    api.delete(f"{SHIFTS}/{stopgap_id}").raise_for_status()
    assert state(api) == "off_duty"


def test_a_van_that_is_not_at_work_gets_no_stopgap(api):
    assert (add(api, hours(2))["stopgap_id"], state(api)) == (None, "off_duty")


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ({"end": None}, "end"),
        ({"breaks": [hours(2, 15, 17)]}, "not within the shift"),
        ({"repeat": {"days": []}}, "days"),
        ({"repeat": {"days": ["monday"]}}, "'mon'"),
        ({"repeat": {"days": EVERY_DAY, "until": day(1)}}, "none of its days"),
        ({"repeat": {"days": EVERY_DAY, "until": 20300101}}, "until"),
        ({"repeat": {"days": EVERY_DAY, "until": "9999-12-31T23:59:59-12:00"}}, "year"),
        ({"repeat": {"days": EVERY_DAY, "skip": [day(500)]}}, "366 days"),
    ],
)
def test_a_bad_shift_is_refused_with_its_cause(api, more, cause):
    answer = api.post(SHIFTS, json=hours(2) | more)
    assert (answer.status_code, cause in answer.json()["detail"]) == (422, True)


def test_a_span_must_be_in_order_and_not_too_long(api):
    assert {api.get(SHIFTS, params={"from": day(3), "to": day(last)}).status_code for last in (1, 500)} == {422}
