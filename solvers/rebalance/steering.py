"""Between plans, each batch steers idle vehicles toward the plan's shares, corrected by recent demand.

The shares say how many riders each zone can expect before the vacant fleet is used up. A zone's n-th vehicle is worth
the chance that n of them come. A parked vehicle moves only if that gains more than the drive costs.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import pdtrc

from core.arrays import Floats, Ints
from core.city.base import NOWHERE, City
from core.demand import RebalancePlan
from solvers.forecast.recent import RecentDemand
from solvers.rebalance.flow import STAYS, best_moves

_HORIZON_S = 900.0
_WORTH_OF_A_RIDER_S = 900.0  # the longest empty drive that one sure rider justifies
_COST_OF_MOVING_S = 60.0
_COMING_COUNTS_AS = 0.5  # a vehicle about to be free often gets a rider first


class Supply(NamedTuple):
    idle: Ints  # the place of each idle vehicle
    heading: Ints  # where it is already going, or NOWHERE
    coming: Ints  # the places where busy vehicles will soon be free


def steer(city: City, supply: Supply, recent: RecentDemand, plan: RebalancePlan | None, reach_s: float) -> Ints:
    """A target for each idle vehicle, or NOWHERE to leave it as it is."""
    moving = supply.heading != NOWHERE
    own, coming = city.zones.of(np.where(moving, supply.heading, supply.idle)), city.zones.of(supply.coming)
    targets, parked = np.full(len(own), NOWHERE), np.flatnonzero(~moving)
    rate = _corrected_rate(city, recent, plan)
    if not rate.any() or not len(parked):
        return targets
    covered = np.bincount(own[moving], minlength=len(rate)) + _COMING_COUNTS_AS * np.bincount(
        coming, minlength=len(rate)
    )
    lasts_s = min(_HORIZON_S, (len(parked) + covered.sum()) / rate.sum())
    zone, worth = _vacancies(rate * lasts_s, np.floor(covered))
    # A zone's latest pickup stands for it: vehicles then spread over the zone as its demand does.
    stations = city.zones.stations.copy()
    stations[recent.zones] = recent.places
    wanted, vacancy_zone = np.unique(zone, return_inverse=True)
    seconds = city.travel_s(supply.idle[parked, None], stations[wanted])
    cost = np.where(own[parked, None] == wanted, 0, np.where(seconds <= reach_s, seconds + _COST_OF_MOVING_S, np.inf))
    choice = best_moves(cost, vacancy_zone, worth)
    goes = np.flatnonzero(choice != STAYS)
    goes = goes[cost[goes, choice[goes]] > 0]
    targets[parked[goes]] = stations[wanted[choice[goes]]]
    return targets


def _vacancies(riders: Floats, covered: Floats) -> tuple[Ints, Floats]:
    """The zone and the worth of each further vehicle that could be of use, if riders come as a Poisson process."""
    room = np.ceil(np.maximum(riders + 3 * np.sqrt(riders) - covered, 0)).astype(np.int64)
    zone = np.repeat(np.arange(len(room)), room)
    ahead = covered[zone] + np.arange(len(zone)) - np.repeat(np.cumsum(room) - room, room)
    return zone, _WORTH_OF_A_RIDER_S * pdtrc(ahead, riders[zone])


def _corrected_rate(city: City, recent: RecentDemand, plan: RebalancePlan | None) -> Floats:
    """Requests per second, spread by the plan's share plus how far demand has since moved from the plan's forecast."""
    lean: dict[int, float] = {}
    for zone_id in plan.supply_share | plan.demand_share if plan else ():
        if plan and (zone := city.zones.number(zone_id)) is not None:
            lean[zone] = plan.supply_share.get(zone_id, 0.0) - plan.demand_share.get(zone_id, 0.0)
    rate = recent.rate(len(city.zones.ids)) * recent.momentum
    rate[list(lean)] += rate.sum() * np.array(list(lean.values()))
    return np.maximum(rate, 0)
