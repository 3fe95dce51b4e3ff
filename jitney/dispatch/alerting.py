"""Wherever a batch has left a promise unkept, a person is told."""

from collections.abc import Iterator

from jitney.dispatch.fleet import FleetView
from jitney.dispatch.screening.waiting import why_unserved
from jitney.domain.limits import promise_of
from jitney.domain.model import AlertKind, Request, Status, Vehicle
from jitney.domain.settings.dispatch import DispatchSettings
from jitney.domain.snapshot import Snapshot
from jitney.domain.transitions.riders import mark_late
from jitney.domain.world import Draft, Outcome, for_each_party

_OVERDUE_S = 30.0  # ETAs are kept fresher than this, unless the vehicle's route cannot be timed


def new_alerts(snapshot: Snapshot, fleet: FleetView, settings: DispatchSettings) -> list[Outcome]:
    """Raise an alert for each promised rider without a vehicle, and mark as late those who are overdue."""
    now, requests, cause = snapshot.now, snapshot.world.requests.values(), why_unserved(snapshot.paused, fleet)
    overdue_at = now - _OVERDUE_S
    without = [one for one in requests if one.vehicle_id is None and _is_let_down(one, snapshot, settings)]
    overdue = [one for one in requests if one.vehicle_id is not None and _is_overdue(one, overdue_at, settings)]
    vehicles = snapshot.world.vehicles.values() if without else ()
    in_service = [vehicle for vehicle in vehicles if vehicle.fault is None and not vehicle.offline]

    def tell(draft: Draft, request: Request) -> None:
        if request.vehicle_id is not None:
            mark_late(draft, request)
        else:
            detail = cause.detail if snapshot.paused else why_no_vehicle(request, in_service) or cause.detail
            alert_no_vehicle(draft, request, detail)

    return for_each_party(snapshot.world, without + overdue, now, tell)


def alert_no_vehicle(draft: Draft, request: Request, detail: str) -> None:
    """Tell a person that no vehicle can take the rider, and why."""
    if request.stranded_in is None:
        draft.raise_alert(request.id, AlertKind.NO_VEHICLE, detail)
    else:
        draft.raise_alert(
            request.id, AlertKind.STRANDED, f"The rider waits in or beside {request.stranded_in}. {detail}"
        )


def _is_let_down(request: Request, snapshot: Snapshot, settings: DispatchSettings) -> bool:
    if not request.is_booking:
        return request.is_promised and request.can_be_assigned
    if snapshot.paused:
        return request.can_be_assigned and request.ready <= snapshot.now + settings.booking_horizon
    # The schedule raises a booking's alerts. This is for when it has failed to.
    is_overdue = request.ready < snapshot.now and promise_of(request, settings).latest_pickup < snapshot.now
    return is_overdue and request.can_be_assigned and not request.alerts


def _able_to_take(request: Request, vehicles: list[Vehicle]) -> Iterator[Vehicle]:
    return (one for one in vehicles if one.has_room_for(request) and one.id not in request.declined_by)


def why_no_vehicle(request: Request, in_service: list[Vehicle]) -> str | None:
    """The cause in words, if it is particular to this rider."""
    if any(_able_to_take(request, in_service)):
        return None
    if any(vehicle.has_room_for(request) for vehicle in in_service):
        return "Each vehicle that fits has declined the ride. A pin overrides that."
    return "No vehicle that fits the party is in service."


def _is_overdue(request: Request, overdue_at: float, settings: DispatchSettings) -> bool:
    """Whether a limit has passed that no plan has reported, as when no road leads to the stop."""
    is_waiting = request.status is Status.ASSIGNED
    eta = request.pickup_eta if is_waiting else request.dropoff_eta
    if eta is None or eta > overdue_at or request.promise_broken:
        return False
    if is_waiting and request.vehicle_arrived_at is not None:
        return False  # the timer at the kerb has it
    promise = promise_of(request, settings)
    return (promise.latest_pickup if is_waiting else promise.latest_dropoff) < overdue_at
