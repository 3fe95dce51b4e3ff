"""Small random assignment problems, and their answers by plain enumeration.

Stop numbers are decoded here by plain arithmetic, so that the answers share no code with the solvers.
"""

import itertools
import math

import numpy as np

from jitney.dispatch.options import assign_options
from jitney.domain.settings.dispatch import DispatchSettings
from solvers.roads.base import NOWHERE
from solvers.routing.model import (
    NEW_RIDER,
    NOBODY,
    STOP,
    TOLERANCE_S,
    VEHICLE,
    WORTH_ANY_TRIP,
    Problem,
    Routes,
    Routing,
)
from solvers.routing.room import load_of, room_of
from tests.support.cities import random_city, random_places

UNCAPPED = assign_options(DispatchSettings(candidates=1000, trips_per_size=4096, exact_stops=16, prove_optimal=True))

COSTS = WORTH_ANY_TRIP, UNCAPPED.reassign_gain  # of leaving a rider out, and of moving one to another vehicle


def lanes(packed):
    """Seats, wheelchair places and company, unpacked by long division."""
    lanes = []
    for _ in range(3):
        packed, lane = divmod(int(packed) + 2**15, 2**16)
        lanes.append(lane - 2**15)
    return lanes


def route_cost(problem, number, route):
    """What the route costs the vehicle with this number; infinite if it breaks a limit."""
    routing, vehicle = problem.routing, problem.vehicles[number]
    place, time, leave = vehicle["place"], vehicle["ready"], vehicle["ready"] + vehicle["linger"]
    room, end_cost = int(vehicle["room"]), vehicle["end_cost"]
    cost = idle = 0.0
    boarded = {}  # by rider, the time of their first stop
    for stop in route:
        there, ideal, deadline, longest_ride, end_cost, boarding, earliest, extra_dwell = routing.stops[stop].item()
        if there != place:
            time = leave + problem.city.leg_s(place, there)
            place = there
        idle += max(earliest - time, 0)
        time = max(time, earliest)
        leave = max(leave, time + routing.dwell + extra_dwell)
        room -= boarding
        if time > deadline + 1e-6 or time - boarded.setdefault(stop // 2, time) > longest_ride + 1e-6:
            return math.inf
        if stop % 2 == 0 and min(lanes(room)) < 0:
            return math.inf
        cost += (routing.delay_weight if stop % 2 else routing.wait_weight) * (time - ideal)
    done = time if vehicle["home"] in (NOWHERE, place) else leave + problem.city.leg_s(place, vehicle["home"])
    done = time if done - time <= vehicle["later_drive"] else done
    if route and done > vehicle["off_at"] + TOLERANCE_S:
        return math.inf
    return cost + routing.time_price * (time - idle) + end_cost


def best_route(problem, number, stops):
    """The cost and the route of the best order of these stops."""

    def extend(route, left):
        cost = route_cost(problem, number, route)
        if cost == math.inf or not left:
            return cost, route
        allowed = (stop for stop in left if stop % 2 == 0 or stop - 1 not in left)
        return min(extend([*route, stop], left - {stop}) for stop in allowed)

    return extend([], frozenset(stops))


def all_trips(problem):
    """By vehicle and set of open riders, the cost of the best feasible route."""
    open_riders = np.flatnonzero(problem.riders["open"]).tolist()
    trips = {}
    for number in range(len(problem.vehicles)):
        committed = [stop for stop in problem.current.route(number) if stop // 2 not in open_riders]
        for size in range(len(open_riders) + 1 if problem.vehicles["takes_riders"][number] else 1):
            for riders in itertools.combinations(open_riders, size):
                cost, _ = best_route(problem, number, committed + [2 * r + end for r in riders for end in (0, 1)])
                if cost < math.inf:
                    trips[number, frozenset(riders)] = cost
    return trips


def _rider_charge(problem, rider, number, penalty, move_cost):
    """What it costs to give the rider to this vehicle, or to NOBODY, beyond the route's own cost."""
    holder = problem.riders["holder"][rider]
    if number == NOBODY:
        return np.broadcast_to(penalty, len(problem.riders))[rider] if holder == NOBODY else math.inf
    return move_cost * (holder not in (NOBODY, number))


def optimum(problem, penalty, move_cost):
    """The least objective over every way to give the open riders to vehicles."""
    trips, count = all_trips(problem), len(problem.vehicles)
    riders = np.flatnonzero(problem.riders["open"]).tolist()
    totals = []
    for choice in itertools.product(range(NOBODY, count), repeat=len(riders)):
        chosen = dict(zip(riders, choice, strict=True))
        driving = 0
        for number in range(count):
            carried = frozenset(rider for rider in riders if chosen[rider] == number)
            driving += trips.get((number, carried), math.inf)
        totals.append(driving + sum(_rider_charge(problem, r, v, penalty, move_cost) for r, v in chosen.items()))
    return min(totals)


def score(problem, routes, penalty, move_cost):
    """The objective of a solver's routes, which must be well formed."""
    carrier, seen = {}, []
    for number in range(len(problem.vehicles)):
        route = routes.route(number)
        seen += route
        carrier |= {stop // 2: number for stop in route}
        for position, stop in enumerate(route):
            assert stop % 2 or stop + 1 in route[position:]
        assert all(stop in route for stop in problem.current.route(number) if not problem.riders["open"][stop // 2])
    assert len(seen) == len(set(seen))
    riders = np.flatnonzero(problem.riders["open"]).tolist()
    driving = sum(route_cost(problem, number, routes.route(number)) for number in range(len(problem.vehicles)))
    return driving + sum(_rider_charge(problem, r, carrier.get(r, NOBODY), penalty, move_cost) for r in riders)


def random_problem(seed, vehicle_count=3, rider_count=6, new_count=3):
    """A random problem with mixed capacities and parties, and riders who are aboard, held and new.

    Some have dwell, ride limits and prices. Odd seeds add bookings, wheelchairs, private rides and the ends of shifts.
    """
    random = np.random.default_rng(seed)
    city = random_city(random).timed(0, 1.25 if seed % 3 == 2 else 1.0)
    dwell = float(random.choice([0, 15]))
    limits_rides = bool(random.integers(2))
    stops = np.zeros(2 * rider_count, STOP)
    places = np.arange(len(city.lat))
    if seed % 4 == 3:
        places = random_places(random, city, len(places))
    stops["place"] = places[random.integers(len(places), size=len(stops))]
    direct = city.travel_s(stops["place"][::2], stops["place"][1::2])
    asked = -random.uniform(0, 30, rider_count)
    stops["ideal"] = np.c_[asked, asked + direct].ravel()
    stops["deadline"] = stops["ideal"] + np.tile([random.uniform(60, 160), random.uniform(160, 260)], rider_count)
    stops["longest_ride"] = (direct + 50).repeat(2) if limits_rides else np.inf
    stops["boarding"] = np.outer(load_of(random.choice([1, 1, 2], rider_count), 0, False), (1, -1)).ravel()
    vehicles = np.zeros(vehicle_count, VEHICLE)
    vehicles["place"] = places[random.integers(len(places), size=vehicle_count)]
    vehicles["ready"] = random.uniform(0, 20, vehicle_count)
    vehicles["linger"] = random.uniform(0, dwell, vehicle_count)
    vehicles["room"] = room_of(random.integers(1, 5, vehicle_count), 0)
    vehicles["takes_riders"] = 1
    vehicles["off_at"], vehicles["home"] = np.inf, NOWHERE
    if seed % 2:
        _add_real_life(np.random.default_rng([seed, 1]), stops, vehicles, len(city.lat))
    vehicles["size"] = vehicles["room"]
    objectives = [(0.0, 1.0, 0.0), (1.0, 0.0, 0.0), (-0.3, 1.0, 1.2), (0.0, 1.0, 0.5)]
    wait_weight, delay_weight, time_price = objectives[random.integers(4)]
    if time_price > 0:
        by_place = random.uniform(0, 60, len(city.lat))
        stops["end_cost"], vehicles["end_cost"] = (
            by_place[city.nearest_junctions(one["place"])] for one in (stops, vehicles)
        )
    riders = np.repeat(NEW_RIDER, rider_count)
    current = Routes(np.zeros((vehicle_count, 2 * rider_count + 2), np.int64), np.zeros(vehicle_count, np.int64))
    routing = Routing(
        city.table, stops, 0.0, dwell, wait_weight, delay_weight, time_price, limits_rides, city.scale, lanes=city.lanes
    )
    problem = Problem(city, routing, vehicles, riders, current)
    for rider in range(new_count, rider_count):
        number = int(random.integers(vehicle_count))
        _give_to(problem, number, rider, random.choice(["aboard", "locked", "open", "open"]))
    return problem


def _add_real_life(random, stops, vehicles, junctions):
    """Turn some rides into bookings, wheelchair rides or private ones, and give some vehicles a shift's end."""
    for pickup, dropoff in zip(stops[::2], stops[1::2], strict=True):
        kind = random.choice(["plain", "plain", "booked", "booked", "wheelchair", "private"])
        if kind == "booked":
            pickup["earliest"] = ahead = random.uniform(30, 200)
            for stop, field in itertools.product((pickup, dropoff), ("ideal", "deadline")):
                stop[field] += ahead + 30
        elif kind != "plain":
            pickup["boarding"] = load = load_of(1, kind == "wheelchair", kind == "private")
            dropoff["boarding"] = -load
            pickup["extra_dwell"] = dropoff["extra_dwell"] = 25 * (kind == "wheelchair")
    for vehicle in vehicles:
        vehicle["room"] += room_of(0, int(random.integers(3))) - room_of(0, 0)
        vehicle["linger"] += random.choice([0, 0, 20])
        if random.integers(2):
            vehicle["off_at"], vehicle["home"] = random.uniform(150, 450), random.choice([NOWHERE, *range(junctions)])
            vehicle["later_drive"] = 45.5 * (vehicle["home"] % 3 == 1)


def _give_to(problem, number, rider, state):
    """Put the rider into the vehicle's current route, if that is feasible."""
    aboard = state == "aboard"
    pickup, dropoff = 2 * rider, 2 * rider + 1
    seats = problem.routing.stops["boarding"][pickup] if aboard else 0
    problem.vehicles["room"][number] -= seats
    new_stops = [dropoff] if aboard else [pickup, dropoff]
    cost, route = best_route(problem, number, problem.current.route(number) + new_stops)
    if cost == math.inf or min(lanes(problem.vehicles["room"][number])) < 0:
        problem.vehicles["room"][number] += seats
        return
    problem.current.stops[number, : len(route)], problem.current.length[number] = route, len(route)
    problem.riders[rider] = number, state == "open", WORTH_ANY_TRIP, 1
