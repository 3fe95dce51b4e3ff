"""The callers of a fault run. They book, change and cancel rides, and compete for the few wheelchair places."""

import asyncio
import itertools
import json
import random
import secrets
import time
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

from bench.faults.bookings import SCARCE_PLACES, Booking, Bookings, Json
from bench.faults.clients import PatientClient
from jitney.domain.model import Point
from jitney.sim.client import CONFIRM_PATH, BookingRefusedError

_CALL_EVERY_S = 0.5
_LINES = 20  # callers at once, so that the queue of a slow machine does not grow without end
_DAY_S = 86400
_NEAR_S, _LATER_S = (3, 30), (_DAY_S, 3 * _DAY_S)
_CONTESTS_FROM_S, _CONTESTS_APART_S = 4 * _DAY_S, 600
_RIVALS = SCARCE_PLACES + 2
_EASY = {"max_wait_s": 60, "max_delay_s": 120}
# The ride across the grid takes longer than this wait, so no wheelchair place can be used twice in one contest.
_TIGHT = {"max_wait_s": 15, "max_delay_s": 30, "wheelchairs": 1}
_LOOKS, _LOOK_EVERY_S = 5, 1.0  # at a booking that was made without waiting for the decision


class Callers:
    """Callers who ring at a steady rate, whether or not those before them have had an answer.

    `corners` are two opposite corners of the grid.
    """

    def __init__(
        self, client: PatientClient, bookings: Bookings, corners: tuple[Point, Point], chance: random.Random
    ) -> None:
        self._client, self._bookings, self._corners, self._chance = client, bookings, corners, chance
        self._times: set[float] = set()
        self._contest_times = itertools.count(time.time() // 60 * 60 + _CONTESTS_FROM_S, _CONTESTS_APART_S)
        self._is_closed = False

    async def run(self) -> None:
        """Ring until `close`, and then wait for every answer."""
        near, later, contest = self._book_near, self._book_later, self._compete
        turns, on_the_line = itertools.cycle([later, near, contest, *[later, near] * 7]), set[asyncio.Task[None]]()
        async with asyncio.TaskGroup() as calls:
            while not self._is_closed:
                if len(on_the_line) < _LINES:
                    on_the_line.add(call := calls.create_task(next(turns)()))
                    call.add_done_callback(on_the_line.remove)
                await asyncio.sleep(_CALL_EVERY_S)

    def close(self) -> None:
        """Begin no more calls."""
        self._is_closed = True

    async def _book_near(self) -> None:
        await self._book_and_think_again(_NEAR_S, has_return=False)

    async def _book_later(self) -> None:
        await self._book_and_think_again(_LATER_S, has_return=self._chance.random() < 0.15)

    async def _book_and_think_again(self, lead_s: tuple[int, int], has_return: bool) -> None:
        """Book a ride, and perhaps change or cancel it."""

        def some_time() -> float:
            return time.time() + self._chance.uniform(*lead_s)

        ride = self._ends(self._some_point(), self._some_point()) | _EASY
        booking = await self._book(some_time(), ride, self._chance.random() < 0.8, has_return)
        second_thought = self._chance.random()
        if booking.is_confirmed and second_thought < 0.25 and not has_return:
            await self._change(booking, some_time(), {})
        if booking.id is not None and 0.15 < second_thought < 0.35:
            await self._cancel(booking)

    async def _compete(self) -> None:
        """Have too many riders ask for the wheelchair places at once. A winner then leaves, and others try again."""
        at, ride = next(self._contest_times), self._ends(*self._corners) | _TIGHT
        elsewhere = self._ends(self._some_point(), self._some_point()) | _EASY
        self._bookings.contests[at] = 0
        mover = await self._book(at + _CONTESTS_APART_S / 2, elsewhere, True)
        rivals = await asyncio.gather(*(self._book(at, ride, True) for _ in range(_RIVALS)))
        winners = [booking for booking in rivals if booking.is_confirmed]
        self._bookings.contests[at] = len(winners)
        await asyncio.gather(
            *map(self._cancel, winners[:1]),
            self._book(at, ride, True),
            self._wait_for_a_place(at, ride),
            *([self._change(mover, at, ride)] if mover.is_confirmed else []),
        )

    async def _wait_for_a_place(self, at: float, ride: Json) -> None:
        """Book without waiting for the decision. Most riders who hear that there is no room give up."""
        booking = await self._book(at, ride, False)
        if not booking.is_confirmed and self._chance.random() < 0.75:
            await self._cancel(booking)

    async def _book(self, at: float, ride: Json, waits: bool, has_return: bool = False) -> Booking:
        """Book with a key of its own, and sometimes send the call again after its answer. Returns the ride out."""
        legs = [Booking(self._own_time(at + 3600 * leg)) for leg in range(1 + has_return)]
        self._bookings.asked += legs
        body = ride | {"earliest_pickup": _as_text(legs[0].wanted_at)}
        if has_return:
            body["return_trip"] = {"earliest_pickup": _as_text(legs[1].wanted_at)}
        path, headers = CONFIRM_PATH if waits else "/v1/requests", {"Idempotency-Key": secrets.token_hex(16)}
        began = time.time()
        try:
            answer = await self._client.book(path, body, headers, gives_up=self._chance.random() < 0.5)
        except BookingRefusedError as refusal:
            if refusal.reason != "no_worker":
                self._bookings.decisions.append((began, time.time()))
            return legs[0]
        for leg, state in zip(legs, (answer, answer["return_trip"]), strict=False):
            _note(leg, state)
        if waits:
            self._bookings.decisions.append((began, time.time()))
            for leg in legs:
                leg.is_confirmed = True  # whatever the answer says: a 201 to this call is a promise
        if self._chance.random() < 0.2:
            again = await self._client.insist("POST", path, body, headers)
            legs[0].ids_on_repeat.add(json.loads(again.body).get("id", f"status {again.status}"))
        await self._look_until_decided(legs)
        return legs[0]

    async def _look_until_decided(self, legs: Sequence[Booking]) -> None:
        for _ in range(_LOOKS):
            if self._is_closed or all(leg.is_confirmed for leg in legs):
                return
            await asyncio.sleep(_LOOK_EVERY_S)
            states = [await self._client.call("GET", f"/v1/requests/{leg.id}") for leg in legs]
            for leg, state in zip(legs, states, strict=True):
                if not leg.is_confirmed:
                    _note(leg, state)
            if states[0]["alerts"]:
                return

    async def _change(self, booking: Booking, at: float, fields: Json) -> None:
        body = fields | {"earliest_pickup": _as_text(self._own_time(at))}
        status, text = await self._client.insist("PATCH", f"/v1/requests/{booking.id}", body, None)
        answer = json.loads(text)
        if status == 200:
            booking.window = answer["pickup_window"]
            self._bookings.changes += 1
        elif status != 409:
            self._bookings.wrong_answers.append(f"a change of {booking.id} got {status} {answer['code']}")
        elif answer["code"] == "too_late_to_change":
            booking.window = None  # a try whose answer was lost may have come in time

    async def _cancel(self, booking: Booking) -> None:
        answer = await self._client.insist("POST", f"/v1/requests/{booking.id}/cancel", None, None)
        booking.is_cancelled = answer.status == 200

    def _own_time(self, at: float) -> float:
        """The first millisecond from `at` that no call has named."""
        at = round(at, 3)
        while at in self._times:
            at = round(at + 0.001, 3)
        self._times.add(at)
        return at

    def _some_point(self) -> Point:
        one, other = self._corners
        return Point(self._chance.uniform(one.lat, other.lat), self._chance.uniform(one.lon, other.lon))

    @staticmethod
    def _ends(pickup: Point, dropoff: Point) -> dict[str, Any]:
        return {"pickup": pickup, "dropoff": dropoff}


def _note(booking: Booking, state: Json) -> None:
    booking.id, booking.is_confirmed, booking.window = state["id"], state["confirmed"], state["pickup_window"]


def _as_text(seconds: float) -> str:
    return datetime.fromtimestamp(seconds, UTC).isoformat()
