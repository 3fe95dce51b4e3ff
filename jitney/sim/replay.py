"""Simulated drivers and riders against a running service, in real time and through its public API alone."""

import asyncio
import json
import math
import secrets
import time
from collections import defaultdict
from collections.abc import Callable, Coroutine
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

import msgspec
from msgspec.structs import replace

from jitney.domain.details import Details
from jitney.domain.errors import InputError
from jitney.domain.model import FINISHED, Break, Point, Request, Shift, Status, StopKind
from jitney.domain.roster import end_of, start_of
from jitney.domain.settings.dispatch import DriverSettings
from jitney.domain.shifts import days_of
from jitney.domain.snapshot import BatchReport
from jitney.files.run_folder import StopMade
from jitney.files.scenario import FleetMember
from jitney.files.writing import as_time
from jitney.sim.caveats import warn_of_caveats, warn_of_lapsed_pins
from jitney.sim.client import CONFIRM_PATH, BookingRefusedError, CallError, Client, vehicle_path
from jitney.sim.pins import Pin, pins_of
from jitney.sim.runlog import Ending, RunLog
from jitney.sim.scenario import Scenario
from jitney.sim.traffic import Call, Traffic
from jitney.sim.windows import Promise, note_promises

_TICK_S = 0.1
_PING_GROUPS = 4  # a quarter of the fleet pings each second
_PINGS_PER_CALL = 1000
_ASK_EVERY_S = 2.0
_COLLECT_EVERY_S = 15  # between look-ups of riders and batches, while requests are still being made
_SHIFT_REACH_S = 14 * 86400.0  # how far a single shift is sent ahead, which keeps it within the API's limits
_ROSTER_REACH_S = 365 * 86400.0
_PIN_MARGIN_S = 2.0  # after a stretch of work begins, by when the service has that shift
_PATIENCE_S = 3600.0  # with no stop made and no request due, after which the replay gives up
_HARMLESS_PING_FAULTS = "out_of_order", "jump"  # vehicles that an earlier replay left elsewhere jump once
_REQUEST_FIELDS = "pickup", "dropoff", "party_size", "wheelchairs", "private", "max_wait_s", "max_delay_s"


def shift_part(shift: Shift, now: float) -> tuple[Shift, float]:
    """The part of a single shift that the service should have at `now`, and when it should get the next."""
    part = _within(shift, now - _SHIFT_REACH_S, now + _SHIFT_REACH_S)
    return part, math.inf if part == shift else now + _SHIFT_REACH_S / 2


def rostered_days(shift: Shift, now: float) -> list[Shift]:
    """The working days of a shift that the service's roster should have. With none in reach, one that has ended."""
    first, last = now - _SHIFT_REACH_S, now + _ROSTER_REACH_S
    spans = ((day, max(start_of(day), first), min(end_of(day), last)) for day in days_of(shift))
    days = [
        replace(_within(day, start, end), start=start, end=end) for day, start, end in spans if max(start, now) < end
    ]
    return days or [Shift(first, first + 1)]


def _within(shift: Shift, first: float, last: float) -> Shift:
    """The shift, with its times that are far off brought between `first` and `last`."""
    start = None if shift.start is None or shift.start < first else min(shift.start, last - 1)
    end = None if shift.end is None else min(max(shift.end, first + 1), last)
    breaks = [
        Break(max(one.start, first), min(one.end, last)) for one in shift.breaks if first < one.end and one.start < last
    ]
    start_point, end_point = None if start is None else shift.start_point, None if end is None else shift.end_point
    return Shift(start, end, end_point, tuple(breaks), start_point)


def described(body: dict[str, Any], details: Details | None) -> dict[str, Any]:
    """The body of a request, with its details where the API takes them."""
    words = msgspec.to_builtins(details) or {}
    for end in "pickup", "dropoff":
        if label := words.pop(f"{end}_label", None):
            words[end] = body[end] | {"label": label}
    if "metadata" in words:
        words["metadata"] = json.loads(words["metadata"])
    return body | words


