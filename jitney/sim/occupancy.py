"""Who was aboard which vehicle when, from a run's stops."""

from collections.abc import Iterator
from itertools import repeat
from operator import attrgetter
from typing import Any

import numpy as np

from jitney.domain.model import StopKind
from jitney.domain.parties import part_sizes
from jitney.sim.runlog import RunLog
from jitney.sim.scenario import Scenario
from solvers.arrays import Flags, Floats, Ints

_SIGNS = {StopKind.PICKUP: 1, StopKind.DROPOFF: -1}


class Occupancy:
    """The load of every vehicle over a run.

    Its arrays have an entry for each stop, vehicle by vehicle and in the order driven.
    """

    def __init__(self, scenario: Scenario, log: RunLog) -> None:
        vehicles = {member.id: number for number, member in enumerate(scenario.fleet)}
        vehicle = np.fromiter(map(vehicles.__getitem__, _column(log, "vehicle_id")), np.int64)
        order = np.argsort(vehicle, kind="stable")
        self._vehicle = vehicle[order]
        self._request_count, self._vehicle_count = len(scenario.requests), len(scenario.fleet)
        self._request, people = (column[order] for column in _parties(scenario, log))
        self._sign = np.fromiter(map(_SIGNS.__getitem__, _column(log, "kind")), np.int64)[order]
        self.times = np.fromiter(_column(log, "time"), np.float64)[order]
        self._aboard_after = self._running_total(self._sign * people)
        self._aboard_before = self._aboard_after - self._sign * people

    @property
    def most_aboard(self) -> int:
        """The most people who were in one vehicle at once."""
        return int(self._aboard_after.max(initial=0))

    def shared(self) -> Flags:
        """For each request that was dropped off: whether another party was aboard for some of the way."""
        is_shared_leg = (self._running_total(self._sign)[:-1] > 1) & (np.diff(self.times) > 0)
        shared_before = np.r_[0, np.cumsum(is_shared_leg)][: len(self.times)]
        # A request's shared legs are those before its drop-off, less those before its pickup.
        legs: Floats = np.bincount(self._request, -self._sign * shared_before, self._request_count).astype(np.float64)
        return legs > 0

    def by_vehicle(self) -> tuple[Floats, Floats, Floats]:
        """For each vehicle: its drop-offs, the people who got out at them, and its seconds with somebody aboard."""
        is_dropoff, since_last = self._sign < 0, np.diff(self.times, prepend=self.times[:1])
        of_stops = (
            is_dropoff,
            is_dropoff * (self._aboard_before - self._aboard_after),
            since_last * (self._aboard_before > 0),
        )
        rides, people, seconds = (np.bincount(self._vehicle, some, self._vehicle_count) for some in of_stops)
        return rides.astype(np.float64), people.astype(np.float64), seconds.astype(np.float64)

    def vehicles_with(self, fewest: int, most: int) -> tuple[Floats, Ints]:
        """The times at which the number of vehicles with so many people aboard changed, and that number from then."""
        was, now = ((fewest <= aboard) & (aboard <= most) for aboard in (self._aboard_before, self._aboard_after))
        changes = np.flatnonzero(was != now)
        changes = changes[np.argsort(self.times[changes])]
        return self.times[changes], np.cumsum(np.where(now[changes], 1, -1))

    def empty_spells(self) -> tuple[Floats, Floats, Ints]:
        """The spells without riders that a pickup ended: their starts, their ends and the requests picked up.

        The spell before a vehicle's first stop starts at -inf.
        """
        ends = np.flatnonzero(self._aboard_before == 0)
        has_stop_before = (ends > 0) & (self._vehicle[ends - 1] == self._vehicle[ends])
        return np.where(has_stop_before, self.times[ends - 1], -np.inf), self.times[ends], self._request[ends]

    def _running_total(self, changes: Ints) -> Ints:
        """The sum of the changes up to each stop, which starts anew with each vehicle."""
        total = np.cumsum(changes)
        first_stop = np.searchsorted(self._vehicle, self._vehicle)  # of each stop's vehicle
        within: Ints = total - (total - changes)[first_stop]
        return within


def _column(log: RunLog, name: str) -> Iterator[Any]:
    return map(attrgetter(name), log.stops)


def _parties(scenario: Scenario, log: RunLog) -> tuple[Ints, Ints]:
    """For each stop, the number of its request and the people who get in or out."""
    numbers = {request.id: number for number, request in enumerate(scenario.requests)}
    request = np.fromiter(map(numbers.get, _column(log, "request_id"), repeat(-1)), np.int64)
    people = np.array([one.party_size for one in scenario.requests], np.int64)[request]
    seats = max((member.capacity for member in scenario.fleet), default=1)
    for index in np.flatnonzero(request < 0).tolist():  # the parts of split parties, whose ids have a suffix
        booked_id, _, part = log.stops[index].request_id.rpartition("~")
        request[index] = numbers[booked_id]
        sizes = part_sizes(scenario.requests[request[index]].party_size, seats)
        people[index] = sizes[min(int(part), len(sizes)) - 1]  # a service may split by another fleet's seats
    return request, people
