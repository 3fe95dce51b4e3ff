"""The console, in Chromium against a whole service."""

import re
import time
from datetime import datetime
from urllib.parse import quote

import pytest
from playwright.sync_api import expect

from tests.support.browser import PHONE
from tests.support.cities import at
from tests.support.pages import (
    CUT_OFF,
    MARKUP,
    VIEWER_KEY,
    add_van,
    forgive,
    hour_of,
    hurry,
    in_seconds,
    local,
    on_screen,
    open_console,
    press,
    rewrite,
    seconds_of,
    until,
)
from tests.support.processes import as_json


def test_a_dispatcher_takes_a_ride_from_two_clicks_to_its_end(town, browser):
    near, _, _ = add_van(town, "near", 10)
    far, far_path, _ = add_van(town, "far", 2)
    page = open_console(browser, town)
    panel = page.locator("#panel")
    assert "token" not in page.url

    press(page, "Book a ride")
    page.mouse.click(*on_screen(page, 12))
    page.mouse.click(*on_screen(page, 25))
    expect(panel).to_contain_text("There is room: pickup")
    press(page, "Book")
    [ride] = until(page, lambda: town.get("/v1/requests?status=assigned").json()["requests"])
    hurry(page)
    expect(panel.get_by_role("button", name=near)).to_be_visible()
    assert [ride[end]["lat"] for end in ("pickup", "dropoff")] == pytest.approx([at(12).lat, at(25).lat], abs=0.002)
    assert "/rider#token=jt_" in page.get_by_label("Rider's link").input_value()

    press(page, "Move to a vehicle")
    press(page, f"Move to {far}")
    until(page, lambda: town.state(ride["id"])["vehicle_id"] == far)
    panel.get_by_role("button", name=far).first.click()
    expect(panel.locator(".row")).to_contain_text([f"{stop} Ride {ride['id'][:8]}" for stop in ("Pick up", "Drop off")])
    expect(page.locator("#map .pin")).to_have_text(["1", "2"])
    assert town.get(f"/v1/vehicles/{far_path}/route").json()["follows_streets"]

    panel.locator(".row").first.click()
    for step in "pickup", "dropoff":
        town.event(far_path, step, ride["id"]).raise_for_status()
    hurry(page)
    expect(panel.locator(".timeline li")).to_contain_text(["Asked for", "Moved by hand", "Picked up", "Dropped off"])
    page.reload()
    expect(page.locator("[data-key='On time'] b")).to_contain_text("%")


def test_a_dispatcher_runs_the_fleet_by_keyboard_and_mouse(town, browser):
    van, path, _ = add_van(town, "mid", 19.5)
    corners = [
        {"lat": 50.038 + north, "lon": 8 + east} for north, east in ((-0.001, -0.001), (-0.001, 0.001), (0.001, 0))
    ]
    town.put(f"/v1/hubs/{quote(MARKUP)}", json={"area": corners, "pickup": as_json(at(38))}).raise_for_status()
    refused = town.book(at(1), at(5), party_size=50)
    page = open_console(browser, town)
    panel, keys = page.locator("#panel"), page.keyboard
    expect(page.locator(".hub")).to_contain_text(MARKUP)
    expect(page.locator(".place")).to_have_text(f"Zone {MARKUP}")

    page.mouse.move(*on_screen(page, 19.5))
    expect(page.locator(".leaflet-tooltip")).to_contain_text(van)
    page.locator("#map").press("Enter")
    expect(panel.locator("h2")).to_have_text(van)
    page.get_by_role("button", name="Take offline").press("Enter")
    until(page, lambda: town.get(f"/v1/vehicles/{path}").json()["offline"])
    press(page, "Put online")
    until(page, lambda: not town.get(f"/v1/vehicles/{path}").json()["offline"])

    keys.press("/")
    keys.type(refused["id"][2:9])
    panel.locator(".row").press("Enter")
    expect(panel.locator(".notice")).to_contain_text("Party too large")

    press(page, "Demand")
    press(page, "Expect a crowd")
    page.locator("#map").press("Enter")
    press(page, "Post event")
    expect(panel).to_contain_text("50 to 100 more rides")
    [event] = town.get("/v1/demand-events").json()["events"]
    assert event["zones"] == ["z"]
    assert datetime.fromisoformat(event["start"]).timestamp() == pytest.approx(time.time(), abs=120)

    press(page, "Pause")
    press(page, "Yes, pause")
    expect(page.locator("#banner")).to_contain_text("paused")
    waiting = town.book(at(18), at(25))
    town.event(path, "breakdown")
    press(page, "Rides")
    panel.locator(".row", has_text=waiting["id"][:8]).click()
    press(page, "Cancel ride")
    press(page, "Yes, cancel")
    until(page, lambda: town.state(waiting["id"])["status"] == "cancelled")
    hurry(page)
    page.get_by_role("button", name="Alerts 1").click()
    expect(panel.locator(".alerts li")).to_contain_text([van])
    press(page, "Demand")
    expect(panel).to_contain_text(re.compile(r"[1-9]\d* expected"))


