"""What happens to a request before any vehicle carries it."""

from typing import Any

from msgspec.structs import replace

from jitney.domain.bookings import is_far_ahead
from jitney.domain.demand import ZoneTrip, slot_of
from jitney.domain.errors import RefusedError
from jitney.domain.hubs import HubArrival
from jitney.domain.model import AlertKind, Reason, Request, Status
from jitney.domain.parties import part_sizes
from jitney.domain.world import Draft, Outcome, World

_UNASSIGNED: dict[str, Any] = {"vehicle_id": None, "pickup_eta": None, "dropoff_eta": None, "vehicle_arrived_at": None}
_OPERATORS_CAUSES = "operator", "pinned"
_WAITING = (Status.PENDING, Status.ASSIGNED)


def book(request: Request, *linked: Request) -> Outcome:
    """Record a new request, and any ride back that is booked with it. They have yet to be admitted or rejected."""
    draft = Draft(World(), request.requested_at)
    for ride in request, *linked:
        draft.put_request(ride, ahead=is_far_ahead(ride, draft.now))
        draft.count("requests")
    return draft.outcome


def admit(
    world: World,
    request: Request,
    direct_s: float,
    zones: tuple[str, str],
    largest_vehicle: int | None,
    steers: bool = True,
) -> Outcome:
    """Accept a request for matching. Given `largest_vehicle`, split it to fit.

    If it `steers`, it joins the demand history, which idle vehicles of every kind are moved by.
    """
    draft = Draft(world, request.requested_at)
    admit_in(draft, request, direct_s, largest_vehicle)
    slot = slot_of(request.ready)
    origin, destination = zones
    if steers:
        draft.outcome.demand.append(ZoneTrip(slot, origin, destination))
    if request.queued_at is not None and request.hub_id is not None:
        draft.outcome.hub_arrivals.append(HubArrival(slot, request.hub_id, destination, request.party_size))
    return draft.outcome


def admit_in(draft: Draft, request: Request, direct_s: float, largest_vehicle: int | None) -> None:
    """Accept a request as a part of a larger change, without counting it as demand."""
    draft.put_request(request, direct_s=direct_s, alerts=request.alerts_without(AlertKind.OUTSIDE_AREA))
    is_part = request.parent_id is not None
    if largest_vehicle and request.seats > largest_vehicle and not is_part:
        for number, size in enumerate(part_sizes(request.party_size, largest_vehicle), 1):
            ride = replace(request, id=f"{request.id}~{number}", party_size=size, revision=0, token_hash=None)
            draft.put_request(ride, direct_s=direct_s, parent_id=request.id, alerts=(), link_hash=None)


def retime(draft: Draft, request: Request, direct_s: float, ready_at: float | None) -> None:
    """Note the drive and the window that a request has been found to have on being judged again."""
    alerts = request.alerts_without(AlertKind.OUTSIDE_AREA)
    draft.put_request(request, direct_s=direct_s, ready_at=ready_at, alerts=alerts)


def hold(draft: Draft, request: Request, detail: str) -> None:
    """Keep a request that the map cannot serve open under an alert. One that waits is given to no vehicle meanwhile."""
    if request.status is Status.ASSIGNED:
        unassign(draft, [request.id], "outside_area")
    draft.raise_alert(request.id, AlertKind.OUTSIDE_AREA, detail)


def reject(draft: Draft, request: Request, reason: Reason, detail: str | None = None) -> None:
    """End a request that cannot be served, with the reason."""
    draft.put_request(
        request, cause=reason, status=Status.REJECTED, reason=reason, reason_detail=detail, finished_at=draft.now
    )
    draft.count(f"rejected:{reason}")


def cancel(world: World, request_id: str, now: float, cause: str | None = None) -> Outcome:
    """Withdraw a request up to its pickup. For a split party, withdraw the parts that still wait."""
    draft = Draft(world, now)
    request = draft.request(request_id)
    has_cancelled_parts = any(part.status is Status.CANCELLED for part in request.parts)
    if request.status is Status.CANCELLED or (has_cancelled_parts and request.status not in _WAITING):
        return draft.outcome
    if request.status not in _WAITING:
        raise RefusedError("too_late_to_cancel", f"The request is already {request.status}.")
    waiting_parts = [draft.request(part.id) for part in request.parts if part.status in _WAITING]
    for ride in waiting_parts or [request]:
        draft.take_off_order(ride)
        draft.put_request(ride, cause=cause, status=Status.CANCELLED, finished_at=now, **_UNASSIGNED)
        draft.count("cancelled")
    return draft.outcome


def release(world: World, request_ids: list[str], cause: str, now: float) -> Outcome:
    """Take waiting riders from their vehicles, as a transition of its own. `cause` goes on their timelines."""
    draft = Draft(world, now)
    unassign(draft, request_ids, cause)
    return draft.outcome


def unassign(draft: Draft, request_ids: list[str], cause: str) -> None:
    """Take waiting riders from their vehicle, or from their pin, and give them a fresh window for another to come."""
    for request in map(draft.request, request_ids):
        draft.take_off_order(request)
        draft.put_request(request, cause=cause, status=Status.PENDING, **waiting_anew(request, draft.now))
        draft.count("released")
        if request.pinned_to is not None and cause not in _OPERATORS_CAUSES:
            detail = f"It was pinned to {request.pinned_to}, which cannot come."
            draft.raise_alert(request.id, AlertKind.PIN_LAPSED, detail)


def waiting_anew(request: Request, now: float) -> dict[str, Any]:
    """The changes to a request that waits for a vehicle once more. What was first promised is remembered."""
    return _UNASSIGNED | {
        "previous_vehicle_id": request.vehicle_id or request.previous_vehicle_id,
        "latest_promise": request.latest_promise or request.promised_pickup,
        "promised_pickup": None,
        "pinned_to": None,
        "renewed_at": now,
        "any_time": False,
        "held_until": None,
        "avoids": None,
        "alerts": request.alerts_without(AlertKind.PICKUP_UNREPORTED),
    }


def renew(draft: Draft, request: Request) -> None:
    """Give a fresh window to a rider who is owed a ride, and has none yet."""
    draft.put_request(request, renewed_at=draft.now)


def widen(draft: Draft, request: Request) -> None:
    """Ask less for a promised rider whom no vehicle could take: first allow any vehicle, and then any time."""
    if request.avoids is not None:
        draft.put_request(request, avoids=None)
    else:
        draft.put_request(request, any_time=True)


def mark_late(draft: Draft, request: Request) -> None:
    """Note that the rider's promise cannot be kept. That is counted, and put on the timeline, once for each ride."""
    is_first_time = request.last_event("running_late") is None
    draft.put_request(request, "running_late" if is_first_time else None, promise_broken=True)
    if is_first_time:
        draft.count("broken_promises")
