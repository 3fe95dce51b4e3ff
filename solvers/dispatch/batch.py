"""A snapshot as a routing problem."""

from typing import NamedTuple

import numpy as np

from core.arrays import Floats, Ints, Records
from core.city.base import City
from core.model import Request, StopKind, Vehicle
from core.settings.dispatch import DispatchSettings
from core.snapshot import Snapshot
from solvers.dispatch.fleet import FleetView
from solvers.dispatch.stop_table import StopTable
from solvers.routing.model import NOBODY, RIDER, VEHICLE, WORTH_ANY_TRIP, Problem, Routes, Routing

_SPARE_STOPS = 12  # how far a route may outgrow twice its vehicle's seats
_MOST_OPEN_PER_VEHICLE = 12
_BROKEN_AFTER_S = 1.0


class Batch(NamedTuple):
    """The problem, and the records that its vehicle and rider numbers stand for."""

    problem: Problem
    vehicles: list[Vehicle]
    requests: list[Request]
    standing_times: Floats  # of the stops of `problem.standing`
    overrun_s: Floats  # by stop: how far the standing routes break its deadline
    ride_overrun_s: Floats  # by rider

    @property
    def late_riders(self) -> Ints:
        return np.flatnonzero(
            np.maximum(self.overrun_s.reshape(-1, 2).max(axis=1), self.ride_overrun_s) > _BROKEN_AFTER_S
        )


class BatchBuilder:
    def __init__(self, city: City, settings: DispatchSettings) -> None:
        self._city, self._settings = city, settings
        self._stop_table = StopTable(city, settings)

    def build(self, snapshot: Snapshot, fleet: FleetView, city: City | None = None) -> Batch:
        """Vehicles that cannot be located are left out, with their riders. `city` is this batch's timed view."""
        city = city or self._city
        everyone = list(snapshot.world.vehicles.values())
        vehicles = [everyone[number] for number in np.flatnonzero(fleet.located).tolist()]
        requests, standing = _standing_routes(snapshot, vehicles)
        stops, settings = self._stop_table.stops(requests, snapshot.now), self._settings
        limits_rides = bool(np.isfinite(stops["longest_ride"]).any())
        routing = Routing(
            city.table, stops, city.pace, float(settings.dwell), 0.0, 1.0, 0.0, limits_rides, city.scale, city.labels
        )
        starts = self._starts(snapshot, fleet, vehicles)
        owner, position = np.nonzero(standing.in_use())
        planned = standing.stops[owner, position]
        starts["free_seats"] += np.bincount(owner, stops["boarding"][planned], len(vehicles)).astype(np.int64)

        times = self._times(city, starts, stops["place"][planned], owner, position, standing.stops.shape)
        due = np.full(len(stops), np.nan)
        due[planned] = times[owner, position]
        # The standing routes must stay feasible, so limits that they already break give way.
        with np.errstate(invalid="ignore"):  # an unreachable stop that has no limit
            overrun_s = np.fmax(due - stops["deadline"], 0)
            ride_overrun_s = np.fmax(due[1::2] - due[::2] - stops["longest_ride"][1::2], 0)
        stops["deadline"] += overrun_s
        stops["longest_ride"][1::2] += ride_overrun_s

        riders = np.empty(len(requests), RIDER)
        riders["holder"], riders["worth"] = NOBODY, WORTH_ANY_TRIP
        riders["holder"][planned >> 1] = owner
        movable = due[::2] > settings.reassign_lock
        movable[[number for number, request in enumerate(requests) if request.vehicle_arrived_at]] = False
        movable[planned[position >= 2 * _MOST_OPEN_PER_VEHICLE] >> 1] = False
        riders["open"] = (riders["holder"] == NOBODY) | movable
        problem = Problem(city, routing, starts, riders, standing)
        return Batch(problem, vehicles, requests, times, overrun_s, ride_overrun_s)

    def _starts(self, snapshot: Snapshot, fleet: FleetView, vehicles: list[Vehicle]) -> Records:
        starts = np.zeros(len(vehicles), VEHICLE)
        ready = fleet.ready[fleet.located]
        starts["place"], starts["ready"] = fleet.place[fleet.located], ready - snapshot.now
        stood_s = ready - [vehicle.last_stop_at for vehicle in vehicles]
        starts["linger"] = np.clip(self._settings.dwell - stood_s, 0, self._settings.dwell)
        starts["free_seats"] = [vehicle.capacity for vehicle in vehicles]
        starts["takes_riders"] = fleet.takes_riders[fleet.located]
        return starts

    def _times(
        self, city: City, starts: Records, places: Ints, owner: Ints, position: Ints, shape: tuple[int, ...]
    ) -> Floats:
        first = position == 0
        before = np.where(first, starts["place"][owner], np.roll(places, 1))
        linger = np.where(first, starts["linger"][owner], self._settings.dwell)
        hops = np.zeros(shape)
        hops[owner, position] = np.where(before == places, 0, linger + city.travel_s(before, places))
        times: Floats = starts["ready"][:, None] + hops.cumsum(axis=1)
        return times


def _standing_routes(snapshot: Snapshot, vehicles: list[Vehicle]) -> tuple[list[Request], Routes]:
    """The riders of these vehicles and those who wait for one, and the routes in their numbers."""
    carriers = {None, *(vehicle.id for vehicle in vehicles)}
    requests = [
        request
        for request in snapshot.world.requests.values()
        if request.vehicle_id in carriers and request.direct_s is not None and not request.parts
    ]
    pickup_of: dict[str | None, int] = {request.id: 2 * number for number, request in enumerate(requests)}
    orders = [vehicle.stops if vehicle.has_riders else () for vehicle in vehicles]
    length = np.array([len(stops) for stops in orders], np.int64)
    seats = max((vehicle.capacity for vehicle in vehicles), default=0)
    width = max(length.max(initial=0), 2 * min(seats, 32) + _SPARE_STOPS, seats + _SPARE_STOPS)
    routes = Routes(np.zeros((len(vehicles), width), np.int64), length)
    dropoff = StopKind.DROPOFF
    routes.stops[routes.in_use()] = [
        pickup_of[stop.request_id] + (stop.kind is dropoff) for stops in orders for stop in stops
    ]
    return requests, routes
