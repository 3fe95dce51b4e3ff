"""Bookings through a whole service: its API, its store and the schedule's job."""

from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from itertools import count

import pytest

from tests.support.api import drive, from_now
from tests.support.cities import at, write_avenue
from tests.support.processes import as_json, bearer, service, wait_for

_DAYS = count(3, 2)
_FLAGS = "--batch-interval", 0.5, "--rebalance", "none", "--timezone", "UTC", "--stale-after", 1e6


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    folder = tmp_path_factory.mktemp("office")
    with service("serve", "--data-dir", folder, "--city", write_avenue(folder / "city"), *_FLAGS) as api:
        api.put("/v1/vehicles/van", json={"capacity": 1}).raise_for_status()
        yield api


class Day:
    """A day of a test's own, on which the van works from 07:00 to 15:00."""

    def __init__(self, api):
        self.api, self.date = api, (datetime.now(UTC) + timedelta(next(_DAYS))).date()
        hours = {"start": self.at("07:00"), "end": self.at("15:00"), "start_point": as_json(at(0))}
        self.shift = f"/v1/vehicles/van/shifts/{api.post('/v1/vehicles/van/shifts', json=hours).json()['id']}"

    def at(self, time):
        return f"{self.date}T{time}:00Z"

    def ride(self, time, **more):
        return {"pickup": as_json(at(1)), "dropoff": as_json(at(39)), "earliest_pickup": self.at(time)} | more

    def confirm(self, time, headers=None, **more):
        return self.api.post("/v1/requests?confirm=true", json=self.ride(time, **more), headers=headers)

    def schedule(self):
        answer = self.api.get("/v1/schedule", params={"date": str(self.date)}).raise_for_status().json()
        stops = [stop for run in answer["runs"] for stop in run["stops"] if stop["kind"] == "pickup"]
        return [stop["request_id"] for stop in stops], answer["unplaced"]


@pytest.fixture
def day(office):
    return Day(office)


def test_of_many_callers_one_gets_the_last_seat_and_the_others_get_times_that_work(office, day):
    quote = office.post("/v1/quotes", json=day.ride("09:00")).json()
    with ThreadPoolExecutor(6) as callers:
        won, *lost = sorted(callers.map(day.confirm, ["09:00"] * 6), key=lambda answer: answer.status_code)
    assert [answer.status_code for answer in (won, *lost)] == [201] + [409] * 5
    ride, denial = won.json(), lost[0].json()
    assert ride["confirmed"] is quote["available"] is True
    assert ride["pickup_window"] == quote["pickup_window"] == {"start": day.at("09:00"), "end": day.at("09:05")}
    assert office.get(f"/v1/requests/{ride['id']}", headers=bearer(ride["token"])).json()["confirmed"]
    assert day.schedule() == ([ride["id"]], [])
    quote = office.post("/v1/quotes", json=day.ride("09:00")).json()
    assert (quote["reason"], quote["alternatives"]) == (denial["code"], denial["alternatives"])
    assert day.confirm("09:00", **denial["alternatives"][0]).status_code == 201


def test_one_key_books_one_ride_and_a_refusal_does_not_use_it_up(day):
    key = {"Idempotency-Key": str(day.date)}
    assert day.confirm("05:00", key).json()["code"] == "no_vehicles"
    with ThreadPoolExecutor(4) as callers:
        answers = [answer.json() for answer in callers.map(lambda _: day.confirm("09:00", key), range(4))]
    assert len({(answer["id"], answer["token"]) for answer in answers}) == len(day.schedule()[0]) == 1
    assert day.confirm("10:00", key).json()["code"] == "idempotency_key_reused"


def test_without_confirm_a_booking_waits_under_an_alert_until_room_appears(office, day):
    first = day.confirm("09:00").json()["id"]
    second = office.post("/v1/requests", json=day.ride("09:00")).json()
    assert (second["confirmed"], second["pickup_window"]) == (False, None)
    wait_for(lambda: office.state(second["id"])["alerts"] == ["no_vehicle"])
    assert day.schedule() == ([first], [second["id"]])
    office.post(f"/v1/requests/{first}/cancel").raise_for_status()
    wait_for(lambda: office.state(second["id"])["confirmed"])
    assert (day.schedule(), office.state(second["id"])["alerts"]) == (([second["id"]], []), [])


