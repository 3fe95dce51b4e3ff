"""What a rider is owed."""

import math
from typing import NamedTuple

from core.model import Request, Status
from core.settings.dispatch import DispatchSettings


class Limits(NamedTuple):
    latest_pickup: float
    latest_dropoff: float
    longest_ride_s: float


def limits_of(request: Request, settings: DispatchSettings) -> Limits:
    """The limits of an admitted request. For a rider aboard, the ride limit is folded into the drop-off time."""
    direct_s = request.direct_s or 0.0
    latest_pickup = request.requested_at + min(settings.max_wait, settings.max_delay)
    if request.promised_pickup is not None:
        latest_pickup = min(latest_pickup, request.promised_pickup + settings.pickup_slip)
    latest_dropoff = request.requested_at + direct_s + settings.max_delay
    if settings.ride_factor is None and settings.ride_extra is None:
        return Limits(latest_pickup, latest_dropoff, math.inf)
    longest_ride_s = max((settings.ride_factor or 1) * direct_s, direct_s + (settings.ride_extra or 0))
    if request.status is Status.ONBOARD and request.pickup_eta is not None:
        return Limits(latest_pickup, min(latest_dropoff, request.pickup_eta + longest_ride_s), math.inf)
    return Limits(latest_pickup, latest_dropoff, longest_ride_s)
