"""The traffic correction: how much longer the fleet takes than the map says.

A vehicle that is bound for the same stop in two batches has come some seconds nearer by the map, in some seconds by
the clock. The correction is the ratio of the fleet's sums of the two, in which older batches fade.
"""

import numpy as np

from jitney.dispatch.assignment.batch import PackedBatch
from solvers.arrays import Records
from solvers.roads.base import NOWHERE

_MEMORY_S = 600.0
_PRIOR_S = 600.0  # of driving at the pace that it started with
_NOT_WORTH_IT = 0.02
_LIMITS = 0.7, 3.0
_PLAUSIBLE = 6.0  # a vehicle this many times slower or faster was parked, or its fix was wrong

_SIGHTING = np.dtype([("target", "i8"), ("time", "f8"), ("left_s", "f8"), ("last_stop_at", "f8")])
_NOT_SEEN = NOWHERE, 0.0, 0.0, 0.0


class Pace:
    """Learns `slowdown`, the factor by which the map's travel times are multiplied."""

    def __init__(self, slowdown: float = 1.0) -> None:
        self.slowdown = self._prior = slowdown
        self._clock_s = self._map_s = self._learned_at = 0.0
        self._hour: float | None = None  # of the last batch, if the hours differ
        self._ids: list[str] = []
        self._seen = np.zeros(0, _SIGHTING)

    def learn(self, batch: PackedBatch) -> None:
        """Update the correction from a batch that was timed with the present one."""
        seen, before = self._sightings(batch), self._earlier([vehicle.id for vehicle in batch.vehicles])
        hour = None if batch.legs is None else batch.legs.origin
        is_same_hour, self._hour = hour == self._hour, hour  # what is left by another hour's times is no measure
        same_target = is_same_hour & (seen["target"] != NOWHERE) & (seen["target"] == before["target"])
        same_target &= seen["last_stop_at"] == before["last_stop_at"]  # a stop in between was a detour, and no traffic
        clock_s, map_s = seen["time"] - before["time"], before["left_s"] - seen["left_s"]
        used = same_target & (map_s * _PLAUSIBLE > clock_s) & (clock_s * _PLAUSIBLE > map_s)
        # One that stands at a light is measured from where it last moved, so that the standing counts.
        self._seen = np.where(same_target & (map_s <= 0), before, seen)
        fade = np.exp(min(0, self._learned_at - batch.now) / _MEMORY_S)
        self._learned_at = batch.now
        self._clock_s = fade * self._clock_s + clock_s[used].sum()
        self._map_s = fade * self._map_s + map_s[used].sum()
        self._prior = 1 + (self._prior - 1) * (fade or 1)  # at the first batch all else has faded, but not the prior
        ratio = (self._clock_s + self._prior * _PRIOR_S) / (self._map_s + _PRIOR_S)
        self.slowdown = 1.0 if abs(ratio - 1) < _NOT_WORTH_IT else float(np.clip(ratio, *_LIMITS))

    def _sightings(self, batch: PackedBatch) -> Records:
        """By vehicle, its next rider's stop and the map's time to it. One that is meant to stand is not seen."""
        problem, starts = batch.problem, batch.problem.vehicles
        seen = np.full(len(starts), np.array(_NOT_SEEN, _SIGHTING))
        waits = [bool(one.stops) and (one.stops[0].leave_at or 0) > batch.now for one in batch.vehicles]
        driving = np.flatnonzero((problem.current.length > 0) & (starts["linger"] == 0) & ~np.array(waits, np.bool_))
        target = problem.routing.stops["place"][problem.current.stops[driving, 0]]
        left_s = problem.city.travel_s(starts["place"][driving], target) / self.slowdown
        on_the_way = (left_s > 0) & np.isfinite(left_s)
        seen["target"][driving[on_the_way]] = target[on_the_way]
        seen["left_s"][driving[on_the_way]] = left_s[on_the_way]
        seen["time"] = batch.now + starts["ready"]
        seen["last_stop_at"] = [vehicle.last_stop_at for vehicle in batch.vehicles]
        return seen

    def _earlier(self, ids: list[str]) -> Records:
        """The last batch's sightings, in the order of this batch's vehicles."""
        if ids == self._ids:
            return self._seen
        rows = {vehicle_id: row for row, vehicle_id in enumerate(self._ids)}
        self._ids = ids
        with_unseen_last = np.append(self._seen, np.array([_NOT_SEEN], _SIGHTING))
        return with_unseen_last.take(np.array([rows.get(vehicle_id, -1) for vehicle_id in ids], int))
