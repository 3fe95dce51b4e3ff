"""`jitney simulate`."""

import json
from pathlib import Path

from app.cli.display import finish_run, progress_bar, warn_of_bad_rows
from core.settings.dispatch import DispatchSettings
from core.settings.loading import Settings
from sim.runfolder import prepare_folder
from sim.scenario import read_scenario, with_foresight
from sim.simulator import simulate
from solvers.dispatch.warmup import prepare_process


def run_simulation(settings: Settings, requests: Path, fleet: Path | tuple[int, int], out: Path) -> None:
    scenario = with_foresight(read_scenario(settings, requests, fleet), settings)
    prepare_folder(out)
    warn_of_bad_rows(scenario)
    prepare_process()
    with progress_bar(len(scenario.requests)) as tell:
        log = simulate(scenario, settings, tell)
    finish_run(out, scenario, log, json.loads(settings.model_dump_json(include=set(DispatchSettings.model_fields))))
