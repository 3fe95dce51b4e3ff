"""Planning a scenario as a whole, and logging the schedule as a run in which everything goes to plan."""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from jitney.dispatch.booking.scheduling import make_schedule
from jitney.dispatch.booking.searching import SearchOptions
from jitney.dispatch.booking.tours import RosteredVehicle
from jitney.domain.legs import HOUR_S, Legs
from jitney.domain.model import Status, StopKind, Vehicle
from jitney.domain.schedule import Schedule, Step
from jitney.domain.settings.combined import Settings
from jitney.files.run_folder import StopMade
from jitney.sim.runlog import Ending, RunLog
from jitney.sim.scenario import Scenario


def schedule_scenario(scenario: Scenario, settings: Settings, options: SearchOptions) -> RunLog:
    """Plan all of a scenario's requests, as if each were known from the start."""
    fleet = [
        RosteredVehicle(Vehicle(one.id, one.capacity, wheelchairs=one.wheelchairs), one.start, one.shifts)
        for one in scenario.fleet
    ]
    schedule = make_schedule(
        scenario.requests, fleet, scenario.roads, scenario.timezone, scenario.start, settings, options, scenario.rules
    )
    log = RunLog(schedule=schedule)
    for run in schedule.runs:
        for step in run.steps:
            if step.request is not None:
                log.stops.append(StopMade(run.vehicle_id, step.request.id, StopKind(step.kind), step.time))
                log.endings[step.request.id] = Ending(Status.COMPLETED, None, step.request.ready_at)
    log.stops.sort(key=lambda stop: stop.time)
    log.endings |= {key: Ending(Status.REJECTED, obstacle.reason) for key, obstacle in schedule.unserved.items()}
    _add_distances(log, scenario, schedule)
    return log


def _add_distances(log: RunLog, scenario: Scenario, schedule: Schedule) -> None:
    """Log the metres driven. Each drive takes the fastest way of the hour in which it starts."""
    legs = Legs(scenario.roads, scenario.timezone, scenario.start)
    by_hour: dict[int, list[tuple[Step, Step, str]]] = defaultdict(list)
    for run in schedule.runs:
        for before, step in pairwise(run.steps):
            by_hour[legs.hour_of_day(int((step.leave_at - legs.origin) // HOUR_S))].append(
                (before, step, run.vehicle_id)
            )
    log.vehicle_m = {member.id: 0.0 for member in scenario.fleet}
    for hour, drives in by_hour.items():
        befores, steps, vehicle_ids = zip(*drives, strict=True)
        origins, destinations = (scenario.snap([step.point for step in ends]) for ends in (befores, steps))
        metres = scenario.roads.timed(hour).way_m(origins, destinations)
        log.driven_m += float(metres.sum())
        log.empty_m += float(metres[np.array([not before.aboard for before in befores])].sum())
        for vehicle_id, length_m in zip(vehicle_ids, metres.tolist(), strict=True):
            log.vehicle_m[vehicle_id] += length_m
