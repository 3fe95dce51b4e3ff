"""`jitney replay`."""

from collections.abc import Awaitable, Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import typer
import uvloop

from app.cli.display import finish_run, progress_bar
from app.cli.operator_key import find_key
from app.cli.reading import reading_bar, warn_of_bad_rows
from jitney.domain.settings.combined import Settings
from jitney.domain.settings.dispatch import DriverSettings
from jitney.files.run_folder import prepare_folder
from jitney.sim.client import Client
from jitney.sim.replay import Replay
from jitney.sim.runlog import RunLog
from jitney.sim.scenario import Scenario, read_scenario


def run_replay(settings: Settings, url: str, requests: Path, fleet: Path, out: Path) -> None:
    """Replay a request file against the service at `url`. The exit status is 1 if the replay had errors."""
    key = find_key(settings)
    with reading_bar(requests) as tell:
        scenario = read_scenario(settings, requests, fleet, tell)
    warn_of_bad_rows(scenario.bad_rows)
    reported = {"city": str(settings.city), "dwell": settings.dwell, "wheelchair_dwell": settings.wheelchair_dwell}
    if uvloop.run(play(scenario, url, key, settings, reported, out)).errors:
        raise typer.Exit(1)


async def play(
    scenario: Scenario,
    url: str,
    key: str,
    drivers: DriverSettings,
    reported: dict[str, Any],
    out: Path,
    on_joined: Callable[[], Awaitable[None]] | None = None,
) -> RunLog:
    """Replay a scenario in real time, and write its run folder.

    An interrupted replay still writes its folder, for the requests that it made, with the `reported` settings.
    `on_joined` runs once the service has the fleet, and before any vehicle moves.
    """
    prepare_folder(out)
    replay = Replay(scenario, Client(url, key, []), drivers)
    typer.echo("Waiting for the service to be ready; its first start takes up to a minute.", err=True)
    await replay.join_service()
    try:
        if on_joined is not None:
            await on_joined()
        with progress_bar(len(scenario.requests)) as tell:
            return await replay.run(tell)
    finally:
        requests_made = scenario.requests[: max(1, replay.asked)]
        finish_run(out, replace(scenario, requests=requests_made), replay.log, reported)