def test_a_rider_changes_a_booking_or_keeps_the_old_one(office, day):
    ride, other = day.confirm("09:00").json(), day.confirm("11:00").json()

    def change(**fields):
        return office.patch(f"/v1/requests/{ride['id']}", json=fields, headers=bearer(ride["token"]))

    for fields, status, code in (
        ({"earliest_pickup": day.at("11:00")}, 409, "no_vehicle_in_time"),
        ({"party_size": 2}, 409, "party_too_large"),
        ({"earliest_pickup": from_now(-7200)}, 409, "time_in_past"),
        ({"dropoff": as_json(at(1))}, 422, "invalid_input"),
        ({"party_size": None}, 422, "invalid_input"),
        ({"status": "completed"}, 422, "invalid_input"),
    ):
        answer = change(**fields)
        assert (answer.status_code, answer.json()["code"]) == (status, code)
    assert office.state(ride["id"])["pickup_window"] == ride["pickup_window"]
    assert change(earliest_pickup=day.at("13:00")).json()["pickup_window"]["start"] == day.at("13:00")
    assert day.schedule() == ([other["id"], ride["id"]], [])


def test_a_return_trip_is_linked_and_is_cancelled_only_if_asked(office, day):
    denial = day.confirm("09:00", return_trip={"earliest_pickup": day.at("18:00")}).json()
    assert (denial["leg"], day.schedule()) == ("return", ([], []))
    out = day.confirm("09:00", return_trip={"earliest_pickup": day.at("13:00")}).json()
    back = out["return_trip"]
    assert (back["outbound_id"], back["confirmed"], back["pickup"]) == (out["id"], True, out["dropoff"])
    office.post(f"/v1/requests/{out['id']}/cancel").raise_for_status()
    assert office.get(f"/v1/requests/{back['id']}", headers=bearer(back["token"])).json()["confirmed"]
    office.post(f"/v1/requests/{out['id']}/cancel?with_return=true").raise_for_status()
    assert day.schedule() == ([], [])


def test_a_change_of_roster_names_the_bookings_that_it_strands(office, day):
    ride = day.confirm("09:00").json()["id"]
    assert [one["id"] for one in office.delete(day.shift + "?dry_run=true").json()["stranded"]] == [ride]
    assert day.schedule() == ([ride], [])
    assert [one["id"] for one in office.delete(day.shift).json()["stranded"]] == [ride]
    assert (day.schedule(), office.state(ride)["alerts"]) == (([], [ride]), ["no_vehicle"])


def test_the_rides_of_a_standing_order_are_confirmed(office, day):
    trip = {"pickup": as_json(at(1)), "dropoff": as_json(at(9)), "days": [f"{day.date:%a}".lower()]}
    terms = {"time": "08:00", "return_time": "12:00", "from": str(day.date), "until": str(day.date)}
    office.post("/v1/standing-orders", json=trip | terms).raise_for_status()
    wait_for(lambda: len(day.schedule()[0]) == 2)


def test_a_time_well_in_the_past_is_pointed_out(office):
    trip = {"pickup": as_json(at(1)), "dropoff": as_json(at(9)), "earliest_pickup": from_now(-86400)}
    assert office.post("/v1/requests?confirm=true", json=trip).json()["code"] == "time_in_past"
    assert office.post("/v1/quotes", json=trip).json()["reason"] == "time_in_past"
    ride = office.post("/v1/requests", json=trip).json()
    assert "24 hours in the past" in ride["warnings"][0]
    office.post(f"/v1/requests/{ride['id']}/cancel")


@pytest.mark.long
def test_a_ride_now_with_an_open_return_is_driven_and_a_restart_keeps_the_schedule(tmp_path):
    flags = "--data-dir", tmp_path, "--city", write_avenue(tmp_path / "city"), *_FLAGS
    with service("serve", *flags) as api:
        api.add_vehicle("van", at(1), capacity=1)
        trip = {"pickup": as_json(at(1)), "dropoff": as_json(at(9))}
        out = api.post("/v1/requests?confirm=true", json=trip | {"return_trip": {"open": True}}).json()
        assert (out["status"], out["confirmed"], out["return_trip"]["will_call"]) == ("assigned", True, True)
        drive(api, "van")
        api.post(f"/v1/requests/{out['return_id']}/ready", headers=bearer(out["return_trip"]["token"]))
        api.await_status(out["return_id"], "assigned"), drive(api, "van")
        soon = api.post("/v1/requests?confirm=true", json=trip | {"earliest_pickup": from_now(1800)}).json()
        pickup = api.get("/v1/vehicles/van/order").json()["stops"][0]
        assert (pickup["request_id"], pickup["eta"]) == (soon["id"], soon["pickup_window"]["start"])
        later = trip | {"dropoff": as_json(at(39)), "earliest_pickup": from_now(5 * 86400)}
        assert api.post("/v1/requests?confirm=true", json=later).status_code == 201
        path = f"/v1/schedule?date={later['earliest_pickup'][:10]}"
        before = api.get(path).json()
    with service("serve", *flags) as api:
        assert api.post("/v1/requests?confirm=true", json=later).status_code == 409
        assert api.get(path).json() == before != {**before, "runs": []}