def _has_several_days(shift: Shift) -> bool:
    return any(pause.between_days for pause in shift.breaks)


def _is_booking(request: Request) -> bool:
    return request.earliest_pickup is not None or request.latest_dropoff is not None


class Replay:
    """Plays a scenario's drivers and riders against a running service.

    `log` is in the scenario's own time, and is usable also after `run` has been cancelled. `asked` counts the requests
    made so far.
    """

    def __init__(self, scenario: Scenario, client: Client, settings: DriverSettings | None = None) -> None:
        self.log = RunLog(errors=client.errors)
        self.asked = 0
        self._scenario, self._client = scenario, client
        starts = scenario.snap([member.start for member in scenario.fleet])
        self._traffic = Traffic(scenario.roads, starts, scenario.start)
        self._settings = settings or DriverSettings()
        self._vehicle_numbers = {member.id: number for number, member in enumerate(scenario.fleet)}
        self._report_locks: defaultdict[int, asyncio.Lock] = defaultdict(asyncio.Lock)
        self._order_versions = [0] * len(starts)
        self._riders_in_order: list[set[str | None]] = [set() for _ in starts]
        self._scenario_ids: dict[str, str] = {}  # the service's id of each request, to the scenario's
        self._open: set[str] = set()
        self._promises: dict[str, Promise] = {}  # by the scenario's id
        self._pins = {pin.request_id: pin for pin in pins_of(scenario)[0]}
        self._pinning: list[asyncio.Task[None]] = []
        self._carrier: dict[str | None, int] = {}  # the vehicle that picked up each request
        self._delivered: set[str | None] = set()
        self._tasks = asyncio.TaskGroup()
        self._began = time.time()

    async def join_service(self) -> None:
        """Wait until the service is ready, and register the fleet."""
        warn_of_caveats(self._scenario)
        try:
            await self._client.wait_until_ready()
            self._began = time.time()
            await self._register_fleet()
        except BaseException:
            await self._client.aclose()
            raise

    async def run(self, on_progress: Callable[[int], None] = lambda ended: None) -> RunLog:
        """Play the scenario until every request has ended. `on_progress` hears how many have."""
        try:
            self._began = time.time()
            await self._play(on_progress)
        finally:
            self.log.driven_m, self.log.empty_m = self._traffic.driven_m, self._traffic.empty_m
            self.log.vehicle_m = dict(zip(self._vehicle_numbers, self._traffic.vehicle_m.tolist(), strict=True))
            note_promises(self.log, self._promises, self._clock())
            await self._client.aclose()
        warn_of_lapsed_pins(self._scenario, self.log)
        return self.log

    async def _register_fleet(self) -> None:
        calls = map(self._register, self._scenario.fleet)
        for answer in await asyncio.gather(*calls, return_exceptions=True):
            if isinstance(answer, Exception):
                raise InputError(f"The fleet could not be registered: {answer}")

    async def _register(self, member: FleetMember) -> None:
        path = vehicle_path(member.id)
        body = {"capacity": member.capacity, "wheelchairs": member.wheelchairs}
        named = {"name": member.name} if member.name else {}  # without one, it keeps the name that it has
        if (await self._client.call("PUT", path, body | named))["shift"] is not None:
            await self._clear_roster(path)
        if member.shift and _has_several_days(member.shift):
            await self._send_roster(path, member.shift)
        elif member.shift:
            await self._send_shift(member.id, member.shift, self._scenario.start)

    async def _clear_roster(self, path: str) -> None:
        """Remove the shifts that an earlier replay has left on a vehicle."""
        for entry in (await self._client.call("GET", f"{path}/shifts"))["shifts"]:
            await self._client.call("DELETE", f"{path}/shifts/{entry['id']}")
        await self._client.call("PUT", f"{path}/shift", {})

    async def _send_roster(self, path: str, shift: Shift) -> None:
        """Give the service all of a vehicle's working days, so that it can confirm bookings for them."""
        for day in rostered_days(shift, self._scenario.start):
            added = await self._client.call("POST", f"{path}/shifts", self._shift_body(day))
            if added["stopgap_id"] is not None:  # an earlier replay's pings made the vehicle seem at work
                await self._client.call("DELETE", f"{path}/shifts/{added['stopgap_id']}")

    async def _send_shift(self, vehicle_id: str, shift: Shift, now: float) -> float:
        """Give the service the part of a single shift that holds at `now`, and say when the next part is due."""
        part, next_due = shift_part(shift, now)
        await self._client.call("PUT", f"{vehicle_path(vehicle_id)}/shift", self._shift_body(part))
        return next_due

    def _shift_body(self, shift: Shift) -> dict[str, Any]:
        breaks = [{"start": self._service_time(one.start), "end": self._service_time(one.end)} for one in shift.breaks]
        times = {"start": self._service_time(shift.start), "end": self._service_time(shift.end), "breaks": breaks}
        points = {"start_point": shift.start_point, "end_point": shift.end_point}
        return times | {name: msgspec.to_builtins(point) for name, point in points.items() if point}

    async def _renew_shift(self, vehicle_id: str, shift: Shift) -> None:
        """Send each further part of a single shift when it is due."""
        due = math.inf if _has_several_days(shift) else shift_part(shift, self._scenario.start)[1]
        while due < math.inf:
            await asyncio.sleep(due - self._clock())
            due = await self._send_shift(vehicle_id, shift, due)

    def _service_time(self, moment: float | None) -> str | None:
        """A time of the scenario, on the service's clock."""
        return None if moment is None else as_time(moment - self._scenario.start + self._began)

    def _scenario_time(self, text: str | None) -> float:
        """A time on the service's clock, in the scenario; 0 for none."""
        return datetime.fromisoformat(text).timestamp() - self._began + self._scenario.start if text else 0.0

    async def _play(self, on_progress: Callable[[int], None]) -> None:
        """Run the drivers' and riders' loops until the riders are done."""
        try:
            await self._ping(range(len(self._vehicle_numbers)))
            async with self._tasks:
                loops = [self._drive(), self._ping_in_turn(), self._take_orders(), self._ask_for_rides()]
                loops += [self._renew_shift(one.id, one.shift) for one in self._scenario.fleet if one.shift]
                running = [self._tasks.create_task(loop) for loop in loops]
                await self._follow_riders(on_progress)
                for task in *running, *self._pinning:
                    task.cancel()
            await self._collect_batches()
        except* CallError as errors:
            self.log.errors.append(f"The replay ended early: {errors.exceptions[0]}")

    def _clock(self) -> float:
        """The present moment, in the scenario's time."""
        return self._scenario.start + time.time() - self._began

    def _in_background(self, calls: Coroutine[Any, Any, None]) -> None:
        """Make calls without waiting for them. A failure is in the log already, and ends nothing."""

        async def logged_only() -> None:
            with suppress(CallError):
                await calls

        self._tasks.create_task(logged_only()).add_done_callback(lambda _: calls.close())  # it may never have started

    async def _ask_for_rides(self) -> None:
        for request in self._scenario.requests:
            await asyncio.sleep(request.requested_at - self._clock())
            self._in_background(self._ask(request))
            self.asked += 1

    async def _ask(self, request: Request) -> None:
        body = {name: getattr(request, name) for name in _REQUEST_FIELDS}
        body |= {name: self._service_time(getattr(request, name)) for name in ("earliest_pickup", "latest_dropoff")}
        headers = {"Idempotency-Key": secrets.token_hex(16)}
        path = CONFIRM_PATH if _is_booking(request) else "/v1/requests"
        try:
            booked = await self._client.call(
                "POST", path, described(msgspec.to_builtins(body), request.details), headers
            )
        except BookingRefusedError as refusal:
            self.log.endings[request.id] = Ending(Status.REJECTED, refusal.reason)
        except CallError:
            self.log.endings[request.id] = Ending("not_accepted")
        else:
            self._scenario_ids[booked["id"]] = request.id
            self._open.add(booked["id"])
            self._note_promise(booked)
            if request.id in self._pins:
                self._pinning.append(self._tasks.create_task(self._pin(booked["id"], self._pins[request.id], request)))

    def _note_promise(self, state: dict[str, Any]) -> None:
        """Keep the first window that a request is told."""
        if window := state.get("pickup_window"):
            start, end, arrive_by = map(self._scenario_time, (window["start"], window["end"], state["latest_dropoff"]))
            promise = Promise(start, end or math.inf, arrive_by or math.inf)
            self._promises.setdefault(self._scenario_ids[state["id"]], promise)

    async def _pin(self, booked_id: str, pin: Pin, request: Request) -> None:
        """Pin a request as the operator, if the rider still waits: a booking at once, and any other when it is due."""
        if pin.time > request.requested_at and not _is_booking(request):
            await asyncio.sleep(pin.time + _PIN_MARGIN_S - self._clock())
        if booked_id in self._open and booked_id not in self._carrier:
            with suppress(CallError):
                await self._client.call("POST", f"/v1/requests/{booked_id}/pin", {"vehicle_id": pin.vehicle_id})

    async def _follow_riders(self, on_progress: Callable[[int], None]) -> None:
        """Look up the riders who are in no order, until every request has ended."""
        requests = self._scenario.requests
        in_no_order: set[str] = set()
        collected_at = time.monotonic()
        last_due = max(one.earliest_pickup or one.latest_dropoff or one.requested_at for one in requests)
        while len(self.log.endings) < len(requests):
            last_activity = max(last_due, self.log.stops[-1].time) if self.log.stops else last_due
            if self._clock() > last_activity + _PATIENCE_S:
                raise CallError("nothing has happened for an hour")
            await asyncio.sleep(_ASK_EVERY_S)
            # A new rider is in no order until the next batch; there is no point in asking before it.
            were_in_no_order, in_no_order = in_no_order, self._open.difference(*self._riders_in_order)
            if time.monotonic() > collected_at + _COLLECT_EVERY_S or self._clock() > requests[-1].requested_at:
                collected_at = time.monotonic()
                await asyncio.gather(*map(self._check_on, in_no_order & were_in_no_order), self._collect_batches())
            on_progress(len(self.log.endings))

    async def _check_on(self, request_id: str) -> None:
        """Ask the service for a request's status, and record its ending if it has one."""
        with suppress(CallError):
            state = await self._client.call("GET", f"/v1/requests/{request_id}")
            self._note_promise(state)  # a rider who wants to go now gets one if the schedule has to find the vehicle
            if Status(state["status"]) in FINISHED:
                self._end(request_id, Ending(state["status"], state["reason"]))

    def _end(self, request_id: str, ending: Ending) -> None:
        if request_id in self._open:
            self._open.remove(request_id)
            self.log.endings[self._scenario_ids[request_id]] = ending

    async def _collect_batches(self) -> None:
        """Add the service's batches that are newer than the last one logged."""
        with suppress(CallError):
            for row in reversed((await self._client.call("GET", "/v1/batches?count=300"))["batches"]):
                started_at = self._scenario_time(row["started_at"])
                if started_at > (self.log.batches[-1].started_at if self.log.batches else self._scenario.start):
                    self.log.batches.append(msgspec.convert(row | {"started_at": started_at}, BatchReport))

    async def _drive(self) -> None:
        while True:
            self._traffic.advance(self._clock(), self._on_call)
            await asyncio.sleep(_TICK_S)

    async def _ping_in_turn(self) -> None:
        while True:
            for group in range(_PING_GROUPS):
                self._in_background(self._ping(range(group, len(self._vehicle_numbers), _PING_GROUPS)))
                await asyncio.sleep(1)

    async def _ping(self, vehicles: range) -> None:
        now, fleet = self._clock(), self._scenario.fleet
        taken_at = datetime.now(UTC).isoformat()
        self._traffic.advance(now, self._on_call)
        lat, lon, aboard = (column.tolist() for column in (*self._traffic.positions(now), self._traffic.occupancy))
        pings = [
            {"vehicle_id": fleet[one].id, "lat": lat[one], "lon": lon[one], "time": taken_at, "occupancy": aboard[one]}
            for one in vehicles
        ]
        for first in range(0, len(pings), _PINGS_PER_CALL):
            answer = await self._client.call("POST", "/v1/pings", {"pings": pings[first : first + _PINGS_PER_CALL]})
            self.log.errors += [
                f"ping: {one['detail']}" for one in answer["rejected"] if one["code"] not in _HARMLESS_PING_FAULTS
            ]

    async def _take_orders(self) -> None:
        """Follow and acknowledge each order that the service sends to a vehicle of this fleet."""
        async for orders in self._client.orders():
            now = self._clock()
            self._traffic.advance(now, self._on_call)
            for order in orders:
                if (vehicle := self._vehicle_numbers.get(order["vehicle_id"])) is not None:
                    self._follow_order(vehicle, order, now)
                    self._report(vehicle, {"kind": "ack", "version": order["version"]})

    def _follow_order(self, vehicle: int, order: dict[str, Any], now: float) -> None:
        stops = [stop for stop in order["stops"] if self._is_still_to_do(vehicle, stop)]
        places = self._scenario.snap([Point(stop["lat"], stop["lon"]) for stop in stops]).tolist()
        calls = [
            Call(
                StopKind(stop["kind"]),
                stop["request_id"],
                place,
                boarding=stop["party_size"] * (1 if stop["kind"] == "pickup" else -1),
                dwell=self._settings.dwell_for(stop["wheelchairs"]),
                not_before=self._scenario_time(stop["not_before"]),
                leave_at=self._scenario_time(stop.get("leave_at")),
            )
            for stop, place in zip(stops, places, strict=True)
        ]
        self._traffic.follow(vehicle, calls, now)
        self._order_versions[vehicle] = order["version"]
        self._riders_in_order[vehicle] = {call.request_id for call in calls}

    def _is_still_to_do(self, vehicle: int, stop: dict[str, Any]) -> bool:
        """Whether a stop of an order has not been made yet.

        An order can cross with the report of a stop, by this driver or by the one who had the rider before.
        """
        carrier = self._carrier.get(stop["request_id"])
        return carrier is None or (
            carrier == vehicle and stop["kind"] == "dropoff" and stop["request_id"] not in self._delivered
        )

    def _on_call(self, vehicle: int, call: Call, at: float) -> None:
        """Log a stop that a vehicle has made, and report it to the service."""
        if call.request_id is None:
            self._report(vehicle, {"kind": "arrived", "version": self._order_versions[vehicle]})
            return
        self._carrier[call.request_id] = vehicle
        if call.kind is StopKind.DROPOFF:
            self._delivered.add(call.request_id)
        booked_id, mark, part = call.request_id.partition("~")  # a part of a split party has a suffix
        if booked_id in self._scenario_ids:
            name = self._scenario_ids[booked_id] + mark + part
            self.log.stops.append(StopMade(self._scenario.fleet[vehicle].id, name, call.kind, at))
        self._report(vehicle, {"kind": call.kind, "request_id": call.request_id})

    def _report(self, vehicle: int, event: dict[str, Any]) -> None:
        """Send a driver's event in the background, after that driver's earlier ones."""

        async def send() -> None:
            async with self._report_locks[vehicle]:
                await self._client.call("POST", f"{vehicle_path(self._scenario.fleet[vehicle].id)}/events", event)
            if event["kind"] == StopKind.DROPOFF:
                self._end(event["request_id"], Ending(Status.COMPLETED))

        self._in_background(send())
