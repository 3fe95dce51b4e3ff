"""How a batch's plans become orders."""

from collections.abc import Collection, Mapping
from typing import Any

from msgspec.structs import replace

from jitney.domain.bookings import BOOKING_LEAD
from jitney.domain.model import AlertKind, Request, Status, Stop, StopKind
from jitney.domain.transitions.riders import mark_late
from jitney.domain.world import Draft, Outcome, World

Plans = Mapping[str, tuple[Stop, ...]]  # by vehicle id

_ETA_STEP_S = 1.0  # a smaller change of an ETA is not written
_LEAVE_STEP_S = 45.0  # a smaller change of the time to set out is within its leeway, and sends no order


def exchange_groups(world: World, plans: Plans) -> list[list[str]]:
    """The groups of vehicles that must commit together, because they trade riders or carry one split party."""
    # This is a union-find over vehicles and split parties. Their ids may be alike, so a key also has the kind.
    parents: dict[tuple[str, str], tuple[str, str]] = {}

    def root(kind: str, record_id: str) -> tuple[str, str]:
        key = kind, record_id
        while parents.setdefault(key, key) != key:
            key = parents[key]
        return key

    for vehicle_id, stops in plans.items():
        for stop in stops:
            if stop.request_id is None:
                continue
            request = world.requests[stop.request_id]
            if request.vehicle_id is not None and request.vehicle_id != vehicle_id:
                parents[root("vehicle", request.vehicle_id)] = root("vehicle", vehicle_id)
            if request.parent_id is not None:
                parents[root("party", request.parent_id)] = root("vehicle", vehicle_id)
    groups: dict[tuple[str, str], list[str]] = {}
    for vehicle_id in plans:
        groups.setdefault(root("vehicle", vehicle_id), []).append(vehicle_id)
    return list(groups.values())


def adopt(world: World, plans: Plans, late: Collection[str], now: float) -> Outcome:
    """Make one group's plans its orders. The same stops at other times update ETAs and send no order.

    `late` holds the requests whose promise these plans break. The other riders of the plans are in time.
    """
    draft = Draft(world, now)
    adopt_in(draft, plans, late)
    return draft.outcome


def adopt_in(draft: Draft, plans: Plans, late: Collection[str]) -> None:
    """`adopt`, as a part of a larger change."""
    now = draft.now
    for vehicle_id, planned in plans.items():
        vehicle = draft.vehicle(vehicle_id)
        stops = _not_stopping_on_the_way(vehicle.stops, planned, now)
        reordered = sequence_of(stops) != sequence_of(vehicle.stops) or must_leave_sooner(vehicle.stops, stops, now)
        if reordered:
            has_riders = bool(stops) and stops[0].request_id is not None
            unacked_since = now if vehicle.unacked_since is None else vehicle.unacked_since
            draft.reorder(vehicle, stops, unacked_since=unacked_since if has_riders else None)
        else:
            draft.put_vehicle(vehicle, stops=stops)
        pickup_etas: dict[str | None, float] = {}
        for stop in stops:
            if stop.kind is StopKind.PICKUP:
                pickup_etas[stop.request_id] = stop.eta
            elif stop.request_id is not None:
                request = draft.request(stop.request_id)
                changes = _request_changes(request, vehicle_id, pickup_etas.get(request.id), stop.eta, reordered, now)
                is_at_kerb = request.vehicle_arrived_at is not None and request.id in pickup_etas
                if is_at_kerb and stops[0].point != request.pickup:
                    changes["vehicle_arrived_at"] = None  # it is sent elsewhere first, so the rider is not yet missed
                if "previous_vehicle_id" in changes:
                    draft.count("reassigned")
                if request.promise_broken and request.id not in late:
                    changes["promise_broken"] = False
                if changes:
                    draft.put_request(request, **changes)
                if request.id in late and not request.promise_broken:
                    mark_late(draft, draft.request(request.id))


def _not_stopping_on_the_way(told: tuple[Stop, ...], stops: tuple[Stop, ...], now: float) -> tuple[Stop, ...]:
    """The stops, with no later time to set out for a driver who has set out already."""
    if not stops or stops[0].leave_at is None or sequence_of(stops[:1]) != sequence_of(told[:1]):
        return stops
    return stops if (told[0].leave_at or now) > now else (replace(stops[0], leave_at=told[0].leave_at), *stops[1:])


def must_leave_sooner(told: tuple[Stop, ...], stops: tuple[Stop, ...], now: float) -> bool:
    """Whether a driver who waits by the present order would set out too late for the same stop."""
    if not told or not stops or told[0].leave_at is None:
        return False
    return told[0].leave_at > max(stops[0].leave_at or now, now) + _LEAVE_STEP_S


def sequence_of(stops: tuple[Stop, ...]) -> list[object]:
    """An order without its estimates: what is done at each stop, for whom or where, and not before when."""
    return [(stop.kind, stop.request_id or stop.point, stop.not_before) for stop in stops]


def _request_changes(
    request: Request, vehicle_id: str, pickup_eta: float | None, dropoff_eta: float, reordered: bool, now: float
) -> dict[str, Any]:
    """What a plan changes in a request: its ETAs, its promise and its vehicle. A rider aboard has no `pickup_eta`."""
    changes: dict[str, Any] = {}
    if _eta_has_moved(request.dropoff_eta, dropoff_eta):
        changes["dropoff_eta"] = dropoff_eta
    if pickup_eta is None:
        return changes
    if _eta_has_moved(request.pickup_eta, pickup_eta):
        changes["pickup_eta"] = pickup_eta
    # Only a decision tightens the promise: noise in positions would otherwise ratchet it down.
    if request.is_booking and pickup_eta > now + BOOKING_LEAD.firm_s:
        if request.promised_pickup is not None and request.vehicle_id != vehicle_id:
            changes["promised_pickup"] = None
    elif request.promised_pickup is None or (reordered and pickup_eta < request.promised_pickup - _ETA_STEP_S):
        changes["promised_pickup"] = pickup_eta
        if (earlier := request.latest_promise or request.promised_pickup) is not None:
            changes["latest_promise"] = max(earlier, pickup_eta)
    if request.vehicle_id != vehicle_id:
        changes |= {"status": Status.ASSIGNED, "vehicle_id": vehicle_id}
        if request.alerts:
            changes["alerts"] = request.alerts_without(AlertKind.NO_VEHICLE, AlertKind.STRANDED)
        if request.vehicle_id is not None:
            changes |= {"previous_vehicle_id": request.vehicle_id, "note": "reassigned"}
    return changes


def _eta_has_moved(known: float | None, eta: float) -> bool:
    return known is None or abs(known - eta) >= _ETA_STEP_S
