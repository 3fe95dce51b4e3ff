"""A run's rides and figures, from its log alone."""

from collections import Counter
from collections.abc import Iterator
from itertools import compress
from statistics import fmean, median
from typing import Any

import numpy as np

from jitney.domain.model import Request, Status, StopKind
from jitney.domain.ride_times import drive_s
from jitney.domain.schedule import Schedule, StepKind
from jitney.files.details import DETAIL_COLUMNS, cells_of
from jitney.files.run_folder import Ride, RunStep, StopMade, Unserved, is_a_time
from jitney.sim.runlog import Ending, RunLog
from jitney.sim.scenario import Scenario

_FORMAT_VERSION = 1
_FEWEST_ZONE_RIDES = 30
_NEEDS = "booked", "wheelchair", "private"


def rides_of(scenario: Scenario, log: RunLog) -> list[Ride]:
    """What became of each of the scenario's requests, in their order."""
    last_stops: dict[tuple[str, StopKind], StopMade] = {}
    for stop in sorted(log.stops, key=lambda stop: stop.time):
        # A part of a split party has the party's id, a tilde and a number.
        booked_id = stop.request_id if stop.request_id in scenario.ends else stop.request_id.rpartition("~")[0]
        last_stops[booked_id, stop.kind] = stop
    rides = []
    zone_ids = scenario.roads.zones.ids
    pickups, dropoffs = np.array([scenario.ends[one.id] for one in scenario.requests]).T
    zones = scenario.roads.zones.of(pickups).tolist()
    starts = np.array([_start_of(one, last_stops.get((one.id, StopKind.PICKUP)), log) for one in scenario.requests])
    drives_s = drive_s(scenario.roads, scenario.timezone, pickups, dropoffs, starts).tolist()
    for request, zone, direct_s in zip(scenario.requests, zones, drives_s, strict=True):
        pickup = last_stops.get((request.id, StopKind.PICKUP))
        dropoff = last_stops.get((request.id, StopKind.DROPOFF))
        status, reason, ready_at = log.endings.get(request.id, Ending("unfinished"))
        asked = request.requested_at
        ready = ready_at or max(asked, request.earliest_pickup or asked)
        ride = Ride(
            request_id=request.id,
            status=status,
            reason=reason,
            party_size=request.party_size,
            zone=zone_ids[zone],
            vehicle_id=pickup.vehicle_id if pickup else None,
            request_time=asked,
            pickup_time=pickup.time if pickup else None,
            dropoff_time=dropoff.time if dropoff else None,
            direct_s=direct_s,
            wait_s=pickup.time - ready if pickup else None,
            delay_s=dropoff.time - ready - direct_s if dropoff else None,
            needs=" ".join(compress(_NEEDS, (ready > asked, request.wheelchairs, request.private))),
        )
        if request.details is not None:
            ride = Ride._make((*ride[: -len(DETAIL_COLUMNS)], *cells_of(request.details)))
        rides.append(ride)
    return rides


def _start_of(request: Request, pickup: StopMade | None, log: RunLog) -> float:
    """When the ride began, or would have. Its direct drive is that of this time of day."""
    if pickup is not None:
        return pickup.time
    ending = log.endings.get(request.id)
    return (ending and ending.ready_at) or max(request.requested_at, request.earliest_pickup or 0)


def steps_of(log: RunLog) -> Iterator[RunStep]:
    """Each step of each run of a schedule. A run that was dispatched in batches has none."""
    runs_so_far: Counter[str] = Counter()
    for run in log.schedule.runs if log.schedule else ():
        runs_so_far[run.vehicle_id] += 1
        for number, step in enumerate(run.steps, 1):
            request = step.request
            yield RunStep(
                vehicle_id=run.vehicle_id,
                run=runs_so_far[run.vehicle_id],
                step=number,
                kind=step.kind.value,
                request_id=request.id if request else None,
                lat=step.point.lat,
                lon=step.point.lon,
                leave_time=step.leave_at,
                drive_s=step.drive_s,
                time=step.time,
                done_time=step.done_at,
                earliest_time=request.ready if request and step.kind is StepKind.PICKUP else None,
                latest_time=step.latest if is_a_time(step.latest) else None,
                party_size=request.party_size if request else 0,
                wheelchairs=request.wheelchairs if request else 0,
                private=bool(request and request.private),
                aboard=step.aboard,
            )


def unserved_of(rides: list[Ride], log: RunLog) -> list[Unserved]:
    """The rides that were not served, in their order, with the reasons by which the summary counts them."""
    details = {key: obstacle.detail for key, obstacle in log.schedule.unserved.items()} if log.schedule else {}
    return [
        Unserved(ride.request_id, str(ride.reason or ride.status), details.get(ride.request_id))
        for ride in rides
        if ride.status != Status.COMPLETED
    ]


