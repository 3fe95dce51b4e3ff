"""One batch, from snapshot to outcomes."""

import logging
import time
from collections.abc import Callable, Sequence

import numpy as np

from core.arrays import Floats
from core.city.base import City
from core.settings.dispatch import DispatchSettings
from core.snapshot import BatchReport, Snapshot
from core.world import Outcome
from solvers.assign import column_generation, insertion, regional_milp, rtv
from solvers.assign.base import Assigner
from solvers.dispatch.batch import Batch, BatchBuilder
from solvers.dispatch.expectation import expect
from solvers.dispatch.fleet import view_fleet
from solvers.dispatch.idle import Repositioner
from solvers.dispatch.pricing import Prices
from solvers.dispatch.review import Review, review
from solvers.dispatch.screening import screen
from solvers.forecast.recent import RecentDemand
from solvers.linear import Deadline
from solvers.routing.model import Routes

ASSIGNERS: dict[str, Assigner] = {
    "rtv": rtv.assign,
    "insertion": insertion.assign,
    "column-generation": column_generation.assign,
    "regional-milp": regional_milp.assign,
}

# Stores outcomes and says of each whether it was stored.
Commit = Callable[[Sequence[Outcome]], Sequence[bool]]

_log = logging.getLogger(__name__)


class Dispatcher:
    """What it remembers between batches only improves its choices; a new one can take over at any batch."""

    def __init__(self, city: City, settings: DispatchSettings) -> None:
        self._city, self._settings = city, settings
        self._builder = BatchBuilder(city, settings)
        self._recent = RecentDemand()
        self._repositioner = Repositioner(city, settings, self._recent)
        self._prices = Prices(settings)

    def run_batch(self, snapshot: Snapshot, commit: Commit) -> BatchReport:
        """Commit the screening, then the plans. `snapshot.world` follows whatever is stored."""
        started, settings = time.perf_counter(), self._settings
        deadline, ledger = Deadline(settings.deadline_s), _Ledger(snapshot, commit)
        fleet = view_fleet(snapshot, self._city, settings)
        self._learn(snapshot, ledger.commit(screen(snapshot, fleet, self._city, settings)))
        batch = self._builder.build(snapshot, fleet)
        demand = expect(
            self._city.zones, self._recent, snapshot.plan if settings.plans_rebalancing else None, snapshot.now
        )
        routes, plans, fell_back = self._assign(snapshot, batch, demand.rate, deadline)
        unserved = batch.problem.routing.stops["place"][2 * batch.problem.left_out(routes)]
        moves = self._repositioner.orders(snapshot, batch, routes, unserved, demand.steered_rate)
        stored = ledger.commit(plans.outcomes + moves)
        return BatchReport(
            started_at=snapshot.now,
            solve_s=time.perf_counter() - started - ledger.seconds,
            vehicles=len(batch.vehicles),
            idle_vehicles=int((routes.length == 0).sum()),
            open_requests=len(batch.requests),
            unassigned=len(unserved),
            orders=sum(len(outcome.reordered) for outcome in stored),
            cut_short=deadline.cut_short,
            fell_back=fell_back,
            invalid_plans=plans.invalid_plans,
            commit_s=ledger.seconds,
            conflicts=ledger.conflicts,
        )

    def _assign(
        self, snapshot: Snapshot, batch: Batch, rate: Floats, deadline: Deadline
    ) -> tuple[Routes, Review, bool]:
        settings = self._settings
        if not batch.vehicles or not batch.requests:
            return batch.problem.standing, Review([], 0), False
        problem = batch.problem
        if not problem.riders["open"].any() and not len(batch.late_riders):
            return problem.standing, review(snapshot, batch, problem.standing, settings), False
        try:
            problem = self._prices.applied(problem, rate)
            routes = ASSIGNERS[settings.assign](problem, settings, deadline)
            return routes, review(snapshot, batch, routes, settings), False
        except Exception:
            _log.exception("The %s solver failed; this batch uses cheapest insertion.", settings.assign)
        routes = insertion.assign(problem, settings, deadline)
        return routes, review(snapshot, batch, routes, settings), True

    def _learn(self, snapshot: Snapshot, screened: list[Outcome]) -> None:
        admitted = [next(iter(outcome.requests.values())) for outcome in screened if outcome.demand]
        rows = np.array([(new.requested_at, new.pickup.lat, new.pickup.lon) for new in admitted]).reshape(-1, 3)
        places = self._city.snap(rows[:, 1], rows[:, 2])[0]
        self._recent.observe(snapshot.now, rows[:, 0], places, self._city.zones.of(places))


class _Ledger:
    """Commits for one batch, and keeps count of the time and the conflicts."""

    def __init__(self, snapshot: Snapshot, commit: Commit) -> None:
        self._world, self._commit = snapshot.world, commit
        self.seconds = 0.0
        self.conflicts = 0

    def commit(self, outcomes: list[Outcome]) -> list[Outcome]:
        started = time.perf_counter()
        stored = [outcome for outcome, done in zip(outcomes, self._commit(outcomes), strict=True) if done]
        for outcome in stored:
            self._world.apply(outcome)
        self.conflicts += len(outcomes) - len(stored)
        self.seconds += time.perf_counter() - started
        return stored
