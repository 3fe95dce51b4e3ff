"""Running the schedule's solver for someone who watches: with a budget, with progress, and with Ctrl-C."""

import math
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic
from typing import NamedTuple

import numpy as np

from jitney.dispatch.warmup import compile_schedule_kernels
from solvers.deadline import Deadline
from solvers.schedule.day import Day, Plan
from solvers.schedule.effort import Effort
from solvers.schedule.planner import plan_day

_FEWEST_SECONDS, _RIDES_PER_SECOND, _MOST_SECONDS = 10, 20, 600  # of a search whose budget is not given


class Progress(NamedTuple):
    """How far a search has come, and its best schedule so far. `driving` is in the day's own unit of time."""

    share: float
    served: int
    vehicles: int
    driving: float


class SearchOptions(NamedTuple):
    """How a schedule is searched for. With `iterations` and no `seconds`, the result is the same on every run."""

    seconds: float | None = None
    iterations: int | None = None
    fewest_vehicles: bool = False
    on_progress: Callable[[Progress], None] | None = None


class Found(NamedTuple):
    """A search's best plan, and what it took."""

    plan: Plan
    steps: int
    seconds: float
    was_interrupted: bool


def search(day: Day, options: SearchOptions, seed: int) -> Found:
    """Search until the budget is spent, or until the first Ctrl-C."""
    compile_schedule_kernels()
    seconds = options.seconds
    if seconds is None:
        by_size = min(max(len(day.rides) / _RIDES_PER_SECOND, _FEWEST_SECONDS), _MOST_SECONDS)
        seconds = by_size if options.iterations is None else math.inf
    began, deadline = monotonic(), Deadline(seconds)
    effort = Effort(deadline, options.iterations)

    def tell(plan: Plan) -> None:
        if options.on_progress is not None:
            rides = np.array([day.rides_in(route) for route in plan.routes])
            driving = sum(visits["drive"].sum() for visits, count in zip(plan.visits, rides, strict=True) if count)
            vehicles = len(np.unique(day.runs["vehicle"][rides > 0]))
            options.on_progress(Progress(effort.share, int(rides.sum()), vehicles, float(driving)))

    with _ended_by_interrupt(deadline) as interrupted:
        plan = plan_day(day, effort, seed, options.fewest_vehicles, tell)
    tell(plan)
    return Found(plan, effort.steps, monotonic() - began, interrupted.is_set())


@contextmanager
def _ended_by_interrupt(deadline: Deadline) -> Iterator[threading.Event]:
    """Make one Ctrl-C end the search, and a second do what it did before. Only the main thread gets signals."""
    interrupted, before = threading.Event(), signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or before is None:
        yield interrupted
        return

    def end(*_: object) -> None:
        interrupted.set()
        deadline.expire()
        signal.signal(signal.SIGINT, before)

    signal.signal(signal.SIGINT, end)
    try:
        yield interrupted
    finally:
        signal.signal(signal.SIGINT, before)
