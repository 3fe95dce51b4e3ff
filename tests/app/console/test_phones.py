"""The pages for drivers and riders and the public booking page, in Chromium against a whole service."""

import json
import re
import time

import pytest
from playwright.sync_api import expect

from tests.support.accessibility import violations
from tests.support.browser import PHONE
from tests.support.cities import at, write_named_avenue
from tests.support.pages import (
    CUT_OFF,
    MARKUP,
    add_van,
    forgive,
    hour_of,
    hurry,
    in_seconds,
    local,
    press,
    rewrite,
    seconds_of,
    until,
)
from tests.support.processes import ROOT, as_json, bearer, service

OPERATOR = {"name": f"Valley Rides {MARKUP}", "phone": "+1 (423) 555-0100 ext. 7"}
DISPATCH_LINK = "a[href='tel:+14235550100']"
STOPS = re.compile(r"/stops\?")
NARROW = PHONE | {"viewport": {"width": 320, "height": 640}}


@pytest.fixture(scope="module")
def _town(tmp_path_factory):
    folder = tmp_path_factory.mktemp("phones")
    city = write_named_avenue(folder / "city")
    (city / "city.json").write_text(json.dumps({"timezone": "Asia/Kolkata"}))
    with service("serve", "--city", city, "--data-dir", folder, "--batch-interval", 0.2, "--public-booking") as api:
        api.put("/v1/operator", json=OPERATOR).raise_for_status()
        yield api


def place(junction):
    return as_json(at(junction)) | {"label": f"{junction} Long Avenue"}


def book(town, name, start, end, **more):
    """A confirmed ride of a named rider."""
    body = {"pickup": place(start), "dropoff": place(end), "rider": {"name": name, "phone": "555 0142"}} | more
    return town.post("/v1/requests?confirm=true", json=body).raise_for_status().json()


def open_driver(browser, town, token, junction, screen=PHONE, **options):
    here = {"latitude": at(junction).lat, "longitude": at(junction).lon}
    page = browser.open(
        f"{town.url}/driver#token={token}", screen, geolocation=here, permissions=["geolocation"], **options
    )
    expect(page.locator("h2")).to_be_visible()
    return page


def tap_for(page, rider, name):
    skip_the_pause(page)
    page.get_by_role("group", name=rider).get_by_role("button", name=name, exact=True).click()


def skip_the_pause(page):
    """In place of waiting until a second tap is no longer taken for a slip."""
    page.evaluate("() => { const real = performance.now.bind(performance); performance.now = () => real() + 700; }")


def tap_now(page, name):
    skip_the_pause(page)
    page.get_by_role("button", name=name, exact=True).last.click()


def cut_off(page):
    page.route("**/v1/**", lambda call: call.abort("internetdisconnected"))


def reconnect(page):
    page.unroute("**/v1/**")
    hurry(page)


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
    cut_off(page)
    tap_now(page, "Picked up")
    tap_now(page, "Dropped off")
    press(page, "Yes, report it")  # the phone has not moved
    expect(page.locator("#banner")).to_contain_text("2 reports will be sent")
    assert town.state(ride["id"])["status"] == "assigned"
    page.reload()  # the page's last try as it unloads can get past Playwright, with the first report
    expect(page.locator("#banner")).to_contain_text("No connection")
    assert town.state(ride["id"])["status"] != "completed"
    page.unroute("**/v1/**")
    hurry(page)
    until(page, lambda: town.state(ride["id"])["status"] == "completed")
    forgive(browser, CUT_OFF)

    tap_now(page, "Arrived")
    press(page, "Yes, report it")
    tap_now(page, "No-show")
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
    stops = town.get(f"/v1/vehicles/{path}/stops").json()["stops"]
    rewrite(page, STOPS, stops=[stop | {"not_before": None, "arrived_at": in_seconds(0)} for stop in stops])
    tap_now(page, "No-show")
    press(page, "Yes, no-show")
    expect(page.locator("#news")).to_contain_text(re.compile("Not accepted: No-show.*too early for a no-show"))
    forgive(browser, "409")

    faults = {"silent": "where you", "off_map": "Drive back", "wrong_clock": "date and time", "stalled": "stood still"}
    for state, advice in faults.items():
        rewrite(page, re.compile("/v1/vehicles/[^/]+$"), state=state)
        expect(sheet.get_by_role("alert")).to_contain_text(advice)
    with page.expect_request(lambda call: "online" in (call.post_data or "")):
        tap_now(page, "I can drive on")
    page.unroute_all(behavior="wait")

    cut_off(page)
    tap_now(page, "Picked up")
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

    cut_off(page)
    hurry(page)
    expect(page.locator("#banner")).to_contain_text("No connection")
    page.evaluate("() => { const right = Date.now; Date.now = () => right() + 1700e3; }")
    hurry(page)
    expect(sheet.get_by_role("alert")).to_contain_text("Time to go")
    page.unroute("**/v1/**")

    page.reload()
    rest = {"start": in_seconds(600), "end": in_seconds(1500)}
    rewrite(page, re.compile("/v1/vehicles/[^/]+$"), shift={"breaks": [rest]})
    move = stop | {"kind": "reposition", "request_id": None, "not_before": None, "leave_at": None}
    rewrite(page, "**/schedule*", runs=[{"stops": [stop | {"in_order": False}]}])
    rewrite(page, STOPS, version=0, stops=[move])
    expect(sheet).to_contain_text(
        re.compile(f"next bookingTake your break there, .*{hour_of(seconds_of(rest['end']))}")
    )
    page.unroute_all(behavior="wait")
    forgive(browser, CUT_OFF)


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


