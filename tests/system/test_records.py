"""The records of a whole service. The store forgets ended rides within seconds. The names are synthetic."""

import csv
import gzip
import time
from datetime import date, timedelta

import pytest
import redis
from playwright.sync_api import expect

from bench.servers import PostgresServer
from jitney.store.keys import Keys
from tests.support.cities import at, write_avenue
from tests.support.pages import MARKUP, press
from tests.support.processes import as_json, process, run_jitney, service, wait_for

RIDER = {"name": "Ada Núñez", "phone": "555 0142"}
QUICK = "--batch-interval", 0.2, "--rebalance", "none"
DATES = {"from": f"{date.today() - timedelta(1)}", "to": f"{date.today() + timedelta(1)}"}
ALWAYS = {"from": "2000-01-01"}


def ride_through(api, vehicle_id="van", wait_s=0, **more):
    api.ping(vehicle_id, at(1))
    ride_id = api.book(at(1), at(9), **more)["id"]
    api.await_status(ride_id, "assigned")
    time.sleep(wait_s)
    api.event(vehicle_id, "pickup", ride_id).raise_for_status()
    time.sleep(wait_s)
    api.ping(vehicle_id, at(9))
    api.event(vehicle_id, "dropoff", ride_id).raise_for_status()
    return ride_id


def report(api):
    return api.get("/v1/reports/service", params=ALWAYS).json()


def gauge(api, name):
    return float(next(line for line in api.get("/metrics").text.splitlines() if line.startswith(f"{name} ")).split()[1])


def test_with_no_set_up_rides_outlive_the_store_are_reported_on_and_move_to_postgresql(
    tmp_path, postgres, area, browser
):
    flags = "--city", write_avenue(tmp_path / "city"), "--area", area, *QUICK
    with service("serve", "--data-dir", tmp_path, "--retention", 4, *flags) as api:
        api.add_vehicle("van", at(1))
        api.put("/v1/vehicles/van", json={"capacity": 4, "name": f"={MARKUP}"})
        first = ride_through(api, wait_s=2.5, rider=RIDER, party_size=2)
        api.post(f"/v1/requests/{first}/reopen").raise_for_status()
        api.event("van", "dropoff", first).raise_for_status()
        far_off = {"pickup": as_json(at(1)), "dropoff": {"lat": 10, "lon": 8}}
        assert api.post("/v1/requests?confirm=true", json=far_off).status_code == 409
        wait_for(
            lambda: api.get(f"/v1/requests/{first}/plan").status_code == 404, pause_s=0.2
        )  # the store has let it go
        second = ride_through(api)

        pages = [api.get("/v1/requests?limit=1").json()]
        pages.append(api.get("/v1/requests", params={"limit": 1, "after": pages[0]["next"]}).json())
        assert ([page["requests"][0]["id"] for page in pages], pages[1]["next"]) == ([second, first], None)
        assert [one["id"] for one in api.get("/v1/requests?q=nunez").json()["requests"]] == [first]
        story = [line["what"] for line in api.get(f"/v1/requests/{first}/timeline").json()["timeline"]]
        assert story[-3:] == ["dropped_off", "reopened", "dropped_off"]
        assert api.post(f"/v1/requests/{first}/reopen").json()["code"] == "too_late_to_change"
        assert [row["id"] for row in csv.DictReader(api.get("/v1/rides.csv", params=DATES).text.splitlines())] == [
            second,
            first,
        ]

        wait_for(lambda: report(api)["trips"] == 2 and report(api)["revenue_km"] > 0.8)
        figures = report(api)
        assert [figures[name] for name in ("passengers", "on_time_pct", "other_refusals", "denials")] == [3, 100, 1, 0]
        assert 0 < figures["revenue_hours"] < figures["vehicle_hours"] < 0.05
        assert figures["revenue_miles"] == pytest.approx(figures["revenue_km"] / 1.609344, abs=0.001)
        assert api.get("/v1/reports/service?from=2000-01-02&to=2000-01-01").status_code == 422
        assert api.get("/v1/reports/service?from=2000-01-01&to=2000-01-02").json()["by_day"] == []

        page = browser.open(f"{api.url}/console#token={api.key}")
        press(page, "Reports")
        page.get_by_label("Rows").select_option("By vehicle")
        page.get_by_label("Unit").select_option("Miles")
        expect(page.get_by_role("row", name=MARKUP).locator("td").nth(1)).to_have_text("3")
        with page.expect_download() as saved:
            press(page, "Download CSV")
        van, total = csv.DictReader(saved.value.path().read_text().splitlines())
        assert (van["name"], total["vehicle_id"], float(total["revenue_miles"]) > 0.5) == (f"'={MARKUP}", "total", True)
        page.close()
        assert (
            run_jitney("backup", "--data-dir", tmp_path, "--area", area, "--out", tmp_path / "backup").returncode == 0
        )

    moved = "--data-dir", tmp_path / "new", "--records-url", postgres.url
    assert "records of 2 rides" in run_jitney("restore", tmp_path / "backup", *moved, "--area", area).stdout
    with service("serve", *moved, *flags) as api:
        wait_for(lambda: report(api).get("trips") == 2)
        page = browser.open(f"{api.url}/console#token={api.key}")
        page.get_by_role("searchbox").fill("nunez")
        page.locator("#panel .row").click()
        press(page, "Erase rider…")
        expect(page.get_by_role("dialog")).to_contain_text("Erase Ada Núñez from 1 ride?")
        press(page, "Yes, erase")
        wait_for(lambda: page.wait_for_timeout(30) or api.state(first)["rider"] is None)
        files = (tmp_path / "new" / "store").rglob
        wait_for(
            lambda: not any(b"555 0142" in one.read_bytes() for one in files("*.aof*")), ignoring=FileNotFoundError
        )
        page.close()


