"""The schedule as it is stored: each vehicle's planned stops, in one record for each day of UTC.

A record may still name a ride that has ended or moved on. The request's own record is the truth about that.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from msgspec.structs import replace

from jitney.domain.model import Request, StopKind, Stored, Vehicle

DAY_S = 86400


class PlannedStop(Stored, frozen=True, array_like=True):
    """A pickup or drop-off in a vehicle's run. Times never fall along a run."""

    kind: StopKind
    request_id: str
    time: float
    not_before: float | None = None  # a pickup that is held back, so that its ride does not become too long


Stops = tuple[PlannedStop, ...]


class RunKey(NamedTuple):
    """The name of one stored part of a vehicle's run."""

    vehicle_id: str
    day: int  # since 1970


def day_of(time: float) -> int:
    """The day under which a stop at this time is stored."""
    return int(time // DAY_S)


def with_order(vehicle: Vehicle, planned: Iterable[PlannedStop], find: Callable[[str], Request | None]) -> Stops:
    """A vehicle's run as it really stands: its order, and the planned rides that still wait for it.

    The order is the truth about its own stops. Any other stop stays ahead of those that it was planned ahead of.
    """
    order = [PlannedStop(one.kind, one.request_id, one.eta, one.not_before) for one in vehicle.stops if one.request_id]
    others_before = {(stop.kind, stop.request_id): 0 for stop in order}
    others, fetched = list[PlannedStop](), set[str]()
    for stop in planned:
        if (stop.kind, stop.request_id) in others_before:
            others_before[stop.kind, stop.request_id] = len(others)
        elif stop.request_id in fetched:
            others.append(stop)
        elif stop.kind is StopKind.PICKUP and may_be_planned(find(stop.request_id), vehicle):
            fetched.add(stop.request_id)
            others.append(stop)
    stops, taken = list[PlannedStop](), 0
    for own, count in zip(order, others_before.values(), strict=True):
        stops += [*others[taken:count], own]
        taken = max(taken, count)
    return in_time_order([*stops, *others[taken:]])


def may_be_planned(request: Request | None, vehicle: Vehicle) -> bool:
    """Whether a ride waits for a vehicle, and nobody has ruled this one out."""
    if request is None or not request.can_be_assigned:
        return False
    is_wanted = request.pinned_to in (None, vehicle.id) and request.avoids != vehicle.id
    return is_wanted and vehicle.id not in request.declined_by


def in_time_order(stops: Iterable[PlannedStop]) -> Stops:
    """The stops, with none planned for before the one that it follows."""
    ordered: list[PlannedStop] = []
    for stop in stops:
        ordered.append(replace(stop, time=ordered[-1].time) if ordered and stop.time < ordered[-1].time else stop)
    return tuple(ordered)
