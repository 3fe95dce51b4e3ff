"""The one validator. It times plans on the city's own travel times and shares no code with any solver."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from jitney.domain.limits import Limits
from jitney.domain.model import Request, Status, Stop, StopKind, Vehicle
from jitney.domain.room import first_misfit
from jitney.domain.settings.dispatch import DriverSettings
from jitney.domain.transitions.plans import Plans
from jitney.domain.world import World
from solvers.roads.base import NOWHERE, City

_ROUNDING_S = 0.01
# A vehicle that leaves just in time allows this much more than the drive, and this share of it, for a slow road.
_LEEWAY_S, _LEEWAY_SHARE = 90.0, 0.2


class InvalidPlanError(Exception):
    """A plan breaks a rule. The message names the request and the rule."""


class Start(NamedTuple):
    """Where and when a vehicle's plan begins, and the duty within which it must end."""

    place: int
    ready: float  # when it can serve a stop at `place`
    leave: float  # when it can drive off
    takes_riders: bool = True
    off_at: float = math.inf  # when it must be empty
    home: int = NOWHERE  # and where it must then be, if anywhere
    later_drive_s: float = 0.0  # a way there that is no longer than this may be left until after `off_at`


class Visit(NamedTuple):
    """One proposed stop."""

    kind: StopKind
    request: Request
    place: int
    limits: Limits  # the rider's own, loosened only as far as the current order already overruns them
    movable: bool = True  # whether the rider may be given a first or another vehicle in this batch
    # For a ride in another hour than that of `city`: how much longer the stay at a pickup is, or a drop-off later.
    rush_s: float = 0.0
    not_before: float = -math.inf  # a schedule may hold a pickup back, so that nobody waits aboard


def timed_plan(
    vehicle: Vehicle,
    start: Start,
    visits: Sequence[Visit],
    city: City,
    settings: DriverSettings,
    drive_s: Callable[[int, int, float], float] | None = None,
) -> tuple[Stop, ...]:
    """The plan with its ETAs. Raises InvalidPlanError unless it keeps every limit and delivers everyone aboard.

    `drive_s` times a drive between two places by its start, where the city's present times do not hold for all.
    """
    place, clock, leave = start.place, start.ready, start.leave
    # By request, when it boards; None for those who are aboard already.
    boarded: dict[str, float | None] = dict.fromkeys(vehicle.aboard_ids)
    stops: list[Stop] = []
    for kind, request, stop_place, limits, movable, rush_s, not_before in visits:
        way_s, leave_at = 0.0, None
        if stop_place != place:
            way_s = drive_s(place, stop_place, leave) if drive_s else city.leg_s(place, stop_place)
            clock, place = leave + way_s, stop_place
        if kind is StopKind.PICKUP:
            if request.ready_at is not None and way_s and not boarded:
                leave_at = _just_in_time(max(request.held_until or request.ready_at, not_before), way_s, leave)
            clock = max(clock, request.held_until or request.ready_at or clock, not_before)
            _check(request.status in (Status.PENDING, Status.ASSIGNED), request, "is not waiting")
            _check(clock <= limits.latest_pickup + _ROUNDING_S, request, "waits too long")
            if request.vehicle_id != vehicle.id:
                _check_handover(request, vehicle, start, movable)
            boarded[request.id] = eta = clock
            leave = max(leave, clock + settings.dwell_for(request.wheelchairs) + rush_s)
        else:
            _check(request.id in boarded, request, "is dropped off without being aboard")
            since = boarded.pop(request.id)
            eta = clock + rush_s
            _check(eta <= limits.latest_dropoff + _ROUNDING_S, request, "arrives too late")
            _check(since is None or eta - since <= limits.longest_ride_s + _ROUNDING_S, request, "rides too long")
            leave = max(leave, clock + settings.dwell_for(request.wheelchairs))
        _check(clock < math.inf, request, "cannot be reached")
        stops.append(request.stop(kind, max(eta, stops[-1].eta) if stops else eta, leave_at))
    if boarded:
        raise InvalidPlanError(f"request {next(iter(boarded))!r} is never dropped off")
    if misfit := first_misfit(vehicle, stops):
        raise InvalidPlanError(f"request {stops[misfit.position].request_id!r} {misfit.lack}")
    if stops and start.off_at < math.inf:
        done = clock if start.home in (NOWHERE, place) else leave + city.leg_s(place, start.home)
        done = clock if done - clock <= start.later_drive_s else done
        _check(done <= start.off_at + _ROUNDING_S, visits[-1].request, "runs into a break or past the shift")
    return tuple(stops)


def _just_in_time(due: float, way_s: float, may_leave: float) -> float | None:
    """When an empty vehicle should set out for a booking; None if at once."""
    leave_at = due - (1 + _LEEWAY_SHARE) * way_s - _LEEWAY_S
    return leave_at if leave_at > may_leave else None


def _check_handover(request: Request, vehicle: Vehicle, start: Start, movable: bool) -> None:
    """The rules for a vehicle that does not have this rider yet."""
    _check(start.takes_riders, request, "is given to a vehicle that takes no riders")
    _check(request.pinned_to in (None, vehicle.id), request, "is pinned to another vehicle")
    _check(vehicle.id not in request.declined_by, request, "was declined by this driver")
    _check(_have_one_dispatcher(request, vehicle), request, "crosses between a hub and the city")
    _check(movable, request, "must keep its present vehicle")


def _have_one_dispatcher(request: Request, vehicle: Vehicle) -> bool:
    """Whether both are the same hub's, or both are the city's. A rider is a hub's only while in its queue."""
    riders_hub = request.hub_id if request.queued_at is not None else None
    return vehicle.hub_id == riders_hub


def contested(world: World, plans: Plans) -> Mapping[str, str]:
    """By vehicle, why its plan cannot stand beside the others: a rider is in two orders, or was lost."""
    faults: dict[str, str] = {}
    taken: set[str] = set()
    for vehicle_id, stops in plans.items():
        for request_id in _pickups(stops):
            holder = world.requests[request_id].vehicle_id
            holder_keeps_it = holder is not None and holder not in plans
            if request_id in taken or holder_keeps_it:
                faults[vehicle_id] = f"request {request_id!r} would be picked up twice"
            taken.add(request_id)
    for vehicle_id in plans:
        for request_id in _pickups(world.vehicles[vehicle_id].stops):
            if request_id not in taken:
                faults[vehicle_id] = f"request {request_id!r} would lose its ride"
    return faults


def _pickups(stops: tuple[Stop, ...]) -> list[str]:
    return [stop.request_id for stop in stops if stop.kind is StopKind.PICKUP and stop.request_id]


def _check(holds: bool, request: Request, fault: str) -> None:
    if not holds:
        raise InvalidPlanError(f"request {request.id!r} {fault}")
