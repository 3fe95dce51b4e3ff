"""Serving the web pages, and what they may load."""

import pytest

from jitney.domain.errors import InputError
from jitney.domain.settings.combined import checked_settings


@pytest.mark.parametrize("path", ["/", "/console", "/driver", "/rider"])
def test_a_page_needs_no_token_and_may_load_only_the_services_own_files(api, path):
    answer = api.get(path, headers={"Authorization": ""}, follow_redirects=True)
    policy = answer.headers["content-security-policy"]
    assert answer.headers["content-type"].startswith("text/html")
    assert "default-src 'none'" in policy
    assert not any(word in policy for word in ("unsafe", "http", "*"))


def test_there_is_no_booking_page_unless_it_is_asked_for(api):
    assert api.get("/book").json() == api.get("/no-such-page").json()
    assert api.get("/v1/contact", headers={"Authorization": ""}).json()["public_booking"] is False


@pytest.mark.parametrize("path", ["nothing.js", "shared", "%2e%2e/console.html", "a%00b", "x" * 5000])
def test_only_the_pages_files_are_served(api, path):
    assert api.get("/static/vendor/leaflet/LICENSE").is_success
    assert api.get(f"/static/{path}").status_code == 404


@pytest.mark.parametrize(
    "url", ["tiles/{z}/{x}/{y}", "http://a;b/{z}/{x}/{y}", "http://a/{z}", "http://a/{z}/{x}/{y}/{k}"]
)
def test_a_tile_address_that_cannot_work_is_refused(url):
    with pytest.raises(InputError, match="tile-url"):
        checked_settings({"tile_url": url})
