"""The one validator. It times plans on the city's own travel times and shares no code with any solver."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from core.city.base import City
from core.limits import Limits
from core.model import Request, Status, Stop, StopKind, Vehicle
from core.transitions.plans import Plans
from core.world import World

_ROUNDING_S = 0.01


class InvalidPlanError(Exception):
    pass


class Start(NamedTuple):
    """A vehicle can serve a stop at `place` from `ready`, and drive off from `leave`."""

    place: int
    ready: float
    leave: float


class Visit(NamedTuple):
    """One proposed stop."""

    kind: StopKind
    request: Request
    place: int
    limits: Limits  # the rider's own, loosened only as far as the standing order already overruns them


def timed_plan(vehicle: Vehicle, start: Start, visits: Sequence[Visit], city: City, dwell: float) -> tuple[Stop, ...]:
    """The plan with its ETAs, if it keeps every limit and delivers everyone aboard."""
    place, clock, leave = start
    boarded: dict[str | None, float | None] = {}
    for stop in reversed(vehicle.stops):
        if stop.kind is StopKind.DROPOFF:
            boarded[stop.request_id] = None
        else:
            boarded.pop(stop.request_id, None)
    load = vehicle.aboard
    stops = []
    for kind, request, there, limits in visits:
        if there != place:
            place, clock = there, leave + city.leg_s(place, there)
        leave = clock + dwell
        if kind is StopKind.PICKUP:
            load += request.party_size
            _check(request.status in (Status.PENDING, Status.ASSIGNED), request, "is not waiting")
            _check(load <= vehicle.capacity, request, "has no seat")
            _check(clock <= limits.latest_pickup + _ROUNDING_S, request, "waits too long")
            boarded[request.id] = clock
            stops.append(Stop(kind, request.pickup, clock, request.id, request.party_size))
        else:
            load -= request.party_size
            _check(request.id in boarded, request, "is dropped off without being aboard")
            since = boarded.pop(request.id)
            _check(clock <= limits.latest_dropoff + _ROUNDING_S, request, "arrives too late")
            _check(since is None or clock - since <= limits.longest_ride_s + _ROUNDING_S, request, "rides too long")
            stops.append(Stop(kind, request.dropoff, clock, request.id, request.party_size))
        _check(clock < float("inf"), request, "cannot be reached")
    if boarded:
        raise InvalidPlanError(f"request {next(iter(boarded))!r} is never dropped off")
    return tuple(stops)


def contested(world: World, plans: Plans) -> Mapping[str, str]:
    """By vehicle, why its plan cannot stand beside the others: a rider is in two orders, or was lost."""
    faults: dict[str, str] = {}
    takers: dict[str, str] = {}
    for vehicle_id, stops in plans.items():
        for request_id in _pickups(stops):
            holder = world.requests[request_id].vehicle_id
            if request_id in takers or (holder is not None and holder not in plans):
                faults[vehicle_id] = f"request {request_id!r} would be picked up twice"
            takers.setdefault(request_id, vehicle_id)
    for vehicle_id in plans:
        for request_id in _pickups(world.vehicles[vehicle_id].stops):
            if request_id not in takers:
                faults[vehicle_id] = f"request {request_id!r} would lose its ride"
    return faults


def _pickups(stops: tuple[Stop, ...]) -> list[str]:
    return [stop.request_id for stop in stops if stop.kind is StopKind.PICKUP and stop.request_id]


def _check(holds: bool, request: Request, fault: str) -> None:
    if not holds:
        raise InvalidPlanError(f"request {request.id!r} {fault}")
