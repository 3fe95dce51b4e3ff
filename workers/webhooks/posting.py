"""Posting events to one receiver, over connections that lead only where a webhook may."""

import asyncio
import errno
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from email.utils import parsedate_to_datetime

import aiohttp
from aiohttp.abc import AbstractResolver, ResolveResult

from jitney.domain.settings.service import StoreSettings
from jitney.domain.webhooks.backlog import DELIVERED, FAILED, LONGEST_PAUSE_S, Attempt
from jitney.domain.webhooks.events import Event
from jitney.domain.webhooks.messages import body_of, signed_headers
from jitney.domain.webhooks.receivers import Webhook
from jitney.domain.webhooks.targets import NOT_PUBLIC, is_public

_KEEP_ALIVE_S = 2.0  # shorter than servers keep an idle connection, so that none is closed under an attempt
_NO_SUCH_HOST = "The host's name cannot be looked up."


class Poster:
    """The HTTP client of one webhook. It follows no redirect, and uses no proxy, cookie or .netrc."""

    def __init__(self, webhook: Webhook, settings: StoreSettings) -> None:
        self._webhook, self._timeout_s, self._resolver = webhook, settings.webhook_timeout, _OwnThreadResolver()
        connector = aiohttp.TCPConnector(
            resolver=self._resolver,
            socket_factory=None if settings.webhook_allow_private else public_socket,
            keepalive_timeout=_KEEP_ALIVE_S,
        )
        self._session = aiohttp.ClientSession(
            connector=connector,
            cookie_jar=aiohttp.DummyCookieJar(),
            headers={"user-agent": "Jitney"},
            timeout=aiohttp.ClientTimeout(),
            trust_env=False,
            auto_decompress=False,
        )

    async def post(self, event: Event) -> Attempt:
        """Make one attempt. Only the answer's head is read, so its body can neither stall nor flood the worker."""
        webhook, body = self._webhook, body_of(event)
        headers = signed_headers(webhook.secret, event.id, body, time.time())
        try:
            async with (
                asyncio.timeout(self._timeout_s),
                self._session.post(webhook.url, data=body, headers=headers, allow_redirects=False) as answer,
            ):
                status, retry_after = answer.status, answer.headers.get("retry-after", "")
        except (aiohttp.ClientError, OSError, ValueError) as error:
            return Attempt(event, FAILED, self._words_for(error))
        if 200 <= status < 300:
            return Attempt(event, DELIVERED)
        more = ", and redirects are not followed" if 300 <= status < 400 else ""
        return Attempt(event, FAILED, f"The receiver answered {status}{more}.", _seconds_in(retry_after))

    async def close(self) -> None:
        """Close the connections."""
        await self._session.close()
        await self._resolver.close()

    def _words_for(self, error: Exception) -> str:
        """Say why an attempt got no answer. The error's own text can quote the URL, which may hold a key."""
        match error:
            case TimeoutError():
                return f"No answer came within {self._timeout_s:g} s."
            case aiohttp.ClientConnectorCertificateError():
                return "The receiver's certificate is not valid for its name, has expired, or is not trusted."
            case aiohttp.ClientSSLError():
                return "The TLS handshake failed."
            case aiohttp.ClientConnectorError() if NOT_PUBLIC in str(error.os_error):
                return NOT_PUBLIC
            case aiohttp.ClientConnectorDNSError():
                return _NO_SUCH_HOST
            case aiohttp.ClientConnectorError():
                return "The connection was refused, or the host cannot be reached."
            case aiohttp.InvalidURL():
                return "The URL cannot be used."
        return "The connection broke, or the answer was not HTTP."


def public_socket(target: aiohttp.AddrInfoType) -> socket.socket:
    """Make the socket for a connection, unless its address is not public.

    This is the address that is then connected to, so no spelling of a host and no answer of DNS can get round it.
    """
    family, kind, protocol, _, address = target
    if not is_public(str(address[0])):
        raise OSError(errno.EACCES, NOT_PUBLIC)
    return socket.socket(family, kind, protocol)


class _OwnThreadResolver(AbstractResolver):
    """Looks names up in a thread of its own. In asyncio's pool, look-ups that hang would take the batches' threads."""

    def __init__(self) -> None:
        self._thread = ThreadPoolExecutor(1, "webhook-dns")

    async def resolve(
        self, host: str, port: int = 0, family: socket.AddressFamily = socket.AF_INET
    ) -> list[ResolveResult]:
        found = await asyncio.wrap_future(
            self._thread.submit(socket.getaddrinfo, host, port, family, socket.SOCK_STREAM)
        )
        flags = socket.AI_NUMERICHOST | socket.AI_NUMERICSERV
        return [
            ResolveResult(hostname=host, host=str(address[0]), port=port, family=its_family, proto=proto, flags=flags)
            for its_family, _, proto, _, address in found
        ]

    async def close(self) -> None:
        self._thread.shutdown(wait=False, cancel_futures=True)


def _seconds_in(retry_after: str) -> float:
    """The pause that a Retry-After header asks for, in seconds or as a date, up to the longest that is made."""
    seconds = 0.0
    with suppress(ValueError, OverflowError):
        is_number = retry_after.isdecimal()
        seconds = float(retry_after) if is_number else parsedate_to_datetime(retry_after).timestamp() - time.time()
    return min(max(seconds, 0.0), LONGEST_PAUSE_S)