def test_a_viewer_signs_in_has_no_actions_and_is_told_of_stale_data(town, browser):
    van, _, _ = add_van(town, "watched", 5)
    page = browser.open(f"{town.url}/console#token=wrong")
    expect(page.get_by_role("alert")).to_contain_text("unknown")
    forgive(browser, "401")
    page.get_by_label("Your key").fill(VIEWER_KEY)
    press(page, "Sign in")
    page.get_by_role("searchbox").fill("WATCHED")
    page.locator(".row", has_text=van).click()
    expect(page.locator("#panel")).to_contain_text("4 seats")
    expect(page.locator("#commands button, #panel button")).to_have_text(["Sign out", "×"])  # noqa: RUF001

    page.context.set_offline(True)
    expect(page.locator("#banner")).to_contain_text("does not answer")
    page.context.set_offline(False)
    expect(page.locator("#pulse b")).to_have_text("Live")
    forgive(browser, CUT_OFF)


def test_a_stranded_rider_stays_in_sight_of_dispatcher_and_rider_until_another_vehicle_has_come(town, browser):
    van, path, _ = add_van(town, "failing", 1)
    ride = town.book(at(2), at(20))
    town.await_status(ride["id"], "assigned")
    town.event(path, "pickup", ride["id"]).raise_for_status()
    town.event(path, "breakdown").raise_for_status()
    rider = browser.open(f"{town.url}/rider#token={ride['token']}", PHONE)
    expect(rider.locator("h2")).to_have_text("Your vehicle has broken down")
    page = open_console(browser, town)
    panel = page.locator("#panel")
    page.get_by_role("button", name="Alerts").click()
    breakdown, stranded = (panel.locator(".alerts li", has_text=text) for text in ("broken down", "Rider is stranded"))
    expect(breakdown).to_contain_text(f"Ride {ride['id'][:8]}, aboard")

    press(page, "Send another vehicle")
    expect(stranded).to_contain_text(f"The rider waits in or beside {van}.")
    expect(breakdown).to_contain_text(f"Ride {ride['id'][:8]}, stranded")
    hurry(rider)
    expect(rider.locator("#sheet")).to_contain_text(re.compile("Finding you another vehicle.*dispatcher has been told"))
    breakdown.get_by_role("button", name=van).click()
    expect(panel.locator(".facts")).to_contain_text("4 seats")
    expect(panel).not_to_contain_text("0 people")

    page.keyboard.press("Escape")
    press(page, "Open the ride")
    expect(stranded).to_be_visible()
    expect(panel.locator(".timeline")).to_contain_text(
        re.compile("has broken down.*by the operator.*Rider is stranded")
    )
    other, _, _ = add_van(town, "rescuing", 3)
    town.await_status(ride["id"], "assigned")
    hurry(page)
    expect(panel.locator(".facts")).to_contain_text(other)
    press(page, "Record drop-off")
    expect(page.get_by_label("Dropped off by")).to_have_value(other)
    press(page, "Save drop-off")
    until(page, lambda: town.state(ride["id"])["status"] == "completed")
    page.get_by_role("button", name="Alerts").click()
    breakdown.get_by_role("button", name="Put vehicle online").click()
    until(page, lambda: town.get(f"/v1/vehicles/{path}").json()["state"] != "broken_down")


