"""What an operator may decide in the dispatcher's place."""

from msgspec.structs import replace

from jitney.domain.bookings import BOOKING_LEAD
from jitney.domain.errors import RefusedError
from jitney.domain.model import AlertKind, FirstLeg, Point, Request, Status, Vehicle
from jitney.domain.shifts import duty_of
from jitney.domain.transitions.riders import unassign
from jitney.domain.world import Draft, Outcome, World


def pin(world: World, request_id: str, vehicle_id: str, now: float) -> Outcome:
    """Bind a waiting rider to a vehicle.

    The next batch gives the rider to this vehicle, even past the rider's own time limits, and none moves them.
    """
    draft = Draft(world, now)
    request, vehicle = _unsplit(draft.request(request_id)), draft.vehicle(vehicle_id)
    if request.pinned_to == vehicle_id:
        return draft.outcome
    check_can_pin(request, vehicle)
    if request.vehicle_id != vehicle_id:
        is_for_later = request.wanted_at > now + BOOKING_LEAD.current_s  # the schedule judges whether it works then
        if not is_for_later and (vehicle.offline or vehicle.fault is not None or not duty_of(vehicle.shift, now).is_on):
            raise RefusedError("vehicle_unavailable", "The vehicle is offline or off duty, or has a fault.")
        if vehicle.queued_at is not None and not is_for_later:
            draft.put_vehicle(vehicle, hub_id=None, queued_at=None)
        if request.vehicle_id is not None:
            unassign(draft, [request_id], "pinned")
    put_pin(draft, draft.request(request_id), vehicle_id)
    return draft.outcome


def check_can_pin(request: Request, vehicle: Vehicle) -> None:
    """Raise RefusedError unless the rider still waits, and would fit the vehicle."""
    if _unsplit(request).status not in (Status.PENDING, Status.ASSIGNED):
        raise RefusedError("illegal_step", f"The request is already {request.status}.")
    if not vehicle.has_room_for(request):
        lack = "wheelchair places" if request.wheelchairs > vehicle.wheelchairs else "seats"
        raise RefusedError("vehicle_too_small", f"{vehicle.name or vehicle.id} has too few {lack} for the party.")


def put_pin(draft: Draft, request: Request, vehicle_id: str) -> None:
    """Record the operator's choice of vehicle, which overrules that driver's having declined."""
    draft.put_request(
        request,
        note="pinned",
        cause=vehicle_id,
        pinned_to=vehicle_id,
        declined_by=tuple(other for other in request.declined_by if other != vehicle_id),
        queued_at=None,
        avoids=None,
        alerts=request.alerts_without(AlertKind.PIN_LAPSED, AlertKind.NO_VEHICLE),
    )


def release(
    world: World, request_id: str, stranded_at: Point | None, now: float, address: str | None = None
) -> Outcome:
    """Give a rider back to the dispatcher.

    One aboard a vehicle with a fault is fetched from `stranded_at`, which has this `address`.
    """
    draft = Draft(world, now)
    request = _unsplit(draft.request(request_id))
    if request.status is Status.ONBOARD and _cannot_go_on(draft, str(request.vehicle_id)):
        _strand(draft, request, stranded_at or request.pickup, address)
    elif request.status not in (Status.PENDING, Status.ASSIGNED):
        raise RefusedError("illegal_step", f"The request is {request.status}, and not in a vehicle with a fault.")
    elif request.vehicle_id is not None or request.pinned_to is not None:
        unassign(draft, [request_id], "operator")
        if request.pinned_to is None:  # undoing a pin says nothing against its vehicle
            draft.put_request(draft.request(request_id), avoids=request.vehicle_id)
    elif request.has_alert(AlertKind.PIN_LAPSED):  # the operator agrees that any vehicle will do
        draft.put_request(request, alerts=request.alerts_without(AlertKind.PIN_LAPSED))
    return draft.outcome


def _cannot_go_on(draft: Draft, vehicle_id: str) -> bool:
    return not draft.has_vehicle(vehicle_id) or draft.vehicle(vehicle_id).fault is not None


def _strand(draft: Draft, request: Request, where: Point, address: str | None) -> None:
    """Take a rider off a vehicle. The rest of the ride starts here, and is the city's even if it began at a hub."""
    unassign(draft, [request.id], "operator")
    first_leg = request.first_leg or FirstLeg(request.pickup, request.direct_s or 0.0)
    name = draft.vehicle(str(request.vehicle_id)).name if draft.has_vehicle(request.vehicle_id) else None
    max_wait_s, max_delay_s = request.max_wait_s, request.max_delay_s
    if request.hub_id is not None:
        max_wait_s, max_delay_s = request.own_limits or (None, None)
    draft.put_request(
        draft.request(request.id),
        pickup=where,
        direct_s=None,  # the next batch works it out
        first_leg=replace(first_leg, ended_at=", ".join(filter(None, (name, address))) or None),
        counted_pickup=request.counted_pickup or request.pickup_eta,
        stranded_in=request.vehicle_id,
        hub_id=None,
        max_wait_s=max_wait_s,
        max_delay_s=max_delay_s,
        declined_by=(),  # those drivers declined another pickup
    )
    draft.raise_alert(request.id, AlertKind.STRANDED, f"The rider waits in or beside {request.vehicle_id}.")


def _unsplit(request: Request) -> Request:
    """The request, which is refused if it is that of a split party."""
    if request.parts:
        raise RefusedError("split_party", "The party rides in parts. Name one of them.")
    return request
