"""From a method's routes to outcomes, by way of the validator."""

from typing import NamedTuple

import numpy as np

from jitney.dispatch.assignment.batch import PackedBatch
from jitney.dispatch.assignment.by_the_hour import by_the_hour
from jitney.domain.limits import Limits, late_in, limits_of
from jitney.domain.model import Request, Status, Stop, StopKind
from jitney.domain.settings.dispatch import DispatchSettings
from jitney.domain.transitions.plans import adopt, exchange_groups
from jitney.domain.validation import InvalidPlanError, Start, Visit, contested, timed_plan
from jitney.domain.world import Outcome, World
from solvers.arrays import Flags
from solvers.routing.model import Routes
from solvers.routing.stops import DROPOFFS, PICKUPS, is_pickup, rider_of

_ETA_DRIFT_S = 10.0  # less is not worth a write


class Review(NamedTuple):
    """What becomes of the routes that a method has proposed."""

    routes: Routes  # as they will be driven: a vehicle whose plan is dropped keeps its current route
    outcomes: list[Outcome]
    faults: dict[str, str]  # by vehicle id, why its plan is dropped; the plans that caused it come first
    invalid_plans: int  # of those, the ones that did not just lose a partner


def review(world: World, batch: PackedBatch, routes: Routes, settings: DispatchSettings) -> Review:
    """Validate and time each route that has changed, or whose ETAs have drifted.

    An invalid plan takes down the plans of all vehicles that exchange riders with it. Their old orders stand.
    """
    checker = RouteChecker(batch, settings)
    routes = _keeping_the_schedule(batch, _with_closed_in_order(batch, routes), checker)
    overrun = batch.late_riders.tolist()
    perhaps_late = [rider for rider in overrun if _is_not_yet_marked_late(batch.requests[rider])]
    needs_new_etas = _drifted(batch)
    needs_new_etas[batch.problem.riders["holder"][perhaps_late]] = True
    can_be_driven = np.isfinite(batch.current_times[:, -1])
    to_check = (needs_new_etas & can_be_driven) | _changed(batch.problem.current, routes)

    plans: dict[str, tuple[Stop, ...]] = {}
    faults: dict[str, str] = {}
    for number in np.flatnonzero(to_check).tolist():
        vehicle_id = batch.vehicles[number].id
        try:
            plans[vehicle_id] = checker.timed(number, routes.route(number))
        except InvalidPlanError as error:
            faults[vehicle_id] = str(error)
    invalid = len(faults)
    # Dropping a plan can leave a partner's without its rider, so this repeats until the rest agree.
    while clashes := contested(world, plans):
        faults |= clashes
        invalid = invalid or len(clashes)
        plans = {vehicle_id: stops for vehicle_id, stops in plans.items() if vehicle_id not in clashes}

    overrun_ids = {batch.requests[rider].id for rider in overrun} | checker.timed_by_the_hour
    late_ids = {key for stops in plans.values() for key in late_in(stops, world.requests, settings, overrun_ids)}
    outcomes = [
        adopt(world, {vehicle_id: plans[vehicle_id] for vehicle_id in group}, late_ids, batch.now)
        for group in exchange_groups(world, plans)
    ]
    return Review(_without_dropped(batch, routes, faults) if faults else routes, outcomes, faults, invalid)


def _with_closed_in_order(batch: PackedBatch, routes: Routes) -> Routes:
    """The routes in which no closed vehicle has its stops in another order. A method cannot see what lies between."""
    current = batch.problem.current
    for number in np.flatnonzero(batch.fleet.closed).tolist():
        proposed, present = routes.route(number), current.route(number)
        if proposed != present and sorted(proposed) == sorted(present):
            routes = routes.copy()
            routes.stops[number, : len(present)] = present
    return routes


def _keeping_the_schedule(batch: PackedBatch, routes: Routes, checker: "RouteChecker") -> Routes:
    """The routes, less those that hold only with this hour's times, and those that trade riders with them.

    That is no fault of the method. The schedule tries the riders who are left over.
    """
    current = batch.problem.current
    changed = np.flatnonzero(_changed(current, routes)).tolist() if batch.legs else []
    undone = [number for number in changed if checker.fails_by_the_hour(number, routes.route(number))]
    if not undone:
        return routes
    stops = {number: {*current.route(number), *routes.route(number)} for number in changed}
    for number in undone:  # it grows meanwhile
        undone += [other for other in changed if other not in undone and stops[other] & stops[number]]
    return _with_current(batch, routes, undone)


def _is_not_yet_marked_late(request: Request) -> bool:
    """A rider who keeps the vehicle waiting is never marked."""
    is_awaited = request.vehicle_arrived_at is not None and request.status is Status.ASSIGNED
    return not request.promise_broken and not is_awaited