def test_a_dispatcher_reopens_an_ended_ride_and_the_riders_page_follows(town, browser):
    van, path, _ = add_van(town, "hasty", 1)
    ride = town.book(at(2), at(9))
    town.await_status(ride["id"], "assigned")
    town.event(path, "no_show", ride["id"]).raise_for_status()
    town.event(path, "offline")
    rider = browser.open(f"{town.url}/rider#token={ride['token']}", PHONE)
    expect(rider.locator("h2")).to_have_text("We missed you")
    page = open_console(browser, town)
    panel = page.locator("#panel")

    def correct(name, confirmation, status):
        press(page, name)
        press(page, confirmation)
        expect(panel.locator(".title .chip").last).to_have_text(status)

    page.get_by_label("Rides to show").select_option("Cancelled and no-shows")
    panel.locator(".row", has_text=ride["id"][:8]).click()
    correct("Reopen", "Yes, do it", "Waiting")
    expect(panel.locator(".timeline")).to_contain_text(f"Reopened{van} · by the operator")
    hurry(rider)
    expect(rider.locator("h2")).to_have_text("Your ride is open again")

    press(page, "Record pickup")
    expect(page.get_by_label("Picked up by")).to_have_value(van)
    earlier = local(time.time() - 120).replace(second=0, microsecond=0)
    page.get_by_label("if not just now").fill(f"{earlier:%H%M}")
    with page.expect_request("**/pickup") as sent:
        press(page, "Save pickup")
    assert seconds_of(sent.value.post_data_json["time"]) == earlier.timestamp()
    expect(panel.locator(".title .chip").last).to_have_text("Aboard")
    correct("Record drop-off", "Save drop-off", "Done")
    correct("Reopen: still aboard", "Yes, do it", "Aboard")
    correct("Reopen: never picked up", "Yes, do it", "Waiting")


def test_every_kind_of_alert_is_shown_and_a_viewer_can_only_follow_its_links(town, browser):
    lost, _, _ = add_van(town, "lost", 500)
    ride = town.book(at(1), at(5), party_size=50)
    kinds = town.get("/openapi.json").json()["components"]["schemas"]["Alert"]["properties"]["kind"]["enum"]
    common = {"since": in_seconds(-300), "vehicle_id": "", "request_ids": [ride["id"]], "detail": MARKUP}
    alerts = [common | {"kind": kind} for kind in [*kinds, "new_kind"]]
    page = open_console(browser, town, VIEWER_KEY)
    panel = page.locator("#panel")
    press(page, "Vehicles")
    page.get_by_label("Vehicles to show").select_option("trouble")
    expect(panel.locator(".row", has_text=lost).locator(".chip")).to_have_text("Off the map")

    rewrite(page, "**/v1/alerts*", alerts=alerts, total=len(alerts))
    page.get_by_role("button", name=f"Alerts {len(alerts)}").click()
    expect(panel.locator(".alerts li")).to_contain_text([MARKUP] * len(alerts))
    titles = panel.locator(".head b").all_inner_texts()
    assert [kind for kind in [*kinds, "new_kind"] if kind.replace("_", " ").capitalize() in titles] == ["new_kind"]
    assert set(panel.get_by_role("button").all_inner_texts()) == {f"Ride {ride['id'][:8]}"}
    panel.get_by_role("button").first.click()
    expect(panel.locator(".timeline")).to_contain_text("Refused")
    expect(panel.get_by_role("button")).to_have_count(1)

    page.get_by_role("button", name="Alerts").click()
    rewrite(page, "**/v1/alerts*", alerts=[], total=0)
    expect(panel).to_have_text("No rider or vehicle needs attention.")
    page.route("**/v1/alerts*", lambda call: call.abort("internetdisconnected"))
    hurry(page)
    expect(panel).to_have_text("Waiting for the latest alerts…")
    forgive(browser, CUT_OFF)


