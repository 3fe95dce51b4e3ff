"""What stands in the way of each ride that a plan leaves out. It is found by lifting one limit at a time."""

from collections.abc import Iterator, Sequence
from enum import Enum, auto
from math import inf
from typing import NamedTuple

import numpy as np

from solvers.arrays import Flags, Ints, Records
from solvers.compiled import kernel
from solvers.parallel import chunks
from solvers.routing.stops import dropoff_of, pickup_of
from solvers.schedule.chance import Generator
from solvers.schedule.day import Day, Part
from solvers.schedule.insertion import cheapest_anywhere
from solvers.schedule.model import BREAK, UNSERVED, Problem
from solvers.schedule.state import State

_SHIFTS_TRIED_S = [sign * 60 * minutes for minutes in (10, 20, 30, 45, 60, 90, 120) for sign in (1, -1)]
_AT_ONCE = 200  # runs, and rides
_MOST_PAIRS_TRIED = 1_000_000  # of a ride and a run, where each part needs a matrix of its own


class Cause(Enum):
    """The limit that keeps a ride out. Up to `SHIFTS`, it would even if the fleet had no other ride."""

    RIDE_LIMIT = auto()
    LONGEST_RUN = auto()
    BREAKS = auto()
    SHIFTS = auto()  # no vehicle that may take it can be there in time and end its shift in time
    LONG_DAY = auto()  # it would fit among the other rides, but for the limit on the run
    ROOM = auto()
    BUSY = auto()


class Blockage(NamedTuple):
    """A ride's cause, and some moves of its windows, in seconds, with which it would fit."""

    cause: Cause
    fits_shifted_s: tuple[float, ...] = ()


def blockages(day: Day, routes: list[Ints]) -> dict[int, Blockage]:
    """For each ride that is in none of the routes, what keeps it out."""
    rides = day.unserved(routes)
    found = dict.fromkeys(rides.tolist(), Blockage(Cause.BUSY))
    never = rides[~_fit(day, day.bare_routes, rides, day.stops)]
    busy = np.setdiff1d(rides, never)

    without_breaks = [route[day.stops["kind"][route] != BREAK] for route in day.bare_routes]
    any_ride, any_run = day.stops.copy(), day.stops.copy()
    any_ride["longest"][: 2 * len(day.rides)] = any_run["longest"][2 * len(day.rides) :] = inf
    for cause, bare_routes, stops in (
        (Cause.RIDE_LIMIT, day.bare_routes, any_ride),
        (Cause.LONGEST_RUN, day.bare_routes, any_run),
        (Cause.BREAKS, without_breaks, day.stops),
    ):
        is_cause = _fit(day, bare_routes, never, stops)
        found |= dict.fromkeys(never[is_cause].tolist(), Blockage(cause))
        never = never[~is_cause]
    found |= dict.fromkeys(never.tolist(), Blockage(Cause.SHIFTS))

    if not day.has_one_matrix:
        busy = busy[: _MOST_PAIRS_TRIED // max(sum(map(len, routes)), 1)]
    if np.isfinite(day.stops["longest"][2 * len(day.rides) :]).any():
        for part, own in _parts(day, routes, busy, any_run):
            found |= dict.fromkeys(part.rides[own[_fit_in(part, own)]].tolist(), Blockage(Cause.LONG_DAY))
    for part, own in _parts(day, routes, busy, day.stops):
        for ride in part.rides[own[_fit_in(_taking_no_room(part, own), own)]].tolist():
            found[ride] = found[ride]._replace(cause=Cause.ROOM)
        for shift_s in _SHIFTS_TRIED_S:
            for ride in part.rides[own[_fit_in(_shifted(part, own, shift_s), own)]].tolist():
                if shift_s not in found[ride].fits_shifted_s:
                    found[ride] = found[ride]._replace(fits_shifted_s=(*found[ride].fits_shifted_s, shift_s))
    return found


def fitting_shifts(day: Day, routes: list[Ints], ride: int, shifts_s: Sequence[float]) -> list[float]:
    """Those of these moves of an unserved ride's windows with which it fits into one of the routes."""
    fitting = set[float]()
    for part, own in _parts(day, routes, np.array([ride]), day.stops):
        fitting.update(shift_s for shift_s in shifts_s if _fit_in(_shifted(part, own, shift_s), own).any())
    return sorted(fitting)


def lacks_only_room(day: Day, routes: list[Ints], ride: int) -> bool:
    """Whether an unserved ride would fit into one of the routes if its party took no room."""
    parts = _parts(day, routes, np.array([ride]), day.stops)
    return any(_fit_in(_taking_no_room(part, own), own).any() for part, own in parts)


def _parts(day: Day, routes: list[Ints], rides: Ints, stops: Records) -> Iterator[tuple[Part, Ints]]:
    """Parts that pair each of some unserved rides with each run, and the rides' numbers in them."""
    longest = max(map(len, routes), default=1)
    runs_at_once = _AT_ONCE if day.has_one_matrix else max(1, min(_AT_ONCE, 4 * _AT_ONCE // longest))
    for some_rides in chunks(len(rides), _AT_ONCE):
        for runs in chunks(len(routes), runs_at_once):
            part = day.part(day.runs[runs], routes[runs], rides[some_rides], stops)
            yield part, np.searchsorted(part.rides, rides[some_rides])


def _fit(day: Day, routes: list[Ints], rides: Ints, stops: Records) -> Flags:
    """Which of some unserved rides could each be inserted into one of the routes."""
    fit = np.zeros(len(rides), np.bool_)
    for runs in chunks(len(routes), _AT_ONCE):
        for rows in np.array_split(np.flatnonzero(~fit), len(rides) // _AT_ONCE + 1):
            if len(rows):
                part = day.part(day.runs[runs], routes[runs], rides[rows], stops)
                fit[rows] = _fit_in(part, np.searchsorted(part.rides, rides[rows]))
    return fit


def _taking_no_room(part: Part, rides: Ints) -> Part:
    """The part in which these rides need neither seats nor a vehicle to themselves."""
    stops = part.problem.stops.copy()
    stops["boarding"][np.r_[pickup_of(rides), dropoff_of(rides)]] = 0
    return part._replace(problem=part.problem._replace(stops=stops))


def _shifted(part: Part, rides: Ints, shift_s: float) -> Part:
    """The part in which these rides are wanted so much later."""
    stops = part.problem.stops.copy()
    for field in "earliest", "latest":
        stops[field][np.r_[pickup_of(rides), dropoff_of(rides)]] += shift_s
    return part._replace(problem=part.problem._replace(stops=stops))


def _fit_in(part: Part, rides: Ints) -> Flags:
    fit = np.empty(len(rides), np.bool_)
    _try_each(part.problem, part.state, rides, fit, np.zeros(1, np.uint64))
    return fit


@kernel
def _try_each(problem: Problem, state: State, rides: Ints, fit: Flags, generator: Generator) -> None:
    for row, ride in enumerate(rides):
        fit[row] = cheapest_anywhere(problem, state, ride, generator).run != UNSERVED
