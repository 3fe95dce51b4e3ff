"""A client of the public API, for simulated drivers and riders."""

import asyncio
from collections.abc import AsyncIterator
from typing import Any, NamedTuple
from urllib.parse import quote

import aiohttp
import msgspec
from websockets.asyncio.client import connect
from websockets.exceptions import WebSocketException

from jitney.domain.errors import InputError

NO_ANSWER = aiohttp.ClientError, TimeoutError
CONFIRM_PATH = "/v1/requests?confirm=true"
_CONNECTIONS = 64
_TIMEOUT_S = 15
_TRIES = 4
_READY_WITHIN_S = 300
_READY_POLLS_PER_S = 4
_STREAM_TRIES = 60  # a second apart


class CallError(Exception):
    """The service refused a call, or did not answer it in any try."""


class BookingRefusedError(CallError):
    """The service cannot confirm a booking, or its rules refuse a ride. That is an answer, and no failure."""

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason


class Answer(NamedTuple):
    """The HTTP status and the body of a response."""

    status: int
    body: bytes


class Client:
    """Calls a running service with the operator's key.

    Every failed try is added to `errors`, also when a later try succeeds.
    """

    def __init__(self, url: str, operator_key: str, errors: list[str]) -> None:
        if not url.startswith(("http://", "https://")):
            raise InputError(f"The address {url!r} must start with http:// or https://.")
        self._url = url.rstrip("/")
        self.errors = errors
        self._headers = {"Authorization": f"Bearer {operator_key}"}
        self._session: aiohttp.ClientSession | None = None
        # Calls queue here, so that the wait for a connection does not count towards their timeout.
        self._free_connections = asyncio.Semaphore(_CONNECTIONS)

    async def aclose(self) -> None:
        """Close the connections."""
        if self._session is not None:
            await self._session.close()

    async def wait_until_ready(self) -> None:
        """Wait until the service is ready and accepts the key. Raises InputError if it does not."""
        try:
            for _ in range(_READY_POLLS_PER_S * _READY_WITHIN_S):
                if (await self.send("GET", "/readyz")).status != 503:
                    break
                await asyncio.sleep(1 / _READY_POLLS_PER_S)
            status = (await self.send("GET", "/v1/batches?count=1")).status
        except (*NO_ANSWER, ValueError) as error:
            raise InputError(f"No service answers at {self._url} ({error}). Start one with `jitney serve`.") from None
        if status in (401, 403):
            raise InputError("The service refuses the operator key. Set JITNEY_OPERATOR_KEY, or give its --data-dir.")
        if status >= 300:
            raise InputError(f"{self._url} answers {status}; it is not a ready Jitney service.")

    async def call(self, method: str, path: str, body: object = None, headers: dict[str, str] | None = None) -> Any:
        """Make a call and return its decoded JSON. Raises CallError if it fails.

        All routes are safe to repeat, so a lost connection or a 503 is tried again.
        """
        for attempt in range(_TRIES):
            try:
                status, text = await self.send(method, path, body, headers)
                if status < 300:
                    return msgspec.json.decode(text or b"null")
                if status == 409 and (path == CONFIRM_PATH or b'"outside_rules":true' in text):
                    raise BookingRefusedError(msgspec.json.decode(text)["code"])
                self.errors.append(f"{method} {path}: {status} {text[:300].decode(errors='replace')}")
                if status != 503:
                    break
            except NO_ANSWER as error:
                self.errors.append(f"{method} {path}: {error!r}")
            await asyncio.sleep(0.5 * 2**attempt)
        raise CallError(self.errors[-1])

    async def send(self, method: str, path: str, body: object = None, headers: dict[str, str] | None = None) -> Answer:
        """Make one try at a call, whatever its status. Raises one of NO_ANSWER if nothing comes back."""
        usual = self._headers | {"Content-Type": "application/json"}
        self._session = self._session or aiohttp.ClientSession(headers=usual, timeout=aiohttp.ClientTimeout(_TIMEOUT_S))
        data = None if body is None else msgspec.json.encode(body)
        async with (
            self._free_connections,
            self._session.request(method, self._url + path, data=data, headers=headers) as answer,
        ):
            return Answer(answer.status, await answer.read())

    async def orders(self) -> AsyncIterator[list[dict[str, Any]]]:
        """Yield the current orders and then all new ones, resuming by cursor after a lost connection.

        Raises CallError if the service stays away.
        """
        cursor, failures = "", 0
        while failures < _STREAM_TRIES:
            address = f"ws{self._url.removeprefix('http')}/v1/orders/stream?after={cursor}"
            try:
                async with connect(address, additional_headers=self._headers, proxy=None, max_size=None) as socket:
                    while True:
                        page = msgspec.json.decode(await socket.recv())
                        cursor, failures = page["cursor"], 0
                        yield page["orders"]
            except (OSError, WebSocketException) as error:
                self.errors.append(f"order stream: {error!r}")
                failures += 1
                await asyncio.sleep(1)
        raise CallError("the service has been unreachable for a minute")


def vehicle_path(vehicle_id: str) -> str:
    """The API's path for a vehicle, with its id escaped."""
    return f"/v1/vehicles/{quote(vehicle_id, safe='')}"
