"""Small random days, and their best schedules by trying everything.

Routes are timed by Bellman and Ford's search through all their bounds at once, which is not the solver's way.
"""

import itertools
import math
from functools import cache

import numpy as np

from solvers.routing.room import load_of, room_of
from solvers.schedule.day import Day
from solvers.schedule.model import ANY_VEHICLE, ANYWHERE, BREAK, DROPOFF, END, PICKUP, RIDE, RUN, START, STOP, Times
from tests.support.brute import lanes

INF = math.inf


def random_day(seed, rides=4, runs=2, places=7, span_s=900.0):
    """A day whose windows, room, limits, breaks, pins and weights all bind now and then."""
    random = np.random.default_rng(seed)
    points = random.uniform(0, 150, (places + 1, 2))
    seconds = np.rint(np.abs(points[:, None] - points).sum(axis=2) + 5) * ~np.eye(places + 1, dtype=bool)
    seconds[:, ANYWHERE] = seconds[ANYWHERE] = 0
    dwell, weight = random.choice([0, 20]), random.choice([0, 0, 0.3])
    has_limits, has_breaks = random.random(2) < (0.6, 0.4)
    rows = []
    for _ in range(rides):
        pickup, dropoff = 1 + random.choice(places, 2, replace=False)
        opens, direct_s = random.uniform(0, span_s), seconds[pickup, dropoff]
        load = load_of(random.integers(1, 3), random.random() < 0.2, random.random() < 0.15)
        longest = direct_s + dwell + random.uniform(0, 200) if has_limits else INF
        closes, arrives_by = opens + random.uniform(50, 500), opens + direct_s + random.uniform(100, 700)
        # Some name only when they will be let in, so that the pickup must be put off.
        let_in = arrives_by - 100 if random.random() < 0.25 else 0
        rows.append((PICKUP, pickup, opens, closes, dwell, load, INF, 0, 0))
        rows.append((DROPOFF, dropoff, let_in, arrives_by, dwell, -load, longest, weight, opens + direct_s))
    bare_routes, run_rows = [], []
    for run in range(runs):
        first, opens = len(rows), random.uniform(0, 100)
        rows.append((START, 1 + random.integers(places), opens, INF, 0, 0, INF, 0, 0))
        if has_breaks:
            begins = random.uniform(0.2, 0.9) * span_s
            rows.append((BREAK, ANYWHERE, begins, begins + random.choice([0, 150]), 100, 0, INF, 0, 0))
        end, closes = random.integers(places + 1) * random.integers(2), span_s + random.uniform(400, 900)
        longest = random.uniform(0.5, 1.2) * span_s if has_limits and random.random() < 0.5 else INF
        rows.append((END, end, opens, closes if end else INF, 0, 0, longest, 0, 0))
        bare_routes.append(np.arange(first, len(rows)))
        run_rows.append((run, run, room_of(random.integers(2, 5), random.integers(2)), closes, 1, 0))
    ride_rows = [(3, random.integers(runs), 0) if random.random() < 0.1 else (1, ANY_VEHICLE, 0) for _ in range(rides)]

    def travel(chosen, begin, end):
        return Times(np.ascontiguousarray(seconds[np.ix_(chosen, chosen)][None], np.float32), np.empty(0, np.int32))

    day = Day(np.array(rows, STOP), np.array(ride_rows, RIDE), np.array(run_rows, RUN), bare_routes, points, travel)
    day.seconds, day.given_stops = seconds, np.array(rows, STOP)
    return day


def route_cost(day, run, route):
    """The least cost of a route over every way of taking its break; infinite if it breaks a rule."""
    stops, own = day.given_stops[list(route)], day.runs[run]
    rooms = own["room"] - np.cumsum(stops["boarding"])
    pins = {day.rides["vehicle"][stop // 2] for stop in route if stop < 2 * len(day.rides)}
    if min(min(lanes(room)) for room in rooms) < 0 or pins - {ANY_VEHICLE, own["vehicle"]}:
        return INF
    if not pins:
        return 0.0
    at = next((position for position, stop in enumerate(stops) if stop["kind"] == BREAK), None)
    if at is not None and rooms[at] != own["room"]:
        return INF
    return min(_timed_cost(day, own, route, stops, at, way) for way in ("before drive", "after drive", "outside"))


def _timed_cost(day, run, route, stops, pause, way):
    bounds, driving = [], 0.0  # (a, b, s): stop b is at least s after stop a
    real = [position for position in range(len(route)) if position != pause]
    for a, b in itertools.pairwise(real):
        drive = day.seconds[stops["place"][a], stops["place"][b]]
        driving += drive
        if b - a == 1:
            is_same = stops["place"][a] == stops["place"][b]
            bounds.append((a, b, 0 if is_same and stops["kind"][b] != END else stops["dwell"][a] + drive))
        elif way == "outside":  # of the run: before it sets out, or after it is done
            if a != 0 and b != len(route) - 1:
                return INF
            bounds += [
                (a, b, stops["dwell"][a] + drive),
                (pause, a, stops["dwell"][pause]) if a == 0 else (b, pause, 0),
            ]
        else:
            first, second = (0, drive) if way == "before drive" else (drive, 0)
            bounds += [(a, pause, stops["dwell"][a] + first), (pause, b, stops["dwell"][pause] + second)]
    for position, stop in enumerate(stops):
        if stop["longest"] < INF:
            bounds.append((position, 0 if stop["kind"] == END else route.index(route[position] - 1), -stop["longest"]))
    times = stops["earliest"].tolist()
    for _ in range(len(route) + 1):
        before = times.copy()
        for a, b, seconds in bounds:
            times[b] = max(times[b], times[a] + seconds)
        if np.allclose(times, before, rtol=0, atol=1e-9):
            break
    else:
        return INF
    latest = np.where(stops["kind"] <= DROPOFF, np.minimum(stops["latest"], run["last_service"]), stops["latest"])
    return INF if (times > latest + 1e-6).any() else driving + float(stops["weight"] @ (times - stops["ideal"]))


def orders(rides, pauses=()):
    """Every order of the rides' stops and some breaks in which each pickup comes before its drop-off."""

    def grow(route, free):
        if not free:
            yield route
        for stop in free:
            opened = {stop + 1} if stop // 2 in rides and stop % 2 == 0 else set()
            yield from grow((*route, stop), free - {stop} | opened)

    return grow((), {2 * ride for ride in rides} | set(pauses))


def best_score(day):
    """The worth left out and the cost of the best plan."""

    @cache
    def best_route(run, rides):
        start, *pauses, end = day.bare_routes[run].tolist()
        if any(best_route(run, rides - {ride}) == INF for ride in rides):
            return INF
        return min(route_cost(day, run, (start, *order, end)) for order in orders(rides, pauses))

    scores = []
    for choice in itertools.product(range(-1, len(day.runs)), repeat=len(day.rides)):
        given = [frozenset(np.flatnonzero(np.array(choice) == run).tolist()) for run in range(len(day.runs))]
        cost = sum(map(best_route, range(len(day.runs)), given))
        if cost < INF:
            scores.append((day.rides["worth"][np.array(choice) < 0].sum(), cost))
    return min(scores)
