"""Whole-number solutions of a packing program: a dive through its relaxation, then branch and bound if needed."""

from typing import NamedTuple

import numpy as np

from core.arrays import Floats, Ints
from solvers.hub.sifting import NEGLIGIBLE, SCALE, Packing, Sifter
from solvers.linear import WHOLE, Deadline, solve_mip

_RELAXATION_SHARE = 0.6
_NEARLY_WHOLE = 0.7
_STEPS_BETWEEN_PRICING = 4
_MOST_TO_BRANCH_ON = 1500  # on more columns, branch and bound gains nothing within seconds
_MOST_COLUMNS = 20_000  # loading more would overrun a deadline


class Result(NamedTuple):
    first_stage: Floats
    value: float
    bound: float

    def is_within(self, gap: float) -> bool:
        return self.bound - self.value <= gap * max(abs(self.value), abs(self.bound)) + 10 * NEGLIGIBLE


def maximise(packing: Packing, gap: float, deadline: Deadline) -> Result:
    """The best found by the deadline, or within the relative `gap` of the bound."""
    lp = Sifter(packing)
    bound = lp.sift(deadline.share(_RELAXATION_SHARE))
    loss = np.where(packing.upper > 0, -lp.gain, np.inf)
    whole = len(packing.value) - packing.leftovers
    if _dive(lp, packing.first_stage, deadline) and len(lp.columns) > packing.leftovers:
        lp.close_first_stage()
        _dive(lp, whole, deadline)
        best = _result(packing, lp.columns, np.where(lp.columns < whole, np.floor(lp.values + WHOLE), lp.values), bound)
    else:
        best = _greedy(packing, bound)
    if best.is_within(gap) or deadline.passed():
        return best
    # A column that loses more than the gap is in no better solution.
    columns = np.flatnonzero(loss <= bound - best.value)
    if gap and len(columns) > _MOST_TO_BRANCH_ON:
        return best
    tried = np.union1d(columns[np.argsort(loss[columns], kind="stable")[:_MOST_COLUMNS]], packing.leftover_columns)
    found = solve_mip(packing.program(tried), deadline, whole=tried < whole, gap=SCALE * gap * abs(best.value))
    if found is None:
        return best
    if len(columns) <= _MOST_COLUMNS:
        bound = min(bound, max(best.value, packing.offset - found.bound / SCALE))
    return max(best._replace(bound=bound), _result(packing, tried, found.values, bound), key=lambda one: one.value)


def _dive(lp: Sifter, columns: int, deadline: Deadline) -> bool:
    """Round up the largest fractions among the first `columns`, and solve again, until there are none."""
    floors: dict[int, float] = {}
    steps = 0
    while True:
        below = np.floor(lp.values + WHOLE)
        fraction = np.where(lp.columns < columns, lp.values - below, 0)
        if fraction.max(initial=0) < WHOLE:
            return True
        largest = int(fraction.argmax())
        many = np.flatnonzero(fraction >= _NEARLY_WHOLE).tolist()
        for raised in ([many] if len(many) > 1 else []) + [[largest]]:
            for position in raised:
                lp.limit(position, below[position] + 1)
            if lp.solve(deadline, dual=True):
                floors |= {position: below[position] + 1 for position in raised}
                break
            for position in raised:
                lp.limit(position, floors.get(position, 0))
        else:
            lp.limit(largest, floors.get(largest, 0), below[largest])
            if not lp.solve(deadline, dual=True):
                return False
        if (steps := steps + 1) % _STEPS_BETWEEN_PRICING == 0:
            lp.price()
            lp.sift(deadline, rounds=1)


def _greedy(packing: Packing, bound: float) -> Result:
    """When time is too short for anything else: the most valuable schedules that can leave now, and none later."""
    left, counts, matrix = packing.supply.copy(), np.zeros(packing.first_stage), packing.matrix
    for column in np.argsort(-packing.value[: packing.first_stage], kind="stable").tolist():
        rows = matrix.indices[matrix.indptr[column] : matrix.indptr[column + 1]]
        if packing.value[column] > 0 and left[rows].min() > 0:
            rows, needed = np.unique(rows, return_counts=True)
            counts[column] = min((left[rows] // needed).min(), packing.upper[column])
            left[rows] -= counts[column] * needed
    return _result(packing, np.arange(packing.first_stage), counts, bound)


def _result(packing: Packing, columns: Ints, values: Floats, bound: float) -> Result:
    counts, is_now = np.zeros(packing.first_stage), columns < packing.first_stage
    counts[columns[is_now]] = np.rint(values[is_now])
    return Result(counts, packing.offset + float(packing.value[columns] @ values), bound)
