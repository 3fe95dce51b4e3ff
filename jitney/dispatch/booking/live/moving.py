"""Moving a ride to the vehicle that a dispatcher has chosen, if that breaks no promise; or else saying why not."""

from msgspec.structs import replace

from jitney.dispatch.booking.live.denials import is_rostered
from jitney.dispatch.booking.live.placing import Budget, place
from jitney.dispatch.booking.live.sheet import Sheet
from jitney.dispatch.booking.live.terms import lateness_s
from jitney.domain.calls import Answer, Denial
from jitney.domain.errors import RefusedError
from jitney.domain.limits import limits_of
from jitney.domain.model import Request, Status, Vehicle
from jitney.domain.transitions.bookings import take_back
from jitney.domain.transitions.overrides import check_can_pin, put_pin


def move(sheet: Sheet, request_id: str, vehicle_id: str, budget: Budget) -> Answer:
    """Pin a ride to a vehicle, and place it there within its window. Other rides may move to make room."""
    request, vehicle = sheet.request(request_id), sheet.draft.vehicle(vehicle_id)
    check_can_pin(request, vehicle)
    if request.will_call_from is not None:
        raise RefusedError("illegal_step", "The ride back has no time yet, so it has no place to move from.")
    if not request.is_admitted:
        raise RefusedError("illegal_step", "The ride has only just been asked for. Try again in a moment.")
    if request.return_id is not None and not request.is_promised:
        raise RefusedError("illegal_step", "The ride and its ride back are not confirmed. Change one of their times.")
    if vehicle_id == (request.vehicle_id or sheet.stored.vehicle_of.get(request_id)):
        put_pin(sheet.draft, request, vehicle_id)
        return Answer((sheet.request(request_id),), None, request.pickup_eta, request.dropoff_eta)
    sheet.take_out(request)
    if request.status is Status.ASSIGNED:
        take_back(sheet.draft, request)
    put_pin(sheet.draft, sheet.request(request_id), vehicle_id)
    moved = sheet.request(request_id)
    unpinned = replace(moved, pinned_to=None)  # a pin alone would excuse any lateness
    if place(sheet, [moved], budget) and lateness_s(unpinned, sheet.touched[request_id], sheet.situation.settings) <= 0:
        return Answer((moved,), None, *sheet.touched[request_id])
    return Answer((request,), _why_not(sheet, unpinned, vehicle))


def _why_not(sheet: Sheet, request: Request, vehicle: Vehicle) -> Denial:
    situation, name = sheet.situation, vehicle.name or vehicle.id
    limits, standing = limits_of(request, situation.settings), situation.standing(vehicle)
    if not is_rostered(sheet, vehicle, request):
        return Denial("vehicle_off_duty", f"{name} is off duty or on a break for some of this ride.")
    if standing.is_away and standing.ready > limits.latest_pickup:
        return Denial("vehicle_unavailable", f"{name} is offline, silent or has a fault.")
    stops = sheet.stored.of(vehicle.id).stops
    others = {stop.request_id for stop in stops if request.ready <= stop.time <= limits.latest_dropoff}
    others |= {stop.request_id for stop in vehicle.stops if stop.request_id and request.ready <= stop.eta}
    if others:
        rides = "another ride" if len(others) == 1 else f"{len(others)} other rides"
        return Denial("vehicle_busy", f"{name} has {rides} then, and would be too late or too full for one of them.")
    return Denial("vehicle_too_far", f"{name} cannot get to the pickup in time, or on from the drop-off in time.")
