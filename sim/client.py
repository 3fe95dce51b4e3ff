"""A client of the public API, for simulated drivers and riders."""

import asyncio
import json
from collections.abc import AsyncIterator
from typing import Any
from urllib.parse import quote

import httpx
from websockets.asyncio.client import connect
from websockets.exceptions import WebSocketException

from core.errors import InputError

_CONNECTIONS = 8
_TRIES = 4
_READY_WITHIN_S = 300


class CallError(Exception):
    pass


class Client:
    """Every failed try is added to `errors`, also when a later try succeeds."""

    def __init__(self, url: str, operator_key: str, errors: list[str]) -> None:
        if not url.startswith(("http://", "https://")):
            raise InputError(f"The address {url!r} must start with http:// or https://.")
        self._url, self.errors = url.rstrip("/"), errors
        self._headers = {"Authorization": f"Bearer {operator_key}"}
        self._http = httpx.AsyncClient(base_url=self._url, headers=self._headers, timeout=15, trust_env=False)
        self._turn = asyncio.Semaphore(_CONNECTIONS)  # httpx's own queue slows down as it grows

    async def close(self) -> None:
        await self._http.aclose()

    async def wait_until_ready(self) -> None:
        try:
            for _ in range(4 * _READY_WITHIN_S):
                if (await self._http.get("/readyz")).status_code != 503:
                    break
                await asyncio.sleep(0.25)
            answer = await self._http.get("/v1/batches?count=1")
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            raise InputError(f"No service answers at {self._url} ({error}). Start one with `jitney serve`.") from None
        if answer.status_code in (401, 403):
            raise InputError("The service refuses the operator key. Set JITNEY_OPERATOR_KEY, or give its --data-dir.")
        if answer.is_error:
            raise InputError(f"{self._url} answers {answer.status_code}; it is not a ready Jitney service.")

    async def call(self, method: str, path: str, body: object = None, headers: dict[str, str] | None = None) -> Any:
        """All routes are safe to repeat, so a lost connection or a 503 is tried again."""
        for attempt in range(_TRIES):
            try:
                async with self._turn:
                    answer = await self._http.request(method, path, json=body, headers=headers)
                if not answer.is_error:
                    return answer.json()
                self.errors.append(f"{method} {path}: {answer.status_code} {answer.text[:300]}")
                if answer.status_code != 503:
                    break
            except httpx.HTTPError as error:
                self.errors.append(f"{method} {path}: {error!r}")
            await asyncio.sleep(0.5 * 2**attempt)
        raise CallError(self.errors[-1])

    async def orders(self) -> AsyncIterator[list[dict[str, Any]]]:
        """The current orders and then all new ones, resuming by cursor. Raises if the service stays away."""
        cursor, failures = "", 0
        while failures < 60:
            address = f"ws{self._url.removeprefix('http')}/v1/orders/stream?after={cursor}"
            try:
                async with connect(address, additional_headers=self._headers, proxy=None, max_size=None) as socket:
                    while True:
                        page = json.loads(await socket.recv())
                        cursor, failures = page["cursor"], 0
                        yield page["orders"]
            except (OSError, WebSocketException) as error:
                self.errors.append(f"order stream: {error!r}")
                failures += 1
                await asyncio.sleep(1)
        raise CallError("the service has been unreachable for a minute")


def vehicle_path(vehicle_id: str) -> str:
    return f"/v1/vehicles/{quote(vehicle_id, safe='')}"
