"""`jitney replay`."""

from pathlib import Path

import typer
import uvloop

from app.cli.display import finish_run, progress_bar, warn_of_bad_rows
from app.cli.operator_key import find_key
from core.settings import Settings
from sim.replay import Replay
from sim.runfolder import prepare_folder
from sim.runlog import RunLog
from sim.scenario import Scenario, read_scenario


def run_replay(settings: Settings, url: str, requests: Path, fleet: Path, out: Path) -> None:
    key = find_key(settings)
    scenario = read_scenario(settings, requests, fleet)
    warn_of_bad_rows(scenario)
    if uvloop.run(play(scenario, url, key, settings.dwell, out)).errors:
        raise typer.Exit(1)


async def play(scenario: Scenario, url: str, key: str, dwell: float, out: Path) -> RunLog:
    """The run folder is written also when the replay is interrupted."""
    prepare_folder(out)
    replay = Replay(scenario, url, key, dwell)
    await replay.join_service()
    try:
        with progress_bar(len(scenario.requests)) as tell:
            return await replay.run(tell)
    finally:
        finish_run(out, scenario, replay.log, {"dwell": dwell})
