"""What needs a person now, as one list with the most urgent first."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from jitney.domain.model import AlertKind, Fault, Request, Status, Vehicle
from jitney.domain.shifts import duty_of
from jitney.domain.world import World

LATE, UNREADABLE, POOR_GPS, OUTBOUND_MISSED = "late", "unreadable", "poor_gps", "outbound_missed"
GONE_HOME_S = 3600.0  # a silent vehicle that has no shift is then taken to have gone home
ABOUT_A_FAULT = {
    Fault.SILENT: "No position has come from the vehicle, or none that is accurate enough.",
    Fault.UNACKNOWLEDGED: "The driver has not acknowledged the order.",
    Fault.BREAKDOWN: "The driver has reported a breakdown.",
    Fault.STALLED: "The vehicle has not moved, although it had stops to make.",
    Fault.OFF_MAP: "The vehicle's position is too far from the map's streets.",
    Fault.WRONG_CLOCK: "The tracker's clock is wrong, or its positions come too late to be used.",
}
ABOUT_LATENESS = "The ride runs later than was promised."
# Riders who may be at the roadside come first.
_STUCK, _UNSERVED, _FAULTY, _BEHIND, _QUIET = range(5)
_URGENCY = {AlertKind.STRANDED: _STUCK, AlertKind.PIN_LAPSED: _BEHIND, AlertKind.NOT_CALLED: _BEHIND}


class Alert(NamedTuple):
    """One thing that needs a person. Alerts sort by urgency, and then by age."""

    urgency: int
    since: float
    kind: str  # a `Fault`, an `AlertKind`, LATE, UNREADABLE, POOR_GPS or OUTBOUND_MISSED
    vehicle_id: str  # empty if it concerns no vehicle
    request_ids: list[str]
    detail: str


def alerts_of(world: World, seen_at: Mapping[str, float], stale_before: float, now: float) -> list[Alert]:
    """Every alert. `seen_at` has the time of each vehicle's last fix, and one before `stale_before` is too old."""
    stranded: dict[str, list[str]] = {}
    for request in world.requests.values():
        if request.stranded_in is not None:
            stranded.setdefault(request.stranded_in, []).append(request.id)
    alerts = [alert for request in world.requests.values() for alert in _of_rider(request)]
    for vehicle in world.vehicles.values():
        if vehicle.fault is not None:
            riders = vehicle.aboard_ids + stranded.get(vehicle.id, [])
            since, detail = vehicle.fault_since or 0, ABOUT_A_FAULT[vehicle.fault]
            alerts.append(Alert(_STUCK if riders else _FAULTY, since, vehicle.fault, vehicle.id, riders, detail))
        elif (since_at := _missed_since(vehicle, seen_at.get(vehicle.id, -math.inf), stale_before, now)) is not None:
            alerts.append(Alert(_QUIET, since_at, Fault.SILENT, vehicle.id, [], ABOUT_A_FAULT[Fault.SILENT]))
    return sorted(alerts)


def poor_gps_alerts(
    world: World, seen_at: Mapping[str, float], sure_at: Mapping[str, float], stale_before: float, now: float
) -> Iterator[Alert]:
    """The alerts for vehicles that vague fixes keep in service, or make seem stalled.

    `sure_at` has the time of their last good fix.
    """
    for vehicle_id, since in sure_at.items():
        vehicle = world.vehicles[vehicle_id]
        if since >= stale_before:
            continue
        riders = vehicle.aboard_ids + vehicle.waiting_ids
        is_at_work = vehicle.has_riders or (not vehicle.offline and duty_of(vehicle.shift, now).is_on)
        if vehicle.fault is Fault.STALLED:
            detail = "The vehicle's positions are too vague to use, so it may be driving although it counts as stalled."
            yield Alert(_STUCK if riders else _FAULTY, since, POOR_GPS, vehicle_id, riders, detail)
        elif is_at_work and vehicle.fault is None and stale_before <= seen_at[vehicle_id]:
            detail = "The vehicle's positions are too vague to use, so it is dispatched from its last good one."
            yield Alert(_BEHIND if riders else _QUIET, since, POOR_GPS, vehicle_id, riders, detail)


def missed_outbound_alerts(world: World, outbound: Mapping[str, Request]) -> Iterator[Alert]:
    """The alerts for rides back whose rider was a no-show on the way out. `outbound` has those rides by id."""
    detail = "The ride back stands, since the rider may have gone another way. Ring them, or a vehicle may go in vain."
    for back in world.requests.values():
        out = outbound.get(back.outbound_id or "")
        if out is not None and out.status is Status.NO_SHOW and back.status is not Status.ONBOARD:
            yield Alert(_BEHIND, out.finished_at or 0, OUTBOUND_MISSED, back.vehicle_id or "", [back.id], detail)


def unreadable_alerts(vehicle_ids: Iterable[str], request_ids: Iterable[str], now: float) -> list[Alert]:
    """The alerts for records that the store holds, but that cannot be read."""
    detail = "The stored record is damaged, so dispatch leaves it out."
    return [
        *(Alert(_UNSERVED, now, UNREADABLE, vehicle_id, [], detail) for vehicle_id in vehicle_ids),
        *(Alert(_UNSERVED, now, UNREADABLE, "", [request_id], detail) for request_id in request_ids),
    ]


def _of_rider(request: Request) -> Iterator[Alert]:
    vehicle_id = request.vehicle_id or request.pinned_to or request.previous_vehicle_id or ""
    for alert in request.alerts:
        yield Alert(
            _URGENCY.get(alert.kind, _UNSERVED), alert.since, alert.kind, vehicle_id, [request.id], alert.detail
        )
    if request.promise_broken and request.vehicle_id is not None:
        event = request.last_event("running_late")
        since = request.requested_at if event is None else event.time
        yield Alert(_BEHIND, since, LATE, vehicle_id, [request.id], ABOUT_LATENESS)


def _missed_since(vehicle: Vehicle, seen_at: float, stale_before: float, now: float) -> float | None:
    """Since when a vacant vehicle that should be at work has not pinged, if that is too long."""
    if seen_at >= stale_before or vehicle.offline or vehicle.has_riders or not duty_of(vehicle.shift, now).is_on:
        return None
    if vehicle.shift is None:
        return seen_at if seen_at > now - GONE_HOME_S else None
    resumed = [pause.end for pause in vehicle.shift.breaks if pause.end <= now]
    expected_since = max([seen_at, vehicle.shift.start or -math.inf, *resumed])
    if expected_since >= stale_before:
        return None
    return expected_since if math.isfinite(expected_since) else stale_before
