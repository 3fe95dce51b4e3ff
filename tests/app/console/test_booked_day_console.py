"""Booking by phone, the schedule, the roster and standing orders, in Chromium. The names are synthetic."""

import re
import time
from datetime import timedelta

from playwright.sync_api import expect

from tests.support.cities import at
from tests.support.pages import MARKUP, forgive, hour_of, local, open_console, press, type_in, until
from tests.support.processes import as_json

RIDER = {"name": f"Edna {MARKUP}", "phone": "555 0142"}
EVERY_DAY = {"days": ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]}


def tomorrow(hour, minute=0):
    return (local(time.time()) + timedelta(days=1)).replace(hour=hour, minute=minute, second=0, microsecond=0)


def rostered_van(town, number, end=17, **room):
    path = f"/v1/vehicles/van-{number}"
    town.put(path, json={"capacity": 4, "name": f"Van {number}"} | room).raise_for_status()
    pause = {"start": tomorrow(12).isoformat(), "end": tomorrow(12, 30).isoformat()}
    hours = {"start": tomorrow(7).isoformat(), "end": tomorrow(end).isoformat(), "breaks": [pause]}
    town.post(f"{path}/shifts", json=hours | {"start_point": as_json(at(1)), "repeat": EVERY_DAY}).raise_for_status()


def confirmed(town, hour, **more):
    ends = {"pickup": as_json(at(2)) | {"label": "Home"}, "dropoff": as_json(at(9)) | {"label": f"Clinic {MARKUP}"}}
    body = ends | {"rider": RIDER, "notes": "Side door.", "earliest_pickup": tomorrow(hour).isoformat()} | more
    return town.post("/v1/requests?confirm=true", json=body).raise_for_status().json()


def test_times_and_days_are_read_as_people_type_them(town, browser):
    page = open_console(browser, town)
    typed = {"930": "09:30", "9.30": "09:30", "14": "14:00", "2:30": "14:30", "0230": "02:30", "12am": "00:00"}
    typed |= {"12:15 p.m.": "12:15", "7p": "19:00", "24": None, "9:60": None, "13pm": None, "": None, "soon": None}
    days = "import('./static/console/days.js')"
    assert page.evaluate(f"async (texts) => texts.map((await {days}).readTime)", list(typed)) == list(typed.values())
    day = tomorrow(9)
    texts = ["tom", f"{day:%a}", f"{day.day}", f"{day:%b} {day.day}", f"{day.month}/{day.day}", f"{day:%F}"]
    found = page.evaluate(
        f"async (texts) => {{ const {{datesLike}} = await {days}; return texts.map((one) => datesLike(one, 1)) }}",
        texts,
    )
    assert found == [[f"{day:%F}"]] * len(texts)


def test_a_known_caller_is_booked_there_and_back_from_the_keyboard_and_then_changes_the_time(town, browser):
    rostered_van(town, 1, wheelchairs=1)
    town.post(f"/v1/requests/{confirmed(town, 8, wheelchairs=1)['id']}/cancel")
    page = open_console(browser, town)
    panel, keys = page.locator("#panel"), page.keyboard

    def recall():
        keys.press("b")
        keys.type("0142")
        expect(page.get_by_role("option", name="Edna")).to_be_visible()
        keys.press("ArrowDown")
        keys.press("Enter")

    recall()
    page.locator("[name=rider]").fill("Somebody Else")
    for name in "phone", "pickup", "notes":
        expect(page.locator(f"[name={name}]")).to_have_value("")
    page.locator("[name=phone]").press("Escape")

    recall()
    type_in(page, "", "", "", "", "a", "10", "tom", "a", "8pm")
    keys.press("Control+Enter")
    expect(panel).to_contain_text("Not booked: no vehicle on duty for the ride back")
    forgive(browser, "409")
    keys.press("Enter")  # which must not take an offer unheard
    keys.press("Tab")
    keys.press("Enter")
    expect(panel).to_contain_text(re.compile("Pickup between.*Tomorrow.*Ride back between"))
    back, out = sorted(
        town.get("/v1/requests?status=pending").json()["requests"], key=lambda one: not one["outbound_id"]
    )
    assert (out["rider"]["name"], out["notes"], out["wheelchairs"]) == (RIDER["name"], "Side door.", 1)
    assert (out["pickup"]["label"], back["dropoff"]["label"], back["confirmed"]) == ("Home", "Home", True)
    expect(panel.locator(".facts")).to_contain_text(re.compile(f"Arrive by.*{hour_of(tomorrow(10).timestamp())}"))

    press(page, "Change")
    page.locator("[name=time]").fill("11")
    with page.expect_request(lambda call: call.method == "PATCH") as sent:
        press(page, "Save")
    assert sent.value.post_data_json == {"earliest_pickup": None, "latest_dropoff": tomorrow(11).isoformat()}
    expect(panel.locator(".timeline")).to_contain_text("Booking changedby the operator")


