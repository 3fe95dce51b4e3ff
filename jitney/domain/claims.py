"""Whether a vehicle that has lost a rider may still report picking them up.

Reality wins, but only where the report can be real: the driver may not yet have seen the new order.
"""

from jitney.domain.errors import RefusedError
from jitney.domain.model import Fault, Request, StopKind, Vehicle
from jitney.domain.room import first_misfit

_RECENT_S = 600.0  # how long a driver who is in touch may go on with an old order
_OUT_OF_TOUCH_S = 4 * 3600.0  # and one who is not
_EARLY_S = 300.0  # how long before its time a booked rider may be at the kerb
_LOSSES = "released", "no_show", "rejected", "cancelled"


def check_claim(vehicle: Vehicle, request: Request, at: float, now: float) -> None:
    """Raise RefusedError unless the vehicle, which does not hold the rider, may have picked them up at this time."""
    lost_at = _lost_at(request, vehicle.id)
    if lost_at is None:
        raise RefusedError("not_your_rider", "The request is not in this vehicle's order.")
    # A driver who has declined knows it, whatever became of the phone afterwards.
    has_declined = vehicle.id in request.declined_by
    could_not_know = _is_out_of_touch(vehicle, now) and not has_declined
    if (now if has_declined else at) > lost_at + (_OUT_OF_TOUCH_S if could_not_know else _RECENT_S):
        raise RefusedError("not_your_rider", "The request left this vehicle's order too long ago.")
    if at < request.ready - _EARLY_S:
        raise RefusedError("not_your_rider", "The request has left this vehicle's order, and is booked for later.")
    aboard_ids = vehicle.aboard_ids
    dropoffs = [stop for stop in vehicle.stops if stop.request_id in aboard_ids]
    # The reports of a phone come in order, so those aboard now were aboard then.
    if first_misfit(vehicle, [request.stop(StopKind.PICKUP, at), request.stop(StopKind.DROPOFF, at), *dropoffs]):
        raise RefusedError("not_your_rider", "The request has left this vehicle's order, and there is no room for it.")


def _lost_at(request: Request, vehicle_id: str) -> float | None:
    """When the vehicle last lost the waiting rider, by the timeline. A pickup since then ends every claim."""
    holder, lost_at = None, None
    for event in request.timeline:
        if event.what == "picked_up":
            holder = lost_at = None
        elif (event.what, event.cause) == ("reopened", "wrong_tap"):  # the driver has the rider back
            holder = event.vehicle_id
        elif event.what in ("assigned", "reassigned", *_LOSSES):
            if holder == vehicle_id:
                lost_at = event.time
            holder = None if event.what in _LOSSES else event.vehicle_id
    return lost_at


def _is_out_of_touch(vehicle: Vehicle, now: float) -> bool:
    """Whether its driver may have missed orders: it has a fault other than a breakdown, or has only just lost one."""
    if vehicle.fault is not None:
        return vehicle.fault is not Fault.BREAKDOWN
    return vehicle.fault_ended_at is not None and now <= vehicle.fault_ended_at + _RECENT_S