def summarise(rides: list[Ride], log: RunLog) -> dict[str, Any]:
    """The figures of summary.json that follow from the rides and the log."""
    served = [ride for ride in rides if ride.status == Status.COMPLETED]
    waits = [ride.wait_s or 0.0 for ride in served]
    delays = [ride.delay_s or 0.0 for ride in served]
    batch_s = [batch.solve_s for batch in log.batches]
    return {
        "format_version": _FORMAT_VERSION,
        "requests": len(rides),
        "served": len(served),
        "served_pct": round(100 * len(served) / len(rides), 2),
        "unserved": dict(Counter(one.reason for one in unserved_of(rides, log))),
        "mean_wait_s": round(fmean(waits), 1) if served else None,
        "max_wait_s": round(max(waits), 1) if served else None,
        **_worst_zone(served),
        "mean_delay_s": round(fmean(delays), 1) if served else None,
        "by_party_size": _by_party_size(rides),
        "by_need": _by_need(rides),
        **_promises(log),
        **_confirmations(rides, log),
        "vehicle_km": round(log.driven_m / 1000, 1),
        "empty_km": round(log.empty_m / 1000, 1),
        **_schedule_figures(log.schedule),
        "batches": len(batch_s),
        "batch_s_median": round(median(batch_s), 4) if batch_s else None,
        "batch_s_max": round(max(batch_s), 4) if batch_s else None,
        "batches_late": sum(batch.late for batch in log.batches),
        "batches_cut_short": sum(batch.cut_short for batch in log.batches),
        "batches_fell_back": sum(batch.fell_back for batch in log.batches),
        "invalid_plans": sum(batch.invalid_plans for batch in log.batches),
        "plans_failed": log.plans_failed,
        "conflicts": sum(batch.conflicts for batch in log.batches),
        "errors": len(log.errors),
    }


def _schedule_figures(schedule: Schedule | None) -> dict[str, Any]:
    """The figures that only a schedule has."""
    if schedule is None:
        return {}
    return {
        "vehicles_used": len({run.vehicle_id for run in schedule.runs}),
        "drive_h": round(sum(run.drive_s for run in schedule.runs) / 3600, 2),
        "run_h": round(sum(run.steps[-1].done_at - run.steps[0].time for run in schedule.runs) / 3600, 2),
        "iterations": schedule.steps,
        "search_s": round(schedule.search_s, 1),
        "interrupted": schedule.was_interrupted,
    }


def _by_party_size(rides: list[Ride]) -> dict[str, dict[str, Any]]:
    groups: dict[int, list[Ride]] = {}
    for ride in rides:
        groups.setdefault(ride.party_size, []).append(ride)
    return {str(size): _service(groups[size]) for size in sorted(groups)}


def _by_need(rides: list[Ride]) -> dict[str, dict[str, Any]]:
    groups = {need: [ride for ride in rides if need in ride.needs] for need in _NEEDS}
    return {need: _service(group) for need, group in groups.items() if group}


def _service(rides: list[Ride]) -> dict[str, Any]:
    """How many of these rides were served, and after what mean wait."""
    waits = [ride.wait_s or 0.0 for ride in rides if ride.status == Status.COMPLETED]
    return {
        "requests": len(rides),
        "served": len(waits),
        "served_pct": round(100 * len(waits) / len(rides), 2),
        "mean_wait_s": round(fmean(waits), 1) if waits else None,
    }


def _promises(log: RunLog) -> dict[str, Any]:
    """How well pickups kept their promised times. A replay's drivers are not told those, so it has no figures."""
    if not log.eta_errors_s:
        return {}
    errors_s = np.array(log.eta_errors_s)
    figures = {"mean": errors_s.mean(), "mean_abs": np.abs(errors_s).mean(), "p95_late": np.quantile(errors_s, 0.95)}
    rounded = {name: round(float(value), 1) for name, value in figures.items()}
    return {"broken_pickup_promises": log.broken_pickup_promises, "eta_error_s": rounded}


def _confirmations(rides: list[Ride], log: RunLog) -> dict[str, Any]:
    """How many bookings were promised a window, and how many of those were late or never served."""
    if log.schedule is not None:
        return {}
    confirmed = [ride for ride in rides if ride.request_id in log.confirmed]
    dropped = {ride.request_id for ride in confirmed if ride.status in (Status.REJECTED, Status.PENDING)}
    fetched = sum(ride.pickup_time is not None for ride in confirmed)
    return {
        "confirmed": len(confirmed),
        "confirmations_broken": len(log.late_pickups | log.late_arrivals | dropped),
        "pickups_in_window_pct": round(100 * (1 - len(log.late_pickups) / fetched), 2) if fetched else None,
    }


def _worst_zone(served: list[Ride]) -> dict[str, Any]:
    """The pickup zone with the longest mean wait, of those with enough rides for a mean to say something."""
    waits: dict[str, list[float]] = {}
    for ride in served:
        waits.setdefault(ride.zone, []).append(ride.wait_s or 0.0)
    means = [(round(fmean(some), 1), zone) for zone, some in waits.items() if len(some) >= _FEWEST_ZONE_RIDES]
    wait_s, zone = max(means) if means else (None, None)
    return {"worst_zone": zone, "worst_zone_wait_s": wait_s}
