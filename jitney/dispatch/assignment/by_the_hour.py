"""Timing an order as the schedule does: each drive by the hour in which it is made.

An order with bookings reaches an hour or more ahead, where a batch's allowance for the rush is too rough.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from jitney.domain.legs import Legs
from jitney.domain.limits import NO_LIMITS, limits_of
from jitney.domain.model import Stop, StopKind, Vehicle
from jitney.domain.settings.dispatch import DispatchSettings
from jitney.domain.validation import Start, Visit, timed_plan
from solvers.roads.base import NOWHERE

_ROUNDING_S = 0.01


class HourlyTiming(NamedTuple):
    """An order's stops, and by how much they break each limit. A limit is named by its request and its kind."""

    stops: tuple[Stop, ...]
    late_s: dict[tuple[str, str], float]

    def is_later_than(self, other: "HourlyTiming") -> bool:
        """Whether it breaks a limit that the other keeps, or breaks one further."""
        return any(late_s > max(other.late_s.get(limit, 0), 0) + _ROUNDING_S for limit, late_s in self.late_s.items())


def by_the_hour(
    vehicle: Vehicle, start: Start, visits: Sequence[Visit], legs: Legs, settings: DispatchSettings
) -> HourlyTiming:
    """Time some visits. Raises InvalidPlanError for a fault that is not one of time."""
    unlimited = [visit._replace(limits=NO_LIMITS, rush_s=0.0) for visit in visits]
    stops = timed_plan(vehicle, start._replace(off_at=math.inf), unlimited, legs.city, settings, legs.drive_s)
    late_s, boarded, leaves = dict[tuple[str, str], float](), dict[str, float](), start.leave
    for visit, stop in zip(visits, stops, strict=True):
        limits, key = limits_of(visit.request, settings), visit.request.id
        leaves = max(leaves, stop.eta + settings.dwell_for(stop.wheelchairs))
        if stop.kind is StopKind.PICKUP:
            late_s[key, "pickup"], boarded[key] = stop.eta - limits.latest_pickup, stop.eta
        else:
            late_s[key, "dropoff"] = stop.eta - limits.latest_dropoff
            late_s[key, "ride"] = stop.eta - boarded.get(key, stop.eta) - limits.longest_ride_s
    if stops:
        done, place = stops[-1].eta, visits[-1].place
        home_at = done if start.home in (NOWHERE, place) else leaves + legs.drive_s(place, start.home, leaves)
        late_s["", "duty"] = (done if home_at - done <= start.later_drive_s else home_at) - start.off_at
    return HourlyTiming(stops, late_s)
