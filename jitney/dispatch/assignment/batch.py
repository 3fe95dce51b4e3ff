"""Packing a snapshot into the arrays of a routing problem."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from jitney.dispatch.assignment.rush_hours import allow_for_rush
from jitney.dispatch.assignment.stop_table import StopTable
from jitney.dispatch.fleet import FleetView
from jitney.dispatch.ride_timer import RideTimer
from jitney.domain.legs import Legs
from jitney.domain.limits import LATE_AFTER_S, limits_of, margin_s
from jitney.domain.model import Point, Request, Status, StopKind, Vehicle
from jitney.domain.settings.dispatch import DispatchSettings
from jitney.domain.snapshot import Snapshot
from solvers.arrays import Flags, Floats, Ints, Records
from solvers.roads.base import City
from solvers.routing.model import NEW_RIDER, NOBODY, TOLERANCE_S, VEHICLE, Problem, Routes, Routing
from solvers.routing.room import room_of, seats_in
from solvers.routing.stops import DROPOFFS, PICKUPS, pickup_of, rider_of
from solvers.routing.timetable import times_as_driven

SPARE_WIDTH = 4  # every route has room for at least this many more stops
_SPARE_STOPS = 12  # how far a route may outgrow twice its vehicle's seats
_MOST_SEATS_DOUBLED = 32  # a larger vehicle's route is not made twice as long as its seats
_MOST_MOVABLE_STOPS = 24  # riders with a stop further down a route keep their vehicle, which bounds the search
_WHEELCHAIR_PRIORITY = 4  # few vehicles can take one
_TOP_PRIORITY = 16


class PackedBatch(NamedTuple):
    """A batch as the solvers' problem, with the records that its vehicle and rider numbers stand for."""

    now: float
    problem: Problem
    vehicles: list[Vehicle]
    requests: list[Request]
    fleet: FleetView
    current_times: Floats  # of the stops of `problem.current`
    overrun_s: Floats  # by stop: how far the current routes break its deadline
    rush_s: Floats  # by stop: what `allow_for_rush` has added
    ride_overrun_s: Floats  # by rider: how far they break the limit on the ride
    legs: Legs | None = None  # the drives as the schedule times them, if the hours differ

    @property
    def late_riders(self) -> Ints:
        """The riders for whom the current routes already break a limit."""
        worst_stop_s = np.maximum(self.overrun_s[PICKUPS], self.overrun_s[DROPOFFS])
        return np.flatnonzero(np.maximum(worst_stop_s, self.ride_overrun_s) > LATE_AFTER_S)


class _Planned(NamedTuple):
    """The stops of the current routes, flattened: each one's vehicle, position in its route, and number."""

    vehicle: Ints
    position: Ints
    stop: Ints


