"""A whole service behind the shipped Caddyfile: over HTTPS, under a prefix of which the API is told nothing."""

import httpx
import pytest
from playwright.sync_api import expect
from websockets.exceptions import InvalidStatus

from bench.servers import free_port
from tests.support.api import receive
from tests.support.browser import PHONE
from tests.support.cities import at, write_avenue
from tests.support.processes import KEY, bearer, service, wait_for
from tests.support.proxy import Proxied, proxy

expect.set_options(timeout=15_000)

PREFIX = "/town/rides"
OWN_AUTHORITY = {"ignore_https_errors": True}  # Chromium does not know the test's; the other clients check it


@pytest.fixture(scope="module")
def direct(tmp_path_factory):
    folder = tmp_path_factory.mktemp("proxied")
    flags = "--city", write_avenue(folder / "city"), "--data-dir", folder, "--batch-interval", 0.2
    flags += "--bad-token-limit", 0.01
    with service("serve", *flags) as api:
        yield api


@pytest.fixture(scope="module")
def front(direct, tmp_path_factory):
    with proxy(tmp_path_factory.mktemp("caddy"), direct.url, KEY, PREFIX) as client:
        yield client


def test_a_ride_is_dispatched_driven_and_followed_through_the_proxy(front, browser):
    van = front.add_vehicle("van 7", at(3))
    ride = front.book(at(4), at(8))
    front.await_status(ride["id"], "assigned")
    console = browser.open(f"{front.url}#token={KEY}", **OWN_AUTHORITY)
    expect(console.get_by_role("button", name="Book a ride")).to_be_visible()
    assert console.url == f"{front.url}/console"
    link = console.evaluate(
        "async (token) => (await import(new URL('static/shared/api.js', location))).linkTo('driver', token)", van
    )
    assert link == f"{front.url}/driver#token={van}"

    here = {"latitude": at(4).lat, "longitude": at(4).lon}
    driver = browser.open(link, PHONE, geolocation=here, permissions=["geolocation"], **OWN_AUTHORITY)
    rider = browser.open(f"{front.url}/rider/#token={ride['token']}", PHONE, **OWN_AUTHORITY)
    expect(rider.locator("#sheet")).to_contain_text("van 7")
    with (
        front.socket(f"/v1/requests/{ride['id']}/stream", ride["token"]) as states,
        front.socket("/v1/vehicles/van%207/stream", van) as orders,
    ):
        assert [stop["kind"] for stop in receive(orders)["stops"]] == ["pickup", "dropoff"]
        for step in "Arrived", "Picked up", "Dropped off":
            driver.get_by_role("button", name=step, exact=True).click()
            driver.wait_for_timeout(650)  # a quicker second tap is taken for a slip
        driver.get_by_role("button", name="Yes, report it").click()  # the phone is still at the pickup
        wait_for(lambda: driver.wait_for_timeout(30) or front.state(ride["id"])["status"] == "completed")
        wait_for(lambda: receive(states)["status"] == "completed")
    assert front.get(f"/v1/osmand/{van}", params={"lat": at(4).lat, "lon": at(4).lon}).is_success


def test_the_documentation_calls_the_api_under_the_prefix(front, browser):
    page = browser.open(f"{front.url}/docs", **OWN_AUTHORITY)
    page.locator(".opblock-get [data-path='/healthz']").click()
    page.get_by_role("button", name="Try it out").click()
    with page.expect_response("**/healthz") as call:
        page.get_by_role("button", name="Execute").click()
    assert (call.value.url, call.value.status) == (f"{front.url}/healthz", 200)


def test_redirects_keep_https_and_the_prefix(front):
    for path in "/console/", "/v1/vehicles/?limit=1", "/docs/":
        answer = front.get(path, follow_redirects=True)
        assert (answer.status_code, answer.url) == (200, front.url + "".join(path.rsplit("/", 1)))
    assert httpx.get(f"{front.plain_url}/console", trust_env=False).headers["location"].startswith("https://localhost")


def test_the_metrics_are_not_public(front):
    front.add_vehicle("metrics")
    assert front.get("/v1/vehicles/metrics").is_success
    for path in "/metrics", "/metrics/", "//metrics", "/%6detrics":
        assert front.get(front.url + path, follow_redirects=True).status_code == 404


def test_bad_tokens_count_against_the_callers_own_address_whatever_it_claims(front):
    with (
        Proxied(front.url, "jt_" + "a" * 43, front.trust, "127.0.0.2") as one,
        Proxied(front.url, "jt_" + "a" * 43, front.trust, "127.0.0.3") as other,
    ):
        statuses = [one.get("/v1/me", headers={"X-Forwarded-For": f"192.0.2.{n}"}).status_code for n in range(2)]
        assert [*statuses, other.get("/v1/me").status_code] == [401, 429, 401]


def test_a_dead_link_says_so_also_when_its_address_is_limited(front, browser):
    wait_for(lambda: front.get("/v1/me", headers=bearer("x" * 40)).status_code == 429)
    page = browser.open(f"{front.url}/rider#token={'y' * 40}", PHONE, **OWN_AUTHORITY)
    expect(page.locator("h1")).to_have_text("This link does not work")
    assert "429" in browser.faults.pop()


def test_no_token_reaches_the_log_when_the_api_is_down(tmp_path):
    with proxy(tmp_path, f"http://127.0.0.1:{free_port()}", KEY) as front:
        assert front.get(f"/v1/osmand/{KEY}?lat=1", headers={"Referer": f"/?token={KEY}"}).status_code == 502
        with pytest.raises(InvalidStatus, match="502"), front.socket("/v1/orders/stream"):
            pass
        wait_for(lambda: front.log.read_text().count('"status":502') == 3)  # the first is the wait for the proxy
    assert KEY not in front.log.read_text()
