"""What drivers report. A repeat gives an empty outcome; an illegal step raises `RefusedError`."""

import math
from itertools import pairwise

from jitney.domain.claims import check_claim
from jitney.domain.errors import RefusedError
from jitney.domain.model import AlertKind, Fault, Request, Status, Vehicle
from jitney.domain.transitions.boarding import alight, board, wait_again, without_fault
from jitney.domain.transitions.riders import unassign
from jitney.domain.world import Draft, Outcome, World

_CARRIED = (Status.ONBOARD, Status.COMPLETED)
_DECLINES_REMEMBERED = 20


def acknowledge(world: World, vehicle_id: str, version: int | None, now: float) -> Outcome:
    """Record that the driver has seen this version of the order, or with None the newest."""
    draft = Draft(world, now)
    vehicle = draft.vehicle(vehicle_id)
    version = vehicle.order_version if version is None else version
    if version > vehicle.order_version:
        raise RefusedError("unknown_version", f"The newest order is version {vehicle.order_version}.")
    if version > vehicle.acked_version:
        still_due = vehicle.unacked_since is not None and version < vehicle.order_version
        draft.put_vehicle(vehicle, acked_version=version, unacked_since=now if still_due else None)
        if vehicle.fault is Fault.UNACKNOWLEDGED:
            draft.put_vehicle(draft.vehicle(vehicle_id), **without_fault(vehicle, now))
    return draft.outcome


def decline(world: World, vehicle_id: str, request_id: str, now: float) -> Outcome:
    """Take a waiting rider from the driver who refuses them. The rider is not offered to that vehicle again."""
    draft = Draft(world, now)
    vehicle, request = draft.vehicle(vehicle_id), draft.request(request_id)
    if vehicle_id not in request.declined_by:
        _require_status(_held_by(vehicle, request), Status.ASSIGNED)
        draft.put_request(request, declined_by=(*request.declined_by[-_DECLINES_REMEMBERED:], vehicle_id))
        unassign(draft, [request_id], "declined")
        draft.count("declined")
    return draft.outcome


def arrive(
    world: World, vehicle_id: str, request_id: str | None, version: int | None, now: float, at: float | None = None
) -> Outcome:
    """Record that the vehicle has reached a rider's kerb, or the end of a reposition order.

    From then on the rider stays with this vehicle. With no request, the reposition order `version` ends.
    `at` is when it came, if the report is late.
    """
    draft = Draft(world, now)
    vehicle = draft.vehicle(vehicle_id)
    if request_id is None:
        is_repositioning = bool(vehicle.stops) and not vehicle.has_riders
        if is_repositioning and version in (None, vehicle.order_version):
            draft.reorder(vehicle, ())
        return draft.outcome
    request = _held_by(vehicle, draft.request(request_id))
    if request.status is Status.ASSIGNED and request.vehicle_arrived_at is None:
        # No wait at the kerb begins before the rider has asked, or has last been given a fresh window.
        at = now if at is None else max(at, request.requested_at, request.renewed_at or 0)
        draft.put_request(request, "vehicle_arrived", vehicle_arrived_at=at)
        draft.put_vehicle(vehicle, unacked_since=None)
    return draft.outcome


def pick_up(
    world: World, vehicle_id: str, request_id: str, now: float, at: float | None = None, cause: str | None = None
) -> Outcome:
    """Put the rider aboard. `at` is when they got in, if the report is late.

    Reality wins: a vehicle that has just lost the rider may take them too, even if the ride has ended meanwhile as a
    no-show or a rejection. A cancellation stands, unless the rider had got in before it was made.
    """
    draft, at = Draft(world, now), now if at is None else at
    vehicle, request = draft.vehicle(vehicle_id), draft.request(request_id)
    if request.status in _CARRIED:
        _held_by(vehicle, request)
        return draft.outcome
    is_cancelled = request.status is Status.CANCELLED
    if (is_cancelled and at >= (request.finished_at or 0)) or request.parts:
        _require_status(_held_by(vehicle, request), Status.ASSIGNED)
    if request.status is not Status.ASSIGNED or request.vehicle_id != vehicle_id:
        check_claim(vehicle, request, at, now)
    if request.finished_at is not None:
        wait_again(draft, request, "late_report")
    board(draft, vehicle_id, request_id, at, cause)
    if is_cancelled:
        detail = f"The ride was cancelled after {vehicle_id} had taken the rider. Check that, and any ride back."
        draft.raise_alert(request_id, AlertKind.PICKUP_UNREPORTED, detail)
    return draft.outcome