class BatchBuilder:
    """Packs each batch. It keeps the riders' rows from one batch to the next."""

    def __init__(self, settings: DispatchSettings) -> None:
        self._settings = settings
        self._stop_table = StopTable(settings)

    def build(
        self, snapshot: Snapshot, fleet: FleetView, timer: RideTimer, snapped: Mapping[Point, int]
    ) -> PackedBatch:
        """The batch. Vehicles that cannot be located are left out, with their riders.

        `snapped` has the places that admission has just found for new requests.
        """
        everyone, now = list(snapshot.world.vehicles.values()), snapshot.now
        city = timer.city
        vehicles = [everyone[number] for number in np.flatnonzero(fleet.located).tolist()]
        fleet = fleet.only(fleet.located)
        starts = self._starts(now, fleet, vehicles)
        requests = _requests_to_plan(snapshot, vehicles)
        current = _current_routes(vehicles, requests, seats_in(starts["size"]).max(initial=0))
        stops = self._stop_table.stops(requests, now, city, snapped)
        routing = self._routing(city, stops)

        owner, position = np.nonzero(current.in_use())
        planned = _Planned(owner, position, current.stops[owner, position])
        rush_s = _rush_s(timer, requests, stops, planned, fleet) if city.by_hour else np.zeros(len(stops))
        # The riders aboard have only a drop-off in the route, so this takes their room from the empty vehicle's.
        np.add.at(starts["room"], owner, stops["boarding"][planned.stop])
        times, spare_s = times_as_driven(routing, starts, current)
        due = np.full(len(stops), np.nan)
        due[planned.stop] = times[owner, position]
        overrun_s, ride_overrun_s = _loosen_broken_limits(stops, due)
        # What an overrun excuses must not go to a new rider, who might then ride into the break before a booking.
        starts["takes_riders"][(spare_s < 0) & (fleet.later_drive_s > 0)] = False
        starts["off_at"] += np.where(spare_s < 0, TOLERANCE_S - spare_s, 0)

        riders = np.repeat(NEW_RIDER, len(requests))
        riders["holder"][rider_of(planned.stop)] = owner
        is_unassigned = riders["holder"] == NOBODY
        movable = self._movable(due, planned, fleet)
        not_aboard = np.flatnonzero(is_unassigned | ~np.isnan(due[PICKUPS]))
        special = {rider: requests[rider] for rider in not_aboard.tolist() if _is_special(requests[rider])}
        riders["priority"][list(special)] = [_priority(request) for request in special.values()]
        riders["worth"] *= riders["priority"]
        movable[[rider for rider, request in special.items() if _must_keep_vehicle(request)]] = False
        riders["open"] = is_unassigned | movable
        self._keep_margins(stops, due, requests)

        problem = Problem(city, routing, starts, riders, current, *_pins_and_bars(special, vehicles))
        legs = Legs(city, timer.timezone, now, timer.slowdown) if city.by_hour else None
        return PackedBatch(now, problem, vehicles, requests, fleet, times, overrun_s, rush_s, ride_overrun_s, legs)

    def _keep_margins(self, stops: Records, due: Floats, requests: list[Request]) -> None:
        """Let no new rider use up what is left of a booking's margin."""
        for rider in [rider for rider, request in enumerate(requests) if request.ready_at is not None]:
            request, ends = requests[rider], slice(pickup_of(rider), pickup_of(rider + 1))
            spare_s = margin_s(request, limits_of(request, self._settings), self._settings)
            stops["deadline"][ends] = np.fmax(stops["deadline"][ends] - spare_s, due[ends])

    def _routing(self, city: City, stops: Records) -> Routing:
        """With the plain sum of delays as its cost. The objective sets its own prices later."""
        return Routing(
            table=city.table,
            stops=stops,
            pace=city.pace,
            dwell=float(self._settings.dwell),
            wait_weight=0.0,
            delay_weight=1.0,
            time_price=0.0,
            limits_rides=bool(np.isfinite(stops["longest_ride"]).any()),
            scale=city.scale,
            labels=city.labels,
            lanes=city.lanes,
        )

    def _starts(self, now: float, fleet: FleetView, vehicles: list[Vehicle]) -> Records:
        """Where and when each vehicle's route begins, and its room when empty."""
        starts, settings = np.zeros(len(vehicles), VEHICLE), self._settings
        starts["place"], starts["ready"] = fleet.place, fleet.ready - now
        stood_s = fleet.ready - [vehicle.last_stop_at for vehicle in vehicles]
        starts["linger"] = np.clip(settings.dwell - stood_s, 0, settings.dwell)
        wheelchairs = np.array([vehicle.wheelchairs for vehicle in vehicles], np.int64)
        for number in np.flatnonzero(wheelchairs).tolist():
            lift_began_at, lifted = vehicles[number].last_lift or (0, 0)
            lift_left_s = lift_began_at + settings.dwell_for(lifted) - fleet.ready[number]
            starts["linger"][number] = max(starts["linger"][number], lift_left_s)
        seats = np.array([vehicle.capacity for vehicle in vehicles], np.int64)
        starts["room"] = starts["size"] = room_of(seats, wheelchairs)
        starts["takes_riders"] = fleet.takes_riders
        starts["off_at"], starts["home"] = fleet.off_at - now, fleet.home
        starts["later_drive"] = fleet.later_drive_s
        return starts

    def _movable(self, due: Floats, planned: _Planned, fleet: FleetView) -> Flags:
        """By rider, whether one who has a vehicle may be given another."""
        movable: Flags = due[PICKUPS] > self._settings.reassign_lock
        is_fixed_stop = (planned.position >= _MOST_MOVABLE_STOPS) | (fleet.at_hub | fleet.closed)[planned.vehicle]
        movable[rider_of(planned.stop[is_fixed_stop])] = False
        return movable


