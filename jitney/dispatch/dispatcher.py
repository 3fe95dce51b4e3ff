"""One batch, from snapshot to outcomes."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from jitney.dispatch.alerting import new_alerts
from jitney.dispatch.assigning import AssignmentStep
from jitney.dispatch.assignment.batch import BatchBuilder, PackedBatch
from jitney.dispatch.first_call import FirstCall
from jitney.dispatch.fleet import FleetView, with_duties
from jitney.dispatch.hubs.lending import lent_vehicles
from jitney.dispatch.hubs.queues import rider_moves, vehicle_moves
from jitney.dispatch.hubs.turns import HubStep
from jitney.dispatch.ledger import Commit, Ledger
from jitney.dispatch.own.loading import OwnMethods, load_methods
from jitney.dispatch.pace import Pace
from jitney.dispatch.quoting import CurrentRoutes, quote
from jitney.dispatch.repositioning.expectation import Expectation, expect
from jitney.dispatch.repositioning.reach import Reach
from jitney.dispatch.repositioning.step import Repositioned, RepositioningStep
from jitney.dispatch.ride_timer import RideTimer
from jitney.dispatch.screening.admission import Admission
from jitney.dispatch.screening.screen import Screened, Screening
from jitney.dispatch.watchdog import Watchdog
from jitney.domain.clock import area_timezone
from jitney.domain.errors import MethodError
from jitney.domain.hubs import queue_of
from jitney.domain.model import Request
from jitney.domain.quotes import Quote
from jitney.domain.settings.dispatch import DispatchSettings
from jitney.domain.snapshot import BatchReport, Snapshot
from solvers.deadline import Deadline
from solvers.forecast.recent import RecentDemand
from solvers.forecast.week import hour_of, week_position
from solvers.roads.base import City

_MOST_ZONES = 10_000  # that the open plane remembers, before it starts afresh

_log = logging.getLogger(__name__)


class Dispatcher:
    """Makes the decisions of each batch, for the service and the simulator alike.

    What it remembers between batches only improves its choices, so a new one can take over at any batch.
    Without `methods`, it loads the user's own methods that the settings name.
    """

    def __init__(self, city: City, settings: DispatchSettings, methods: OwnMethods | None = None) -> None:
        self._settings, self._methods, self._watchdog = settings, methods or load_methods(settings), Watchdog()
        self._timezone = area_timezone(city, settings.timezone) if city.by_hour else None
        self._builder = BatchBuilder(settings)
        self._screening = Screening(settings)
        self._first_call = FirstCall(settings, self._builder)
        self._start_learning(city)
        self._current: CurrentRoutes | None = None
        self.pace = Pace()

    def _start_learning(self, city: City) -> None:
        """Make the steps that remember something by zone."""
        self._city, self._recent = city, RecentDemand()
        self._assignment = AssignmentStep(self._settings, self._methods, self._watchdog)
        self._repositioning = RepositioningStep(city, self._settings, self._methods, self._recent)
        self._hubs = HubStep(city, self._settings, self._watchdog)

    def take_over(self) -> None:
        """Have the next batch judge every open request again, since the last leader may have had another map."""
        self._screening.doubts_everything = True

    def hour_at(self, time: float) -> int:
        """The local hour whose travel times apply at this time."""
        return hour_of(week_position(time, self._timezone))

    @property
    def can_quote(self) -> bool:
        """Whether a batch has run, and so there are routes to quote from."""
        return self._current is not None

    def quote(self, request: Request) -> Quote:
        """The times that the request would get. Another thread may ask while a later batch runs."""
        assert self._current is not None
        return quote(self._current, request, self._settings)

    def run_batch(self, snapshot: Snapshot, commit: Commit, plain: bool = False) -> BatchReport:
        """Screen, assign, reposition, serve the hubs and raise alerts, and commit each result.

        With `plain`, cheapest insertion assigns and no method of the user's is called: one of those may have crashed
        the last worker.
        """
        if self._city.pace and len(self._city.zones.ids) > _MOST_ZONES:
            self._start_learning(self._city.with_fresh_zones())
        settings, ledger = self._settings, Ledger(snapshot.world, commit)
        deadline, slowdown = Deadline(settings.deadline_s), self.pace.slowdown
        self._city.prepare(self.hour_at(snapshot.now))
        city = self._city.timed(self.hour_at(snapshot.now), slowdown)
        timer = RideTimer(city, self._timezone, slowdown, snapshot.now, settings.booking_horizon)
        screened = self._screening.run(snapshot, timer, ledger)
        fleet = self._fill_hub_queues(snapshot, screened.fleet, city, ledger)
        if not snapshot.paused:
            fleet = self._first_call.run(snapshot, fleet, timer, screened.snapped, ledger)
        batch = self._builder.build(snapshot, fleet, timer, screened.snapped)
        demand = Expectation(*np.zeros((2, len(city.zones.ids))))
        with _optional("Learning the traffic and the demand"):
            demand = self._learn(snapshot, batch, screened)
        ledger.end_phase("prepare")

        assigned, fell_back = self._assignment.run(snapshot, batch, demand.rate, deadline, plain)
        routes = assigned.routes
        ledger.commit(assigned.outcomes)
        admission = Admission(timer, settings, snapshot.world.vehicles.values(), batch.fleet.place)
        self._current = CurrentRoutes(snapshot, fleet, batch.problem._replace(current=routes), admission, timer)
        ledger.end_phase("assign")

        moved, hub_gap = Repositioned([]), None
        left_out = [batch.requests[rider] for rider in batch.problem.left_out(routes).tolist()]
        if not snapshot.paused:
            hub_gap = self._hubs.run(snapshot, fleet, city, ledger)
            ledger.commit(lent_vehicles(snapshot, left_out, fleet, city, settings))
        ledger.end_phase("hubs")
        left_out = [request for request in left_out if snapshot.world.requests[request.id].vehicle_id is None]
        ledger.commit(new_alerts(snapshot, fleet, settings))

        if not snapshot.paused:
            with _optional("Repositioning"):
                moved = self._repositioning.run(snapshot, batch, routes, demand, deadline, plain)
            ledger.commit(moved.outcomes)
        ledger.end_phase("steer")
        return BatchReport(
            started_at=snapshot.now,
            solve_s=sum(ledger.phases_s.values()),
            vehicles=len(batch.vehicles),
            idle_vehicles=int((routes.length == 0).sum()),
            open_requests=len(batch.requests),
            unassigned=len(left_out),
            orders=ledger.orders,
            cut_short=deadline.cut_short,
            fell_back=fell_back or moved.fell_back,
            invalid_plans=assigned.invalid_plans + moved.invalid_moves,
            commit_s=ledger.commit_s,
            conflicts=ledger.conflicts,
            slowdown=slowdown,
            stale_after=settings.stale_after,
            interval_s=settings.batch_interval,
            gap=deadline.gap,
            phases_s=ledger.phases_s,
            hub_queue=sum(len(queue_of(hub.id, snapshot.world.requests.values())) for hub, _ in snapshot.hubs),
            hub_gap=hub_gap,
            no_show_after=None if settings.no_show_after == float("inf") else settings.no_show_after,
            dwell=settings.dwell,
            wheelchair_dwell=settings.wheelchair_dwell,
        )

    def _fill_hub_queues(self, snapshot: Snapshot, fleet: FleetView, city: City, ledger: Ledger) -> FleetView:
        """Commit who joins and leaves the hubs' queues, and return the fleet after that."""
        if ledger.commit(vehicle_moves(snapshot, fleet, city)):
            fleet = with_duties(fleet, snapshot, city)
        ledger.commit(rider_moves(snapshot, fleet, city, self._settings))
        return fleet

    def _learn(self, snapshot: Snapshot, batch: PackedBatch, screened: Screened) -> Expectation:
        """Learn from the vehicles' progress and the new rides wanted now, and return the demand to expect."""
        settings, city = self._settings, self._city
        if settings.traffic_correction:
            self.pace.learn(batch)
        wanted_now = screened.demand
        times = np.array([request.requested_at for request in wanted_now], np.float64)
        places = np.array([screened.snapped[request.pickup] for request in wanted_now], np.int64)
        near = Reach(city, batch.fleet.place, settings.rebalance_reach).covers(places)
        self._recent.observe(snapshot.now, times[near], places[near], city.zones.of(places[near]))
        return expect(city.zones, self._recent, snapshot.plan if settings.plans_rebalancing else None, snapshot.now)


@contextmanager
def _optional(what: str) -> Iterator[None]:
    """For work that only makes dispatch better, so that its failure costs no rider a vehicle."""
    try:
        yield
    except MethodError:  # a simulation that is to stop at a fault of the user's method
        raise
    except Exception:
        _log.exception("%s has failed; the batch goes on without it.", what)
