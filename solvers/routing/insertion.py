"""Timing a route, and finding the cheapest place in it for one more rider. Each place is tested in constant time."""

from math import inf
from typing import NamedTuple

import numpy as np

from core.arrays import Floats, Ints, Record, Records
from solvers.compiled import kernel, small_kernel
from solvers.routing.model import TOLERANCE_S, Routes, Routing, hop, is_late, weight

# Slot 0 of a timetable is the vehicle's start; slot k is its k-th stop.
SLOT = np.dtype(
    [
        ("place", "i8"),
        ("time", "f8"),
        ("linger", "f8"),
        ("free_seats", "i8"),  # on leaving
        ("slack", "f8"),  # how far this and all later stops can be put off
        ("weight_onward", "f8"),  # what a second of that costs
        ("end_cost", "f8"),
        ("boarded", "i8"),  # for a drop-off, the slot of its pickup; else 0
        ("ride_slack", "f8"),
    ]
)


class Insertion(NamedTuple):
    extra_cost: float  # infinite if the rider does not fit
    pickup_after: int  # slots of the route as it was
    dropoff_after: int


@kernel
def timetable(routing: Routing, vehicle: Record, route: Ints, slots: Records) -> float:
    """Fill `slots` and return the route's cost, which is infinite if it breaks a limit."""
    start = slots[0]
    start.place, start.time, start.linger = vehicle.place, vehicle.ready, vehicle.linger
    start.free_seats, start.end_cost = vehicle.free_seats, vehicle.end_cost
    cost = 0.0
    for position in range(len(route)):
        stop, before, slot = routing.stops[route[position]], slots[position], slots[position + 1]
        slot.place, slot.linger, slot.end_cost = stop.place, routing.dwell, stop.end_cost
        slot.time = before.time + hop(routing, before.place, stop.place, before.linger)
        slot.free_seats = before.free_seats - stop.boarding
        slot.boarded = _pickup_slot(route, position) if routing.limits_rides else 0
        slot.ride_slack = stop.longest_ride - (slot.time - slots[slot.boarded].time) if slot.boarded else inf
        if is_late(slot.time, stop) or slot.ride_slack < -TOLERANCE_S or (stop.boarding > 0 and slot.free_seats < 0):
            return inf
        cost += weight(routing, route[position]) * (slot.time - stop.ideal)
    slack, onward = inf, routing.time_price
    for position in range(len(route), 0, -1):
        slot = slots[position]
        slack = min(slack, routing.stops[route[position - 1]].deadline - slot.time + TOLERANCE_S)
        onward += weight(routing, route[position - 1])
        slot.slack, slot.weight_onward = slack, onward
    end = slots[len(route)]
    total: float = cost + routing.time_price * end.time + end.end_cost
    return total


@small_kernel
def _pickup_slot(route: Ints, position: int) -> int:
    if route[position] & 1:
        for earlier in range(position):
            if route[earlier] == route[position] - 1:
                return earlier + 1
    return 0


@kernel
def cheapest_insertion(routing: Routing, slots: Records, length: int, rider: int) -> Insertion:
    pickup = routing.stops[2 * rider]
    best = Insertion(inf, 0, 0)
    for after in range(length + 1):
        slot = slots[after]
        boards = slot.time + hop(routing, slot.place, pickup.place, slot.linger)
        if is_late(boards, pickup):
            break  # by the triangle inequality, no later slot gets there sooner
        if slot.free_seats >= pickup.boarding:
            best = _with_dropoff(routing, slots, length, rider, after, boards, best)
    return best


@small_kernel
def _with_dropoff(
    routing: Routing, slots: Records, length: int, rider: int, first: int, boards: float, best: Insertion
) -> Insertion:
    """The better of `best` and every insertion whose pickup follows slot `first`."""
    pickup, dropoff = routing.stops[2 * rider], routing.stops[2 * rider + 1]
    place, time, shift = pickup.place, boards, 0.0
    cost = routing.wait_weight * (boards - pickup.ideal)
    for last in range(first, length + 1):
        slot = slots[last]
        if last == first + 1:
            shift = boards + hop(routing, pickup.place, slot.place, routing.dwell) - slot.time
            cost += shift * slot.weight_onward
        if last > first:
            if shift > slot.slack or slot.free_seats < pickup.boarding:
                break
            place, time = slot.place, slot.time + shift
        alights = time + hop(routing, place, dropoff.place, routing.dwell)
        if is_late(alights, dropoff) or alights - boards > dropoff.longest_ride + TOLERANCE_S:
            break
        extra, later_shift = cost + routing.delay_weight * (alights - dropoff.ideal), 0.0
        if last == length:
            extra += routing.time_price * (alights - slot.time - shift) + dropoff.end_cost - slot.end_cost
        else:
            following = slots[last + 1]
            later_shift = alights + hop(routing, dropoff.place, following.place, routing.dwell) - following.time
            if later_shift > following.slack:
                continue
            extra += (later_shift - shift) * following.weight_onward
        if extra < best.extra_cost:
            option = Insertion(extra, first, last)
            if not routing.limits_rides or _keeps_rides(slots, length, option, shift, later_shift):
                best = option
    return best


