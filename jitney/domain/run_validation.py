"""Validating a schedule's run: each stretch between breaks by the one validator, and then the shift as a whole."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from msgspec.structs import replace

from jitney.domain.legs import Legs
from jitney.domain.model import Point, StopKind, Vehicle
from jitney.domain.schedule import BreakWindow, RosterShift, Run, Step, StepKind
from jitney.domain.settings.dispatch import DriverSettings
from jitney.domain.validation import InvalidPlanError, Start, Visit, timed_plan

_ROUNDING_S = 0.01


class Site(NamedTuple):
    """A point, and its place in the city."""

    point: Point
    place: int


class Tour(NamedTuple):
    """A shift with all that it leaves open settled: where it starts and ends, and from when and until when."""

    vehicle: Vehicle
    shift: RosterShift
    start: Site
    opens: float
    end: Site | None
    closes: float  # when it must be at its end, which may be after the shift if that is on the way to the next
    longest_s: float
    breaks: tuple[BreakWindow, ...]  # what is left of the shift's at `opens`
    leads_to_next: bool = False  # whether it takes the vehicle to where the next starts, and so is driven even empty
    linger_s: float = 0.0  # how long after `opens` the boarding that is under way ends


class Rest(NamedTuple):
    """A proposed break."""

    window: BreakWindow
    site: Site
    time: float


def timed_run(tour: Tour, plan: Sequence[Visit | Rest], legs: Legs, settings: DriverSettings) -> Run:
    """The run with the times of all its steps. Raises InvalidPlanError unless it keeps every rule."""
    rests = [entry.window for entry in plan if isinstance(entry, Rest)]
    _check(rests == list(tour.breaks), tour, "leaves out a break")
    timer = _Timer(tour, legs, settings)
    steps: list[Step] = []
    for _, stretch in groupby(plan, type):
        entries = list(stretch)
        steps += [timer.rest(entry) for entry in entries if isinstance(entry, Rest)]
        if visits := [entry for entry in entries if isinstance(entry, Visit)]:
            steps += timer.rides(visits)
    if tour.end is not None:
        steps.append(timer.finish(tour.end))
    steps = _without_breaks_at_the_ends(steps)
    sets_out_at = steps[0].leave_at
    _check(steps[-1].done_at - sets_out_at <= tour.longest_s + _ROUNDING_S, tour, "runs for too long")
    start = Step(StepKind.START, tour.start.point, sets_out_at, 0.0, sets_out_at, sets_out_at)
    return Run(tour.vehicle.id, tour.shift, (start, *steps))


class _Timer:
    """Follows a vehicle through its run: where it is, when it can serve a stop there, and when it can leave."""

    def __init__(self, tour: Tour, legs: Legs, settings: DriverSettings) -> None:
        self._tour, self._legs, self._settings = tour, legs, settings
        self._at = Start(tour.start.place, tour.opens, tour.opens + tour.linger_s)
        self._has_set_out = False
        self._vehicle = tour.vehicle  # with the riders who are aboard at first

    def rides(self, visits: list[Visit]) -> Iterator[Step]:
        """The steps of a stretch that begins and ends empty."""
        tour, legs, aboard = self._tour, self._legs, 0
        self._has_set_out = True
        stops = timed_plan(self._vehicle, self._at, visits, legs.city, self._settings, legs.drive_s)
        self._vehicle = replace(self._vehicle, stops=())
        _check(stops[-1].eta <= tour.shift.end + _ROUNDING_S, tour, "works past its shift")
        for visit, stop in zip(visits, stops, strict=True):
            leave_at, drive_s = self._drive(visit.place, stop.eta, just_in_time=not aboard)
            done_at = max(self._at.leave, stop.eta + self._settings.dwell_for(stop.wheelchairs))
            aboard += stop.boarding
            latest = visit.limits.latest_pickup if stop.kind is StopKind.PICKUP else visit.limits.latest_dropoff
            self._at = Start(visit.place, stop.eta, done_at)
            yield Step(
                StepKind(stop.kind), stop.point, leave_at, drive_s, stop.eta, done_at, aboard, visit.request, latest
            )

    def rest(self, rest: Rest) -> Step:
        """The step of a break."""
        time = max(rest.time, self._arrival(rest.site.place), self._at.leave)
        done_at = time + rest.window.length_s
        is_in_window = rest.window.opens - _ROUNDING_S <= time and done_at <= rest.window.closes + _ROUNDING_S
        _check(is_in_window, self._tour, "misses a break")
        # The drive to a break is made at once, as it may be the drive home. Only a run's first drive can wait.
        leave_at, drive_s = self._drive(rest.site.place, time, just_in_time=not self._has_set_out)
        self._at = Start(rest.site.place, done_at, done_at)
        return Step(StepKind.BREAK, rest.site.point, leave_at, drive_s, time, done_at)

    def finish(self, end: Site) -> Step:
        """The step at the run's end."""
        time = max(self._arrival(end.place), self._at.leave)
        _check(time <= self._tour.closes + _ROUNDING_S, self._tour, "is back too late")
        leave_at, drive_s = self._drive(end.place, time, just_in_time=False)
        return Step(StepKind.END, end.point, leave_at, drive_s, time, time)

    def _arrival(self, place: int) -> float:
        at = self._at
        return at.ready if place == at.place else at.leave + self._legs.drive_s(at.place, place, at.leave)

    def _drive(self, place: int, time: float, just_in_time: bool) -> tuple[float, float]:
        """When the vehicle leaves for a place where it is due at this time, and how long it drives."""
        at = self._at
        if place == at.place:
            return time, 0.0
        self._has_set_out = True
        if just_in_time:
            drive_s = self._legs.drive_before_s(at.place, place, time)
            return time - drive_s, drive_s
        return at.leave, self._legs.drive_s(at.place, place, at.leave)


def _without_breaks_at_the_ends(steps: list[Step]) -> list[Step]:
    """The steps from setting out to being done. A break before or after that is no part of the run."""
    work = [row for row, step in enumerate(steps) if step.request is not None or step.drive_s]
    kept = steps[work[0] : work[-1] + 1]
    if steps[-1].kind is StepKind.END and kept[-1].kind is not StepKind.END:
        last = kept[-1]
        if last.kind is StepKind.BREAK:  # the drive home ended in a break
            arrival = last.leave_at + last.drive_s
            return [*kept[:-1], last._replace(kind=StepKind.END, time=arrival, done_at=arrival)]
        return [*kept, steps[-1]._replace(leave_at=last.done_at, time=last.done_at, done_at=last.done_at)]
    return kept


def _check(holds: bool, tour: Tour, fault: str) -> None:
    if not holds:
        raise InvalidPlanError(f"vehicle {tour.vehicle.id!r} {fault}")