def _rush_s(timer: RideTimer, requests: list[Request], stops: Records, planned: _Planned, fleet: FleetView) -> Floats:
    """Time what is left of each ride by the hour in which it runs, and change the stops to match."""
    is_aboard = np.array([request.status is Status.ONBOARD for request in requests], np.bool_)
    vehicle_places = np.zeros(len(requests), np.int64)
    vehicle_places[rider_of(planned.stop)] = fleet.place[planned.vehicle]
    origins = np.where(is_aboard, vehicle_places, stops["place"][PICKUPS])
    starts = np.array([max(timer.now, request.pickup_eta or request.ready) for request in requests])
    return allow_for_rush(stops, timer.rush_s(origins, stops["place"][DROPOFFS], starts), is_aboard)


def _loosen_broken_limits(stops: Records, due: Floats) -> tuple[Floats, Floats]:
    """Make the current routes feasible, by moving each limit that they already break as far as they break it.

    Returns by how much: for each stop's deadline, and for each rider's longest ride.
    """
    with np.errstate(invalid="ignore"):  # an unreachable stop that has no limit
        overrun_s = np.fmax(due - stops["deadline"], 0)
        ride_overrun_s = np.fmax(due[DROPOFFS] - due[PICKUPS] - stops["longest_ride"][DROPOFFS], 0)
    stops["deadline"] += overrun_s
    stops["longest_ride"][DROPOFFS] += ride_overrun_s
    return overrun_s, ride_overrun_s


def _is_special(request: Request) -> bool:
    """Whether it is anything but one person who wants a ride now from any vehicle. Most requests are not."""
    is_large = request.party_size > 1 or request.wheelchairs > 0
    return is_large or _must_keep_vehicle(request) or bool(request.declined_by) or request.renewed_at is not None


def _must_keep_vehicle(request: Request) -> bool:
    """Whether a batch may not move the rider. Only the schedule moves a booking."""
    return request.is_at_the_kerb or request.pinned_to is not None or request.is_booking


def _priority(request: Request) -> float:
    """How many single riders it counts for. A party counts for the room that it takes, which they could have had."""
    if request.pinned_to is not None or request.renewed_at is not None:
        return _TOP_PRIORITY
    return min(request.seats + _WHEELCHAIR_PRIORITY * request.wheelchairs, _TOP_PRIORITY)


def _pins_and_bars(special: dict[int, Request], vehicles: list[Vehicle]) -> tuple[dict[int, int], dict[int, list[int]]]:
    """By rider: the only vehicle that may take a pinned one, and the vehicles that may not take one."""
    numbers = {vehicle.id: number for number, vehicle in enumerate(vehicles)} if special else {}
    pinned, barred = {}, {}
    for rider, request in special.items():
        if request.pinned_to is not None:
            pinned[rider] = numbers.get(request.pinned_to, NOBODY)
        if request.declined_by or request.avoids is not None:
            unwanted = (*request.declined_by, request.avoids)
            barred[rider] = [numbers[vehicle_id] for vehicle_id in unwanted if vehicle_id in numbers]
    return pinned, barred


def _requests_to_plan(snapshot: Snapshot, vehicles: list[Vehicle]) -> list[Request]:
    """The riders of these vehicles, and those who wait for a vehicle from the city."""
    vehicle_ids = {vehicle.id for vehicle in vehicles}
    return [
        request
        for request in snapshot.world.requests.values()
        if request.vehicle_id in vehicle_ids or (request.vehicle_id is None and awaits_the_city(request))
    ]


def awaits_the_city(request: Request) -> bool:
    """Whether a batch seeks a vehicle for it: not while a hub or the schedule has it."""
    return request.can_be_assigned and request.queued_at is None and not request.awaits_the_schedule


def _current_routes(vehicles: list[Vehicle], requests: list[Request], most_seats: int) -> Routes:
    """The vehicles' orders in stop numbers. An order to reposition counts as an empty route."""
    pickups: dict[str | None, int] = {request.id: pickup_of(rider) for rider, request in enumerate(requests)}
    orders = [vehicle.stops if vehicle.has_riders else () for vehicle in vehicles]
    length = np.array([len(stops) for stops in orders], np.int64)
    stops_of_a_full_load = max(2 * min(most_seats, _MOST_SEATS_DOUBLED), most_seats)
    width = max(length.max(initial=0) + SPARE_WIDTH, stops_of_a_full_load + _SPARE_STOPS)
    routes = Routes(np.zeros((len(vehicles), width), np.int64), length)
    dropoff = StopKind.DROPOFF  # a rider's drop-off has the number after the pickup's
    routes.stops[routes.in_use()] = [
        pickups[stop.request_id] + (stop.kind is dropoff) for stops in orders for stop in stops
    ]
    return routes
