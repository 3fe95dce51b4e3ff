"""Vacant vehicles that must be somewhere soon, or that have stopped working."""

import numpy as np

from jitney.dispatch.assignment.batch import PackedBatch
from jitney.domain.model import Point, Stop, StopKind
from jitney.domain.settings.dispatch import DispatchSettings
from jitney.domain.snapshot import Snapshot
from jitney.domain.transitions.plans import adopt
from jitney.domain.world import Outcome
from solvers.arrays import Flags
from solvers.roads.base import NOWHERE

_WINDING_DOWN_S = 1800.0
_MARGIN_S = 60.0


class Homing:
    """Sends vacant vehicles to their shift's end point or their next booking, and stops those that no longer work."""

    def __init__(self, settings: DispatchSettings) -> None:
        self._settings = settings
        self._sent: set[tuple[str, Point]] = set()  # so that a driver who reports arriving is not sent again

    def orders(self, snapshot: Snapshot, batch: PackedBatch, vacant: Flags) -> tuple[list[Outcome], Flags]:
        """The orders, and which vehicles are too near the end of their duty to be rebalanced.

        A vehicle is sent home at the last moment, since until then it may still get riders.
        """
        fleet, now = batch.fleet, snapshot.now
        has_home, way_home_s = fleet.home != NOWHERE, np.zeros(len(vacant))
        way_home_s[has_home] = batch.problem.city.travel_s(fleet.place[has_home], fleet.home[has_home])
        way_home_s[np.isinf(way_home_s) | (way_home_s <= fleet.later_drive_s)] = 0
        spare_s = fleet.off_at - fleet.ready - way_home_s
        must_leave = spare_s <= self._settings.batch_interval + _MARGIN_S
        ended_long_ago = fleet.off_at <= now - _WINDING_DOWN_S
        is_due_home = vacant & has_home & must_leave & ~ended_long_ago
        must_stop = vacant & ~fleet.working & ~has_home

        sent_before, self._sent, outcomes = self._sent, set(), []
        for number in np.flatnonzero(is_due_home | must_stop).tolist():
            vehicle = batch.vehicles[number]
            if is_due_home[number]:
                end_point = vehicle.shift.end_point if vehicle.shift else None
                if vehicle.reservation is not None:
                    end_point = vehicle.reservation.point if fleet.working[number] else None
                takes_orders = not vehicle.offline and vehicle.fault is None
                if way_home_s[number] == 0 or end_point is None:
                    continue
                self._sent.add((vehicle.id, end_point))
                if (vehicle.id, end_point) not in sent_before and takes_orders:
                    stop = Stop(StopKind.REPOSITION, end_point, float(fleet.ready[number] + way_home_s[number]))
                    outcomes.append(adopt(snapshot.world, {vehicle.id: (stop,)}, (), now))
            elif vehicle.stops:
                outcomes.append(adopt(snapshot.world, {vehicle.id: ()}, (), now))
        return outcomes, spare_s <= _WINDING_DOWN_S
