"""One rebalancing plan, from a snapshot and what is known of demand."""

from datetime import tzinfo
from functools import partial
from itertools import compress

import numpy as np

from jitney.dispatch.fleet import FleetView, view_fleet
from jitney.dispatch.options import plan_options
from jitney.dispatch.own.forecasting import OwnModel
from jitney.dispatch.own.loading import OwnMethods, load_methods
from jitney.dispatch.repositioning.outlook import ModelOfZones, look_ahead
from jitney.dispatch.repositioning.reach import Reach
from jitney.domain.demand import SLOT_S, Knowledge
from jitney.domain.errors import MethodError
from jitney.domain.geo import lat_lon
from jitney.domain.model import Point, Request, StopKind
from jitney.domain.plan import Move, RebalancePlan, ZonePlan
from jitney.domain.settings.dispatch import DispatchSettings
from jitney.domain.snapshot import Snapshot
from solvers.arrays import Floats, Ints
from solvers.deadline import Deadline
from solvers.forecast.outlook import Outlook
from solvers.rebalance import mpc, rhc, robust_rhc
from solvers.rebalance.base import Decision, Fleet, Planner, per_zone
from solvers.rebalance.moves import whole_vehicles
from solvers.roads.base import City

PLANNERS: dict[str, Planner] = {"rhc": rhc.plan, "robust-rhc": robust_rhc.plan, "mpc": mpc.plan}


def plan_rebalancing(
    snapshot: Snapshot,
    knowledge: Knowledge,
    city: City,
    settings: DispatchSettings,
    timezone: tzinfo | None,
    methods: OwnMethods | None = None,
) -> RebalancePlan | None:
    """A forecast of demand, and the planner's targets or moves for it. None if either failed or was late.

    With no demand or no vacant vehicle a plan moves nothing. Nor does it with a user's own rebalancer, which gets only
    the forecast from it.
    """
    methods = methods or load_methods(settings)
    deadline, (step_s, steps) = Deadline(settings.plan_deadline), _steps(settings)
    city = city.with_fresh_zones()
    view = view_fleet(snapshot, city, settings)
    reach = Reach(city, view.place[view.located], settings.rebalance_reach)
    knowledge = reach.known_within(knowledge)
    fleet = _fleet(snapshot, view, city, _waiting(snapshot, view, city, reach))
    city.zones.of(np.r_[fleet.vacant, fleet.busy, fleet.waiting])  # on the open plane, this makes their zones known
    model: str | ModelOfZones = settings.forecast
    if methods.forecast is not None:
        model = partial(OwnModel, methods.forecast, timezone=timezone, deadline_s=settings.plan_deadline)
    try:
        outlook = look_ahead(knowledge, city.zones, snapshot.now, step_s, steps, model, timezone)
    except MethodError as fault:
        methods.on_fault(fault)
        return None
    vacant = per_zone(city, fleet.vacant, len(city.zones.ids))
    decision: Decision | None = Decision(vacant)
    if methods.rebalance is None and len(fleet.vacant) and outlook.expected.any():
        decision = PLANNERS[settings.rebalance](city, fleet, outlook, plan_options(settings), deadline)
    if decision is None:
        return None
    return _as_plan(snapshot.now, settings.rebalance, city.zones.ids, outlook, vacant, decision)


def _steps(settings: DispatchSettings) -> tuple[float, int]:
    """The length of a plan's steps in seconds, and their number."""
    if settings.rebalance == "mpc":
        return mpc.PERIOD_S, mpc.PERIODS
    return float(np.clip(settings.rebalance_interval, mpc.PERIOD_S, SLOT_S)), settings.rebalance_horizon


def _as_plan(
    now: float, method: str, zone_ids: list[str], outlook: Outlook, vacant: Floats, decision: Decision
) -> RebalancePlan:
    """The solver's arrays as the record that is stored."""
    requests, low, high = (by_step.T.round(3).tolist() for by_step in (outlook.expected, *outlook.bounds()))
    targets = np.abs(decision.target).round(3).tolist()  # a solver can give minus zero
    zones = tuple(
        ZonePlan(zone_id, tuple(requests[zone]), tuple(low[zone]), tuple(high[zone]), int(vacant[zone]), targets[zone])
        for zone, zone_id in enumerate(zone_ids)
    )
    moves: tuple[Move, ...] = ()
    if decision.flows is not None:
        vehicles = whole_vehicles(decision.flows)
        moves = tuple(
            Move(zone_ids[origin], zone_ids[destination], int(vehicles[origin, destination]))
            for origin, destination in np.argwhere(vehicles).tolist()
        )
    return RebalancePlan(now, method, outlook.step_s, zones, moves, outlook.events, sets_targets=decision.steers)


def _waiting(snapshot: Snapshot, view: FleetView, city: City, reach: Reach) -> list[Request]:
    """The riders who want a ride now, and have no vehicle. A booking has its own, and draws no other.

    A plan moves vehicles of any kind, so it leaves out a party that some of them could not carry.
    """
    vehicles = compress(snapshot.world.vehicles.values(), view.takes_riders)
    kinds = {(vehicle.capacity, vehicle.wheelchairs): vehicle for vehicle in vehicles}.values()
    waiting = [
        request
        for request in snapshot.world.requests.values()
        if request.can_be_assigned and not request.is_booking and all(kind.has_room_for(request) for kind in kinds)
    ]
    return list(compress(waiting, reach.covers(_places(city, [request.pickup for request in waiting]))))


def _fleet(snapshot: Snapshot, view: FleetView, city: City, waiting: list[Request]) -> Fleet:
    """The vehicles that take riders, each at the place where its order ends, and the riders who wait."""
    everyone = list(snapshot.world.vehicles.values())
    available = [everyone[number] for number in np.flatnonzero(view.takes_riders).tolist()]
    busy = [vehicle for vehicle in available if vehicle.has_riders]
    ends = view.place[view.takes_riders]
    has_order = [bool(vehicle.stops) for vehicle in available]
    ends[has_order] = _places(city, [vehicle.stops[-1].point for vehicle in available if vehicle.stops])
    is_busy = np.array([vehicle.has_riders for vehicle in available], np.bool_)
    riders = sum(stop.kind is StopKind.DROPOFF for vehicle in busy for stop in vehicle.stops)
    return Fleet(
        vacant=ends[~is_busy],
        vacant_seats=np.array([vehicle.capacity for vehicle in available], np.int64)[~is_busy],
        busy=ends[is_busy],
        busy_for_s=np.array([max(0.0, vehicle.stops[-1].eta - snapshot.now) for vehicle in busy]),
        busy_free_seats=np.array([vehicle.capacity - vehicle.aboard for vehicle in busy], np.int64),
        hailed=int(view.hailed.sum()),
        waiting=_places(city, [request.pickup for request in waiting]),
        sharing_ratio=riders / len(busy) if busy else 1.0,
    )


def _places(city: City, points: list[Point]) -> Ints:
    return city.snap(*lat_lon(points))[0]