def test_a_caller_is_refused_takes_another_time_and_is_told_when_that_is_at_risk(town, browser):
    _, path, _ = add_van(town, "rostered", 1)
    town.put(f"/v1/vehicles/{path}", json={"capacity": 4, "wheelchairs": 1, "name": f"Blue {MARKUP}"})
    start = (time.time() // 3600 + 48) * 3600
    hours = {"start": local(start).isoformat(), "end": local(start + 7200).isoformat()}
    shift = town.post(f"/v1/vehicles/{path}/shifts", json=hours).raise_for_status().json()
    page = open_console(browser, town)
    panel = page.locator("#panel")
    page.get_by_role("searchbox").fill("blue")
    expect(panel.locator(".row b")).to_have_text([f"Blue {MARKUP}"])

    press(page, "Book a ride")
    page.get_by_label("When").select_option("Pick up at")
    for name, text, mistake in (
        ("pickup", "50.002, 8", "Choose the drop-off"),
        ("dropoff", "50.009, 8", "Give the time"),
        ("wheelchairs", "2", "Count those in wheelchairs"),
        ("wheelchairs", "1", "Give the time"),
    ):
        page.locator(f"[name={name}]").fill(text)
        press(page, "Book")
        expect(panel.get_by_role("alert")).to_contain_text(mistake)
    page.locator("[name=day]").fill(f"{local(start - 3600):%F}")
    page.locator("[name=time]").fill(f"{local(start - 3600):%H%M}")
    press(page, "Book")
    expect(panel).to_contain_text("Not booked: no vehicle on duty")
    forgive(browser, "409")
    expect(page.locator("#toast")).to_be_empty()
    assert not town.get("/v1/requests?status=pending").json()["requests"]
    offer = panel.locator(".offer").first
    offered = offer.inner_text()
    offer.click()
    expect(page.locator("#toast")).to_contain_text("The ride is booked")
    [ride] = town.get("/v1/requests?status=pending").json()["requests"]
    opens, closes = (hour_of(seconds_of(ride["pickup_window"][end])) for end in ("start", "end"))
    assert re.search(opens, offered)
    expect(panel).to_contain_text(
        re.compile(f"Pickup between {opens} and {closes}.*Confirmed.*Pickup window confirmed")
    )
    rider = browser.open(page.get_by_label("Rider's link").input_value(), PHONE)
    expect(rider.locator(".lead")).to_contain_text(re.compile(f"Your ride is booked.*{opens} to {closes}"))

    town.delete(f"/v1/vehicles/{path}/shifts/{shift['id']}").raise_for_status()
    town.put(f"/v1/vehicles/{path}", json={"capacity": 4}).raise_for_status()
    until(page, lambda: town.state(ride["id"])["alerts"])
    hurry(page)
    hurry(rider)
    expect(panel.locator(".title .chip")).to_have_text("At risk")
    expect(rider.locator("h2")).to_have_text("We may not keep your pickup time")
    expect(rider.locator("#sheet")).not_to_contain_text(re.compile("booked", re.IGNORECASE))


def test_unconfirmed_bookings_do_not_look_booked_or_hide_present_riders_and_a_return_is_called_for(town, browser):
    _, path, _ = add_van(town, "only", 1)
    out = town.book(at(2), at(9), return_trip={"open": True})
    back = out["return_trip"]
    town.await_status(out["id"], "assigned")
    town.put("/v1/dispatch", json={"paused": True})
    waiting = town.book(at(3), at(9))
    rider = browser.open(f"{town.url}/rider#token={back['token']}", PHONE)
    expect(rider.locator("h2")).to_have_text("Your ride back is open")
    later = [town.book(at(2), at(9), earliest_pickup=in_seconds(20 * 86400 + 3600 * n)) for n in range(51)]
    page = open_console(browser, town)
    panel = page.locator("#panel")
    expect(panel.locator("[data-key=now] .row")).to_contain_text([waiting["id"][:8], out["id"][:8]])

    panel.locator(".row", has_text=out["id"][:8]).click()
    press(page, "Open the ride back")
    expect(panel.locator(".title .chip")).to_have_text("Will call")
    for step in "pickup", "dropoff":
        town.event(path, step, out["id"]).raise_for_status()
    press(rider, "I am ready")
    press(rider, "Yes, I am ready")
    expect(rider.locator("h2")).not_to_have_text("Your ride back is open")
    hurry(page)
    expect(panel.locator(".timeline")).to_contain_text("Rider called for the ride back")

    for ride in later:
        town.post(f"/v1/requests/{ride['id']}/cancel")
    town.put(f"/v1/vehicles/{path}/shift", json={"end": in_seconds(3600)}).raise_for_status()
    unplaced = town.book(at(2), at(9), earliest_pickup=in_seconds(7200))
    rider.goto(f"{town.url}/rider#token={unplaced['token']}")
    expect(rider.locator("h2")).to_have_text("Not confirmed yet")
    page.keyboard.press("Escape")
    page.get_by_role("searchbox").fill(unplaced["id"])
    expect(panel.locator(".row", has_text=unplaced["id"][:8])).to_contain_text("Not confirmed")
