"""Rides that are planned late, and are in no order yet, take the first better place that appears."""

from jitney.dispatch.booking.live.desk import Desk
from jitney.dispatch.booking.live.placing import NO_SEARCH, place, place_late
from jitney.domain.model import AlertKind, Status
from solvers.deadline import Deadline

_WORTH_A_MOVE_S = 60.0


def bring_forward(desk: Desk, deadline: Deadline) -> None:
    """Place each anew, and keep the result if the rider is fetched sooner. Those wanted first are tried first."""
    world, planned = desk.situation.world, desk.memory.runs.vehicle_of
    if desk.situation.snapshot.paused:
        return
    late = [
        request
        for request in world.requests.values()
        if request.alerts and request.status is Status.PENDING and request.id in planned
        if request.has_alert(AlertKind.NO_VEHICLE) or request.has_alert(AlertKind.STRANDED)
    ]
    for request_id in [request.id for request in sorted(late, key=lambda request: request.ready)]:
        sheet = desk.sheet()
        if deadline.passed() or (vehicle := world.vehicles.get(planned.get(request_id, ""))) is None:
            continue
        ride = sheet.request(request_id)
        was_at = next((stop.time for stop in sheet.run(vehicle).stops if stop.request_id == request_id), None)
        if was_at is None or ride.status is not Status.PENDING:
            continue
        sheet.remove(vehicle, {request_id})
        is_placed = place(sheet, [ride], NO_SEARCH) or place_late(sheet, ride)
        if is_placed and sheet.touched[request_id][0] < was_at - _WORTH_A_MOVE_S:
            desk.store(sheet)
