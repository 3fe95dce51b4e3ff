"""How long a caller waits for a decision, while a large day fills up and batches dispatch today's riders."""

import asyncio
import dataclasses
import json
import time
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from msgspec.structs import replace

from bench.cases import table_head, table_row
from bench.schedule.days import DAYS, NO_WHEELCHAIR_DWELL
from bench.servers import KEY, serving
from jitney.domain.model import Request
from jitney.domain.settings.combined import Settings
from jitney.files.writing import as_time
from jitney.sim.client import CONFIRM_PATH, Client, vehicle_path
from jitney.sim.replay import Replay
from jitney.sim.scenario import Scenario, read_scenario

_DAY = DAYS["paratransit-large"]
_BATCH_INTERVAL_S, _RIDER_EVERY_S = 1, 5
_TODAY_S = 2 * 3600  # the rest of today's shift, which so ends before tomorrow's begins
_LAST = 200
_TOO_FULL, _OFF_DUTY, _MOST_CHARTERS = 30, 10, 300
_BUSIEST_S = 6.5 * 3600  # into the shift


class Call(NamedTuple):
    """One call: what it was for, when it was made, how long its answer took, and the answer."""

    purpose: str
    made_at: float
    took_s: float
    status: int
    answer: dict[str, Any]


def report(out: Path, count: int | None) -> Iterator[str]:
    """Book the day's first `count` rides for tomorrow, one by one, and then ask for some that cannot be had."""
    (out := (out / "confirming").resolve()).mkdir(exist_ok=True)
    settings = Settings(city=_DAY.case.city, dwell=_DAY.limit_s("--dwell"), wheelchair_dwell=0)
    scenario = read_scenario(settings, _DAY.case.requests_file, _DAY.case.fleet_file)
    flags = "--city", _DAY.case.city, *_DAY.case.limits, *NO_WHEELCHAIR_DWELL, "--batch-interval", _BATCH_INTERVAL_S
    with serving(out, *flags) as service:
        calls, batches = asyncio.run(_measure(service.url, scenario, settings, count))
    day = [call for call in calls if call.purpose == "day"]
    refusals = [call for call in calls if call.status == 409]
    groups = {
        "The day's bookings": day,
        f"The last {_LAST} of them": day[-_LAST:],
        "Those during a batch": [call for call in day if _meets(call, batches)],
        "All refusals": refusals,
        "Those for want of room": [call for call in refusals if call.answer["code"] == "no_vehicle_in_time"],
        "Booking the first alternative": [call for call in calls if call.purpose == "alternative"],
    }
    outcomes = "Confirmed", "Refused", "With alternatives", "Failed"
    yield table_head("Calls", "Number", *outcomes, "Median s", "95th percentile s", "Worst s")
    yield from (_row(name, group) for name, group in groups.items())


def _row(name: str, calls: Sequence[Call]) -> str:
    confirmed, refused = (sum(call.status == status for call in calls) for status in (201, 409))
    offers = sum(bool(call.answer.get("alternatives")) for call in calls)
    times_s = np.quantile([call.took_s for call in calls], [0.5, 0.95, 1]) if calls else [np.nan] * 3
    failed = len(calls) - confirmed - refused
    return table_row(name, len(calls), confirmed, refused, offers, failed, *(f"{one:.3f}" for one in times_s))


def _meets(call: Call, batches: Sequence[tuple[float, float]]) -> bool:
    return any(start < call.made_at + call.took_s and call.made_at < end for start, end in batches)


