"""Making a schedule: admit the requests, search, and put each run to the validator."""

import logging
from collections.abc import Mapping, Sequence
from datetime import tzinfo

import numpy as np

from jitney.dispatch.booking.explaining import CUT_OFF, obstacle_of
from jitney.dispatch.booking.packing import Ride, entries_of, pack_day, ride_of
from jitney.dispatch.booking.searching import SearchOptions, search
from jitney.dispatch.booking.tours import RosteredVehicle, tours_of
from jitney.dispatch.ride_timer import RideTimer
from jitney.dispatch.screening.admission import Admission
from jitney.dispatch.screening.by_rules import held_to, is_exempt, within_hours
from jitney.domain.legs import Legs
from jitney.domain.model import Request, Vehicle
from jitney.domain.rules.rulebook import Rulebook
from jitney.domain.run_validation import Tour, timed_run
from jitney.domain.schedule import Obstacle, Run, Schedule
from jitney.domain.settings.combined import Settings
from jitney.domain.validation import InvalidPlanError, Visit
from solvers.roads.base import City
from solvers.schedule.obstacles import Blockage, Cause, blockages
from solvers.schedule.tidying import tidied

_log = logging.getLogger(__name__)


def make_schedule(
    requests: Sequence[Request],
    fleet: Sequence[RosteredVehicle],
    city: City,
    timezone: tzinfo | None,
    now: float,
    settings: Settings,
    options: SearchOptions,
    rules: Rulebook | None = None,
) -> Schedule:
    """The best schedule found for the requests, in which no vehicle sets out before `now`.

    All count as known from the start, so the `rules` ask no notice of them.
    """
    vehicles = {one.vehicle.id: one.vehicle for one in fleet}
    whole_parties = settings.model_copy(update={"split_parties": False})
    timer = RideTimer(city, timezone, 1.0, now, 0.0)
    judged = Admission(timer, whole_parties, vehicles.values(), np.empty(0, np.int64)).judge(requests)
    judged = [
        (within_hours(one, rules, settings) if is_exempt(one.request) else held_to(one, rules, settings, None))
        for one in judged
    ]
    unserved = {one.request.id: Obstacle(*map(str, one.refusal)) for one in judged if one.refusal}
    rides = [ride_of(one, settings) for one in judged if not one.refusal]

    windows = np.array([(ride.request.ready, ride.limits.latest_dropoff) for ride in rides])
    legs, tours = Legs(city, timezone, now), tours_of(fleet, windows.reshape(-1, 2), now, settings.longest_run, city)
    if not tours:
        return Schedule(
            (),
            unserved
            | _obstacles(rides, dict.fromkeys(range(len(rides)), Blockage(Cause.SHIFTS)), tours, vehicles, city),
        )
    day = pack_day(rides, tours, legs, settings)
    for run in day.unusable_runs().tolist():
        _log.warning(
            "A shift of %r gets no ride: even empty, it cannot reach its end within its hours and its longest run.",
            tours[run].vehicle.id,
        )
    found = search(day, options, settings.seed)

    plan = tidied(day, found.plan, holds_pickups=settings.objective != "wait")
    runs: list[Run] = []
    for tour, visits in reversed(list(zip(tours, plan.visits, strict=True))):
        entries = list(entries_of(tour, visits, day.stops, rides, legs.origin))
        request_ids = [entry.request.id for entry in entries if isinstance(entry, Visit)]
        has_later_run = bool(runs) and runs[-1].vehicle_id == tour.vehicle.id
        try:
            if request_ids or (tour.leads_to_next and has_later_run):
                runs.append(timed_run(tour, entries, legs, settings))
        except InvalidPlanError as fault:  # it must neither pass nor cost the other runs
            _log.error("The validator has refused a run: %s.", fault)
            unserved |= dict.fromkeys(request_ids, Obstacle("invalid_plan", f"Its run was refused: {fault}."))
    unserved |= _obstacles(rides, blockages(day, plan.routes), tours, vehicles, city)
    return Schedule(tuple(reversed(runs)), unserved, found.steps, found.seconds, found.was_interrupted)


def _obstacles(
    rides: Sequence[Ride],
    found: Mapping[int, Blockage],
    tours: Sequence[Tour],
    vehicles: Mapping[str, Vehicle],
    city: City,
) -> dict[str, Obstacle]:
    """By request id, the obstacle of each ride that the solver has left out."""
    starts = np.array(sorted({tour.start.place for tour in tours}), np.int64)
    ends = {tour.end and tour.end.place for tour in tours}
    homes = np.array([] if None in ends else list(ends), np.int64)

    def is_cut_off(ride: Ride) -> bool:
        ways_s = city.travel_s(starts, np.array(ride.pickup_place)), city.travel_s(np.array(ride.dropoff_place), homes)
        return any(len(seconds) and np.isinf(seconds).all() for seconds in ways_s)

    return {
        rides[ride].request.id: CUT_OFF
        if blockage.cause is Cause.SHIFTS and is_cut_off(rides[ride])
        else obstacle_of(rides[ride].request, blockage, vehicles)
        for ride, blockage in found.items()
    }