def test_a_driver_at_a_care_home_takes_riders_in_any_order_undoes_slips_and_hears_of_changes(town, browser):
    _, path, token = add_van(town, "home", 2)
    names = "Ada Example", "Bo Example", f"Cy {MARKUP}", "Di Example"
    more = {"notes": f"Side door {MARKUP}", "metadata": {"fare": "secret"}}
    ada, bo, cy, di = (book(town, name, 2, 30, **more) for name in names)
    page, answers = open_driver(browser, town, token, 2), []
    page.on("requestfinished", lambda request: "/v1/" in request.url and answers.append(request.response().text()))
    news, cards = page.locator("#news"), page.locator(".card")

    def reaches(ride, status):
        until(page, lambda: town.state(ride["id"])["status"] == status)

    expect(page.locator(".lead")).to_contain_text("2 Long AvenuePick up 4 people")
    expect(page.get_by_role("group", name=names[2])).to_contain_text(
        re.compile(f"Window: .*{hour_of(seconds_of(cy['pickup_window']['start']))} to .*Side door <img")
    )
    expect(page.get_by_role("link", name="Call Ada Example")).to_have_attribute("href", "tel:5550142")
    expect(page.locator(DISPATCH_LINK)).to_have_text("Call dispatch")
    press(page, "Arrived")
    expect(page.get_by_role("timer")).to_have_text([re.compile("No-show in (3:0|2:5)")] * 4)
    expect(page.get_by_role("timer").first).not_to_have_text(page.get_by_role("timer").first.inner_text())
    assert not violations(page)

    tap_for(page, names[2], "Picked up")
    reaches(cy, "onboard")
    tap_for(page, names[1], "No-show")
    expect(page.get_by_role("dialog")).to_contain_text(re.compile("to run. Leave without Bo Example"))
    assert not violations(page)
    press(page, "Yes, no-show")
    reaches(bo, "no_show")
    tap_now(page, "Undo")
    reaches(bo, "assigned")
    assert town.state(bo["id"])["pickup_window"]["end"] == bo["pickup_window"]["end"]
    expect(cards).to_have_count(3)
    expect(news).to_be_empty()

    town.post(f"/v1/requests/{di['id']}/cancel").raise_for_status()
    town.patch(f"/v1/requests/{ada['id']}", json={"notes": "Front door today"}).raise_for_status()
    page.reload()
    expect(news.locator("li")).to_contain_text(["Cancelled: Di Example", "Changed for Ada Example: notes"])
    assert not violations(page)
    press(page, "Got it")

    page.locator(".opener", has_text=names[2]).click()
    tap_for(page, names[2], "Dropped off")
    expect(page.get_by_role("dialog")).to_contain_text("You are 1.9 mi from 30 Long Avenue")
    press(page, "Go back")
    assert town.state(cy["id"])["status"] == "onboard"
    tap_for(page, names[2], "Dropped off")
    press(page, "Yes, report it")
    reaches(cy, "completed")

    # One slip has reached the service, and another never does.
    cut_off(page)
    tap_now(page, "Undo")
    expect(page.locator(".opener", has_text=names[2])).to_be_visible()
    tap_for(page, names[0], "Picked up")
    tap_now(page, "Undo")
    expect(cards).to_have_count(2)
    reconnect(page)
    reaches(cy, "onboard")
    expect(page.locator("#banner")).to_be_empty()
    assert "picked_up" not in town.get(f"/v1/requests/{ada['id']}/timeline").text
    assert "Side door" in "".join(answers) and "secret" not in "".join(answers)
    town.event(path, "dropoff", cy["id"]).raise_for_status()
    forgive(browser, CUT_OFF)


