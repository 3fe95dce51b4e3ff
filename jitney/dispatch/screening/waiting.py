"""The timers of requests that have no vehicle: they expire unless they were promised, and their pins lapse."""

from jitney.dispatch.fleet import FleetView
from jitney.dispatch.screening.admission import Refusal
from jitney.domain.limits import limits_of
from jitney.domain.model import AlertKind, Reason, Request, Vehicle
from jitney.domain.settings.dispatch import DispatchSettings
from jitney.domain.snapshot import Snapshot
from jitney.domain.transitions.riders import reject, renew, unassign
from jitney.domain.world import Draft, Outcome, for_each_party

_PIN_PATIENCE_S = 900.0


def expiries(snapshot: Snapshot, pending: list[Request], fleet: FleetView, settings: DispatchSettings) -> list[Outcome]:
    """Reject the requests that have no vehicle by their latest pickup. One that is owed a ride gets a fresh window.

    A part whose party has begun to get vehicles gets that window at once, and with it first call.
    """
    unserved = why_unserved(snapshot.paused, fleet)

    def end(draft: Draft, request: Request) -> None:
        if request.is_promised or _has_company_with_a_vehicle(snapshot, request):
            renew(draft, request)
        elif held := [alert for alert in request.alerts if alert.kind is AlertKind.OUTSIDE_AREA]:
            reject(draft, request, Reason.NO_ROUTE, held[0].detail)
        else:
            reject(draft, request, *unserved)

    expired = [
        request
        for request in pending
        if request.renewed_at is None
        and (request.is_promised or not request.awaits_the_schedule)
        and (
            limits_of(request, settings).latest_pickup < snapshot.now or _has_company_with_a_vehicle(snapshot, request)
        )
    ]
    return for_each_party(snapshot.world, expired, snapshot.now, end)


def _has_company_with_a_vehicle(snapshot: Snapshot, request: Request) -> bool:
    """Whether another part of its party has been given a vehicle, so that rejecting it would leave some behind."""
    if request.parent_id is None:
        return False
    party = snapshot.world.requests[request.parent_id]
    return not request.is_booking and party.last_event("assigned") is not None


def why_unserved(paused: bool, fleet: FleetView) -> Refusal:
    """The reason to give to an admitted rider who gets no vehicle."""
    if paused:
        return Refusal(Reason.DISPATCH_PAUSED, "The operator has paused dispatch.")
    if not (fleet.located & fleet.working).any():
        return Refusal(Reason.NO_VEHICLES, "No vehicle is in service.")
    return Refusal(Reason.NO_VEHICLE_IN_TIME, "No vehicle has room and time for this ride.")


def lapsed_pins(
    snapshot: Snapshot, pending: list[Request], fleet: FleetView, settings: DispatchSettings
) -> list[Outcome]:
    """End the pins whose vehicles cannot come, while there is still time for another."""
    world, now = snapshot.world, snapshot.now
    pinned = [one for one in pending if one.pinned_to is not None and not one.is_booking]
    available = dict(zip(world.vehicles, fleet.available.tolist(), strict=True)) if pinned else {}

    def has_lapsed(request: Request) -> bool:
        vehicle = world.vehicles.get(str(request.pinned_to))
        if vehicle is None or _has_stopped_working(vehicle, request):
            return True
        if now < snapshot.listening_since + settings.stale_after:
            return False
        if not available[vehicle.id]:
            return True
        pinning = request.last_event("pinned")
        has_had_no_room = request.has_alert(AlertKind.NO_VEHICLE) and not snapshot.paused
        return has_had_no_room and (pinning is None or pinning.time < now - _PIN_PATIENCE_S)

    lapsed = filter(has_lapsed, pinned)
    return for_each_party(world, lapsed, now, lambda draft, request: unassign(draft, [request.id], "pin_lapsed"))


def _has_stopped_working(vehicle: Vehicle, request: Request) -> bool:
    ends_before = vehicle.shift is not None and vehicle.shift.end is not None and vehicle.shift.end <= request.ready
    return vehicle.fault is not None or vehicle.offline or ends_before