def drop_off(
    world: World, vehicle_id: str, request_id: str, now: float, at: float | None = None, cause: str | None = None
) -> Outcome:
    """Complete the ride of a rider who is aboard. `at` is when they got out, if the report is late.

    A vehicle that was only out of touch may have delivered a rider who has since been taken off it.
    """
    draft, at = Draft(world, now), now if at is None else at
    vehicle, request = draft.vehicle(vehicle_id), draft.request(request_id)
    if _is_undone(request, "dropped_off", at):
        return draft.outcome
    may_be_aboard = request.finished_at is None or request.status is Status.NO_SHOW
    if request.stranded_in == vehicle_id and may_be_aboard and vehicle.fault is not Fault.BREAKDOWN:
        if request.status is Status.NO_SHOW:  # the vehicle that was sent for them found nobody
            wait_again(draft, request, "late_report")
        board(draft, vehicle_id, request_id, request.counted_pickup or at, "late_report")
    request = _held_by(vehicle, draft.request(request_id))
    if request.status is not Status.COMPLETED:
        _require_status(request, Status.ONBOARD)
        alight(draft, request_id, at, cause)
    return draft.outcome


def report_no_show(
    world: World, vehicle_id: str, request_id: str, now: float, at: float | None = None, cause: str | None = None
) -> Outcome:
    """End a request whose rider, as the driver says, has not come. A booked rider has until the booked time."""
    draft = Draft(world, now)
    vehicle, request, at = draft.vehicle(vehicle_id), draft.request(request_id), now if at is None else at
    if not _is_undone(request, "no_show", at) and _held_by(vehicle, request).status is not Status.NO_SHOW:
        _require_status(request, Status.ASSIGNED)
        if request.stranded_in is not None and request.vehicle_arrived_at is None and cause is None:
            raise RefusedError("too_early", "The rider is stranded. Report your arrival before giving up.")
        if (early_s := (request.held_until or request.ready_at or at) - at) > 0:
            minutes = math.ceil(early_s / 60)
            raise RefusedError("too_early", f"The rider is booked for later. Wait {minutes} min before giving up.")
        give_up_on(draft, request, cause)
    return draft.outcome


def give_up_on(draft: Draft, request: Request, cause: str | None) -> None:
    """End an assigned request as a no-show. `cause` goes on its timeline."""
    draft.take_off_order(request)
    if draft.has_vehicle(request.vehicle_id):
        draft.put_vehicle(draft.vehicle(str(request.vehicle_id)), last_no_show_at=draft.now)
    draft.put_request(
        request, cause=cause, status=Status.NO_SHOW, pickup_eta=None, dropoff_eta=None, finished_at=draft.now
    )
    draft.count("no_shows")


def _is_undone(request: Request, what: str, at: float) -> bool:
    """Whether an operator has undone such a report since this time, so that this is the mistaken one again."""
    return any(
        line.what == what and (following.what, following.cause) == ("reopened", "operator") and at < following.time
        for line, following in pairwise(request.timeline)
    )


def _held_by(vehicle: Vehicle, request: Request) -> Request:
    """The request, which is refused unless this vehicle holds it."""
    if request.vehicle_id != vehicle.id:
        raise RefusedError("not_your_rider", "The request is not in this vehicle's order.")
    return request


def _require_status(request: Request, status: Status) -> None:
    if request.status is not status:
        raise RefusedError("illegal_step", f"The request is {request.status}; this step needs it to be {status}.")
