"""What a process does before its first batch."""

import gc
import logging
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from jitney.dispatch.dispatcher import Dispatcher
from jitney.domain.model import Point, Request, Vehicle
from jitney.domain.settings.dispatch import DispatchSettings
from jitney.domain.snapshot import FIX, UNKNOWN, Snapshot
from jitney.domain.world import World
from solvers.assign.methods import ASSIGNERS
from solvers.compiled import is_cache_empty
from solvers.roads.roads import Roads
from solvers.roads.streets import Streets
from solvers.schedule import planner

_OBJECTS_BETWEEN_COLLECTIONS = 100_000  # a batch makes very many objects, and almost no cycles

_log = logging.getLogger(__name__)


def prepare_process(with_schedule: bool = False) -> None:
    """Compile the kernels, and make garbage collections rare for the rest of the process."""
    if with_schedule and not planner.is_compiled():
        # Numba compiles one function at a time, so another process fills the cache with the schedule's meanwhile.
        code = "from solvers.schedule.planner import compile_kernels; compile_kernels()"
        root = Path(planner.__file__).parents[2]
        with subprocess.Popen([sys.executable, "-c", code], cwd=root, stdin=subprocess.DEVNULL):
            compile_kernels()
    compile_kernels()
    if with_schedule:
        compile_schedule_kernels()
    gc.freeze()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)


@contextmanager
def prepared_for_a_run() -> Iterator[None]:
    """The same for one run in a caller's process, whose collector is then put back as it was."""
    compile_kernels()
    thresholds = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


def compile_schedule_kernels() -> None:
    """Compile or load the schedule's solver, which only a run with bookings needs."""
    if not planner.is_compiled():
        _log.info("Compiling the schedule's solver. This takes about half a minute, once.")
    planner.compile_kernels()


def compile_kernels() -> None:
    """Compile or load the kernels now, and not inside a deadline, by having every method dispatch one rider."""
    if is_cache_empty("trips._grow_all"):
        _log.info("Compiling the routing kernels. This takes about half a minute, once.")
    streets = Streets(np.array([0, 1]), np.array([1, 0]), np.full(2, 100.0), np.full(2, 10.0))
    roads = Roads(np.array([0.0, 0.001]), np.zeros(2), streets, ["zone", "zone"])
    fixes = np.array([(0, 0, 0, UNKNOWN, 0, 0, 0)], FIX)
    roads.next_moves(*roads.snap(np.array([0, 0.0005]), np.zeros(2))[0][:, None])
    for method in ASSIGNERS:
        world = World({"v": Vehicle("v", 1)}, {"r": Request("r", 0.0, Point(0, 0), Point(0.0005, 0))})
        settings = DispatchSettings.model_construct(solve_deadline=3600).model_copy(update={"assign": method})
        Dispatcher(roads, settings).run_batch(Snapshot(0.0, world, fixes), lambda outcomes: [True] * len(outcomes))
