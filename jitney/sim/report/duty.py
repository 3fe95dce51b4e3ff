"""When a run's vehicles were on duty."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from jitney.domain.model import Shift, StopKind
from jitney.domain.shifts import days_of
from jitney.files.run_folder import StopMade
from jitney.sim.report.activities import ON_BREAK
from jitney.sim.report.axes import Period
from jitney.sim.report.run import Run
from jitney.sim.report.spans import Span, gaps, overlaps
from solvers.arrays import Floats, Ints


def fleet_period(run: Run) -> Period:
    """The time over which the fleet's hours are counted.

    It is the run's period, without the working days before the first ride, on which trips were only booked. A working
    day that lies mostly within it counts whole.
    """
    shifts = {member.shift or Shift() for member in run.scenario.fleet}
    days = [_span(day) for shift in shifts for day in days_of(shift)]
    if run.log.schedule:
        days = list({day for diary in run.diaries.vehicles for day in diary.shifts})
    due = min(one.earliest_pickup or one.latest_dropoff or one.requested_at for one in run.scenario.requests)
    first_ride = float(run.occupancy.times.min(initial=due))
    first_start = min((begins for begins, ends in days if ends > first_ride), default=first_ride)
    start, end = max(run.period.start, min(first_start, first_ride)), run.period.end
    if start >= end:  # the run was cut short before its first ride
        return run.period
    covered = [(begins, ends) for begins, ends in days if min(ends, end) - max(begins, start) > (ends - begins) / 2]
    limits = [start, end, *(limit for day in covered for limit in day)]
    return run.period._replace(start=min(limits), end=max(limits))


def vehicles_off_duty(run: Run) -> tuple[Floats, Ints]:
    """The times at which the number of vehicles off duty changed, and that number from then."""
    return overlaps([span for spans in _off_duty(run) for span in spans])


def seconds_on_duty(run: Run) -> Floats:
    """Each vehicle's time on duty within the fleet's period, in the fleet's order."""
    start, end, _ = fleet_period(run)
    off_s = [sum(max(0, min(ends, end) - max(begins, start)) for begins, ends in spans) for spans in _off_duty(run)]
    return np.maximum(end - start - np.array(off_s, np.float64), 0)


def _off_duty(run: Run) -> Iterator[list[Span]]:
    """For each vehicle, the spans in which it was off duty. One that still serves riders after hours is on duty."""
    if run.log.schedule:
        for diary in run.diaries.vehicles:
            breaks = ((one.start, one.end) for one in diary.activities if one.state is ON_BREAK)
            yield gaps(gaps([*gaps(diary.shifts), *breaks]))
        return
    stops: defaultdict[str, list[StopMade]] = defaultdict(list)
    if any(member.shift for member in run.scenario.fleet):
        for stop in run.log.stops:
            stops[stop.vehicle_id].append(stop)
    for member in run.scenario.fleet:
        off = [] if member.shift is None else _time_off(member.shift)
        yield off and gaps([*gaps(off), *_rides(stops[member.id], off)])


def _span(shift: Shift) -> Span:
    return -math.inf if shift.start is None else shift.start, math.inf if shift.end is None else shift.end


def _time_off(shift: Shift) -> list[Span]:
    """The spans before a shift, in its breaks and nights, and after it, in order of time."""
    return sorted([*gaps([_span(shift)]), *((pause.start, pause.end) for pause in shift.breaks)])


def _rides(stops: list[StopMade], off: list[Span]) -> Iterator[Span]:
    """The spans in which a vehicle carried a rider, or was still fetching one after its time off had begun."""
    off_starts, off_ends = np.array(off).reshape(-1, 2).T
    aboard: dict[str, float] = {}
    for stop in stops:
        if stop.kind is StopKind.PICKUP:
            aboard[stop.request_id] = stop.time
            last_off = off_starts.searchsorted(stop.time) - 1
            # A pickup that is nearer to the end of the time off is an early start, and no late finish.
            if last_off >= 0 and stop.time - off_starts[last_off] < off_ends[last_off] - stop.time:
                yield float(off_starts[last_off]), stop.time
        elif stop.request_id in aboard:
            yield aboard.pop(stop.request_id), stop.time
    yield from ((since, math.inf) for since in aboard.values())
