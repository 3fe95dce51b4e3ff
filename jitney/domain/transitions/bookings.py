"""What happens to a booking: it is confirmed, changed, called for, or goes back from an order to the schedule."""

import math
from collections.abc import Collection
from typing import Any

from msgspec.structs import replace

from jitney.domain.errors import RefusedError
from jitney.domain.limits import limits_of
from jitney.domain.model import AlertKind, Request, Status
from jitney.domain.settings.dispatch import DispatchSettings
from jitney.domain.transitions.riders import waiting_anew
from jitney.domain.world import Draft, Outcome, World

_PARTY = frozenset({"party_size", "wheelchairs", "private"})
_TIMES = frozenset({"earliest_pickup", "latest_dropoff"})
_EARLIEST_CALL_S = 3600.0  # before the time of the ride out, since a rider who names an arrival may be there early


def confirm(draft: Draft, request_id: str, settings: DispatchSettings) -> None:
    """Promise the rider the window within which the ride has been planned. A repeat changes nothing."""
    request = draft.request(request_id)
    if request.confirmed_at is not None:
        return
    latest = limits_of(replace(request, pinned_to=None, promised_pickup=None, any_time=False), settings).latest_pickup
    terms: dict[str, Any] = {"confirmed_at": draft.now, "pickup_by": latest if latest < math.inf else None}
    # A change, or the first part of a party, has put the line on the timeline already.
    is_first = request.last_event("confirmed") is None
    alerts = request.alerts_without(AlertKind.NO_VEHICLE)
    draft.put_request(request, "confirmed" if is_first else None, alerts=alerts, **terms)
    party = None if request.parent_id is None else draft.request(request.parent_id)
    if is_first and (party is None or party.confirmed_at is None):
        draft.count("confirmed")
    if party is not None:
        draft.put_request(party, **terms)


def take_back(draft: Draft, request: Request) -> None:
    """Take a booking out of its order, since the schedule now has it elsewhere or later. Its window stands."""
    draft.take_off_order(request)
    changes = waiting_anew(request, draft.now) | {"renewed_at": request.renewed_at, "pinned_to": request.pinned_to}
    draft.put_request(request, None, "rescheduled", status=Status.PENDING, promise_broken=False, **changes)


def drop_pin(draft: Draft, request: Request) -> None:
    """End a booking's pin, whose vehicle cannot take it, and tell the operator."""
    draft.put_request(request, pinned_to=None)
    draft.raise_alert(request.id, AlertKind.PIN_LAPSED, f"It was pinned to {request.pinned_to}, which cannot come.")


def call_for_return(world: World, request_id: str, now: float) -> Outcome:
    """Record that the rider of an open return is ready. The ride is owed from now on. A repeat changes nothing."""
    draft = Draft(world, now)
    request = draft.request(request_id)
    if request.last_event("called") is None:
        if request.will_call_from is None or request.finished_at is not None:
            raise RefusedError("illegal_step", "The request is not a return that waits for the rider's call.")
        if now < request.will_call_from - _EARLIEST_CALL_S:
            raise RefusedError("too_early", "The ride out is not due yet. Check that this is the right day's return.")
        changes = {"will_call_from": None, "ahead": False, "earliest_pickup": now, "renewed_at": now, "alerts": ()}
        draft.put_request(request, "called", None, **changes)
    return draft.outcome


def check_can_change(request: Request) -> None:
    """Raise RefusedError unless the request may still be changed."""
    if request.parts or request.parent_id is not None:
        raise RefusedError("split_party", "The party rides in parts. Cancel it, and book again.")
    if request.status not in (Status.PENDING, Status.ASSIGNED) or request.first_leg is not None:
        status = Status.ONBOARD if request.finished_at is None else request.status
        raise RefusedError("too_late_to_change", f"The request is already {status}.")


def needs_no_more(before: Request, asked: Request, changed: Collection[str]) -> bool:
    """Whether a change can be made wherever the ride stands: the party only shrinks, or the ride has no time yet."""
    if before.will_call_from is not None:
        return not _TIMES & set(changed)
    after = replace(before, **{name: getattr(asked, name) for name in changed})
    is_smaller = after.seats <= before.seats and after.wheelchairs <= before.wheelchairs
    return set(changed) <= _PARTY and is_smaller and after.private <= before.private


def change_in_place(draft: Draft, asked: Request, changed: Collection[str]) -> None:
    """Make a change that `needs_no_more`. A driver who has the rider gets the order anew."""
    draft.put_request(draft.request(asked.id), "changed", **{name: getattr(asked, name) for name in changed})
    request = draft.request(asked.id)
    if request.vehicle_id is not None:
        vehicle = draft.vehicle(request.vehicle_id)
        party = {name: getattr(request, name) for name in _PARTY}
        draft.reorder(
            vehicle, tuple(replace(one, **party) if one.request_id == request.id else one for one in vehicle.stops)
        )


def change_anew(draft: Draft, asked: Request, changed: Collection[str]) -> None:
    """Make a change after which the ride must be admitted and confirmed again. It keeps nothing of its old promise."""
    request = draft.request(asked.id)
    draft.take_off_order(request)
    changes = waiting_anew(request, draft.now) | dict.fromkeys(
        (
            "renewed_at",
            "latest_promise",
            "direct_s",
            "ready_at",
            "opens_at",
            "confirmed_at",
            "pickup_by",
            "will_call_from",
            "queued_at",
        )
    )
    if request.hub_id is not None:
        changes["max_wait_s"], changes["max_delay_s"] = request.own_limits or (None, None)
    changes |= {"pinned_to": request.pinned_to, "hub_id": None, "promise_broken": False, "alerts": ()}
    after = replace(request, **changes | {name: getattr(asked, name) for name in changed})
    # A wait counts from the change, and not from when the ride was first asked for.
    is_for_now = after.earliest_pickup is None and after.latest_dropoff is None
    if is_for_now or (after.earliest_pickup is not None and after.earliest_pickup < draft.now):
        after = replace(after, earliest_pickup=draft.now)
    draft.put_request(after, "changed", status=Status.PENDING)