def test_a_ride_is_dragged_to_another_van_or_says_why_not_and_is_on_the_manifest(town, browser):
    rostered_van(town, 1, wheelchairs=1)
    ride = confirmed(town, 14, wheelchairs=1)
    town.post(f"/v1/requests/{ride['id']}/move", json={"vehicle_id": "van-1"}).raise_for_status()
    for number, more in (2, {}), (3, {"wheelchairs": 1, "end": 13}), (4, {"wheelchairs": 1}):
        rostered_van(town, number, **more)
    town.book(at(2), at(9), earliest_pickup=tomorrow(22).isoformat(), rider={"name": "Night Owl"})
    page = open_console(browser, town)
    press(page, "Schedule")
    page.locator("#page").get_by_role("button", name="Next day").click()
    expect(page.get_by_role("region", name="Unplaced")).to_contain_text("Night Owl")
    first, fourth = (page.get_by_role("group", name=f"Van {number}") for number in (1, 4))
    expect(first.locator(".break")).to_have_count(1)

    first.locator(".ride").click()
    expect(page.locator("#panel")).to_contain_text(re.compile(r"PlannedVan 1, at 2:00"))
    press(page, "Move to a vehicle")
    causes = ["It has the ride now", "too few wheelchair places", "off duty or on a break", "2:00"]
    expect(page.locator("#panel .rows li")).to_contain_text(causes)
    forgive(browser, "409")
    first.locator(".ride").drag_to(fourth.locator(".who"))
    expect(fourth.locator(".ride")).to_contain_text(RIDER["name"])
    assert town.state(ride["id"])["pickup_window"] == ride["pickup_window"]

    page.evaluate("window.print = () => {}; 0")
    press(page, "Print manifests")
    page.emulate_media(media="print")
    expect(page.locator("#desk")).to_be_hidden()
    expect(page.locator("#paper h1")).to_contain_text(["Van 4"])
    lines = ["Break until", re.compile("Pick up.*Edna.*555 0142.*Home.*Side door"), f"Clinic {MARKUP}"]
    expect(page.locator("#paper tbody tr")).to_contain_text(lines)


def test_a_day_off_names_whom_it_would_strand_and_a_standing_order_says_what_it_cannot_keep(town, browser):
    rostered_van(town, 1)
    ride, day = confirmed(town, 9), tomorrow(9)
    page = open_console(browser, town)
    panel = page.locator("#panel")
    press(page, "Next day")
    press(page, "Roster")
    page.locator(".week tbody td").nth(day.weekday()).locator(".hours").click()
    press(page, "Day off")
    expect(page.get_by_role("dialog")).to_contain_text(f"1 confirmed booking: {RIDER['name']}")
    press(page, "Go back")
    assert not town.state(ride["id"])["alerts"]
    page.locator("[name=end]").fill("1pm")
    press(page, "Save")
    expect(page.locator(".week tbody td").nth(day.weekday())).to_contain_text(re.compile(r"1:00\sPM.*Changed"))

    panel.get_by_role("button", name="Close").click()
    panel.locator(".row", has_text="Edna").click()
    press(page, "Book again")
    page.get_by_label("Repeat every week").check()
    page.locator("[name=time]").fill("3pm")
    page.locator("[name=day]").fill("tom")
    for box in page.locator(".weekdays label").all():
        box.get_by_role("checkbox").set_checked(box.inner_text() == f"{day:%a}")
    press(page, "Book")
    expect(panel).to_contain_text("1 ride cannot be confirmed")
    panel.get_by_role("button", name="Skip").first.click()
    expect(panel).to_contain_text(re.compile("ConfirmedAll 3 rides.*Skipped"))
    press(page, "Standing orders")
    expect(page.locator("#page tbody tr")).to_contain_text([re.compile(rf"Edna.*Home → Clinic.*{day:%a}.*3:00\sPM")])
    press(page, "End it")
    press(page, "Yes, end it")
    until(page, lambda: not town.get("/v1/standing-orders").json()["standing_orders"])
    browser.faults[:] = [line for line in browser.faults if "404" not in line]  # a refresh may cross the deletion
