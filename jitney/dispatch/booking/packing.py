"""Packing admitted requests and tours into the arrays of the schedule's solver, and its visits back out of them."""

from collections.abc import Iterator, Sequence
from functools import partial
from math import ceil, floor, inf
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from jitney.dispatch.screening.admission import Judgement
from jitney.domain.legs import HOUR_S, Legs
from jitney.domain.limits import Limits, limits_of
from jitney.domain.model import Request, StopKind
from jitney.domain.run_validation import Rest, Site, Tour
from jitney.domain.settings.dispatch import DispatchSettings
from jitney.domain.validation import Visit
from solvers.arrays import Ints, Records
from solvers.parallel import chunks
from solvers.roads.base import NOWHERE
from solvers.roads.geo import to_space
from solvers.routing.room import load_of, room_of
from solvers.routing.stops import is_dropoff, rider_of
from solvers.schedule.day import Day
from solvers.schedule.model import ANY_VEHICLE, BREAK, DROPOFF, END, PICKUP, RIDE, RUN, START, STOP, Times

_ROWS_AT_ONCE = 512
_PINNED_WORTH = 16  # rides; as in a batch, an operator's word counts for more than one
_ONLY_RIDERS_WEIGHT = 100.0  # of delay or wait where that is the objective, so that driving only breaks ties
_LONGEST_OVERRUN_S = 7 * 24 * HOUR_S  # past the last ride's window opening, where nothing else ends the day


class Ride(NamedTuple):
    """An admitted request, as the solver is to plan it."""

    request: Request  # with its `direct_s`
    pickup_place: int
    dropoff_place: int
    limits: Limits
    worth: float = 1.0
    vehicle_id: str | None = None  # of the only vehicle that may take it
    barred: tuple[str, ...] = ()  # the vehicles that may not
    urgency: float = 0.0  # seconds of driving that it is worth to serve it a second sooner, beyond the objective
    aboard: Tour | None = None  # the tour at whose start the rider is in the vehicle already


def ride_of(judgement: Judgement, settings: DispatchSettings) -> Ride:
    """The ride of a day that is planned as a whole."""
    request = replace(judgement.request, direct_s=judgement.direct_s)
    places, worth = (judgement.pickup_place, judgement.dropoff_place), 1 if request.pinned_to is None else _PINNED_WORTH
    return Ride(request, *places, booked_limits(request, settings), worth, request.pinned_to)


def booked_limits(request: Request, settings: DispatchSettings) -> Limits:
    """A ride's limits in a schedule. A pin chooses the vehicle, and leaves the window as it is."""
    return limits_of(replace(request, pinned_to=None), settings)


def pack_day(rides: Sequence[Ride], tours: Sequence[Tour], legs: Legs, settings: DispatchSettings) -> Day:
    """The solver's day, whose rides and runs are numbered like `rides` and `tours`."""
    vehicles = {
        vehicle_id: number for number, vehicle_id in enumerate(dict.fromkeys(tour.vehicle.id for tour in tours))
    }
    rows = [row for ride in rides for row in _ride_stops(ride, settings)]
    bare_routes = []
    for tour in tours:
        first = len(rows)
        rows += _tour_stops(tour)
        bare_routes.append(np.arange(first, len(rows)))
    # NOWHERE is the lowest place, and so becomes the solver's ANYWHERE.
    places, index = np.unique([NOWHERE, *(row[1] for row in rows)], return_inverse=True)
    stops = np.array([(row[0], place, *row[2:]) for row, place in zip(rows, index[1:].tolist(), strict=True)], STOP)
    for field in "earliest", "latest", "ideal":
        stops[field] -= legs.origin

    # Vehicles share a mark only where more than 63 are barred. That bars too many, which is safe.
    barred = sorted({vehicle_id for ride in rides for vehicle_id in ride.barred if vehicle_id in vehicles})
    marks = {vehicle_id: 1 << number % 63 for number, vehicle_id in enumerate(barred)}
    terms = [
        (
            ride.worth,
            # A pin to a vehicle that has no tour gets a number that no run has.
            ANY_VEHICLE if ride.vehicle_id is None else vehicles.get(ride.vehicle_id, len(vehicles)),
            sum({marks.get(vehicle_id, 0) for vehicle_id in ride.barred}),
        )
        for ride in rides
    ]
    runs = _runs(tours, vehicles, {ride.vehicle_id for ride in rides}, marks, legs.origin)
    points = to_space(*legs.city.coordinates(places[1:]))
    last_s = stops["earliest"].max() + _LONGEST_OVERRUN_S
    travel = partial(_times, legs, places, last_s)
    layers = min(24, ceil(min(stops["latest"].max(), last_s) / HOUR_S) + 1) if legs.city.by_hour else 1
    return Day(stops, np.array(terms, RIDE), runs, bare_routes, np.r_[points[:1], points], travel, layers)


_Row = tuple[int, int, float, float, float, int, float, float, float]  # in the order of STOP's fields