def _changed(before: Routes, after: Routes) -> Flags:
    """By vehicle, whether its route differs. The rows of `after` may be wider."""
    other_stops = (before.stops != after.stops[:, : before.stops.shape[1]]) & before.in_use()
    changed: Flags = (before.length != after.length) | other_stops.any(axis=1)
    return changed


def _drifted(batch: PackedBatch) -> Flags:
    """By vehicle, whether it runs early or late against the ETA of its next stop."""
    told = np.array([vehicle.stops[0].eta if vehicle.stops else 0.0 for vehicle in batch.vehicles])
    first = batch.problem.current.stops[:, 0]
    planned_s = batch.current_times[:, 0] + np.where(is_pickup(first), 0, batch.rush_s[first])
    off_s = np.abs(batch.now + planned_s - told)
    drifted: Flags = (batch.problem.current.length > 0) & (off_s > _ETA_DRIFT_S)
    return drifted


def _without_dropped(batch: PackedBatch, routes: Routes, faults: dict[str, str]) -> Routes:
    dropped = [number for number, vehicle in enumerate(batch.vehicles) if vehicle.id in faults]
    return _with_current(batch, routes, dropped)


def _with_current(batch: PackedBatch, routes: Routes, dropped: list[int]) -> Routes:
    current, routes = batch.problem.current, routes.copy()
    routes.stops[dropped, : current.stops.shape[1]] = current.stops[dropped]
    routes.length[dropped] = current.length[dropped]
    return routes


class RouteChecker:
    """Puts a batch's routes to the validator. Limits come from the requests, and not from the solver's arrays."""

    def __init__(self, batch: PackedBatch, settings: DispatchSettings) -> None:
        self._batch, self._settings = batch, settings
        self._places = batch.problem.routing.stops["place"].tolist()
        self._movable = batch.problem.riders["open"].astype(bool).tolist()
        self._rush_s = batch.rush_s.tolist()
        overruns = np.column_stack([batch.overrun_s[PICKUPS], batch.overrun_s[DROPOFFS], batch.ride_overrun_s])
        self._excused = {rider: overruns[rider].tolist() for rider in np.flatnonzero(overruns.any(axis=1)).tolist()}
        self.timed_by_the_hour: set[str] = set()  # the requests

    def timed(self, vehicle: int, route: list[int]) -> tuple[Stop, ...]:
        """The route as an order with ETAs. Raises InvalidPlanError if it breaks a rule."""
        batch, visits = self._batch, [self._visit(stop) for stop in route]
        record, start = batch.vehicles[vehicle], self._start(vehicle)
        stops = timed_plan(record, start, visits, batch.problem.city, self._settings)
        if batch.legs is None or not self._serves_the_schedule(vehicle):
            return stops
        self.timed_by_the_hour.update(visit.request.id for visit in visits)
        return by_the_hour(record, start, visits, batch.legs, self._settings).stops

    def fails_by_the_hour(self, vehicle: int, route: list[int]) -> bool:
        """Whether a vehicle with bookings would break a limit, or break it further, with each drive in its own hour."""
        batch = self._batch
        if batch.legs is None or not self._serves_the_schedule(vehicle):
            return False
        start = self._start(vehicle)._replace(off_at=batch.fleet.off_at[vehicle])
        try:
            before, after = (
                by_the_hour(batch.vehicles[vehicle], start, list(map(self._visit, stops)), batch.legs, self._settings)
                for stops in (batch.problem.current.route(vehicle), route)
            )
        except InvalidPlanError:  # `timed` reports it
            return False
        return after.is_later_than(before)

    def _serves_the_schedule(self, vehicle: int) -> bool:
        riders = map(rider_of, self._batch.problem.current.route(vehicle))
        has_booking = any(self._batch.requests[rider].is_booking for rider in riders)
        return has_booking or self._batch.vehicles[vehicle].reservation is not None

    def _start(self, vehicle: int) -> Start:
        batch, now = self._batch, self._batch.now
        place, ready, linger, _, _, takes_riders, _, off_at, home, later_s = batch.problem.vehicles[vehicle].item()
        return Start(place, now + ready, now + ready + linger, takes_riders, now + off_at, home, later_s)

    def _visit(self, stop: int) -> Visit:
        rider = rider_of(stop)
        request = self._batch.requests[rider]
        limits = limits_of(request, self._settings)
        if excuse := self._excused.get(rider):
            limits = Limits(*(limit + overrun for limit, overrun in zip(limits, excuse, strict=True)))
        kind = StopKind.PICKUP if is_pickup(stop) else StopKind.DROPOFF
        return Visit(kind, request, self._places[stop], limits, self._movable[rider], self._rush_s[stop])
