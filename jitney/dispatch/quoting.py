"""Quotes for rides wanted now, from the routes that the last batch left.

A new rider would be assigned by the next batch. Its fleet is not known yet, so the last one stands in for it.
"""

import math
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from jitney.dispatch.assignment.rush_hours import allow_for_rush
from jitney.dispatch.assignment.stop_table import StopTable
from jitney.dispatch.doors import Sightings, nearest_doors
from jitney.dispatch.fleet import FleetView
from jitney.dispatch.hubs.queues import gets_hub_vehicle, sent_to_hubs, with_hub_terms
from jitney.dispatch.ride_timer import RideTimer
from jitney.dispatch.screening.admission import Admission
from jitney.dispatch.screening.waiting import why_unserved
from jitney.domain.limits import limits_of
from jitney.domain.model import Point, Request
from jitney.domain.quotes import Quote
from jitney.domain.settings.dispatch import DispatchSettings
from jitney.domain.snapshot import UNKNOWN, Fixes, Snapshot
from solvers.arrays import Flags, Records
from solvers.roads.base import NOWHERE
from solvers.routing.insertion import insert_pairs, insertion_costs, timetables
from solvers.routing.model import NEW_RIDER, NOBODY, Problem, Routes
from solvers.routing.nearby import nearby_vehicles
from solvers.routing.stops import dropoff_of, pickup_of

_VEHICLES_TRIED = 128


class CurrentRoutes(NamedTuple):
    """What the last batch left behind for quotes."""

    snapshot: Snapshot
    fleet: FleetView
    problem: Problem  # its current routes are those that the batch decided on
    admission: Admission
    timer: RideTimer


def quote(current: CurrentRoutes, request: Request, settings: DispatchSettings) -> Quote:
    """The times that the request would get by cheapest insertion, or why it would be rejected."""
    snapshot, fleet, problem, admission, timer = current
    [judgement] = admission.judge(sent_to_hubs(snapshot.hubs, [request], problem.city))
    request, direct_s = judgement.request, judgement.direct_s
    if judgement.refusal is not None:
        return Quote(reason=judgement.refusal.reason, reason_detail=judgement.refusal.detail)
    if request.hub_id is not None:
        request = with_hub_terms(snapshot.hubs, request, direct_s)

    next_batch = max(request.requested_at, snapshot.now + settings.batch_interval)
    times: tuple[float, float] | None = None
    if not snapshot.paused:
        # A party that would be split is quoted the times of a part that fills the largest vehicle.
        party_size = min(request.party_size, (admission.most_seats or 0) + request.wheelchairs)
        request = replace(request, direct_s=direct_s, party_size=party_size)
        stops = StopTable(settings).stops([request], next_batch, problem.city, judgement.snapped)
        start = np.array([max(request.ready, next_batch)])
        rush_s = allow_for_rush(
            stops, timer.rush_s(stops["place"][:1], stops["place"][1:], start), np.zeros(1, np.bool_)
        )
        problem = _with_vehicles_at_door(problem, snapshot.fixes[fleet.located], request.pickup)
        # A hub's queueing vehicles serve the riders in its area, and those of the city's whom no other vehicle can.
        is_at_hub = gets_hub_vehicle(snapshot.hubs, request)
        with_queues = fleet.available & ~fleet.closed
        choices = [with_queues] if is_at_hub else [fleet.takes_riders, with_queues]
        for takes_riders in choices if fleet.at_hub.any() else choices[:1]:
            times = times or _best_times(_with_rider(problem, stops, takes_riders[fleet.located]), next_batch)
        if times is not None:
            times = times[0], times[1] + float(rush_s[-1])
    if times is None:
        reason, detail = why_unserved(snapshot.paused, fleet)
        return Quote(direct_s=direct_s, reason=reason, reason_detail=detail)
    pickup_by = limits_of(request, settings).latest_pickup
    return Quote(*times, direct_s, pickup_by=pickup_by if pickup_by < math.inf else None)


def _with_vehicles_at_door(problem: Problem, fixes: Fixes, pickup: Point) -> Problem:
    """A copy of the problem in which vacant vehicles that stand at the pickup are there, as the next batch will see."""
    vacant = np.flatnonzero((problem.current.length == 0) & (fixes["junction"] == UNKNOWN))
    vehicles = problem.vehicles.copy()
    door = nearest_doors(Sightings(fixes, vehicles["place"], vehicles["ready"]).only(vacant), [pickup], problem.city)
    there = vacant[door != NOWHERE]
    vehicles["place"][there], vehicles["ready"][there] = door[door != NOWHERE], 0
    return problem._replace(vehicles=vehicles)


def _with_rider(problem: Problem, stops: Records, takes_riders: Flags) -> Problem:
    """A copy of the problem with one more rider, who has these two stops and whom these vehicles may take."""
    routing = problem.routing._replace(
        stops=np.r_[problem.routing.stops, stops],
        limits_rides=problem.routing.limits_rides or math.isfinite(stops["longest_ride"][-1]),
    )
    vehicles = problem.vehicles.copy()
    vehicles["takes_riders"] = takes_riders
    return problem._replace(routing=routing, vehicles=vehicles, riders=np.r_[problem.riders, NEW_RIDER])


def _best_times(problem: Problem, start: float) -> tuple[float, float] | None:
    """The pickup and drop-off of the problem's last rider in the route where it costs least, if it fits any."""
    routing, rider = problem.routing, len(problem.riders) - 1
    near = nearby_vehicles(problem, np.array([rider]), _VEHICLES_TRIED)[0]
    near = near[near != NOBODY]
    vehicles = problem.vehicles[near]
    timed = timetables(routing, vehicles, Routes(problem.current.stops[near], problem.current.length[near]))
    costs = insertion_costs(routing, timed, np.arange(len(near)), np.full(len(near), rider))
    if not np.isfinite(costs).any():
        return None
    best = int(costs.argmin())
    insert_pairs(routing, vehicles, timed, np.array([best]), np.array([rider]))
    route, times = timed.routes.route(best), timed.slots["time"][best, 1:]  # slot 0 is the vehicle's start
    pickup, dropoff = route.index(pickup_of(rider)), route.index(dropoff_of(rider))
    return start + float(times[pickup]), start + float(times[dropoff])