def test_a_driver_with_no_connection_has_a_countdown_and_the_truth_about_a_breakdown_in_spanish(town, browser):
    _, path, token = add_van(town, "lejos", 5)
    ride = book(town, "Eva Ejemplo", 5, 9)
    page = open_driver(browser, town, token, 5, NARROW, locale="es-ES")
    sheet = page.locator("#sheet")
    expect(page.locator("html")).to_have_attribute("lang", "es")
    opens = local(seconds_of(ride["pickup_window"]["start"]))
    expect(sheet).to_contain_text(re.compile(f"Horario: .*{opens.hour}:{opens:%M} a "))

    planned = town.get(f"/v1/vehicles/{path}/order").json()["stops"][0]
    planned |= {"request_id": "later", "rider": {"name": "Fe Ejemplo"}, "eta": in_seconds(9000), "in_order": False}
    shift = {"end": in_seconds(12000), "breaks": [{"start": in_seconds(5000), "end": in_seconds(6800)}]}
    rewrite(page, "**/schedule*", runs=[{"stops": [planned]}])
    rewrite(page, re.compile("/v1/vehicles/[^/]+$"), shift=shift)
    expect(page.locator(".run b")).to_have_text(["Eva Ejemplo", "Descanso", "Fe Ejemplo", "Fin del turno"])

    cut_off(page)
    press(page, "Ya llegué")
    tapped_at = time.time()
    expect(page.get_by_role("timer")).to_have_text(re.compile("ausente en (3:0|2:5)"))
    press(page, "Avería")
    press(page, "Sí, registrar")
    expect(sheet.get_by_role("alert")).to_contain_text("aún no ha llegado")
    assert not violations(page)
    press(page, "English")
    expect(page.locator("html")).to_have_attribute("lang", "en")
    with page.expect_request(lambda call: "arrived" in (call.post_data or "")) as sent:
        waited_s = time.time() - tapped_at
        reconnect(page)
    assert sent.value.post_data_json["age_s"] >= waited_s - 0.1
    expect(sheet.get_by_role("alert")).to_have_text("The dispatcher has been told of your breakdown.")
    expect(page.locator("#news")).to_contain_text("Taken off your run: Eva Ejemplo")
    page.unroute_all(behavior="wait")
    forgive(browser, CUT_OFF)


def test_a_rider_is_told_the_truth_through_two_breakdowns_and_finds_the_ride_back(town, browser):
    def van(name, junction):
        _, path, _ = add_van(town, name, junction)
        town.put(f"/v1/vehicles/{path}", json={"capacity": 4, "name": name}).raise_for_status()
        return path

    def reads(pattern):
        hurry(page)
        expect(page.locator("#sheet")).to_contain_text(re.compile(pattern))

    first = van("Blue bus", 1)
    ride = book(town, "Ada Example", 6, 30, return_trip={"open": True})
    page = browser.open(f"{town.url}/rider#token={ride['token']}", PHONE)
    opens = hour_of(seconds_of(ride["pickup_window"]["start"]))
    reads(f"Look for Blue bus.*6 Long AvenuePromised: .*{opens} to .*30 Long Avenue.*Your ride back")
    expect(page.locator("h1")).to_have_text(OPERATOR["name"])
    assert not violations(page)

    town.event(first, "breakdown").raise_for_status()
    until(page, lambda: town.state(ride["id"])["alerts"])  # there is no other van
    reads("We may not keep your pickup time.*first to take you has broken down.*dispatcher has been told")
    second = van("Red bus", 5)
    town.await_status(ride["id"], "assigned")
    town.event(second, "arrived", ride["id"]).raise_for_status()
    reads("Look for Red bus. The driver waits until .*first to take you has broken down")
    town.event(second, "pickup", ride["id"]).raise_for_status()
    town.ping(second, at(7))
    town.event(second, "breakdown").raise_for_status()
    reads("Your vehicle has broken downWe do not know yet when you will arrive")
    expect(page.locator(".stops li").last.locator("time")).to_have_count(0)
    expect(page.locator(DISPATCH_LINK)).to_be_visible()
    assert not violations(page)
    town.post(f"/v1/requests/{ride['id']}/release").raise_for_status()
    reads("Finding you another vehicleYours cannot go on.*Where your first vehicle stopped")
    third = van("Green bus", 8)
    town.await_status(ride["id"], "assigned")
    reads("Green bus is coming to where your first vehicle stopped")
    town.post(f"/v1/requests/{ride['id']}/dropoff", json={}).raise_for_status()
    reads("You have arrived")

    page.get_by_role("link", name="Open the ride back").click()
    press(page, "I am ready")
    press(page, "Yes, I am ready")
    until(page, lambda: town.state(ride["return_id"])["status"] == "assigned")
    town.event(third, "no_show", ride["return_id"]).raise_for_status()
    reads("We missed you.*Call Valley Rides")
    assert not violations(page)
    page.get_by_role("link", name="Book another ride").click()
    expect(page.get_by_role("combobox", name="From")).to_have_value("30 Long Avenue")


