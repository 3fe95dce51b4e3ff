"""What a rider is owed: the latest pickup, the latest drop-off and the longest ride."""

import math
from collections.abc import Container, Mapping, Sequence
from typing import NamedTuple

from jitney.domain.model import Request, Status, Stop, StopKind
from jitney.domain.settings.dispatch import DispatchSettings

LATE_AFTER_S = 1.0  # less is rounding
_MARGIN_SHARE = 0.1  # of a window, at most
_MOST_EARLY_S = 1800.0  # how long before the stated time an arrive-by rider may be dropped off


class Limits(NamedTuple):
    """The bounds that a plan must keep for one rider. Infinity stands for no bound."""

    latest_pickup: float
    latest_dropoff: float
    longest_ride_s: float


NO_LIMITS = Limits(math.inf, math.inf, math.inf)


def ready_time(request: Request, direct_s: float, settings: DispatchSettings) -> float | None:
    """When a booking's pickup window opens; None for a ride wanted now. Arrive-by leaves room for the longest delay."""
    ready = request.earliest_pickup
    if ready is None and request.latest_dropoff is not None:
        last_departure = request.latest_dropoff - direct_s - settings.dwell_for(request.wheelchairs)
        ready = last_departure - min(_max_delay_s(request, settings), _MOST_EARLY_S)
    if request.opens_at is not None:
        ready = max(ready or 0.0, request.opens_at)
    return ready if ready is not None and ready > request.requested_at else None


def limits_of(request: Request, settings: DispatchSettings) -> Limits:
    """The limits that a plan must keep for an admitted request.

    A rider who has lost a vehicle has a fresh window. For a rider aboard, the ride limit is folded into the drop-off.
    """
    ready = request.ready if request.renewed_at is None else max(request.ready, request.renewed_at)
    at_any_time = _is_pinned_past_its_window(request) or request.any_time
    return _limits(request, settings, ready, request.direct_s or 0.0, request.promised_pickup, at_any_time)


def promise_of(request: Request, settings: DispatchSettings) -> Limits:
    """The limits past which a rider is late: those of the first window, and of the pickup time first given.

    A better ETA does not tighten them, and a fresh window does not loosen them. Only a reopening starts them anew.
    A vehicle that replaces a lost one gives a pickup time of its own, and the later of the two counts.
    """
    reopened = request.last_event("reopened") if request.renewed_at is not None else None
    ready = request.ready if reopened is None else max(request.ready, reopened.time)
    promised = None if request.promised_pickup is None else request.latest_promise or request.promised_pickup
    at_any_time = _is_pinned_past_its_window(request)
    if (request.is_booking or request.pickup_by is not None) and not at_any_time:
        promised = None  # a rider who has been read a window is promised that, and no minute within it
    limits = _limits(request, settings, ready, request.whole_direct_s, promised, at_any_time)
    return limits._replace(latest_pickup=math.inf) if request.first_leg else limits


def _is_pinned_past_its_window(request: Request) -> bool:
    """Whether a pin lifts the rider's limits. It does so for a booking only once its vehicle is known to be late."""
    if request.pinned_to is None or not request.is_booking:
        return request.pinned_to is not None
    return request.promised_pickup is not None and request.promised_pickup > (request.pickup_by or -math.inf)


def margin_s(request: Request, limits: Limits, settings: DispatchSettings) -> float:
    """How much of the end of a booking's window is kept in hand for delays, where that can be done."""
    if not request.is_booking:
        return 0.0
    return max(min(settings.window_margin, _MARGIN_SHARE * (limits.latest_pickup - request.ready)), 0.0)


def late_in(
    stops: Sequence[Stop], requests: Mapping[str, Request], settings: DispatchSettings, overrun: Container[str] = ()
) -> list[str]:
    """The riders whose promise a valid plan breaks. `overrun` has those whose limits had to give way for it.

    The others are within their limits, and so in time unless their window has been renewed.
    """
    pickups = {stop.request_id: stop.eta for stop in stops if stop.kind is StopKind.PICKUP}
    late = []
    for stop in stops:
        if stop.kind is StopKind.DROPOFF and stop.request_id is not None:
            request = requests[stop.request_id]
            may_be_late = request.promise_broken or request.renewed_at is not None or request.id in overrun
            # A rider who keeps the vehicle waiting is not let down.
            is_awaited = request.vehicle_arrived_at is not None and request.status is Status.ASSIGNED
            if may_be_late and (request.promise_broken if is_awaited else _is_late(request, pickups, stop, settings)):
                late.append(request.id)
    return late