async def _measure(
    url: str, scenario: Scenario, settings: Settings, count: int | None
) -> tuple[list[Call], list[tuple[float, float]]]:
    """Make the calls while today's riders are driven. Returns them, with the start and the end of each batch."""
    replay, phone = Replay(_today(scenario), Client(url, KEY, []), settings), _Phone(url, scenario)
    await replay.join_service()
    try:
        await phone.enter_shifts()
        async with asyncio.TaskGroup() as tasks:
            today = tasks.create_task(replay.run())
            for request in scenario.requests[:count]:
                await phone.book("day", request, request.wanted_at)
            await phone.ask_too_much()
            if today.done():
                raise RuntimeError(f"Today's riders ended before the calls did: {replay.log.errors[-1:]}")
            today.cancel()
        return phone.calls, await phone.batches()
    finally:
        await phone.client.aclose()


def _today(scenario: Scenario) -> Scenario:
    """The same vans with no shifts, and the day's trips as a steady stream of riders who want to go at once."""
    riders = [
        replace(request, requested_at=scenario.start + _RIDER_EVERY_S * number, earliest_pickup=None)
        for number, request in enumerate(scenario.requests)
    ]
    fleet = [member._replace(shift=None, roster=()) for member in scenario.fleet]
    return dataclasses.replace(scenario, requests=riders, fleet=fleet)


class _Phone:
    """Books a scenario's rides for tomorrow, at their times of day, and times each answer."""

    def __init__(self, url: str, scenario: Scenario) -> None:
        self.client, self._scenario = Client(url, KEY, []), scenario
        self.calls: list[Call] = []
        shift, zone = scenario.fleet[0].shift, scenario.timezone or UTC  # all vans have the same shift
        assert shift is not None
        assert shift.start is not None
        assert shift.end is not None
        self._start, self._end = shift.start, shift.end
        start = datetime.fromtimestamp(shift.start, zone)
        tomorrow = datetime.fromordinal(datetime.now(zone).toordinal() + 1)
        self._later_s = datetime.combine(tomorrow, start.time(), zone).timestamp() - shift.start

    async def enter_shifts(self) -> None:
        """Give each van the rest of today, and its shift of tomorrow."""
        now = time.time()
        for van in self._scenario.fleet:
            for start, end in (now, now + _TODAY_S), (self._start + self._later_s, self._end + self._later_s):
                shift = {"start": as_time(start), "end": as_time(end), "start_point": van.start, "end_point": van.start}
                await self.client.call("POST", f"{vehicle_path(van.id)}/shifts", shift)

    async def book(self, purpose: str, request: Request, at: float, **more: object) -> Call:
        """Ask for a ride at a time of the scenario. If it is refused, take the first alternative."""
        body = {name: getattr(request, name) for name in ("pickup", "dropoff", "party_size", "wheelchairs")} | more
        call = await self._ring(purpose, body | {"earliest_pickup": as_time(at + self._later_s)})
        for alternative in call.answer.get("alternatives", [])[:1]:
            await self._ring("alternative", body | alternative)
        return call

    async def ask_too_much(self) -> None:
        """Ask for rides after the shift, and for whole vans at the busiest time until enough have been refused."""
        rides, refused = self._scenario.requests, 0
        for ride in rides[:_OFF_DUTY]:
            await self.book("off duty", ride, self._end + 1800)
        for ride in rides[:_MOST_CHARTERS]:
            call = await self.book("charter", ride, self._start + _BUSIEST_S, private=True, max_wait_s=300)
            if (refused := refused + (call.status == 409)) == _TOO_FULL:
                return

    async def batches(self) -> list[tuple[float, float]]:
        """When each of the service's batches began and ended."""
        rows = (await self.client.call("GET", "/v1/batches?count=2880"))["batches"]
        starts = [datetime.fromisoformat(row["started_at"]).timestamp() for row in rows]
        return [(at, at + row["solve_s"] + row["commit_s"]) for at, row in zip(starts, rows, strict=True)]

    async def _ring(self, purpose: str, body: dict[str, Any]) -> Call:
        made_at, began = time.time(), time.perf_counter()
        status, text = await self.client.send("POST", CONFIRM_PATH, body)
        self.calls.append(Call(purpose, made_at, time.perf_counter() - began, status, json.loads(text)))
        return self.calls[-1]
