"""A whole service for the tests of the web pages, and small steps on those pages."""

import json
import time
from datetime import UTC, datetime
from urllib.parse import quote
from zoneinfo import ZoneInfo

import pytest
from playwright.sync_api import expect

from tests.support.cities import at, write_avenue
from tests.support.processes import service, wait_for

expect.set_options(timeout=15_000)

MARKUP = "<img src=x onerror=alert(1)>"
VIEWER_KEY = "viewer-key-of-the-tests"
CUT_OFF = "ERR_INTERNET_DISCONNECTED"


@pytest.fixture(scope="module")
def _town(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pages")
    city = write_avenue(folder / "city")
    ring = [[7.99, 49.99], [8.01, 49.99], [8.01, 50.05], [7.99, 50.05], [7.99, 49.99]]
    zone = {"properties": {"id": "z", "name": f"Zone {MARKUP}"}, "geometry": {"type": "Polygon", "coordinates": [ring]}}
    (city / "zones.geojson").write_text(json.dumps({"features": [zone]}))
    (city / "city.json").write_text(json.dumps({"attribution": f"Map {MARKUP}", "timezone": "Asia/Kolkata"}))
    flags = "--city", city, "--data-dir", folder, "--batch-interval", 0.2, "--viewer-key", VIEWER_KEY
    with service("serve", *flags) as api:
        yield api


@pytest.fixture
def town(_town, browser):
    """Afterwards no markup has become an element, and no rider or working vehicle is left."""
    # Not afterwards, when their pages are still open. The schedule may count on an offline one to come back.
    for vehicle in _town.get("/v1/vehicles").json()["vehicles"]:
        _town.delete(f"/v1/vehicles/{quote(vehicle['id'])}")
    yield _town
    for page in (page for context in browser.contexts for page in context.pages):
        assert page.locator("img[src=x]").count() == 0
    _town.put("/v1/dispatch", json={"paused": False})
    for vehicle in _town.get("/v1/vehicles").json()["vehicles"]:
        _town.event(quote(vehicle["id"]), "offline")
    for request in _town.get("/v1/requests?status=pending&status=assigned&limit=1000").json()["requests"]:
        _town.post(f"/v1/requests/{request['id']}/cancel")


def add_van(town, name, junction):
    """Its id, its id as part of a path, and its token."""
    identity = f"{name} {MARKUP}?#%"
    return identity, quote(identity), town.add_vehicle(quote(identity), at(junction))


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def type_in(page, *entries):
    """Type each entry, and go on to the next field with Tab."""
    for entry in entries:
        page.keyboard.type(entry)
        page.keyboard.press("Tab")


def until(page, probe):
    """The page's requests pass through Playwright, which handles them only while it is being called."""
    return wait_for(lambda: page.wait_for_timeout(30) or probe(), 20)


def hurry(page):
    """In place of waiting for the page's next turn."""
    page.evaluate("dispatchEvent(new Event('online'))")


def local(seconds):
    return datetime.fromtimestamp(seconds, ZoneInfo("Asia/Kolkata"))


def hour_of(seconds):
    """A pattern for a time as the pages show it."""
    return rf"{local(seconds).hour % 12 or 12}:{local(seconds):%M}\s{local(seconds):%p}"


def forgive(browser, fault):
    assert any(fault in line for line in browser.faults)
    browser.faults[:] = [line for line in browser.faults if fault not in line]


def open_console(browser, town, key=None):
    page = browser.open(f"{town.url}/#token={key or town.key}")
    expect(page.locator(".credits")).to_contain_text(f"Map {MARKUP}")
    return page


def rewrite(page, address, **fields):
    """Change fields in the answers from this address, for what would take the service minutes to come to."""
    page.route(address, lambda call: call.fulfill(json=call.fetch().json() | fields))
    hurry(page)


def tap(page, name):
    page.wait_for_timeout(650)  # a quicker second tap is taken for a slip
    press(page, name)


def seconds_of(text):
    return datetime.fromisoformat(text).timestamp()


def in_seconds(seconds):
    return datetime.fromtimestamp(time.time() + seconds, UTC).isoformat()


def on_screen(page, junction):
    """Roughly: the avenue runs up the middle of the map, and nearly fills its height."""
    box = page.locator("#map").bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] * (0.5 - (junction - 19.5) / 45)
