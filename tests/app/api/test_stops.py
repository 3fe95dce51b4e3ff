"""What a driver is told of each stop, and of riders who have gone."""

import time
from datetime import datetime

import pytest

from tests.support.cities import at
from tests.support.processes import bearer


def test_a_driver_reads_the_wait_undoes_a_no_show_and_learns_why_only_their_own_riders_have_gone(api, batch):
    token, _ = api.add_vehicle("v", at(1)), api.add_vehicle("w", at(30))
    mine = api.book(at(2), at(9), rider={"name": "Ada Example"}, metadata={"fare": "private"})["id"]
    other = api.book(at(31), at(38), rider={"name": "Bo Example"})["id"]
    batch(no_show_after=200, dwell=20)

    def read():
        return api.get("/v1/vehicles/v/stops", params={"had": [mine, other, "nobody"]}, headers=bearer(token))

    def why():
        return {one["request_id"]: one["why"] for one in read().json()["gone"]}

    api.event("v", "arrived", mine).raise_for_status()
    pickup = read().json()["stops"][0]
    assert (pickup["rider"]["name"], pickup["wait_s"]) == ("Ada Example", 220)
    assert datetime.fromisoformat(pickup["waits_until"]).timestamp() == pytest.approx(time.time() + 220, abs=10)
    assert api.get(f"/v1/requests/{mine}/vehicles").json()["vehicles"][0]["waits_until"] is not None
    assert not any(secret in read().text for secret in ("private", "Bo Example"))

    api.event("v", "no_show", mine, report_id="wrong").raise_for_status()
    assert why()[mine] == "no_show"
    assert api.event("v", "undo", mine).status_code == 422
    assert len(api.event("v", "undo", mine, report_id="wrong").json()["stops"]) == 2
    assert len(api.event("v", "no_show", mine, report_id="wrong").json()["stops"]) == 2

    for ride in mine, other:
        api.post(f"/v1/requests/{ride}/cancel").raise_for_status()
    assert why() == {mine: "cancelled", other: "taken_off", "nobody": "taken_off"}
