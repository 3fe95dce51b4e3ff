"""One rebalancing plan, from snapshot and demand history."""

import numpy as np

from core.arrays import Floats
from core.city.base import City
from core.demand import History, RebalancePlan
from core.settings import DispatchSettings
from core.snapshot import Snapshot
from solvers.dispatch.fleet import view_fleet
from solvers.forecast.observed import learn
from solvers.linear import Deadline
from solvers.rebalance.rhc import supply_shares

_LONGEST_SOLVE_S = 60.0


def plan_rebalancing(
    snapshot: Snapshot, history: History, city: City, settings: DispatchSettings
) -> RebalancePlan | None:
    """None if time ran out. With no demand or no vacant vehicle, the plan is empty."""
    fleet = view_fleet(snapshot, city, settings)
    busy = np.array([vehicle.has_riders for vehicle in snapshot.world.vehicles.values()], np.bool_)
    vacant = fleet.place[fleet.located & ~busy]
    city.zones.of(vacant)  # on the open plane, this makes their zones known before the outlook is sized
    outlook = learn(history, city.zones, snapshot.now)
    if outlook is None or not len(vacant):
        return RebalancePlan(snapshot.now, {}, {})
    deadline = Deadline(_LONGEST_SOLVE_S)
    shares = supply_shares(city, vacant, outlook, settings.rebalance_horizon, settings.rebalance_reach, deadline)
    if shares is None:
        return None
    return RebalancePlan(snapshot.now, _by_zone(city, shares), _by_zone(city, outlook.share))


def _by_zone(city: City, shares: Floats) -> dict[str, float]:
    return {zone_id: share for zone_id, share in zip(city.zones.ids, shares.tolist(), strict=False) if share > 0}
