"""The terms on which the solver may plan each ride: its limits, its vehicle, and how urgent it is."""

import math
from collections.abc import Iterator

from msgspec.structs import replace

from jitney.dispatch.booking.live.pieces import ROUNDING_S, Piece
from jitney.dispatch.booking.live.sheet import Sheet, times_of
from jitney.dispatch.booking.packing import Ride
from jitney.domain.bookings import BOOKING_LEAD
from jitney.domain.limits import Limits, limits_of, margin_s, promise_of
from jitney.domain.model import Request, Status
from jitney.domain.settings.dispatch import DispatchSettings

_SAFETY_S = 0.25  # kept clear of each limit, for rounding
_FIXED_WORTH = 1e4  # of a ride that has no other vehicle to go to
_LATE_URGENCY, _NEARLY_LATE_URGENCY = 20.0, 2.0
_LONGEST_LATENESS_S = 6 * 3600.0  # with which a ride that is owed is still planned


def lateness_s(request: Request, times: tuple[float, float], settings: DispatchSettings) -> float:
    """By how much these times of pickup and drop-off break the rider's promise. Negative if they keep it."""
    promise = promise_of(request, settings)
    is_fetched = request.status is Status.ONBOARD or request.is_at_the_kerb
    return max(-math.inf if is_fetched else times[0] - promise.latest_pickup, times[1] - promise.latest_dropoff)


def new_ride(sheet: Sheet, request: Request, keeps_margin: bool = True, may_be_late: bool = False) -> Ride:
    """A ride that is in no run."""
    settings = sheet.situation.settings
    limits = limits_of(request, settings)
    if may_be_late:
        later_s = max(sheet.situation.now - request.ready, 0) + _LONGEST_LATENESS_S
    else:
        later_s = -_SAFETY_S - keeps_margin * margin_s(request, limits, settings)
    longest_s = limits.longest_ride_s
    if may_be_late:  # the rider is not made to ride for hours as well
        longest_s = min(longest_s, limits.latest_dropoff - request.ready + settings.dwell_for(request.wheelchairs))
    limits = Limits(limits.latest_pickup + later_s, limits.latest_dropoff + later_s, longest_s)
    pickup, dropoff = sheet.situation.area.places([request.pickup, request.dropoff])
    urgency = _LATE_URGENCY if may_be_late or request.any_time else 0.0
    return Ride(request, pickup, dropoff, limits, 1.0, request.pinned_to, _barred(request), urgency)


def planned_rides(sheet: Sheet, piece: Piece, worth: float, keeps_margins: bool) -> Iterator[Ride]:
    """The rides of a piece. A limit that it breaks gives way as far as it is broken, and makes the ride urgent."""
    settings, tour, times = sheet.situation.settings, piece.tour, times_of(piece.stops)
    requests = list(map(sheet.request, times))
    places = sheet.situation.area.places(point for one in requests for point in (one.pickup, one.dropoff))
    first_break = tour.breaks[0].opens if tour.breaks else math.inf
    for number, (request, (pickup_at, dropoff_at)) in enumerate(zip(requests, times.values(), strict=True)):
        limits, is_aboard = limits_of(request, settings), request.status is Status.ONBOARD
        early_s = _SAFETY_S + keeps_margins * margin_s(request, limits, settings)
        latest_pickup, latest_dropoff = limits.latest_pickup - early_s, limits.latest_dropoff - early_s
        urgency = 0.0
        if (
            dropoff_at > latest_dropoff + ROUNDING_S
            or (pickup_at > latest_pickup + ROUNDING_S and not is_aboard)
            or request.renewed_at
        ):
            late_s = lateness_s(request, (pickup_at, dropoff_at), settings)
            urgency = _LATE_URGENCY if late_s > 0 else _NEARLY_LATE_URGENCY * (late_s > -early_s)
        # A booked rider who has been told that the vehicle is about to come is on the way to the kerb.
        is_told = (
            request.status is Status.ASSIGNED and request.promised_pickup is not None and not request.promise_broken
        )
        is_imminent = is_told and (request.is_booking or pickup_at <= sheet.situation.now + BOOKING_LEAD.firm_s)
        is_fixed = is_aboard or request.is_at_the_kerb or is_imminent or request.hub_id is not None
        if is_fixed or not request.is_booking:
            latest_dropoff = min(latest_dropoff, first_break)
        loosened = Limits(
            max(latest_pickup, pickup_at + ROUNDING_S),
            max(latest_dropoff, dropoff_at + ROUNDING_S),
            max(limits.longest_ride_s, dropoff_at - pickup_at + ROUNDING_S),
        )
        yield Ride(
            replace(request, held_until=None),  # a new plan holds it back anew
            places[2 * number],
            places[2 * number + 1],
            loosened,
            _FIXED_WORTH if is_fixed else worth,
            tour.vehicle.id if is_fixed else request.pinned_to,
            () if is_fixed else _barred(request),
            urgency,
            tour if is_aboard else None,
        )


def _barred(request: Request) -> tuple[str, ...]:
    return request.declined_by if request.avoids is None else (*request.declined_by, request.avoids)