@small_kernel
def _keeps_rides(slots: Records, length: int, option: Insertion, shift: float, later_shift: float) -> bool:
    """Whether the rides that begin in this route stay short enough."""
    for position in range(option.pickup_after + 1, length + 1):
        slot = slots[position]
        if 0 < slot.boarded <= option.dropoff_after:
            longer = later_shift if position > option.dropoff_after else shift
            if longer - (shift if slot.boarded > option.pickup_after else 0.0) > slot.ride_slack + TOLERANCE_S:
                return False
    return True


@kernel
def insert(route: Ints, rider: int, insertion: Insertion, longer: Ints) -> None:
    """Write the route with the rider in it to `longer`, which may be the route's own row."""
    for position in range(len(route) - 1, -1, -1):
        step = int(position >= insertion.pickup_after) + int(position >= insertion.dropoff_after)
        longer[position + step] = route[position]
    longer[insertion.pickup_after] = 2 * rider
    longer[insertion.dropoff_after + 1] = 2 * rider + 1


class Timetables(NamedTuple):
    """A route for each vehicle, ready for insertions."""

    routes: Routes
    slots: Records
    cost: Floats


def timetables(routing: Routing, vehicles: Records, routes: Routes) -> Timetables:
    count, width = routes.stops.shape
    timed = Timetables(routes, np.empty((count, width + 1), SLOT), np.empty(count))
    _time_all(routing, vehicles, timed)
    return timed


@kernel
def retime(routing: Routing, vehicles: Records, timed: Timetables, vehicle: int) -> None:
    route = timed.routes.stops[vehicle, : timed.routes.length[vehicle]]
    timed.cost[vehicle] = timetable(routing, vehicles[vehicle], route, timed.slots[vehicle])


@kernel
def _time_all(routing: Routing, vehicles: Records, timed: Timetables) -> None:
    for vehicle in range(len(vehicles)):
        retime(routing, vehicles, timed, vehicle)


@small_kernel
def insertion_for(routing: Routing, timed: Timetables, vehicle: int, rider: int) -> Insertion:
    length = timed.routes.length[vehicle]
    if length + 2 > timed.routes.stops.shape[1] or timed.cost[vehicle] == inf:
        return Insertion(inf, 0, 0)
    return cheapest_insertion(routing, timed.slots[vehicle], length, rider)


@kernel
def insert_into(
    routing: Routing, vehicles: Records, timed: Timetables, vehicle: int, rider: int, insertion: Insertion
) -> None:
    row = timed.routes.stops[vehicle]
    insert(row[: timed.routes.length[vehicle]], rider, insertion, row)
    timed.routes.length[vehicle] += 2
    retime(routing, vehicles, timed, vehicle)


def insertion_costs(routing: Routing, timed: Timetables, vehicles: Ints, riders: Ints) -> Floats:
    """For each pair of a vehicle and a rider, what the cheapest insertion adds."""
    costs = np.empty(len(riders))
    _cost_pairs(routing, timed, vehicles, riders, costs)
    return costs


@kernel
def _cost_pairs(routing: Routing, timed: Timetables, vehicles: Ints, riders: Ints, costs: Floats) -> None:
    for pair in range(len(riders)):
        costs[pair] = insertion_for(routing, timed, vehicles[pair], riders[pair]).extra_cost


@kernel
def insert_pairs(routing: Routing, vehicles: Records, timed: Timetables, numbers: Ints, riders: Ints) -> None:
    """Insert each rider into the route of the paired vehicle, in turn, if there is still room and time."""
    for pair in range(len(riders)):
        insertion = insertion_for(routing, timed, numbers[pair], riders[pair])
        if insertion.extra_cost < inf:
            insert_into(routing, vehicles, timed, numbers[pair], riders[pair], insertion)