def test_dispatch_goes_on_while_the_database_is_away_and_an_erasure_reaches_everywhere(
    tmp_path, postgres, redis_url, area
):
    with PostgresServer() as database:
        flags = "--redis-url", redis_url, "--area", area, "--records-url", database.url
        with service("serve", "--data-dir", tmp_path, *flags, *QUICK) as api:
            api.add_vehicle("van", at(1))
            first = ride_through(api, rider=RIDER, notes="Side door")
            wait_for(lambda: report(api).get("trips") == 1)
            database.kill()
            second = ride_through(api, rider=RIDER)
            wait_for(lambda: gauge(api, "jitney_record_failures_total"))
            assert gauge(api, "jitney_records_backlog") == 1 and gauge(api, "jitney_records_backlog_age_seconds") > 0
            listed = api.get("/v1/requests").json()
            assert (len(listed["requests"]), listed["lacks_records"], api.get("/readyz").status_code) == (2, True, 200)
            assert [api.get(path).json()["code"] for path in ("/v1/rides.csv", "/v1/reports/service")] == [
                "records_unavailable"
            ] * 2

            booked = api.book(
                at(1), at(5), rider=RIDER, earliest_pickup=time.strftime("%FT%TZ", time.gmtime(time.time() + 9e4))
            )
            assert api.post("/v1/erasures", json={"rider": RIDER}).json()["code"] == "rider_has_rides"
            api.post(f"/v1/requests/{booked['id']}/cancel")
            assert api.post("/v1/erasures?dry_run=true", json={"rider": RIDER}).json()["known_riders"] == 1
            assert api.state(first)["rider"] is not None
            api.post("/v1/erasures", json={"rider": RIDER | {"name": "ADA NUNEZ"}}).raise_for_status()
            assert api.post(f"/v1/requests/{second}/reopen").json()["code"] == "erased"

            database.start()
            wait_for(lambda: gauge(api, "jitney_records_backlog") == 0 and report(api).get("trips") == 2)
            assert run_jitney("backup", *flags, "--out", tmp_path / "backup").returncode == 0
            left = gzip.decompress((tmp_path / "backup").read_bytes()).decode()
            with redis.from_url(redis_url, decode_responses=True) as client:
                left += str([client.xrange(key) for key in (Keys(area).request_updates, Keys(area).booking_updates)])
            assert second in left and not any(word in left for word in ("Ada ", "nunez", "555 0142", "Side door"))
            ride_through(api)  # those who follow the streams have got over the gap


@pytest.mark.long
def test_a_worker_with_a_file_of_its_own_does_not_split_the_records_and_old_details_are_erased(
    tmp_path, redis_url, area
):
    shared = "--redis-url", redis_url, "--area", area
    with service("api", *shared, "--data-dir", tmp_path / "one") as api, (tmp_path / "log").open("w") as log:
        assert report(api)["code"] == "no_records"
        api.add_vehicle("van", at(1))
        with process("worker", *shared, *QUICK, "--data-dir", tmp_path / "one", "--erase-after-days", 2 / 86400):
            ride_id = ride_through(api, rider=RIDER)
            wait_for(lambda: api.state(ride_id)["rider"] is None and not api.get("/v1/riders?q=ada").json()["riders"])
        with process("worker", *shared, *QUICK, "--data-dir", tmp_path / "other", log=log):
            ride_through(api)
            wait_for(lambda: "in another database" in (tmp_path / "log").read_text())
        assert (report(api)["trips"], gauge(api, "jitney_records_backlog")) == (1, 1)
