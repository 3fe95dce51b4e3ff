"""First call on the fleet: riders who have lost a vehicle get another before anyone else is considered.

Each joins the route where it costs least, whatever method assigns the other riders. A rider who fits no route asks for
less, step by step, as `widen` says. One who then still fits none stays open, and is tried again in every batch. One who
had to accept a late vehicle has first call on any that comes free sooner.
"""

from collections.abc import Mapping

import numpy as np

from jitney.dispatch.assignment.batch import BatchBuilder, PackedBatch, awaits_the_city
from jitney.dispatch.assignment.review import review
from jitney.dispatch.fleet import FleetView, with_duties
from jitney.dispatch.hubs.lending import lent_vehicles
from jitney.dispatch.ledger import Ledger
from jitney.dispatch.options import assign_options
from jitney.dispatch.ride_timer import RideTimer
from jitney.domain.model import Point, Request, Status
from jitney.domain.settings.dispatch import DispatchSettings
from jitney.domain.snapshot import Snapshot
from jitney.domain.transitions.riders import widen
from jitney.domain.world import Outcome, World, for_each_party
from solvers.assign.insertion import insert_leftovers
from solvers.deadline import Deadline
from solvers.routing.model import Problem, Routes
from solvers.routing.stops import rider_of

_MOST_ROUNDS = 3  # as asked, with any vehicle, and at any time
_SHARE_OF_DEADLINE = 0.25
_WORTH_A_CHANGE_S = 120.0  # less is left to the assignment method


class FirstCall:
    """The step of a batch that serves the riders who are owed a ride."""

    def __init__(self, settings: DispatchSettings, builder: BatchBuilder) -> None:
        self._settings, self._builder = settings, builder

    def run(
        self, snapshot: Snapshot, fleet: FleetView, timer: RideTimer, snapped: Mapping[Point, int], ledger: Ledger
    ) -> FleetView:
        """Commit their orders, and return the fleet as it is afterwards."""
        world, now = snapshot.world, snapshot.now
        for _ in range(_MOST_ROUNDS):
            if not (owed := self._owed(snapshot)) or not fleet.available.any():
                break
            self._insert(snapshot, fleet, timer, snapped, {request.id for request in owed}, ledger)
            if ledger.commit(lent_vehicles(snapshot, self._owed(snapshot), fleet, timer.city, self._settings)):
                fleet = with_duties(fleet, snapshot, timer.city)
            can_ask_less = [request for request in self._owed(snapshot) if _can_ask_less(request)]
            if not ledger.commit(for_each_party(world, can_ask_less, now, widen)):
                break
        if any(_waits_past_the_window(request) for request in world.requests.values()):
            ledger.commit(self._brought_forward(world, self._builder.build(snapshot, fleet, timer, snapped)))
        return fleet

    def _owed(self, snapshot: Snapshot) -> list[Request]:
        renewed = (request for request in snapshot.world.requests.values() if request.renewed_at is not None)
        return [one for one in renewed if awaits_the_city(one)]

    def _insert(
        self,
        snapshot: Snapshot,
        fleet: FleetView,
        timer: RideTimer,
        snapped: Mapping[Point, int],
        owed_ids: set[str],
        ledger: Ledger,
    ) -> None:
        batch = self._builder.build(snapshot, fleet, timer, snapped)
        batch.problem.riders["open"] = [request.id in owed_ids for request in batch.requests]
        routes = self._with_open_riders(batch.problem, batch.problem.current)
        ledger.commit(review(snapshot.world, batch, routes, self._settings).outcomes)

    def _brought_forward(self, world: World, batch: PackedBatch) -> list[Outcome]:
        """Insert anew the riders who wait past their fresh window, and return the outcomes that fetch them sooner."""
        problem = batch.problem
        problem.riders["open"] &= np.array([_waits_past_the_window(request) for request in batch.requests], np.bool_)
        if not problem.riders["open"].any():
            return []
        routes = self._with_open_riders(problem, _without_open_riders(problem))
        if len(problem.left_out(routes)):
            return []
        outcomes = review(world, batch, routes, self._settings).outcomes
        return [outcome for outcome in outcomes if _wait_saved_s(world, outcome) >= _WORTH_A_CHANGE_S]

    def _with_open_riders(self, problem: Problem, routes: Routes) -> Routes:
        deadline = Deadline(_SHARE_OF_DEADLINE * self._settings.deadline_s)
        return insert_leftovers(problem, routes, assign_options(self._settings), deadline)


def _waits_past_the_window(request: Request) -> bool:
    return request.any_time and request.status is Status.ASSIGNED


def _without_open_riders(problem: Problem) -> Routes:
    routes, is_open = problem.current.copy(), problem.riders["open"].astype(np.bool_)
    for vehicle in set(problem.riders["holder"][is_open].tolist()):
        kept = [stop for stop in routes.route(vehicle) if not is_open[rider_of(stop)]]
        routes.stops[vehicle, : len(kept)], routes.length[vehicle] = kept, len(kept)
    return routes


def _wait_saved_s(world: World, outcome: Outcome) -> float:
    """How much sooner the outcome fetches the riders who wait past their windows, in all."""
    changed = (request for request in outcome.requests.values() if _waits_past_the_window(request))
    return sum((world.requests[request.id].pickup_eta or 0) - (request.pickup_eta or 0) for request in changed)


def _can_ask_less(request: Request) -> bool:
    return request.avoids is not None or (not request.any_time and request.pinned_to is None)
