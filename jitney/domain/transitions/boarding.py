"""A rider gets in or out, or a ride that had ended is opened again. Drivers' and operators' steps both end in these.

Nothing here asks whether the step is allowed. `at` is when it happened, and `cause` goes on the timeline.
"""

from jitney.domain.errors import RefusedError
from jitney.domain.limits import LATE_AFTER_S
from jitney.domain.model import AlertKind, Fault, Request, Status, Stop, StopKind, Vehicle
from jitney.domain.room import first_misfit
from jitney.domain.transitions.riders import waiting_anew
from jitney.domain.world import Draft

_ENDED_BY_A_REPORT = Fault.UNACKNOWLEDGED, Fault.STALLED


def board(draft: Draft, vehicle_id: str, request_id: str, at: float, cause: str | None) -> None:
    """Put a waiting rider aboard this vehicle, whichever one had them in its order."""
    request = draft.request(request_id)
    is_planned = request.vehicle_id == vehicle_id
    if not is_planned:
        draft.take_off_order(request)
        draft.count("pickups_mended")
    vehicle, at = draft.vehicle(vehicle_id), max(at, request.requested_at)
    dropoff_eta = put_aboard(draft, vehicle, request, at, is_planned)
    draft.put_vehicle(draft.vehicle(vehicle_id), **_after_stop(vehicle, request, at, draft.now))
    promised = request.latest_promise or request.promised_pickup
    # A replacement's own time may be past the rider's limits, so the next batch judges that case.
    is_in_time = request.renewed_at is None and promised is not None and at <= promised
    if request.pickup_by is None:
        is_late = request.promise_broken and not is_in_time
    else:
        is_late = min(at, request.vehicle_arrived_at or at) > request.pickup_by + LATE_AFTER_S
    draft.put_request(
        request,
        cause=cause,
        status=Status.ONBOARD,
        vehicle_id=vehicle_id,
        pickup_eta=at,
        dropoff_eta=dropoff_eta,
        queued_at=None,
        stranded_in=None,
        pinned_to=request.pinned_to if request.pinned_to == vehicle_id else None,
        promise_broken=request.promise_broken and not is_in_time,
        picked_up_late=request.picked_up_late if request.first_leg else is_late,
        alerts=tuple(alert for alert in request.alerts if alert.kind is AlertKind.OUTSIDE_AREA),
    )
    if request.counted_pickup is None:
        draft.count("pickups")
        draft.measure("wait", max(0.0, at - request.ready))
        if is_late and request.pickup_by is not None:
            draft.count("confirmations_broken")
        if is_late:
            draft.count("pickups_late")


def put_aboard(draft: Draft, vehicle: Vehicle, request: Request, at: float, is_planned: bool) -> float:
    """Give the vehicle an order in which the rider has only a drop-off, and return that stop's ETA."""
    stops: list[Stop] = [stop for stop in vehicle.stops if stop.request_id and stop.request_id != request.id]
    if is_planned:
        planned_position = max(index for index, stop in enumerate(vehicle.stops) if stop.request_id == request.id)
        position = planned_position - 1  # the pickup before it is gone
        eta = at if request.dropoff_eta is None else request.dropoff_eta
    else:
        position = len(stops)  # until the next batch finds it a better place
        eta = max([at + (request.direct_s or 0), *(stop.eta for stop in stops)])
    stops.insert(position, request.stop(StopKind.DROPOFF, eta))
    is_out_of_turn = not vehicle.stops or vehicle.stops[0].request_id != request.id
    misfit = first_misfit(vehicle, stops) if is_out_of_turn else None
    if misfit is not None and misfit.position < position:
        # The rider must be out again before the room runs short.
        stops.insert(misfit.position, stops.pop(position))
    draft.reorder(vehicle, tuple(stops))
    return eta


def alight(draft: Draft, request_id: str, at: float, cause: str | None) -> None:
    """Complete the ride of a rider who is aboard."""
    request = draft.request(request_id)
    at = max(at, request.pickup_eta or at)
    draft.take_off_order(request)
    if draft.has_vehicle(request.vehicle_id):
        vehicle = draft.vehicle(str(request.vehicle_id))
        draft.put_vehicle(vehicle, **_after_stop(vehicle, request, at, draft.now))
    counted = None if request.counted_dropoff is None else at
    draft.put_request(
        request, cause=cause, status=Status.COMPLETED, dropoff_eta=at, finished_at=draft.now, counted_dropoff=counted
    )
    if request.counted_dropoff is None:
        draft.count("completed")
        draft.measure("delay", max(0.0, at - request.ready - request.whole_direct_s))
    else:
        draft.count("delay_s", max(0.0, at - request.counted_dropoff))


def wait_again(draft: Draft, request: Request, cause: str) -> None:
    """Reopen a ride as one that waits for a vehicle, with a fresh window and a fresh promise."""
    if request.status is Status.ONBOARD:
        draft.take_off_order(request)
    changes = waiting_anew(request, draft.now) | {"latest_promise": None, "promise_broken": False, "queued_at": None}
    changes |= {"confirmed_at": None, "pickup_by": None}  # its place in the schedule has gone
    reopen_as(draft, request, Status.PENDING, cause, **changes)


def reopen_as(draft: Draft, request: Request, status: Status, cause: str, **changes: object) -> None:
    """Undo a request's ending, or its pickup. What has been counted of the ride is not counted again."""
    if request.is_erased:
        raise RefusedError("erased", "The ride's details have been erased, so it cannot be reopened. Book it anew.")
    if request.status in (Status.ONBOARD, Status.COMPLETED) and request.counted_pickup is None:
        changes["counted_pickup"] = request.pickup_eta
    if request.status is Status.COMPLETED and request.counted_dropoff is None:
        changes["counted_dropoff"] = request.dropoff_eta
    draft.put_request(
        request, "reopened", cause, status=status, finished_at=None, reason=None, reason_detail=None, **changes
    )
    draft.count(f"reopened:{request.status}")


def _after_stop(vehicle: Vehicle, request: Request, at: float, now: float) -> dict[str, object]:
    """The changes to a vehicle that has made a stop. A driver who reports a stop is at work, and has seen the order."""
    changes: dict[str, object] = {"last_stop_at": max(at, vehicle.last_stop_at), "unacked_since": None}
    if vehicle.fault in _ENDED_BY_A_REPORT:
        changes |= without_fault(vehicle, now)
    if request.wheelchairs:
        changes["last_lift"] = at, request.wheelchairs
    return changes


def without_fault(vehicle: Vehicle, now: float) -> dict[str, object]:
    """The changes that end a vehicle's fault, if it has one."""
    return {} if vehicle.fault is None else {"fault": None, "fault_since": None, "fault_ended_at": now}
