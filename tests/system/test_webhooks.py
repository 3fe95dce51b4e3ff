"""An operator sets up a webhook in the console, and a ride's events reach it through an outage."""

import asyncio
import threading

import pytest
from playwright.sync_api import expect

from bench.faults.webhooks import Receiver
from tests.support.api import drive, from_now
from tests.support.cities import at
from tests.support.pages import hurry, press, until
from tests.support.processes import as_json, service
from tests.support.webhooks import taken


@pytest.fixture
def receiver():
    """It runs in a thread, since the test's own calls block."""
    loop, receiver = asyncio.new_event_loop(), Receiver()
    thread = threading.Thread(target=loop.run_forever)
    thread.start()
    asyncio.run_coroutine_threadsafe(receiver.start(), loop).result()
    yield receiver
    asyncio.run_coroutine_threadsafe(receiver.stop(), loop).result()
    loop.call_soon_threadsafe(loop.stop)
    thread.join()
    loop.close()


def test_from_the_console_to_the_receiver_through_an_outage(browser, receiver, tmp_path):
    flags = "serve", "--data-dir", tmp_path / "data", "--batch-interval", 0.2, "--webhook-allow-private"
    receiver.status = 500
    with (tmp_path / "log").open("w") as log, service(*flags, log=log) as api:
        page = browser.open(f"{api.url}/#token={api.key}")
        page.get_by_role("navigation").get_by_text("Settings").click()
        section = page.get_by_role("region", name="Webhooks")
        section.get_by_label("Address of the receiver").fill(receiver.url)
        section.get_by_label("Tell it of").select_option("Rides only")
        press(page, "Add a webhook")
        receiver.secret = section.get_by_label("Signing secret").input_value()
        api.add_vehicle("v", at(0))
        trip = {"pickup": as_json(at(1)), "dropoff": as_json(at(3)), "rider": {"name": "Ada Example"}}
        ride = api.post("/v1/requests?confirm=true", json=trip | {"earliest_pickup": from_now(30)}).json()["id"]
        [webhook] = api.get("/v1/webhooks").json()["webhooks"]
        assert {*webhook["events"], "alert.raised"} == set(
            api.get("/openapi.json").json()["components"]["schemas"]["EventType"]["enum"]
        )
        until(page, lambda: api.get(f"/v1/webhooks/{webhook['id']}").json()["waiting"] == 3 and receiver.calls)
        until(page, lambda: hurry(page) or section.get_by_role("button", name="1 failure").count())
        press(page, "1 failure")
        expect(section).to_contain_text("The receiver answered 500. Still being tried.")
        receiver.status = 200
        press(page, "Send all again")
        until(page, lambda: len(receiver.messages) == 3)
        api.event("v", "arrived", ride).raise_for_status()
        drive(api, "v")
        until(page, lambda: len(receiver.messages) == 6)
        press(page, f"Remove {receiver.url}")
        press(page, "Yes, remove it")
        until(page, lambda: api.get("/v1/webhooks").json() == {"webhooks": []})
        page.close()
    steps = "confirmed", "assigned", "approaching", "arrived", "picked_up", "dropped_off"
    assert taken(receiver) == [f"{step} {ride}" for step in steps]
    assert [word for word in (receiver.secret, "Ada") if word in (tmp_path / "log").read_text()] == []