def test_a_dead_link_says_whom_to_call_on_a_phone_that_has_never_seen_the_service(town, browser):
    page = browser.open(f"{town.url}/rider#token=jt_withdrawn_long_ago_0000", NARROW, locale="es-MX")
    expect(page.locator("h1")).to_have_text("Este enlace no funciona")
    expect(page.locator(DISPATCH_LINK)).to_have_text(f"Llamar al {OPERATOR['phone']}")
    assert not violations(page)
    forgive(browser, "401")
    page.evaluate("document.querySelector('a').style.cssText = 'color: #ccc; background: #fff'")
    assert [line.split(":")[0] for line in violations(page)] == ["color-contrast"]


def test_a_rider_books_is_refused_takes_another_time_and_gets_one_ride_although_an_answer_is_lost(town, browser):
    _, path, _ = add_van(town, "public", 1)
    day = local(time.time() + 2 * 86400).replace(hour=10, minute=0, second=0, microsecond=0)
    hours = {"start": day.isoformat(), "end": day.replace(hour=16).isoformat()}
    town.post(f"/v1/vehicles/{path}/shifts", json=hours).raise_for_status()
    here = {"latitude": at(7).lat, "longitude": 8, "accuracy": 10}
    page = browser.open(f"{town.url}/book", PHONE, geolocation=here, permissions=["geolocation"])
    start, end = (page.get_by_role("combobox", name=name, exact=True) for name in ("From", "To"))
    press(page, "Book this ride")
    expect(start).to_be_focused()
    expect(page.locator(".mistake")).to_have_count(4)
    assert not violations(page)

    press(page, "Use my location")
    expect(start).to_have_value("7 Long Avenue")
    end.fill("general hosp")
    expect(page.get_by_role("option", name="General Hospital")).to_be_visible()
    assert not violations(page)
    end.press("ArrowDown")
    end.press("Enter")
    page.get_by_label("Pick me up at a set time").check()
    page.get_by_label("Day", exact=True).select_option(f"{day:%Y-%m-%d}")
    page.get_by_label("At a set time that day").check()
    entries = {
        "Time": "09:00",
        "Pickup time for the ride back": "14:00",
        "Your name": MARKUP,
        "Your phone number": "555 0142",
    }
    for name, text in entries.items():
        page.get_by_label(name, exact=True).fill(text)
    press(page, "Book this ride")
    expect(page.get_by_role("heading", name="Your ride is not booked")).to_be_focused()
    assert not violations(page)
    forgive(browser, "409")

    offer = page.get_by_role("button", name="Book for").first
    offered = offer.inner_text()
    page.route("**/public/requests", lambda call: call.fetch() and call.abort("internetdisconnected"), times=1)
    offer.click()
    expect(page.locator(".failure")).to_contain_text("We do not know whether your ride is booked")
    forgive(browser, CUT_OFF)
    press(page, "Try again")
    expect(page.locator(".lead h2")).to_have_text("Your ride is booked")
    out, back = sorted(
        town.get("/v1/requests?status=pending").json()["requests"], key=lambda one: one["earliest_pickup"]
    )
    assert re.search(hour_of(seconds_of(out["pickup_window"]["start"])), offered)
    assert (out["rider"]["name"], seconds_of(back["earliest_pickup"])) == (MARKUP, day.replace(hour=14).timestamp())
    expect(page.locator("[data-key=back]")).to_contain_text(re.compile("Promised: .*2:00"))
    assert not violations(page)


