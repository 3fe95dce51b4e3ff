"""Improving the schedule between calls: where it has changed, and where it runs late."""

from itertools import islice

import numpy as np

from jitney.dispatch.booking.live.placing import Budget
from jitney.dispatch.booking.live.sheet import Sheet
from jitney.dispatch.booking.live.slices import MOST_RIDES, Focus, Slice, groups_of_pieces
from jitney.domain.model import StopKind
from jitney.domain.runs import DAY_S
from solvers.schedule.improving import Cooling

POLISHING, MENDING = Cooling(hot=0.15, cold=0.01), Cooling(hot=0.05, cold=0.005)

_LEAST_REACH_S, _MOST_REACH_S = 1.5 * 3600, 14 * 3600.0  # of a slice, to each side of its middle
_WORTH_NEW_ORDERS_S = 30.0  # of cost


def random_focus(sheet: Sheet, day: int, random: np.random.Generator) -> Focus | None:
    """The hours around one of a day's planned pickups: all of the day's work if a slice can hold that."""
    now = sheet.situation.now
    stops = [stop for vehicle_id in sheet.stored for stop in sheet.stored.of(vehicle_id).by_day.get(day, ())]
    pickups = [stop for stop in stops if stop.kind is StopKind.PICKUP and sheet.find(stop.request_id)]
    if not pickups:
        return None
    stop = pickups[random.integers(len(pickups))]
    apart_s = np.sort(np.abs([other.time - stop.time for other in pickups]))
    reach_s = _MOST_REACH_S if len(pickups) <= MOST_RIDES else max(float(apart_s[MOST_RIDES // 2]), _LEAST_REACH_S)
    middle = max(stop.time, now)
    return Focus(
        max(middle - reach_s, now), middle + min(reach_s, DAY_S), sheet.request(stop.request_id).pickup, middle
    )


def improve(sheet: Sheet, focus: Focus, budget: Budget, cooling: Cooling, random: np.random.Generator) -> None:
    """Search the slice around a focus, and enter a better plan if one is found."""
    for pieces in islice(groups_of_pieces(sheet, focus), 1):
        if any(piece.stops for piece in pieces):
            trial = Slice(sheet, focus, pieces, [], 1.0)
            plan = trial.searched(budget.effort(), cooling, random, is_hasty=False)
            least_s = _WORTH_NEW_ORDERS_S if any(piece.is_live for piece in pieces) else 0.1
            if plan is not None and trial.gain_s(plan) >= least_s:
                trial.enter(plan)
