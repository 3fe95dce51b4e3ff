"""The processes that make a sweep's runs. Each opens the city once."""

import gc
import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import fields, replace
from itertools import cycle, islice
from pathlib import Path
from typing import Any

from jitney.domain.settings.combined import Settings
from jitney.files.city.folder import read_city
from jitney.files.scenario import FleetMember
from jitney.sim import caveats
from jitney.sim.results import write_run
from jitney.sim.scenario import Scenario, fleet_at_origins, run_settings
from jitney.sim.sweep.figures import Figures, figures_of
from jitney.sim.sweep.grid import Variant
from jitney.sim.sweep.shelf import mark_finished

StartRun = Callable[[Variant, int, Path], Future[Figures]]

_opened: list[tuple[Scenario, Settings]] = []  # in a process of the pool, the one scenario that it has opened


@contextmanager
def run_pool(scenario: Scenario, settings: Settings, jobs: int) -> Iterator[StartRun]:
    """Open a pool of processes, and yield the function that starts a run in it.

    No process is started before the first run, or outlives the pool.
    """
    caveats.warn_of_caveats(scenario, settings, fleet_varies=True)
    parts = {field.name: getattr(scenario, field.name) for field in fields(scenario) if field.name != "roads"}
    context = multiprocessing.get_context("spawn")
    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(jobs, context, _start_process, (parts, settings)) as pool:
        try:
            yield lambda variant, vehicles, place: pool.submit(_run, variant, vehicles, place)
        finally:
            for child in set(multiprocessing.active_children()) - others:
                child.kill()


def fleet_like(template: list[FleetMember], vehicles: int, capacity: int | None) -> list[FleetMember]:
    """A fleet of the first vehicles of a fleet file, which is gone through again as often as it takes."""
    fleet = []
    for number, member in enumerate(islice(cycle(template), vehicles)):
        copy = "" if number < len(template) else f"#{number // len(template) + 1}"
        name = member.name and member.name + copy
        fleet.append(member._replace(id=member.id + copy, capacity=capacity or member.capacity, name=name))
    return fleet


def _start_process(parts: dict[str, Any], settings: Settings) -> None:
    """Make a new process ready for runs. It opens the city itself, and is sent the scenario's other `parts`."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent
    threading.Thread(target=_end_with_parent, daemon=True).start()
    from jitney.dispatch.warmup import prepare_process

    logging.disable()  # the parent has said what is wrong with the city
    _opened.append((Scenario(roads=read_city(settings)[0], **parts), settings))
    logging.disable(logging.INFO)
    logging.getLogger(caveats.__name__).disabled = True  # the parent warns once for all runs
    prepare_process()


def _end_with_parent() -> None:
    if (parent := multiprocessing.parent_process()) is not None:
        parent.join()
        os._exit(1)


def _run(variant: Variant, vehicles: int, place: Path) -> Figures:
    """Simulate one variant with so many vehicles, and write its run folder at `place`."""
    from jitney.sim.simulator import simulate

    [(scenario, settings)] = _opened
    settings = variant.applied_to(settings)
    if scenario.fleet:
        fleet = fleet_like(scenario.fleet, vehicles, variant.capacity)
    else:
        fleet = fleet_at_origins(scenario.roads, scenario.requests, vehicles, variant.capacity or 1, settings)
    scenario = replace(scenario, fleet=fleet)
    gc.collect()
    log = simulate(scenario, settings)
    figures = figures_of(write_run(place, scenario, log, run_settings(settings)), log)
    mark_finished(place, figures)
    return figures
