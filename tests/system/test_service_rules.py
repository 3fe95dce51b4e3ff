"""The service's rules through a whole service, its pages and the simulator."""

import json
import re
import time
from datetime import timedelta

import gtfs_guru
import pandas as pd
import pytest
from playwright.sync_api import expect

import jitney
from tests.support.accessibility import violations
from tests.support.browser import PHONE
from tests.support.cities import at, write_avenue, write_named_avenue
from tests.support.pages import MARKUP, forgive, local, press, seconds_of
from tests.support.processes import as_json, run_jitney, service, wait_for
from tests.support.rules import FEED, rules_body, zipped

RULES, GTFS = "/v1/service/rules", "/v1/service/gtfs-flex"
TRIP = {"pickup": as_json(at(2)), "dropoff": as_json(at(9))}
EVERY_DAY = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]


def day(ahead, hour=0, minute=0):
    return (local(time.time()) + timedelta(ahead)).replace(hour=hour, minute=minute, second=0, microsecond=0)


def ride(ahead, hour, **more):
    return TRIP | {"earliest_pickup": day(ahead, hour).isoformat()} | more


def holiday(ahead):
    return [{"date": f"{day(ahead):%F}", "name": "Founders' Day"}]


@pytest.fixture(scope="module")
def _office(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rules")
    city = write_named_avenue(folder / "city")
    (city / "city.json").write_text(json.dumps({"timezone": "Asia/Kolkata"}))
    (folder / "feed.zip").write_bytes(zipped())
    flags = "--batch-interval", 0.5, "--stale-after", 1e6, "--standing-weeks", 1, "--gtfs-flex", folder / "feed.zip"
    with service("serve", "--city", city, "--data-dir", folder, "--public-booking", *flags) as api:
        api.at_start = api.get(RULES).json()
        api.add_vehicle("van", at(1))
        yield api


@pytest.fixture
def office(_office):
    _office.put(RULES, json=rules_body(holidays=holiday(3))).raise_for_status()
    yield _office
    for order in _office.get("/v1/standing-orders").json()["standing_orders"]:
        _office.delete(f"/v1/standing-orders/{order['id']}")
    for request in _office.get("/v1/requests?status=pending&status=assigned").json()["requests"]:
        _office.post(f"/v1/requests/{request['id']}/cancel")


def test_the_setting_gives_the_service_its_first_rules(office):
    assert (office.at_start["version"], office.at_start["rules"]["services"][0]["name"]) == (1, "Dial-a-ride")
    assert "clocks of Europe/Berlin" in office.at_start["warnings"][0]


@pytest.mark.parametrize(
    ("asked", "reason"),
    [
        (lambda: ride(2, 3), "outside_service_hours"),
        (lambda: TRIP | {"latest_dropoff": day(2, 8, 1).isoformat()}, "outside_service_hours"),
        (lambda: ride(3, 10, return_trip={"earliest_pickup": day(3, 12).isoformat()}), "no_service_that_day"),
        (lambda: ride(2, 10, return_trip={"earliest_pickup": day(2, 20).isoformat()}), "outside_service_hours"),
        (lambda: ride(2, 10, dropoff=as_json(at(30))), "dropoff_outside_area"),
        (lambda: TRIP, "too_little_notice"),
    ],
)
def test_every_way_of_asking_gets_the_same_refusal_and_its_alternatives_can_be_booked(office, asked, reason):
    body, rider = asked(), {"rider": {"name": "Ada", "phone": "555 0142"}}
    if body == TRIP:
        office.put(RULES, json=rules_body("00:00", "24:00", notice={"closes": {"days": 2, "time": "24:00"}}))
    answers = [
        office.post(path, json=body | rider)
        for path in ("/v1/requests?confirm=true", "/v1/requests", "/v1/public/requests")
    ]
    refusal, quote = answers[0].json(), office.post("/v1/quotes", json=body).json()
    assert [(answer.status_code, answer.json()) for answer in answers] == [(409, refusal)] * 3
    assert (refusal["code"], refusal["outside_rules"], bool(refusal["alternatives"])) == (
        reason,
        True,
        "area" not in reason,
    )
    assert [quote[name] for name in ("reason", "alternatives", "leg")] == [
        reason,
        refusal["alternatives"],
        refusal["leg"],
    ]
    for times in refusal["alternatives"]:
        other = body | ({"return_trip": times} if refusal["leg"] == "return" else times)
        assert office.post("/v1/quotes", json=other).json()["available"]
    assert office.post("/v1/requests?confirm=true&override_rules=true", json=body).json()["overrides_rules"]


def test_new_rules_list_the_rides_outside_them_and_cancel_none(office):
    early, _ = (office.post("/v1/requests?confirm=true", json=ride(2, hour)).json() for hour in (8, 12))
    key, version = {"Idempotency-Key": "k"}, office.get(RULES).json()["version"]
    waiting = office.post("/v1/requests", json=ride(2, 9), headers=key).json()
    wait_for(lambda: office.state(waiting["id"])["confirmed"])
    tried = office.put(f"{RULES}?dry_run=true", json=rules_body("10:00")).json()
    assert ([one["id"] for one in tried["outside"]], office.get(RULES).json()["version"]) == (
        [early["id"], waiting["id"]],
        version,
    )
    made = office.put(f"{RULES}?if_version={version}", json=rules_body("10:00")).json()
    assert made == tried | {"version": version + 1}
    assert office.get(f"{RULES}/outside").json()["outside"] == made["outside"]
    assert office.put(f"{RULES}?if_version={version}", json=rules_body()).json()["code"] == "rules_changed"

    path = f"/v1/requests/{early['id']}"
    assert office.post("/v1/requests", json=ride(2, 9), headers=key).json()["id"] == waiting["id"]
    assert office.patch(path, json={"notes": "Side door."}).json()["pickup_window"] == early["pickup_window"]
    change = {"earliest_pickup": day(2, 7).isoformat()}
    assert (
        seconds_of(office.patch(path, json=change).json()["alternatives"][0]["earliest_pickup"])
        == day(2, 10).timestamp()
    )
    assert office.patch(f"{path}?override_rules=true", json=change).json()["overrides_rules"]
    assert office.delete(RULES).status_code == 204
    assert office.post("/v1/requests?confirm=true", json=ride(2, 3)).status_code == 201


def test_a_standing_order_says_which_days_it_leaves_out_and_gets_them_when_the_holiday_is_lifted(office):
    office.put(RULES, json=rules_body(holidays=holiday(3), notice={"least_minutes": 30 * 1440})).raise_for_status()
    body = TRIP | {"days": EVERY_DAY, "time": "09:00", "from": f"{day(2):%F}", "until": f"{day(4):%F}"}
    assert office.post("/v1/standing-orders", json=body | {"time": "05:00"}).json()["code"] == "outside_service_hours"
    order = office.post("/v1/standing-orders", json=body).json()
    [closed], path = order["closed_days"], f"/v1/standing-orders/{order['id']}"
    assert (closed["date"], "Founders' Day" in closed["detail"], len(order["rides"])) == (f"{day(3):%F}", True, 2)
    wait_for(lambda: all(one["confirmed"] for one in office.get(path).json()["rides"]))
    assert office.patch(path, json={"return_time": "19:00"}).status_code == 409
    assert [
        one["id"] for one in office.put(f"{RULES}?dry_run=true", json=rules_body("10:00")).json()["standing_orders"]
    ] == [order["id"]]
    office.put(RULES, json=rules_body())
    wait_for(lambda: len(office.get(path).json()["rides"]) == 3, 15)


def test_the_feed_is_valid_and_it_and_the_json_read_back_the_same(office, tmp_path):
    before = office.put(RULES, json=rules_body("20:00", "02:00", holidays=holiday(3))).json()["rules"]
    assert before["services"][0]["hours"] == [{"start": "20:00", "end": "26:00"}]
    assert office.put(RULES, json=before).json()["rules"] == before
    (path := tmp_path / "feed.zip").write_bytes(feed := office.get(GTFS).content)
    assert gtfs_guru.validate(str(path)).error_count == 0
    assert office.put(GTFS, content=feed).json()["rules"] | {"agency": before["agency"]} == before
    assert office.get(GTFS).content == feed
    refusal = office.put(GTFS, content=bytes(100_000))
    assert (refusal.status_code, refusal.json()["code"], office.get(GTFS).content) == (422, "invalid_feed", feed)


def test_staff_draw_an_area_set_the_hours_and_make_an_exception(office, browser, tmp_path):
    office.delete(RULES)
    office.post("/v1/requests?confirm=true", json=ride(3, 10, rider={"name": f"Edna {MARKUP}"})).raise_for_status()
    page = browser.open(f"{office.url}/#token={office.key}")
    expect(page.locator(".credits")).to_be_visible()
    for name in "Rules", "Draw an area":
        press(page, name)
    page.get_by_label("Name of the area").fill(f"Town {MARKUP}")
    size = page.locator("#map").bounding_box()
    for across, down in (0.1, 0.15), (0.8, 0.15), (0.8, 0.96), (0.1, 0.96):
        page.mouse.click(size["x"] + across * size["width"], size["y"] + down * size["height"])
    press(page, "Add a service")
    for name in "Sat", "Sun":
        page.get_by_label(name, exact=True).check()
    page.get_by_label("Until", exact=True).fill("5pm")
    page.get_by_label("Booking closes").select_option("minutes")
    page.get_by_label("Date of the holiday").fill(f"{day(3):%F}")
    assert violations(page) == []
    press(page, "Save the rules")
    expect(page.locator("dialog")).to_contain_text(f"1 open ride would lie outside the rules: Edna {MARKUP}")
    press(page, "Save them anyway")
    expect(page.get_by_role("region", name="Outside the rules")).to_contain_text("it is a holiday")
    [saved] = office.get(RULES).json()["rules"]["services"]
    assert (saved["days"], saved["hours"], saved["notice"]["least_minutes"]) == (
        EVERY_DAY,
        [{"start": "07:00", "end": "17:00"}],
        60,
    )
    with page.expect_download() as download:
        press(page, "Download the feed")
    assert download.value.path().read_bytes() == office.get(GTFS).content

    page.get_by_role("button", name=re.compile("^Edna")).last.click()
    press(page, "Change")
    page.locator("#panel [name=time]").fill("21:00")
    press(page, "Save")
    expect(page.locator(".answer")).to_contain_text("no service that day")
    for name in "Change it anyway…", "Yes, make an exception":
        press(page, name)
    expect(page.locator("#panel")).to_contain_text("An exception, made by staff")

    (tmp_path / "old.zip").write_bytes(zipped({"calendar.txt": FEED["calendar.txt"].replace("2090", "2021")}))
    page.get_by_label("Load a feed").set_input_files(tmp_path / "old.zip")
    expect(page.locator("#page")).to_contain_text("The calendar has run out")
    assert (office.get(RULES).json()["rules"]["services"], page.locator("img[src=x]").count()) == ([saved], 0)
    forgive(browser, "409")


def test_a_rider_chooses_stops_and_takes_both_rides_to_the_day_after_a_holiday(office, browser):
    stops = [as_json(at(junction)) | {"name": name} for junction, name in ((2, "Mill Gate"), (9, "Old Pump"))]
    body = rules_body(holidays=holiday(3), areas=[], stop_groups=[{"id": "town", "name": "Stops", "stops": stops}])
    office.put(RULES, json=body).raise_for_status()
    assert office.get("/v1/places?q=old p").json()["places"][0]["label"] == "Old Pump"
    page = browser.open(f"{office.url}/book", PHONE)
    for end, name in ("pickup", "Mill Gate"), ("dropoff", "Old Pump"):
        page.locator(f"[name={end}]").focus()
        page.get_by_role("option", name=name).click()
    for choice in "pickup", "timed":
        page.locator(f"[type=radio][value={choice}]").check()
    page.locator("#day").select_option(f"{day(3):%F}")
    for name, text in {"time": "10:00", "backTime": "12:00", "name": "Ada", "phone": "555 0142"}.items():
        page.locator(f"#{name}").fill(text)
    page.locator("button.big").click()
    expect(page.locator("#why")).to_have_text("The service does not run on that day.")
    page.get_by_role("button", name=re.compile(r"10:00.*with the ride back")).click()
    page.wait_for_url("**/rider*")
    booked = office.get("/v1/requests?status=pending").json()["requests"]
    assert sorted(seconds_of(one["earliest_pickup"]) for one in booked) == [
        day(4, hour).timestamp() for hour in (10, 12)
    ]
    forgive(browser, "409")


def test_a_simulation_and_a_schedule_keep_to_a_feed(tmp_path):
    rows = [
        ("fine", "2026-03-02 08:00", "2026-03-02 09:00", 9),
        ("hasty", "2026-03-02 09:30", None, 9),
        ("far", "2026-03-02 08:00", "2026-03-02 10:00", 30),
        ("late", "2026-03-02 08:00", "2026-03-02 18:30", 9),
        ("saturday", "2026-03-02 08:00", "2026-03-07 10:00", 9),
    ]
    columns = ["id", "time", "earliest_pickup", "pickup_lat", "pickup_lon", "dropoff_lat", "dropoff_lon"]
    trips = pd.DataFrame([(*row[:3], at(2).lat, 8.0, at(row[3]).lat, 8.0) for row in rows], columns=columns)
    (feed := tmp_path / "feed.zip").write_bytes(zipped())
    given = {
        "city": write_avenue(tmp_path / "city"),
        "requests": trips,
        "vehicles": 1,
        "capacity": 4,
        "gtfs_flex": feed,
    }
    outside = {"far": "dropoff_outside_area", "late": "outside_service_hours", "saturday": "no_service_that_day"}

    def reasons(run):
        return run.rides.dropna(subset="reason").set_index("request_id")["reason"].to_dict()

    assert reasons(jitney.simulate(**given)) == outside | {"hasty": "too_little_notice"}
    assert reasons(jitney.schedule(**given, iterations=50)) == outside
    trips.to_csv(tmp_path / "trips.csv", index=False)
    files = "--city", given["city"], "--requests", tmp_path / "trips.csv", "--out", tmp_path / "run"
    failed = run_jitney("simulate", *files, "--vehicles", 1, "--capacity", 4, "--gtfs-flex", tmp_path / "trips.csv")
    assert (failed.returncode, "trips.csv. It is not a zip file" in failed.stderr) == (2, True)


def test_a_new_holiday_lists_an_open_return_with_its_ride_out(office):
    out = office.post("/v1/requests?confirm=true", json=ride(2, 10, return_trip={"open": True})).json()
    listed = office.put(f"{RULES}?dry_run=true", json=rules_body(holidays=holiday(2))).json()["outside"]
    assert {one["id"] for one in listed} == {out["id"], out["return_id"]}


def test_an_order_that_never_fits_is_told_its_usual_obstacle_and_not_its_first_days_holiday(office):
    order = TRIP | {"days": EVERY_DAY, "time": "09:00", "return_time": "23:00", "from": f"{day(3):%F}"}
    assert office.post("/v1/standing-orders", json=order).json()["code"] == "outside_service_hours"
