"""The driver's and the rider's page, in Chromium against a whole service."""

import re
import time

from playwright.sync_api import expect

from tests.support.browser import PHONE
from tests.support.cities import at
from tests.support.pages import (
    CUT_OFF,
    add_van,
    forgive,
    hour_of,
    hurry,
    in_seconds,
    press,
    rewrite,
    seconds_of,
    tap,
    until,
)


def test_a_driver_serves_a_ride_through_a_dead_spot_and_reports_a_no_show(town, browser):
    van, path, token = add_van(town, "driven", 1)
    here = {"latitude": at(3).lat, "longitude": at(3).lon}
    ride = town.book(at(4), at(8), party_size=2)
    town.await_status(ride["id"], "assigned")
    absent = town.book(at(9), at(14))
    town.await_status(absent["id"], "assigned")
    page = browser.open(f"{town.url}/driver#token={token}", PHONE, geolocation=here, permissions=["geolocation"])

    expect(page.locator("h1")).to_have_text(van)
    expect(page.locator("h2")).to_have_text("Pick up 2 people")
    assert "50.004,8" in page.get_by_role("link", name="Navigate").get_attribute("href")
    until(
        page,
        lambda: (
            (now := town.get(f"/v1/vehicles/{path}").json())["acked_version"] and now["position"]["lat"] == at(3).lat
        ),
    )

    press(page, "Arrived")
    until(page, lambda: town.get(f"/v1/requests/{ride['id']}/vehicles").json()["vehicles"][0]["arrived"])
    page.route("**/v1/**", lambda call: call.abort("internetdisconnected"))
    tap(page, "Picked up")
    tap(page, "Dropped off")
    expect(page.locator("#banner")).to_contain_text("2 reports will be sent")
    assert town.state(ride["id"])["status"] == "assigned"
    page.reload()  # the page's last try as it unloads can get past Playwright, with the first report
    expect(page.locator("#banner")).to_contain_text("No connection")
    assert town.state(ride["id"])["status"] != "completed"
    page.unroute("**/v1/**")
    hurry(page)
    until(page, lambda: town.state(ride["id"])["status"] == "completed")
    forgive(browser, CUT_OFF)

    press(page, "Arrived")
    tap(page, "No-show")
    press(page, "Yes, no-show")
    until(page, lambda: town.state(absent["id"])["status"] == "no_show")


def test_a_rider_follows_a_shared_ride_and_learns_nothing_of_the_other_party(town, browser):
    van, path, _ = add_van(town, "shared", 1)
    ride, other = town.book(at(6), at(12)), town.book(at(7), at(13))
    for one in ride, other:
        assert town.await_status(one["id"], "assigned")["vehicle_id"] == van
    page, answers = browser.open(f"{town.url}/rider#token={ride['token']}", PHONE), []
    page.on("requestfinished", lambda request: "/v1/" in request.url and answers.append(request.response().text()))
    expect(page.locator(".lead")).to_have_text(f"Pickup in 2 minLook for {van}.")
    expect(page.locator("#map .pin.car")).to_be_visible()

    for kind, title in ("arrived", "Your vehicle is here"), ("pickup", "Arriving"), ("dropoff", "You have arrived"):
        expect(page.get_by_role("button", name="Cancel ride")).to_have_count(0 if kind == "dropoff" else 1)
        town.event(path, kind, ride["id"]).raise_for_status()
        hurry(page)
        expect(page.locator("h2")).to_contain_text(title)
    expect(page.locator("#map .pin.car")).to_have_count(0)
    assert ride["id"] in "".join(answers)
    assert not any(secret in "".join(answers) for secret in (other["id"], str(at(7).lat), str(at(13).lat)))

    page = browser.open(f"{town.url}/rider#token={other['token']}", PHONE)
    press(page, "Cancel ride")
    press(page, "Yes, cancel")
    expect(page.locator("h2")).to_have_text("Ride cancelled")
    page.goto(f"{town.url}/driver#token={other['token']}")
    expect(page.locator("h1")).to_have_text("This link does not work")


def test_a_driver_is_kept_from_an_early_no_show_is_told_of_faults_and_dates_a_late_report(town, browser):
    _, path, token = add_van(town, "early", 4)
    ride = town.book(at(4), at(8), earliest_pickup=in_seconds(600))
    town.await_status(ride["id"], "assigned")
    page = browser.open(f"{town.url}/driver#token={token}", PHONE)
    sheet = page.locator("#sheet")
    press(page, "Arrived")
    expect(sheet.locator("button.big")).to_have_text("Picked up")
    expect(sheet).to_contain_text("Wait until then")
    expect(page.get_by_role("button", name="No-show")).to_have_count(0)

    # The order on a phone that has been out of touch may lack the booked time.
    stops = town.get(f"/v1/vehicles/{path}/order").json()["stops"]
    rewrite(page, "**/order", stops=[stop | {"not_before": None} for stop in stops])
    tap(page, "No-show")
    press(page, "Yes, no-show")
    expect(page.locator("#toast")).to_contain_text(re.compile(r"too early for a no-show.*Wait \d+ min"))
    forgive(browser, "409")

    faults = {"silent": "where you", "off_map": "Drive back", "wrong_clock": "date and time", "stalled": "stood still"}
    for state, advice in faults.items():
        rewrite(page, re.compile("/v1/vehicles/[^/]+$"), state=state)
        expect(sheet.get_by_role("alert")).to_contain_text(advice)
    with page.expect_request(lambda call: "online" in (call.post_data or "")):
        tap(page, "I can drive on")
    page.unroute_all(behavior="wait")

    page.route("**/v1/**", lambda call: call.abort("internetdisconnected"))
    tap(page, "Picked up")
    tapped_at = time.time()
    expect(page.locator("#banner")).to_contain_text("will be sent")
    page.evaluate("() => { const right = Date.now; Date.now = () => right() + 3600e3; }")
    page.wait_for_timeout(3000)
    with page.expect_request(lambda call: "pickup" in (call.post_data or "")) as sent:
        page.unroute("**/v1/**")
        hurry(page)
    # The service tells its time in whole seconds, and up to one late.
    assert 0.5 < sent.value.post_data_json["age_s"] < time.time() - tapped_at + 2
    until(page, lambda: town.state(ride["id"])["status"] == "onboard")
    town.event(path, "dropoff", ride["id"]).raise_for_status()
    forgive(browser, CUT_OFF)


