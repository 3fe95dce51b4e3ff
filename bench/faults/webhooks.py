"""The webhook receivers of a fault run, what they were sent, and the promises that this must keep."""

import asyncio
import json
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Self

from aiohttp import web
from standardwebhooks import Webhook, WebhookVerificationError

from bench.faults.bookings import Bookings, Json
from bench.servers import free_port
from jitney.sim.client import Client

# The leads are short enough for the run's rides to get both notices.
FLAGS = "--webhook-allow-private", "--webhook-timeout", 2, "--reminder-lead", 10, "--approaching-lead", 8
_PATIENCE_S = 30
_EVENTS_OF_STEP = {"booked": (), "pickup": ("ride.picked_up",), "dropoff": ("ride.picked_up", "ride.dropped_off")}
_NOTICES = "ride.reminder", "ride.approaching"


class Message(NamedTuple):
    """A delivery that a receiver has taken."""

    id: str
    body: bytes
    is_signed: bool = True


@dataclass
class Heard:
    """What each receiver has taken, in order, and the faults of one that have held up the other."""

    messages: dict[str, list[Message]] = field(default_factory=dict)
    hold_ups: list[str] = field(default_factory=list)


class Receiver:
    """A loopback server that checks each delivery with the specification's own library, and keeps it.

    It takes a delivery only if it answers with a `status` of success, which it does after `delay_s`.
    """

    def __init__(self) -> None:
        self.port, self.secret = free_port(), ""
        self.url = f"http://127.0.0.1:{self.port}/events"
        self.messages: list[Message] = []
        self.status, self.delay_s, self.headers, self.calls = 204, 0.0, dict[str, str](), 0
        self._runner: web.BaseRunner | None = None

    async def __aenter__(self) -> Self:
        await self.start()
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.stop()

    async def start(self) -> None:
        """Listen, on the same port as before."""
        server = web.Server(self._answer, handler_cancellation=True, access_log=None)
        self._runner = web.ServerRunner(server, shutdown_timeout=0.01)
        await self._runner.setup()
        await web.TCPSite(self._runner, "127.0.0.1", self.port).start()

    async def stop(self) -> None:
        """Close the port and every connection."""
        runner, self._runner = self._runner, None
        if runner is not None:
            await runner.cleanup()

    async def _answer(self, request: web.BaseRequest) -> web.Response:
        self.calls += 1
        body, status = await request.read(), self.status
        await asyncio.sleep(self.delay_s)
        if status < 300:
            self.messages.append(Message(request.headers["webhook-id"], body, self._is_signed(body, request.headers)))
        return web.Response(status=status, headers=self.headers)

    def _is_signed(self, body: bytes, headers: Mapping[str, str]) -> bool:
        try:
            Webhook(self.secret).verify(body, dict(headers))
        except WebhookVerificationError:
            return False
        return True


class Receivers:
    """Two receivers of all events: one that always works, and one that the faults are done to."""

    def __init__(self, steady: Receiver, shaky: Receiver, heard: Heard) -> None:
        self._steady, self._shaky, self._heard = steady, shaky, heard
        heard.messages = {"the steady receiver": steady.messages, "the shaky receiver": shaky.messages}

    async def register(self, client: Client) -> None:
        """Add a webhook for each."""
        for receiver in self._steady, self._shaky:
            receiver.secret = (await client.call("POST", "/v1/webhooks", {"url": receiver.url}))["secret"]

    async def kill(self, seconds: float) -> None:
        """Have the shaky one refuse connections for at least so long."""
        await self._shaky.stop()
        await self._watch_the_steady_one("dead", seconds)
        await self._shaky.start()

    async def slow(self, seconds: float) -> None:
        """Have the shaky one answer nothing for at least so long."""
        self._shaky.delay_s = 3600
        await self._watch_the_steady_one("slow", seconds)
        self._shaky.delay_s = 0

    async def _watch_the_steady_one(self, state: str, seconds: float) -> None:
        await asyncio.sleep(seconds)
        known, give_up = len(self._steady.messages), time.monotonic() + _PATIENCE_S
        while len(self._steady.messages) == known:
            if time.monotonic() > give_up:
                self._heard.hold_ups.append(f"a {state} receiver has held up the other")
                return
            await asyncio.sleep(0.05)


def broken_webhooks(heard: Heard, steps: Mapping[str, str], bookings: Bookings) -> list[str]:
    """One line for each event that was lost, forged, renamed or sent out of turn."""
    faults = list(heard.hold_ups)
    for name, messages in heard.messages.items():
        # A repeat is allowed at any time, and a receiver knows it by its id.
        events = [json.loads(body) for body in {message.id: message.body for message in messages}.values()]
        found = *_unsound(messages), *_missing(events, steps, bookings), *_out_of_turn(events)
        faults += [f"{name}: {fault}" for fault in found]
    return faults


def _unsound(messages: list[Message]) -> Iterator[str]:
    """Deliveries with a bad signature, and repeats whose id or body differs from the first."""
    bodies: dict[str, bytes] = {}
    ids: dict[bytes, str] = {}
    for message in messages:
        if not message.is_signed:
            yield f"{message.id} has a bad signature"
        if bodies.setdefault(message.id, message.body) != message.body:
            yield f"{message.id} came with two bodies"
        if ids.setdefault(message.body, message.id) != message.id:
            yield f"one event came as {ids[message.body]} and as {message.id}"


def _missing(events: list[Json], steps: Mapping[str, str], bookings: Bookings) -> Iterator[str]:
    """Steps that the service has confirmed to a client, and of which no event has come."""
    owed = {(request_id, kind) for request_id, step in steps.items() for kind in _EVENTS_OF_STEP[step]}
    for booking in bookings.asked:
        if booking.is_confirmed:
            owed.add((str(booking.id), "ride.confirmed"))
        if booking.is_cancelled:
            owed.add((str(booking.id), "ride.ended"))
    for request_id, timeline in bookings.final_timelines.items():
        owed |= {(request_id, f"ride.{what}") for what in timeline if what in ("changed", "assigned")}
    for request_id, kind in sorted(owed - {(event["data"].get("id"), event["type"]) for event in events}):
        yield f"{kind} of {request_id} never came"


def _out_of_turn(events: list[Json]) -> Iterator[str]:
    """Notices for a rider who was known not to be waiting, and drop-offs that came before their pickups."""
    latest: dict[str, str] = {}
    for event in events:
        kind, request_id = event["type"], event["data"].get("id")
        last = latest.get(request_id)
        if kind in _NOTICES and last in ("ride.ended", "ride.picked_up", "ride.dropped_off"):
            yield f"{kind} of {request_id} came after {last}"
        if kind == "ride.picked_up" and last == "ride.dropped_off":
            yield f"{kind} of {request_id} came after {last}"
        if kind in ("ride.ended", "ride.picked_up", "ride.dropped_off", "ride.reopened", "ride.unassigned"):
            latest[request_id] = kind
