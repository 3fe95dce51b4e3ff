"""Timing and costing one route, with the slack at each stop that makes an insertion quick to test."""

from math import inf
from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, Ints, Record, Records
from solvers.compiled import kernel, small_kernel
from solvers.routing.model import (
    TOLERANCE_S,
    Routes,
    Routing,
    is_late,
    passes_delay_on,
    serve_next,
    spare_time,
    weight_of,
)
from solvers.routing.room import fits
from solvers.routing.stops import is_dropoff, pickup_for

# Slot 0 of a timetable is the vehicle's start; slot k is its k-th stop.
SLOT = np.dtype(
    [
        ("place", "i8"),
        ("time", "f8"),  # when the stop is served
        ("linger", "f8"),  # how much later the vehicle can drive off
        ("room", "i8"),  # on leaving
        ("slack", "f8"),  # how far this and all later stops can be put off
        ("weight_onward", "f8"),  # what a second of that costs
        ("end_cost", "f8"),
        ("ride_slack", "f8"),  # for a drop-off, how much longer its ride may become
        ("off_at", "f8"),  # this and the next three are the vehicle's, in slot 0 alone
        ("home", "i8"),
        ("later_drive", "f8"),
        ("passes_delay_on", "i2"),  # whether every stop of the route does
        ("pickup_slot", "i2"),  # for a drop-off, the slot of its pickup; else 0
        ("stop", "i4"),
    ]
)


class Insertion(NamedTuple):
    """Where a rider's two stops go in a route, and what that adds to its cost."""

    extra_cost: float  # infinite if the rider does not fit
    pickup_after: int  # slots of the route as it was
    dropoff_after: int


@kernel
def timetable(routing: Routing, vehicle: Record, route: Ints, slots: Records) -> float:
    """Time a route into `slots` and return its cost, which is infinite if the route breaks a limit."""
    start = slots[0]
    start.place, start.time, start.linger = vehicle.place, vehicle.ready, vehicle.linger
    start.room, start.end_cost = vehicle.room, vehicle.end_cost
    start.off_at, start.home, start.later_drive = vehicle.off_at, vehicle.home, vehicle.later_drive
    start.passes_delay_on = vehicle.linger <= routing.dwell
    cost = idle = 0.0
    for position in range(len(route)):
        stop = routing.stops[route[position]]
        before, slot = slots[position], slots[position + 1]
        slot.stop, slot.place, slot.end_cost = route[position], stop.place, stop.end_cost
        slot.time, slot.linger, waited = serve_next(routing, before.place, before.time, before.linger, stop)
        idle += waited
        start.passes_delay_on &= passes_delay_on(stop)
        slot.room = before.room - stop.boarding
        slot.pickup_slot = _pickup_slot(route, position) if routing.limits_rides else 0
        boards_in_route = slot.pickup_slot > 0
        slot.ride_slack = stop.longest_ride - (slot.time - slots[slot.pickup_slot].time) if boards_in_route else inf
        if is_late(slot.time, stop) or slot.ride_slack < -TOLERANCE_S or (stop.boarding > 0 and not fits(slot.room)):
            return inf
        cost += weight_of(routing, route[position]) * (slot.time - stop.ideal)
    end = slots[len(route)]
    slack = spare_time(routing, start, end.place, end.time, end.linger)
    if len(route) and not slack >= 0:
        return inf
    # Slack and the cost of a delay add up backwards, from the last stop.
    onward = routing.time_price
    for position in range(len(route), 0, -1):
        slot = slots[position]
        slack = min(slack, routing.stops[route[position - 1]].deadline - slot.time + TOLERANCE_S)
        onward += weight_of(routing, route[position - 1])
        slot.slack, slot.weight_onward = slack, onward
    total: float = cost + routing.time_price * (end.time - idle) + end.end_cost
    return total


@small_kernel
def _pickup_slot(route: Ints, position: int) -> int:
    """The slot of the pickup for the drop-off at this position. 0 for a pickup, or for a rider who is aboard."""
    if is_dropoff(route[position]):
        for earlier in range(position):
            if route[earlier] == pickup_for(route[position]):
                return earlier + 1
    return 0


def times_as_driven(routing: Routing, vehicles: Records, routes: Routes) -> tuple[Floats, Floats]:
    """Time the routes as they stand, whether or not they keep their limits.

    Returns each stop's time, with the last repeated to fill its row, and each route's spare time.
    """
    times, spare_s = np.empty(routes.stops.shape), np.zeros(len(vehicles))
    _drive_all(routing, vehicles, routes, times, spare_s)
    return times, spare_s


@kernel
def _drive_all(routing: Routing, vehicles: Records, routes: Routes, times: Floats, spare_s: Floats) -> None:
    """The kernel of `times_as_driven`, which fills `times` and `spare_s`."""
    for number in range(len(vehicles)):
        vehicle = vehicles[number]
        place, time, linger = vehicle.place, vehicle.ready, vehicle.linger
        for position in range(times.shape[1]):
            if position < routes.length[number]:
                stop = routing.stops[routes.stops[number, position]]
                time, linger, _ = serve_next(routing, place, time, linger, stop)
                place = stop.place
            times[number, position] = time
        if routes.length[number]:
            spare_s[number] = spare_time(routing, vehicle, place, time, linger)
