"""Receding-horizon dispatch of vacant vehicles (Miao et al., 2015).

    minimise   sum over steps k of  | supply share(k) - demand share |_1  +  weight x idle driving(k)
    such that  every vehicle is sent to one zone in each step, within the reach.

In step one each vehicle-zone pair costs its own travel time; in a large fleet, vehicles that share a zone and its
nearest neighbour are one group, with their mean times. Between steps vehicles move by the mobility matrix, and later
steps are flows between zones. Only the first step is used.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import bmat, csr_matrix, identity

from core.arrays import Floats, Ints
from core.city.base import City
from solvers.forecast.observed import Outlook
from solvers.linear import Deadline, Program, solve_lp

_ZONES_TRIED = 16
_MOST_ORIGINS = 200
_NO_WAY_S = 1e9
# A vehicle in the wrong zone counts twice in the error, so a move pays if it is shorter than twice this.
DRIVING_S_PER_ERROR = 600.0


class _Arcs(NamedTuple):
    """Allowed moves from some origins to zones, as matrices with a column for each move."""

    seconds: Floats
    leaving: csr_matrix
    arriving: csr_matrix


def supply_shares(
    city: City, vacant: Ints, outlook: Outlook, horizon: int, reach_s: float, deadline: Deadline
) -> Floats | None:
    """The share of the vehicles at the places `vacant` that step one sends to each zone. None if time ran out."""
    stations = city.zones.stations[: len(outlook.share)]
    seconds, counts = _origins(city, vacant, len(stations))
    first = _arcs(seconds, reach_s)
    steps = [first] + [_arcs(city.travel_s(stations[:, None], stations), reach_s)] * (horizon - 1)
    unit, wanted = identity(len(stations)), outlook.share * len(vacant)
    # For each step the columns are its moves, each zone's surplus and each zone's shortfall.
    blocks: list[list[object]] = [[None] * (3 * horizon) for _ in range(2 * horizon)]
    cost, bounds = [], []
    for step, arcs in enumerate(steps):
        blocks[2 * step][3 * step] = arcs.leaving
        if step:
            blocks[2 * step][3 * step - 3] = -outlook.mobility.T @ steps[step - 1].arriving
        blocks[2 * step + 1][3 * step : 3 * step + 3] = arcs.arriving, -unit, unit
        cost += [arcs.seconds / DRIVING_S_PER_ERROR, np.ones(2 * len(stations))]
        bounds += [np.zeros(len(stations)) if step else counts, wanted]
    costs, rows = np.concatenate(cost), np.concatenate(bounds).astype(float)
    solution = solve_lp(Program(costs, csr_matrix(bmat(blocks)), rows, rows, np.full(len(costs), np.inf)), deadline)
    if solution is None:
        return None
    shares: Floats = first.arriving @ solution.values[: len(first.seconds)] / len(vacant)
    return shares


def _origins(city: City, vacant: Ints, zone_count: int) -> tuple[Floats, Ints]:
    """Seconds from each group of vehicles to each zone, and the groups' sizes."""
    places, counts = np.unique(vacant, return_counts=True)
    own = city.zones.of(places)
    seconds = np.minimum(city.to_zones_s(places, np.arange(zone_count)), _NO_WAY_S).astype(np.float64)
    seconds[np.arange(len(places)), own] = 0
    if len(places) <= _MOST_ORIGINS or zone_count == 1:
        return seconds, counts
    neighbour = np.argpartition(seconds, 1, axis=1)[:, 1]
    group = np.unique(own * zone_count + neighbour, return_inverse=True)[1]
    members = csr_matrix((counts, (group, np.arange(len(places)))))
    sizes = np.bincount(group, counts).astype(np.int64)
    return members @ seconds / sizes[:, None], sizes


def _arcs(seconds: Floats, reach_s: float) -> _Arcs:
    origin_count, zone_count = seconds.shape
    furthest = np.sort(seconds, axis=1)[:, min(_ZONES_TRIED, zone_count) - 1, None]
    origin, zone = np.nonzero(seconds <= np.minimum(furthest, reach_s))
    ones, move = np.ones(len(origin)), np.arange(len(origin))
    leaving = csr_matrix((ones, (origin, move)), (origin_count, len(move)))
    return _Arcs(seconds[origin, zone], leaving, csr_matrix((ones, (zone, move)), (zone_count, len(move))))
