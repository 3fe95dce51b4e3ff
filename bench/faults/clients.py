"""The clients of a fault run. They try again until they get an answer, and note what it was."""

import asyncio
import json
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from websockets.asyncio.client import connect
from websockets.exceptions import WebSocketException

from bench.faults.record import Record
from bench.servers import KEY
from jitney.sim.client import CONFIRM_PATH, NO_ANSWER, Answer, BookingRefusedError, CallError, Client

_RETRY_S = 0.2


class PatientClient(Client):
    """A client that repeats each call until the service answers it, and records what was confirmed."""

    def __init__(self, url: str, record: Record) -> None:
        super().__init__(url, KEY, [])
        self._record = record

    async def call(self, method: str, path: str, body: Any = None, headers: dict[str, str] | None = None) -> Any:
        """Make a call and return its JSON, noting each booking, pickup and drop-off that the service confirms."""
        if method == "POST" and path in ("/v1/requests", CONFIRM_PATH):
            return await self.book(path, body, headers)
        answer = _decoded(await self.insist(method, path, body, headers))
        if path.endswith("/events") and body["kind"] in ("pickup", "dropoff"):
            self._record.steps[body["request_id"]] = body["kind"]
        return answer

    async def book(self, path: str, body: Any, headers: dict[str, str] | None, gives_up: bool = False) -> Any:
        """Ask for a ride, and return the answer. Raises BookingRefusedError if it says that nothing was booked."""
        record, rides = self._record, 1 + ("return_trip" in body)
        record.keys_sent += rides
        reply = await self.insist("POST", path, body, headers, gives_up)
        if path == CONFIRM_PATH and reply.status in (409, 503):
            record.keys_sent -= rides
            raise BookingRefusedError(json.loads(reply.body)["code"])
        answer = _decoded(reply)
        record.tokens[answer["id"]] = answer["token"]
        record.steps.setdefault(answer["id"], "booked")  # its driver may have been quicker than this answer
        return answer

    async def insist(
        self, method: str, path: str, body: Any, headers: dict[str, str] | None, gives_up: bool = False
    ) -> Answer:
        """Send a call again and again, until it gets an answer that is not a server error.

        With `gives_up`, a first try's `no_worker` is final too, since it says that nothing has been done.
        """
        while True:
            with suppress(*NO_ANSWER):
                answer = await self.send(method, path, body, headers)
                self._record.statuses[answer.status] += 1
                if answer.status < 500 or (gives_up and b'"no_worker"' in answer.body):
                    return answer
            gives_up = False
            await asyncio.sleep(_RETRY_S)


class Readers:
    """The clients that only watch. While `may_read` is clear, the websockets are left unread."""

    def __init__(self, url: str, record: Record) -> None:
        self._url, self._record, self.client = url, record, PatientClient(url, record)
        self.may_read = asyncio.Event()
        self.may_read.set()

    async def poll_orders(self) -> None:
        """Record every page of orders that long polling gives, without end."""
        pages = self._record.pages["long poll"] = []
        while True:
            pages.append(await self.client.call("GET", f"/v1/orders?wait=1&after={_cursor(pages)}"))

    async def stream_orders(self) -> None:
        """Record every page of orders that the websocket gives, resuming by cursor, without end."""
        pages = self._record.pages["websocket"] = []
        await self._listen(lambda: f"/v1/orders/stream?after={_cursor(pages)}", pages.append)

    async def stream_vehicle(self, vehicle_id: str) -> None:
        """Record the version of every order on one vehicle's websocket, without end."""
        versions = self._record.versions[vehicle_id] = []
        await self._listen(lambda: f"/v1/vehicles/{vehicle_id}/stream", lambda order: versions.append(order["version"]))

    async def trespass(self) -> None:
        """Try the latest rider's token on what is not theirs, and record each call that is not refused."""
        while True:
            if len(ids := list(self._record.tokens)) > 1:
                headers = {"Authorization": f"Bearer {self._record.tokens[ids[-1]]}"}
                tries = (
                    ("GET", f"/v1/requests/{ids[-2]}"),
                    ("POST", f"/v1/requests/{ids[-2]}/cancel"),
                    ("GET", "/v1/orders"),
                )
                for method, path in tries:
                    if (await self.client.insist(method, path, None, headers)).status != 403:
                        self._record.trespasses.append(path)
            await asyncio.sleep(0.5)

    async def _listen(self, path: Callable[[], str], note: Callable[[Any], None]) -> None:
        """Pass each message of a websocket to `note`, and connect again whenever it breaks."""
        headers = {"Authorization": f"Bearer {KEY}"}
        while True:
            with suppress(OSError, WebSocketException, EOFError):
                address = f"ws{self._url.removeprefix('http')}{path()}"
                async with connect(
                    address, additional_headers=headers, proxy=None, max_queue=1, max_size=None
                ) as socket:
                    while await self.may_read.wait():
                        note(json.loads(await socket.recv()))
            await asyncio.sleep(_RETRY_S)


def _decoded(answer: Answer) -> Any:
    if answer.status >= 300:
        raise CallError(answer.body.decode())
    return json.loads(answer.body or "null")


def _cursor(pages: list[Any]) -> str:
    return str(pages[-1]["cursor"]) if pages else "0"