def test_a_driver_is_told_when_to_leave_also_with_no_connection_and_why_to_move_before_a_break(town, browser):
    _, path, token = add_van(town, "punctual", 1)
    ride = town.book(at(20), at(25), earliest_pickup=in_seconds(1800))
    town.await_status(ride["id"], "assigned")
    page = browser.open(f"{town.url}/driver#token={token}", PHONE)
    sheet = page.locator("#sheet")
    stop = town.get(f"/v1/vehicles/{path}/order").json()["stops"][0]
    expect(sheet).to_contain_text(re.compile(rf"Leave at {hour_of(seconds_of(stop['leave_at']))}Wait \d+ min"))
    expect(sheet).not_to_contain_text("Wait until then")

    page.route("**/v1/**", lambda call: call.abort("internetdisconnected"))
    hurry(page)
    expect(page.locator("#banner")).to_contain_text("No connection")
    page.evaluate("() => { const right = Date.now; Date.now = () => right() + 1700e3; }")
    hurry(page)
    expect(sheet.get_by_role("alert")).to_contain_text("Time to go")
    page.unroute("**/v1/**")
    forgive(browser, CUT_OFF)

    page.reload()
    rest = {"start": in_seconds(600), "end": in_seconds(1500)}
    rewrite(page, re.compile("/v1/vehicles/[^/]+$"), shift={"breaks": [rest]})
    move = stop | {"kind": "reposition", "request_id": None, "not_before": None, "leave_at": None}
    rewrite(page, "**/order", version=0, stops=[move])
    expect(sheet).to_contain_text(
        re.compile(f"next bookingTake your break there, .*{hour_of(seconds_of(rest['end']))}")
    )
    page.unroute_all(behavior="wait")


def test_a_driver_is_told_why_no_position_is_sent(town, browser):
    _, path, token = add_van(town, "unplaced", 1)
    page = browser.open(f"{town.url}/driver#token={token}", PHONE, permissions=[])
    warning = page.locator("[data-key=gps]")

    def stand_at(junction, accuracy_m):
        page.context.set_geolocation({"latitude": at(junction).lat, "longitude": 8, "accuracy": accuracy_m})
        with page.expect_response(lambda answer: f'"accuracy_m":{accuracy_m}' in (answer.request.post_data or "")):
            hurry(page)
        return town.get(f"/v1/vehicles/{path}").json()["position"]["lat"]

    expect(warning).to_contain_text("Allow this page")
    page.context.grant_permissions(["geolocation"])
    assert stand_at(9, 3000) == at(1).lat
    expect(warning).to_contain_text("too vague")
    assert stand_at(2, 10) == at(2).lat
    expect(warning).to_have_count(0)

    answers = {
        "only an old position": "found({coords: {latitude: 50, longitude: 8}, timestamp: Date.now() - 600e3})",
        "cannot find its position": "failed({code: 2})",
    }
    for advice, answer in answers.items():
        page.evaluate(f"() => {{ navigator.geolocation.getCurrentPosition = (found, failed) => {answer}; }}")
        hurry(page)
        expect(warning).to_contain_text(advice)
    page.evaluate("Object.defineProperty(window, 'isSecureContext', {value: false}) && null")
    hurry(page)
    expect(warning).to_contain_text("HTTPS")
    assert town.get(f"/v1/vehicles/{path}").json()["position"]["lat"] == at(2).lat


# Chromium needs no tap for a wake lock, so Safari's rule is laid over it.
AS_SAFARI = """
  const request = navigator.wakeLock.request.bind(navigator.wakeLock);
  Object.assign(window, {locks: [], isAllowed: false, isSavingPower: false});
  addEventListener("click", () => (isAllowed = true), true);
  navigator.wakeLock.request = async (kind) => {
    if (!isAllowed || isSavingPower) throw new DOMException("", "NotAllowedError");
    locks.push(await request(kind));
    return locks.at(-1);
  };
"""


def test_the_screen_is_kept_on_after_a_tap_and_again_on_return_or_the_driver_is_told(town, browser):
    _, _, token = add_van(town, "awake", 1)
    page = browser.open(f"{town.url}/driver#token={token}", PHONE)
    session = page.context.new_cdp_session(page)
    context_id = session.send("Target.getTargetInfo")["targetInfo"]["browserContextId"]
    session.send("Browser.grantPermissions", {"permissions": ["wakeLockScreen"], "browserContextId": context_id})
    page.add_init_script(AS_SAFARI)
    page.reload()
    warning = page.locator("[data-key=screen]")

    page.get_by_role("button", name="Keep screen on").tap()
    expect(warning).to_have_count(0)
    page.evaluate("locks[0].release()")
    expect(warning).to_contain_text("may lock")
    page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
    expect(warning).to_have_count(0)
    page.locator("h1").tap()
    assert page.evaluate("locks.map((lock) => lock.released)") == [True, False]

    page.evaluate("isSavingPower = true, locks[1].release()")
    page.get_by_role("button", name="Keep screen on").tap()
    expect(warning).to_contain_text("battery saving")
