"""The watch that every browser test relies on."""

import pytest

from tests.support.browser import leaves_loopback, watched


@pytest.mark.parametrize(
    ("script", "fault"), [("console.error('oops')", "console: oops"), ("throw new Error('oops')", "uncaught: oops")]
)
def test_an_error_on_a_page_fails_the_test(chromium, script, fault):
    with pytest.raises(AssertionError, match=fault), watched(chromium) as browser:
        browser.open(f"data:text/html,<script>{script}</script>")


def test_only_loopback_and_local_files_count_as_inside():
    inside = "http://127.0.0.1:8000/a", "ws://localhost/b", "http://[::1]/", "file:///a.html", "data:,//x"
    outside = "https://tiles.invalid/1.png", "wss://127.0.0.1.invalid/", "http://localhost@host.invalid/"
    assert [url for url in inside + outside if leaves_loopback(url)] == list(outside)
