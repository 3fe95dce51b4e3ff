"""When a booking stops being far ahead, and starts to bear on its vehicle.

A booking is in its vehicle's order from `--booking-horizon` before its pickup, and counts for more as the pickup nears.
"""

from typing import NamedTuple

from jitney.domain.model import Request, Status


class BookingLead(NamedTuple):
    """Seconds before a booked pickup, for each way in which the booking starts to count."""

    # It stays with a driver who goes offline.
    current_s: float = 900.0
    # Its vehicle counts as busy, and its seats as taken.
    occupies_s: float = 600.0
    # Counted from its ETA: the rider is on the way to the kerb, so the vehicle and the time stand, but for the slip.
    firm_s: float = 300.0


BOOKING_LEAD = BookingLead()

NEAR_S = 4 * 3600.0  # a booking for later than this is kept apart from the requests that a batch reads


def is_far_ahead(request: Request, now: float, horizon_s: float = 0.0) -> bool:
    """Whether a request should be kept apart. `horizon_s` is how early bookings get their vehicles."""
    is_later = request.wanted_at > now + max(NEAR_S, horizon_s)
    return request.status is Status.PENDING and (is_later or request.will_call_from is not None)


class Window(NamedTuple):
    """The times between which a party is picked up. It has no end if the service sets no limit on waiting."""

    start: float
    end: float | None


def window_of(request: Request) -> Window | None:
    """The window that a request has been promised, if any."""
    if request.confirmed_at is None or request.status in (Status.CANCELLED, Status.REJECTED):
        return None
    reopened = request.last_event("reopened")
    start = request.ready if reopened is None else max(request.ready, min(reopened.time, request.confirmed_at))
    return Window(start, request.pickup_by)
