"""Vehicles that drive their orders along the streets, by the fastest way. The simulator and the replay share them."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from jitney.domain.model import StopKind
from solvers.arrays import Floats, Ints
from solvers.roads.base import NOWHERE
from solvers.roads.roads import Roads


class Call(NamedTuple):
    """A stop as a driver sees it. `boarding` is the people who get in, and is negative at a drop-off."""

    kind: StopKind
    request_id: str | None
    place: int
    boarding: int
    dwell: float = 0.0
    not_before: float = 0.0
    leave_at: float = 0.0


class Traffic:
    """Moves a fleet street by street along its orders, and adds up the distance driven.

    A vehicle on a street must drive on to its end, or to its stop. `place` is that, and `arrival` the time there.

    `roads` may be replaced by another timed view of the same city, which holds for the streets entered from then on.
    """

    def __init__(self, roads: Roads, starts: Ints, now: float, noise: float = 0.0, seed: int = 0) -> None:
        self.roads = roads
        self._noise = noise
        self._random = np.random.default_rng([seed, 3])
        self.place = starts.copy()
        self.arrival = np.full(len(starts), now)
        self.occupancy = np.zeros(len(starts), np.int64)
        self.driven_m, self.empty_m = 0.0, 0.0
        self.vehicle_m = np.zeros(len(starts))
        # The street that each vehicle entered last, the part of it that it drives, for how long, and from when.
        self._street = np.zeros(len(starts), np.int64)
        self._begin, self._end = np.zeros((2, len(starts)))
        self._street_s = np.zeros(len(starts))
        self._departure = np.full(len(starts), now)
        self._may_leave = np.full(len(starts), now)
        self._sets_out = np.zeros(len(starts))  # for the next call, at the earliest
        self._target = np.full(len(starts), NOWHERE)  # the place of the next call
        self._calls: list[list[Call]] = [[] for _ in starts]

    def follow(self, vehicle: int, calls: Sequence[Call], now: float, start_delay_s: float = 0.0) -> None:
        """Replace a vehicle's order. If it had none, it sets off after the delay."""
        if start_delay_s and self._target[vehicle] == NOWHERE:
            self.hold(vehicle, now + start_delay_s)
        self._calls[vehicle] = list(calls)
        self.occupancy[vehicle] = -sum(call.boarding for call in calls)
        self._aim(vehicle)
        if self.arrival[vehicle] < now:
            self.arrival[vehicle] = now

    def hold(self, vehicle: int, until: float) -> None:
        """Keep a vehicle at its next place until this time."""
        self._may_leave[vehicle] = max(self._may_leave.item(vehicle), until)

    def is_held(self, vehicle: int, now: float) -> bool:
        """Whether a vehicle may not drive off yet."""
        return bool(self._may_leave[vehicle] > now)

    def advance(self, until: float, on_call: Callable[[int, Call, float], None]) -> None:
        """Drive up to the time `until`, and report each call made with its vehicle and time."""
        active = np.flatnonzero((self._target != NOWHERE) & (self.arrival <= until))
        while len(active):
            for vehicle in active[self.place[active] == self._target[active]].tolist():
                self._make_calls(vehicle, until, on_call)
            active = active[(self._target[active] != NOWHERE) & (self._target[active] != self.place[active])]
            active = active[self._leaves_at(active) < until]
            active = active[np.isfinite(self.roads.travel_s(self.place[active], self._target[active]))]
            self._drive_one_street(active)
            active = active[self.arrival[active] <= until]

    def waiting(self, now: float) -> list[tuple[int, Call, float]]:
        """The vehicles that stand at their next call, and since when."""
        there = np.flatnonzero((self.place == self._target) & (self.arrival <= now)).tolist()
        return [(vehicle, self._calls[vehicle][0], self.arrival.item(vehicle)) for vehicle in there]

    def positions(self, now: float) -> tuple[Floats, Floats]:
        """The vehicles' latitudes and longitudes, as a GPS would give them."""
        lat, lon = self.roads.coordinates(self.place)
        driving = np.flatnonzero((self._street_s > 0) & (now < self._departure + self._street_s))
        done = np.maximum(now - self._departure[driving], 0) / self._street_s[driving]
        covered = self._begin[driving] + done * (self._end - self._begin)[driving]
        lat[driving], lon[driving] = self.roads.along(self._street[driving], covered)
        return lat, lon

    def _aim(self, vehicle: int) -> None:
        calls = self._calls[vehicle]
        self._target[vehicle], self._sets_out[vehicle] = (calls[0].place, calls[0].leave_at) if calls else (NOWHERE, 0)

    def _leaves_at(self, vehicles: Ints) -> Floats:
        times: Floats = np.maximum(
            self.arrival[vehicles], np.maximum(self._may_leave[vehicles], self._sets_out[vehicles])
        )
        return times

    def _make_calls(self, vehicle: int, until: float, on_call: Callable[[int, Call, float], None]) -> None:
        """Make a vehicle's next calls at the place where it stands, as far as they are due by `until`."""
        calls = self._calls[vehicle]
        place, time = self.place.item(vehicle), self.arrival.item(vehicle)
        while calls and calls[0].place == place and calls[0].not_before <= until:
            call = calls.pop(0)
            if call.not_before > time:
                time = self.arrival[vehicle] = call.not_before
            if call.request_id is not None:
                self.occupancy[vehicle] += call.boarding
                self.hold(vehicle, time + call.dwell)
            on_call(vehicle, call, time)
        self._aim(vehicle)

    def _drive_one_street(self, vehicles: Ints) -> None:
        streets = self.roads.streets
        moves = self.roads.next_moves(self.place[vehicles], self._target[vehicles])
        self._street[vehicles], self._begin[vehicles], self._end[vehicles], self.place[vehicles] = moves
        self._street_s[vehicles] = moves.share * streets.time_s[moves.street]
        if self._noise:  # the random factor has a mean of one
            self._street_s[vehicles] *= self._random.lognormal(-(self._noise**2) / 2, self._noise, len(vehicles))
        self._departure[vehicles] = self._leaves_at(vehicles)
        self.arrival[vehicles] = self._departure[vehicles] + self._street_s[vehicles]
        length_m = moves.share * streets.length_m[moves.street]
        self.driven_m += length_m.sum()
        self.vehicle_m[vehicles] += length_m
        self.empty_m += length_m[self.occupancy[vehicles] == 0].sum()
