"""A new operator's first working day, in Chromium against a whole service, with no call outside the pages."""

import json
import re
from datetime import UTC, datetime

import pytest
from playwright.sync_api import expect

from tests.support.browser import PHONE
from tests.support.cities import at, write_named_avenue
from tests.support.pages import MARKUP, hurry, press, tap, type_in
from tests.support.processes import service

ADA = f"Ada Núñez {MARKUP}"


@pytest.fixture
def new_install(tmp_path):
    """Its address and its operator key. The city's clock reads about ten in the morning, whenever this runs."""
    city, hours_ahead = write_named_avenue(tmp_path / "city"), (10 - datetime.now(UTC).hour + 12) % 24 - 12
    (city / "city.json").write_text(json.dumps({"timezone": f"Etc/GMT{-hours_ahead:+d}"}))
    flags = "--city", city, "--data-dir", tmp_path, "--batch-interval", 0.2, "--max-wait", 1800, "--max-delay", 3600
    with (tmp_path / "log").open("w") as log, service("serve", *flags, log=log) as api:
        yield api.url, api.key
        told = api.get("/metrics").text
    told += (tmp_path / "log").read_text()
    assert "jitney_" in told and "INFO" in told.upper()
    assert not re.search(r"(?i)\bAda\b|nunez|555.0142|rose.{1,3}cour|side door", told)  # nothing of the rider


def add_van(console, name):
    """Add a van with a wheelchair place that works every day, and return its driver's link."""
    press(console, "Add a vehicle")
    type_in(console, name, "6", "1")
    console.keyboard.press("Enter")
    expect(console.get_by_role("heading", name=f"New shift: {name}")).to_be_visible()
    type_in(console, "7", "18")
    for day in console.locator(".weekdays input").all():
        day.check()
    press(console.locator("#panel"), "Save")
    press(console, "Driver's link")
    return console.get_by_label("Driver's link").input_value()


def position(junction):
    return {"latitude": at(junction).lat, "longitude": at(junction).lon}


def drive_to(phone, junction):
    """Move the phone, and have the page send that at once."""
    phone.context.set_geolocation(position(junction))
    with phone.expect_response(
        lambda answer: "/pings" in answer.url and f"{at(junction).lat}" in answer.request.post_data
    ):
        hurry(phone)


def test_from_an_empty_screen_to_a_breakdown_and_its_rescue(new_install, browser):
    url, key = new_install
    owner = browser.open(f"{url}/console")
    owner.get_by_label("Your key").fill(key)
    press(owner, "Sign in")
    press(owner, "Name your service")
    owner.get_by_label("Name of the service").fill("Avenue Dial-a-Ride")
    owner.get_by_label("Phone number of dispatch").fill("555 0100")
    press(owner, "Save")
    expect(owner.locator(".first-steps li.done")).to_have_count(1)
    links = [add_van(owner, "Van 1")]
    press(owner, "Vehicles")
    links.append(add_van(owner, "Van 2"))
    owner.get_by_label("Name of the person").fill("Grace")
    press(owner, "Make a key")
    console = browser.open(owner.get_by_label("Sign-in link for Grace").input_value())
    panel = console.locator("#panel")

    first, second = (
        browser.open(link, PHONE, geolocation=position(junction), permissions=["geolocation"])
        for link, junction in zip(links, (2, 14), strict=True)
    )
    expect(console.locator(".first-steps li.done")).to_have_count(4)
    owner.close()

    console.keyboard.press("b")
    type_in(console, ADA, "555 0142", "rose cour", "general hosp", "", "w", "", "1", "1", "", "Side door")
    console.keyboard.press("Enter")
    expect(panel).to_contain_text(re.compile(r"Pickup between \d+:\d\d.* and \d+:\d\d.*Confirmed"))
    expect(panel).to_contain_text("Ride back: will call")
    rider = browser.open(console.get_by_label("Rider's link").input_value(), PHONE)
    for text in "Van 1", "Rose Court Care Home", "General Hospital", "Avenue Dial-a-Ride":
        expect(rider.locator("body")).to_contain_text(text)

    for text in ADA, "Rose Court Care Home", "Side door":
        expect(first.locator("#sheet")).to_contain_text(text)
    expect(second.locator("body")).not_to_contain_text("Ada")
    tap(first, "Arrived")
    tap(first, "Picked up")
    drive_to(first, 4)
    tap(first, "Breakdown")
    press(first, "Yes, report it")
    expect(rider.locator("#sheet")).to_contain_text("broken down")

    console.get_by_role("button", name=re.compile("^Alerts")).click()
    expect(panel.locator("li", has_text="Vehicle has broken down")).to_contain_text(f"{ADA}, aboard")
    press(console, "Send another vehicle")
    expect(second.locator("#sheet")).to_contain_text(ADA)
    expect(second.locator("#sheet")).not_to_contain_text("Rose Court")  # she is no longer there
    expect(second.locator("#sheet")).to_contain_text("Van 1, 4 Long Avenue")
    expect(rider.locator("#sheet")).to_contain_text("Van 2")
    drive_to(second, 4)
    tap(second, "Arrived")
    tap(second, "Picked up")
    drive_to(second, 30)
    tap(second, "Dropped off")
    expect(rider.locator("#sheet")).to_contain_text("You have arrived")

    console.get_by_role("searchbox").fill("nunez 0142")
    expect(panel.locator(".row")).to_have_count(2)
    panel.locator(".row", has_text="Done").click()
    expect(panel.locator(".timeline li", has_text="Asked for")).to_contain_text("by Grace")
    expect(panel.locator(".timeline li", has_text="Taken off its vehicle")).to_contain_text("Van 1 · by Grace")
    press(console, "Schedule")
    expect(console.get_by_role("group", name="Van 2").locator(".ride.done")).to_contain_text(ADA)
    expect(console.locator("#figures")).to_contain_text("Trips today21 picked up, 1 to come")
    expect(console.locator("#figures")).to_contain_text("On time100%")
    assert not any(page.locator("img[src=x]").count() for page in (console, first, second, rider))