def _is_late(request: Request, pickups: Mapping[str | None, float], dropoff: Stop, settings: DispatchSettings) -> bool:
    """Whether a plan breaks the rider's promise. A rider aboard is not among its `pickups`."""
    pickup_at, dropoff_at = pickups.get(request.id), dropoff.eta
    latest_pickup, latest_dropoff, longest_ride_s = promise_of(request, settings)
    if pickup_at is None:
        # A rider who kept the vehicle waiting was not let down, so only a pickup that was marked late counts.
        pickup_at = request.pickup_eta if request.promise_broken else None
    elif dropoff_at - pickup_at > longest_ride_s + LATE_AFTER_S:
        return True
    picked_up_late = pickup_at is not None and pickup_at > latest_pickup + LATE_AFTER_S
    return picked_up_late or dropoff_at > latest_dropoff + LATE_AFTER_S


def _limits(
    request: Request,
    settings: DispatchSettings,
    ready: float,
    direct_s: float,
    promised: float | None,
    at_any_time: bool,
) -> Limits:
    """The limits of a window that opens at `ready`, narrowed by a `promised` pickup time."""
    max_wait_s = settings.max_wait if request.max_wait_s is None else request.max_wait_s
    max_delay_s = _max_delay_s(request, settings)
    # The delay includes the wait, and leaves out the boarding of the rider's own wheelchairs.
    boarding_s = request.wheelchairs * settings.wheelchair_dwell
    shortest_ride_s = direct_s + boarding_s
    longest_ride_s = _longest_ride_s(shortest_ride_s, settings)

    arrive_by = request.latest_dropoff
    if arrive_by is None:
        latest_pickup = ready + min(max_wait_s, max_delay_s)
        latest_dropoff = ready + direct_s + max_delay_s + boarding_s
    else:
        # The rider has named a window, and only the rider's own limits narrow it. The operator's bound the detour.
        own_wait_s, own_delay_s = request.max_wait_s or math.inf, request.max_delay_s or math.inf
        latest_pickup = min(ready + min(own_wait_s, own_delay_s), arrive_by - shortest_ride_s - settings.dwell)
        latest_dropoff = min(ready + shortest_ride_s + own_delay_s, arrive_by)
        longest_ride_s = min(longest_ride_s, shortest_ride_s + settings.dwell + max_delay_s)

    if ready == request.ready:
        if request.back_at is not None:
            latest_pickup = min(latest_pickup, request.back_at - shortest_ride_s - settings.dwell)
            latest_dropoff = min(latest_dropoff, request.back_at)
        if request.pickup_by is not None:  # a promised window stands, whatever the settings have become
            latest_pickup = request.pickup_by
            latest_dropoff = max(latest_dropoff, min(latest_pickup + shortest_ride_s, arrive_by or math.inf))
    if at_any_time and (promised is None or promised > latest_pickup):
        # A vehicle is sent however late it comes. The delay counts from the promised pickup.
        latest_pickup = math.inf
        latest_dropoff = math.inf if promised is None else promised + shortest_ride_s + max_delay_s
    if promised is not None:
        latest_pickup = min(latest_pickup, promised + settings.pickup_slip)

    if request.status is Status.ONBOARD and request.pickup_eta is not None:
        return Limits(latest_pickup, min(latest_dropoff, request.pickup_eta + longest_ride_s), math.inf)
    return Limits(latest_pickup, latest_dropoff, longest_ride_s)


def _max_delay_s(request: Request, settings: DispatchSettings) -> float:
    """The rider's own limit on delay, or else the operator's."""
    return settings.max_delay if request.max_delay_s is None else request.max_delay_s


def _longest_ride_s(shortest_ride_s: float, settings: DispatchSettings) -> float:
    """The limit on time aboard: the looser of the ride factor and the ride extra, if either is set."""
    if settings.ride_factor is None and settings.ride_extra is None:
        return math.inf
    by_factor = (settings.ride_factor or 1) * shortest_ride_s
    by_extra = shortest_ride_s + (settings.ride_extra or 0)
    return max(by_factor, by_extra)
