"""Real Chromium, kept on loopback. It is found on PATH, or named by the variable CHROMIUM."""

import os
import shutil
from contextlib import contextmanager
from urllib.parse import urlsplit

import pytest

from tests.support.skipping import skip_outside_ci

DESKTOP = {"viewport": {"width": 1280, "height": 900}}
PHONE = {"viewport": {"width": 390, "height": 844}, "is_mobile": True, "has_touch": True}

_NAMES = "chromium", "chromium-browser", "google-chrome"
_LOOPBACK = "127.0.0.1", "localhost", "::1"
_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, " + ", ".join(f"EXCLUDE {host}" for host in _LOOPBACK),
]


def leaves_loopback(url):
    parts = urlsplit(url)
    return parts.scheme not in ("data", "blob", "about") and parts.hostname not in (None, *_LOOPBACK)


class Browser:
    """`faults` holds console errors, uncaught exceptions and outside requests. Remove those that a test expects."""

    def __init__(self, chromium):
        self.faults, self.contexts, self._chromium = [], [], chromium

    def open(self, url, screen=DESKTOP, **options):
        """A page with cookies and storage of its own. `options` are those of Playwright's `new_context`."""
        context = self._chromium.new_context(**screen | options)
        self.contexts.append(context)
        context.route(leaves_loopback, lambda route: route.abort())
        context.on("request", self._on_request)
        context.on("console", self._on_console)
        context.on("weberror", lambda event: self.faults.append(f"uncaught: {event.error}"))
        page = context.new_page()
        page.on("websocket", self._on_request)
        page.goto(url)
        return page

    def _on_request(self, request):
        if leaves_loopback(request.url):
            self.faults.append(f"left loopback: {request.url}")

    def _on_console(self, message):
        if message.type == "error":
            self.faults.append(f"console: {message.text}")


@contextmanager
def watched(chromium):
    browser = Browser(chromium)
    try:
        yield browser
    finally:
        for context in browser.contexts:
            context.close()
    assert not browser.faults, browser.faults


@pytest.fixture(scope="module")
def chromium():
    """Playwright holds the thread's event loop, so it ends with the module. In it, `asyncio.run` needs a thread."""
    names = [os.environ["CHROMIUM"]] if os.environ.get("CHROMIUM") else _NAMES
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        skip_outside_ci(f"no browser found as {', '.join(names)}; install Chromium, or set CHROMIUM to its path")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=path, args=_FLAGS) as launched:
        yield launched


@pytest.fixture
def browser(chromium):
    """Opens pages, and fails the test if any of them had a fault."""
    with watched(chromium) as browser:
        yield browser
