"""One attempt, against loopback receivers that the tests start."""

import asyncio
import socket
import ssl
import threading
import time
from email.utils import formatdate

import pytest

from bench.faults.webhooks import Receiver
from jitney.domain.settings.service import StoreSettings
from jitney.domain.webhooks.events import Event, EventType
from jitney.domain.webhooks.messages import new_secret
from jitney.domain.webhooks.receivers import Webhook
from jitney.domain.webhooks.targets import NOT_PUBLIC
from workers.webhooks.posting import Poster, public_socket

pytestmark = pytest.mark.anyio

SECRET = new_secret()


@pytest.fixture
async def receiver():
    async with Receiver() as receiver:
        receiver.secret = SECRET
        yield receiver


async def post(url, **settings):
    poster = Poster(Webhook("wh", url, SECRET, 0), StoreSettings(**{"webhook_allow_private": True} | settings))
    try:
        return await poster.post(Event("msg_1", EventType.ALERT, 0, vehicle_id="v"))
    finally:
        await poster.close()


def answering(*addresses):
    """A stand-in for DNS, so that no name is really looked up."""
    return lambda host, port, *_: [(socket.AF_INET, socket.SOCK_STREAM, 6, "", (one, port)) for one in addresses]


@pytest.mark.parametrize(("family", "address"), [(socket.AF_INET, "10.0.0.1"), (socket.AF_INET6, "::ffff:10.0.0.1")])
def test_the_guard_makes_no_socket_for_a_private_address(family, address):
    with pytest.raises(PermissionError, match="--webhook-allow-private"):
        public_socket((family, socket.SOCK_STREAM, 6, "", (address, 443)))


def test_the_guard_makes_an_unconnected_socket_for_a_public_address():
    with public_socket((socket.AF_INET, socket.SOCK_STREAM, 6, "", ("11.0.0.1", 443))) as made:
        assert made.getsockname()[1] == 0


@pytest.mark.parametrize("host", ["127.0.0.1", "receiver.test"])
async def test_the_guard_stands_before_an_address_and_before_what_a_name_stands_for(receiver, monkeypatch, host):
    monkeypatch.setattr(socket, "getaddrinfo", answering("127.0.0.1", "127.0.0.1"))
    url = receiver.url.replace("127.0.0.1", host)
    assert ((await post(url, webhook_allow_private=False)).error, receiver.calls) == (NOT_PUBLIC, 0)
    assert ((await post(url)).result, receiver.messages[0].is_signed) == ("delivered", True)


async def test_neither_a_redirect_nor_a_proxy_of_the_environment_is_followed(receiver, monkeypatch):
    async with Receiver() as other:
        for name in "no_proxy", "NO_PROXY":
            monkeypatch.delenv(name, raising=False)
        monkeypatch.setenv("http_proxy", f"http://127.0.0.1:{other.port}")
        receiver.status, receiver.headers = 307, {"location": other.url}
        assert (await post(receiver.url)).error == "The receiver answered 307, and redirects are not followed."
        assert (receiver.calls, other.calls) == (1, 0)


async def test_retry_after_is_read_as_seconds_or_a_date_and_is_bounded(receiver):
    receiver.status = 429
    for text, seconds in ("7", 7), (formatdate(time.time() + 60), 60), ("9" * 400, 300), ("soon", 0), ("-5", 0):
        receiver.headers = {"retry-after": text}
        assert (await post(receiver.url)).retry_after_s == pytest.approx(seconds, abs=3)


@pytest.mark.parametrize(
    ("reply", "error"),
    [
        (b"", "No answer came within 0.3 s."),
        (b"Ada Example\r\n\r\n", "The connection broke, or the answer was not HTTP."),
        (b"HTTP/1.1 200 OK\r\nContent-Length: 999999999\r\n\r\nA body that never ends", None),
    ],
)
async def test_an_odd_receiver_ends_in_words_of_our_own(reply, error):
    async def answer(reader, writer):
        await reader.read(1)
        writer.write(reply)
        await reader.read()
        writer.close()

    async with await asyncio.start_server(answer, "127.0.0.1", 0) as server:
        url = f"http://127.0.0.1:{server.sockets[0].getsockname()[1]}/"
        assert (await post(url, webhook_timeout=0.3)).error == error


async def test_a_certificate_that_is_not_trusted_is_refused(tls):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(tls.certificate, tls.key)
    async with await asyncio.start_server(lambda _, writer: writer.close(), "127.0.0.1", 0, ssl=context) as server:
        assert "certificate" in (await post(f"https://127.0.0.1:{server.sockets[0].getsockname()[1]}/")).error


async def test_look_ups_that_hang_take_none_of_the_threads_that_batches_run_in(monkeypatch):
    release = threading.Event()

    def hang(*_):
        release.wait(10)
        raise socket.gaierror(socket.EAI_NONAME, "unknown")

    monkeypatch.setattr(socket, "getaddrinfo", hang)
    posts = asyncio.gather(*(post(f"http://{number}.receiver.test/") for number in range(33)))
    await asyncio.sleep(0.1)
    await asyncio.wait_for(asyncio.to_thread(release.set), 5)
    assert {attempt.error for attempt in await posts} == {"The host's name cannot be looked up."}