def _ride_stops(ride: Ride, settings: DispatchSettings) -> list[_Row]:
    request = ride.request
    latest_pickup, latest_dropoff, longest_s = ride.limits
    ready, dwell = request.ready, settings.dwell_for(request.wheelchairs)
    load = load_of(request.seats, request.wheelchairs, request.private)
    wait_weight, delay_weight = {
        "priced": (0.0, settings.delay_weight),
        "delay": (0.0, _ONLY_RIDERS_WEIGHT),
        "wait": (_ONLY_RIDERS_WEIGHT, 0.0),
        "driving": (0.0, 0.0),
    }[settings.objective]
    if (tour := ride.aboard) is None:
        pickup = PICKUP, ride.pickup_place, ready, latest_pickup, dwell, load, inf, wait_weight + ride.urgency, ready
    else:  # a pickup that takes no time, and that nothing can come before
        pickup = PICKUP, tour.start.place, tour.opens, tour.opens, tour.linger_s, load, inf, 0.0, tour.opens
    weight, ideal = delay_weight + ride.urgency, ready + (request.direct_s or 0)
    opens = ready if tour is None else tour.opens
    return [pickup, (DROPOFF, ride.dropoff_place, opens, latest_dropoff, dwell, -load, longest_s, weight, ideal)]


def _tour_stops(tour: Tour) -> list[_Row]:
    breaks = [
        (BREAK, NOWHERE, one.opens, one.closes - one.length_s, one.length_s, 0, inf, 0.0, 0.0) for one in tour.breaks
    ]
    end = tour.end.place if tour.end else NOWHERE
    return [
        (START, tour.start.place, tour.opens, tour.closes, tour.linger_s, 0, inf, 0.0, 0.0),
        *breaks,
        (END, end, tour.opens, tour.closes, 0.0, 0, tour.longest_s, 0.0, 0.0),
    ]


def _runs(
    tours: Sequence[Tour], vehicles: dict[str, int], pinned: set[str | None], marks: dict[str, int], origin: float
) -> Records:
    likenesses: dict[object, int] = {}
    runs = []
    for number, tour in enumerate(tours):
        vehicle = tour.vehicle
        room = room_of(vehicle.capacity, vehicle.wheelchairs)
        is_special = (
            tour.breaks or tour.leads_to_next or tour.longest_s < inf or vehicle.id in pinned or vehicle.id in marks
        )
        traits = number if is_special else (room, tour.end and tour.end.place, tour.closes, tour.shift.end)
        runs.append(
            (
                vehicles[vehicle.id],
                likenesses.setdefault(traits, len(likenesses)),
                room,
                tour.shift.end - origin,
                not tour.leads_to_next,
                marks.get(vehicle.id, 0),
            )
        )
    return np.array(runs, RUN)


def _times(legs: Legs, places: Ints, last_s: float, chosen: Ints, begin_s: float, end_s: float) -> Times:
    """The solver's `Travel`. Hours outside the two times get the first layer, since no drive that counts is in them."""
    own, layer_of, first_hours = places[chosen[1:]], np.empty(0, np.int32), [0]
    if legs.city.by_hour:
        hours = range(max(floor(begin_s / HOUR_S), 0), floor(min(end_s, last_s) / HOUR_S) + 1)
        _, firsts, layers = np.unique(list(map(legs.hour_of_day, hours)), return_index=True, return_inverse=True)
        layer_of, first_hours = np.r_[np.zeros(hours.start), layers].astype(np.int32), (hours.start + firsts).tolist()
    seconds = np.zeros((len(first_hours), len(chosen), len(chosen)), np.float32)
    for layer, hour in enumerate(first_hours):
        for rows in chunks(len(own), _ROWS_AT_ONCE):
            seconds[layer, 1:, 1:][rows] = legs.city_in(hour).travel_s(own[rows, None], own)
    return Times(seconds, layer_of)


def entries_of(
    tour: Tour, visits: Records, stops: Records, rides: Sequence[Ride], origin: float
) -> Iterator[Visit | Rest]:
    """A run's visits as the validator takes them."""

    def site_of(stop: int) -> Site:
        if stops["kind"][stop] in (START, END):
            return (tour.end if stops["kind"][stop] == END else None) or tour.start
        ride = rides[rider_of(stop)]
        if is_dropoff(stop):
            return Site(ride.request.dropoff, ride.dropoff_place)
        return Site(ride.request.pickup, ride.pickup_place)

    windows, last_site = iter(tour.breaks), tour.start
    for stop, place_of, time, _, _ in visits[1:-1].tolist():
        # A run that may end anywhere ends where it is.
        is_anywhere = stops["kind"][place_of] == END and tour.end is None
        last_site = last_site if is_anywhere else site_of(place_of)
        if stops["kind"][stop] == BREAK:
            yield Rest(next(windows), last_site, origin + time)
        elif is_dropoff(stop) or rides[rider_of(stop)].aboard is None:
            ride, kind = rides[rider_of(stop)], StopKind.DROPOFF if is_dropoff(stop) else StopKind.PICKUP
            yield Visit(kind, ride.request, last_site.place, ride.limits, not_before=origin + time)