def test_the_public_cannot_get_round_its_limits_and_learns_nothing_private(town):
    add_van(town, "limited", 1)
    own = town.post("/v1/places/own", json=as_json(at(12)) | {"label": "Home of Ada Example"}).json()
    trip = {"pickup": place(2), "dropoff": place(9), "rider": {"name": "Bo Example", "phone": "555 0142"}}

    def post(sender, **changes):
        headers = {"Authorization": "", "X-Forwarded-For": f"192.0.2.{sender}"}
        return town.post("/v1/public/requests", json=trip | changes, headers=headers)

    for query in "places?q=Home of Ada", f"places/nearest?lat={at(12).lat}&lon=8":
        assert ("Ada" in town.get(f"/v1/{query}").text, "Ada" in town.get(f"/v1/public/{query}").text) == (True, False)
    town.delete(f"/v1/places/own/{own['id']}")
    too_much = [
        {"metadata": {"paid": True}},
        {"party_size": 5},
        {"private": True},
        {"max_wait_s": 9000},
        {"dropoff": place(2)},
        {"rider": trip["rider"] | {"ref": "C-1"}},
        {"rider": {"name": " ", "phone": "none"}},
        {"return_trip": {"earliest_pickup": in_seconds(16 * 86400)}},
    ]
    assert {post(1, **change).status_code for change in too_much} == {422}
    refusal = post(1, wheelchairs=1).json()
    assert (refusal["code"], refusal["detail"]) == ("no_wheelchair_vehicle", "The ride cannot be booked as asked.")

    answers = [post(1, earliest_pickup=in_seconds(86400 + 3600 * hours)) for hours in range(7)]
    assert [answer.status_code for answer in answers] == [201] * 6 + [429]
    assert int(answers[-1].headers["retry-after"]) > 3000
    booked = post(2).json()
    assert set(booked) == {"token", "pickup_window"}
    as_rider = bearer(booked["token"])
    ride = f"/v1/requests/{town.get('/v1/me', headers=as_rider).json()['id']}"
    assert town.patch(ride, json={"party_size": 40, "metadata": {}}, headers=as_rider).status_code == 403
    assert town.patch(ride, json={"notes": "Rang to add this"}).is_success
    assert town.get(f"{ride}/timeline").json()["timeline"][0]["by_role"] == "public"
    assert town.post(f"{ride}/token").json()["token"] == booked["token"]
    assert town.post(f"{ride}/cancel", headers=as_rider).is_success


def test_the_catalogues_agree_and_have_all_that_the_pages_ask_for(town, browser):
    page = browser.open(f"{town.url}/rider", PHONE)
    catalogues = page.evaluate("import('./static/phone/language.js').then((module) => module.CATALOGUES)")
    folder = ROOT / "app" / "console" / "static"
    assert set(catalogues) == {path.stem for path in (folder / "languages").iterdir()} >= {"en", "es"}

    def placeholders(entry):
        forms = [entry] if isinstance(entry, str) else [entry["other"], *entry.values()]
        return {frozenset(re.findall(r"\{(\w+)\}", form)) for form in forms}

    english = {key: placeholders(entry) for key, entry in catalogues["en"].items()}
    for catalogue in catalogues.values():
        assert {key: placeholders(entry) for key, entry in catalogue.items()} == english
    scripts = [
        path.read_text() for name in ("driver", "rider", "book", "phone") for path in (folder / name).glob("*.js")
    ]
    asked = set(re.findall(r'\b(?:t|titled|notice)\("([^"]+)"', "".join(scripts)))
    assert len(asked) > 100 and asked <= english.keys()


def test_a_phone_number_is_dialled_as_digits_alone_or_not_at_all(town, browser):
    page = browser.open(f"{town.url}/rider", PHONE)
    numbers = {
        "+44 (0)20 7946 0018": "tel:+442079460018",
        "555 0142 / 555 0143": "tel:5550142",
        "daughter: 030/23125 000": "tel:03023125000",
        "javascript:alert(1)": None,
    }
    dial = "(all) => import('./static/phone/contact.js').then(({ringLink}) => all.map((one) => ringLink(one)?.href))"
    assert page.evaluate(dial, list(numbers)) == list(numbers.values())
