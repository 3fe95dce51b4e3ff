"""A finished run, in the shape that its report needs."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC
from functools import cached_property

import numpy as np

from jitney.domain.model import Status
from jitney.domain.schedule import Schedule, Step
from jitney.files.run_folder import Ride
from jitney.sim.occupancy import Occupancy
from jitney.sim.report.activities import Diaries, diaries_of
from jitney.sim.report.axes import Period
from jitney.sim.runlog import RunLog
from jitney.sim.scenario import Scenario
from solvers.arrays import Flags, Floats, Ints

_SHORTEST_PERIOD_S = 60.0


@dataclass(frozen=True)
class Run:
    """A finished run, with the arrays that the report's sections share.

    `served` and `asked` have an entry for each ride; `waits` and `delays` have one for each ride served.
    """

    scenario: Scenario
    log: RunLog
    rides: Sequence[Ride]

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
    def asked(self) -> Floats:
        """The time of each request. In a schedule it is the time for which the ride is wanted."""
        if self.log.schedule is None:
            return np.array([ride.request_time for ride in self.rides])
        ready = {key: ending.ready_at for key, ending in self.log.endings.items()}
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
    def batch_times(self) -> Floats:
        """The time at which each batch started."""
        return np.array([batch.started_at for batch in self.log.batches])

    @cached_property
    def asking_period(self) -> Period:
        """The time from the first request to the last, and at least a minute."""
        start, last = self.scenario.start, self.scenario.requests[-1].requested_at
        if self.log.schedule:
            start, last = float(self.asked.min()), float(self.asked.max())
        return Period(start, max(start + _SHORTEST_PERIOD_S, last), self.scenario.timezone or UTC)

    @cached_property
    def period(self) -> Period:
        """The time from the first request to the last stop or batch. That of a schedule covers its runs."""
        if self.steps:
            periods = self.asking_period, self.working_period
            return Period(min(one.start for one in periods), max(one.end for one in periods), periods[0].timezone)
        end = np.r_[self.asking_period.end, self.occupancy.times, self.batch_times].max()
        return self.asking_period._replace(end=float(end))

    @cached_property
    def steps(self) -> list[Step]:
        """The steps of all of a schedule's runs."""
        return [step for run in self.log.schedule.runs for step in run.steps] if self.log.schedule else []

    @cached_property
    def working_period(self) -> Period:
        """The time from when a schedule's first vehicle sets out until its last is done."""
        if not self.steps:
            return self.asking_period
        start, end = min(step.time for step in self.steps), max(step.done_at for step in self.steps)
        return self.asking_period._replace(start=start, end=max(start + _SHORTEST_PERIOD_S, end))

    @cached_property
    def diaries(self) -> Diaries:
        """What each vehicle of a schedule does, and when."""
        return diaries_of(self.log.schedule or Schedule((), {}), self.scenario.fleet)


def bins_of(values: Floats, edges: Floats) -> Ints:
    """The number of each value's bin. A value beyond the edges joins the nearest bin."""
    return np.searchsorted(edges[1:-1], values, side="right")


def means_by(groups: Ints, values: Floats, count: int) -> Floats:
    """The mean of the values in each of `count` groups, or NaN for a group with none."""
    with np.errstate(invalid="ignore"):
        return np.bincount(groups, values, count) / np.bincount(groups, minlength=count)
