"""A finished run, in the shape that its report needs."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC
from functools import cached_property
from pathlib import Path

import numpy as np

from jitney.domain.model import Status
from jitney.domain.schedule import Schedule, Step
from jitney.files.run_folder import Ride
from jitney.sim.occupancy import Occupancy
from jitney.sim.report.activities import Diaries, diaries_of
from jitney.sim.report.axes import Period
from jitney.sim.report.citymap import CityNotes, read_notes
from jitney.sim.report.figures import SpanUnit, unit_for
from jitney.sim.report.zone_names import zone_names
from jitney.sim.runlog import RunLog
from jitney.sim.scenario import Scenario
from solvers.arrays import Flags, Floats, Ints

_SHORTEST_PERIOD_S = 60.0


@dataclass(frozen=True)
class Run:
    """A finished run, with the arrays that the report's sections share.

    `city` is the folder of its city, if that is known. `served` and `wanted` have an entry for each ride; `waits`
    and `delays` have one for each ride served.
    """

    scenario: Scenario
    log: RunLog
    rides: Sequence[Ride]
    city: str | None = None

    @cached_property
    def occupancy(self) -> Occupancy:
        """Who was aboard each vehicle, over time."""
        return Occupancy(self.scenario, self.log)

    @property
    def shared_pct(self) -> float | None:
        """The percentage of the rides served that had another party aboard for some of the way."""
        return round(100 * float(self.occupancy.shared()[self.served].mean()), 2) if self.served.any() else None

    @cached_property
    def vehicle_names(self) -> dict[str, str]:
        """What each vehicle is called, by id: its name with its id, or its id alone."""
        return {
            one.id: f"{one.name} ({one.id})" if one.name and one.name != one.id else one.id
            for one in self.scenario.fleet
        }

    @cached_property
    def served(self) -> Flags:
        """Whether each ride was completed."""
        completed = Status.COMPLETED
        return np.array([ride.status == completed for ride in self.rides])

    @cached_property
    def city_notes(self) -> CityNotes:
        """What the city's folder holds for the report."""
        return read_notes(self.city)

    @cached_property
    def zone_names(self) -> dict[str, str]:
        """What each zone that had requests is called, by id."""
        busiest = [zone for zone, _ in Counter(ride.zone for ride in self.rides).most_common()]
        return zone_names(self.scenario, busiest, self.city_notes.names, Path(self.city) if self.city else None)

    @cached_property
    def has_bookings(self) -> bool:
        """Whether any ride is wanted later than it was asked for."""
        return bool((self.wanted > self.asked).any())

    @cached_property
    def asked(self) -> Floats:
        """The time at which each request was made."""
        return np.array([ride.request_time for ride in self.rides])

    @cached_property
    def wanted(self) -> Floats:
        """The time for which each pickup is wanted. A ride to arrive by that never got one has its time to arrive."""
        ready = {key: ending.ready_at for key, ending in self.log.endings.items() if ending.ready_at}
        return np.array(
            [
                max(one.requested_at, ready.get(one.id) or one.earliest_pickup or one.latest_dropoff or 0)
                for one in self.scenario.requests
            ]
        )

    @cached_property
    def waits(self) -> Floats:
        """The wait of each ride served, in seconds."""
        return np.array([ride.wait_s or 0.0 for ride in self.rides])[self.served]

    @cached_property
    def delays(self) -> Floats:
        """The delay of each ride served, in seconds."""
        return np.array([ride.delay_s or 0.0 for ride in self.rides])[self.served]

    @cached_property
    def unit(self) -> SpanUnit:
        """The one unit in which the report gives all waits and delays."""
        return unit_for(float(np.r_[0, self.waits, self.delays].max()))

    @cached_property
    def batch_times(self) -> Floats:
        """The time at which each batch started."""
        return np.array([batch.started_at for batch in self.log.batches])

    @cached_property
    def demand_period(self) -> Period:
        """The time from the first pickup that is wanted to the last."""
        return self._period_of(self.wanted)

    @cached_property
    def period(self) -> Period:
        """The time from the first request to the last stop or batch. That of a schedule covers its runs."""
        if self.log.schedule:
            periods = self.demand_period, self.working_period
            return Period(min(one.start for one in periods), max(one.end for one in periods), periods[0].timezone)
        asking = self._period_of(self.asked)
        return asking._replace(end=float(np.r_[asking.end, self.occupancy.times, self.batch_times].max()))

    @cached_property
    def riding_period(self) -> Period:
        """The run's period, without the time before the first ride, in which trips were only booked."""
        start = self.demand_period.start
        return self.period if self.log.schedule or start >= self.period.end else self.period._replace(start=start)

    @cached_property
    def steps(self) -> list[Step]:
        """The steps of all of a schedule's runs."""
        return [step for run in self.log.schedule.runs for step in run.steps] if self.log.schedule else []

    @cached_property
    def working_period(self) -> Period:
        """The time from when a schedule's first vehicle sets out until its last is done."""
        if not self.steps:
            return self.demand_period
        start, end = min(step.time for step in self.steps), max(step.done_at for step in self.steps)
        return self.demand_period._replace(start=start, end=max(start + _SHORTEST_PERIOD_S, end))

    @cached_property
    def diaries(self) -> Diaries:
        """What each vehicle of a schedule does, and when."""
        return diaries_of(self.log.schedule or Schedule((), {}), self.scenario.fleet)

    def _period_of(self, times: Floats) -> Period:
        """The time from the first of these to the last, and at least a minute."""
        start = float(times.min())
        return Period(start, max(start + _SHORTEST_PERIOD_S, float(times.max())), self.scenario.timezone or UTC)


def bins_of(values: Floats, edges: Floats) -> Ints:
    """The number of each value's bin. A value beyond the edges joins the nearest bin."""
    return np.searchsorted(edges[1:-1], values, side="right")


def means_by(groups: Ints, values: Floats, count: int) -> Floats:
    """The mean of the values in each of `count` groups, or NaN for a group with none."""
    with np.errstate(invalid="ignore"):
        return np.bincount(groups, values, count) / np.bincount(groups, minlength=count)
