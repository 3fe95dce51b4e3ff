"""Orders for the vehicles that a batch leaves without riders."""

import numpy as np

from core.arrays import Ints
from core.city.base import NOWHERE
from core.model import Point, Stop, StopKind
from core.settings import DispatchSettings
from core.snapshot import Snapshot
from core.transitions.plans import adopt
from core.world import Outcome
from solvers.dispatch.batch import Batch
from solvers.dispatch.fleet import next_places
from solvers.forecast.recent import RecentDemand
from solvers.rebalance.reactive import toward_unserved
from solvers.rebalance.steering import Supply, steer
from solvers.routing.model import Routes

_SOON_S = 180.0


def reposition(
    snapshot: Snapshot, batch: Batch, routes: Routes, unserved: Ints, recent: RecentDemand, settings: DispatchSettings
) -> list[Outcome]:
    """`unserved` holds pickup places. A vehicle keeps its target until it is there, so none shuttles about."""
    problem, city = batch.problem, batch.problem.city
    starts = problem.vehicles
    vacant = (routes.length == 0) & (problem.standing.length == 0)
    idle = np.flatnonzero(vacant & (starts["takes_riders"] != 0))
    places, before = starts["place"][idle], next_places([batch.vehicles[number] for number in idle], city)
    heading = np.where((before == places) & (starts["ready"][idle] <= snapshot.order_lag_s), NOWHERE, before)
    if settings.rebalance != "none":
        unserved = unserved[~np.isin(unserved, heading)]
        free = np.flatnonzero(heading == NOWHERE)
        heading[free] = toward_unserved(city, places[free], unserved, settings.rebalance_reach)
    if settings.plans_rebalancing:
        hailed = starts["place"][vacant & (starts["takes_riders"] == 0)]
        supply = Supply(places, heading, np.r_[_free_soon(batch, routes), hailed])
        targets = steer(city, supply, recent, snapshot.plan, settings.rebalance_reach)
        heading = np.where(targets == NOWHERE, heading, targets)
    heading[(heading == places) & (heading != before)] = NOWHERE
    changed = np.flatnonzero(heading != before)
    goals = np.where(heading == NOWHERE, places, heading)[changed]
    etas = snapshot.now + starts["ready"][idle[changed]] + city.travel_s(places[changed], goals)
    lat, lon = city.coordinates(goals)
    outcomes = []
    for index, north, east, eta in zip(changed.tolist(), lat.tolist(), lon.tolist(), etas.tolist(), strict=True):
        stops = () if heading[index] == NOWHERE else (Stop(StopKind.REPOSITION, Point(north, east), eta),)
        outcomes.append(adopt(snapshot.world, {batch.vehicles[idle[index]].id: stops}, (), snapshot.now))
    return outcomes


def _free_soon(batch: Batch, routes: Routes) -> Ints:
    standing = batch.problem.standing
    soon = np.flatnonzero(
        (standing.length > 0) & (routes.length == standing.length) & (batch.standing_times[:, -1] <= _SOON_S)
    )
    places: Ints = batch.problem.routing.stops["place"][standing.stops[soon, standing.length[soon] - 1]]
    return places
