"""Commands that dispatch a request file."""

from pathlib import Path
from typing import Annotated

import typer

from app.cli.commands.flags import RequestsFile, RunFolder, ServiceUrl
from app.cli.options import with_settings
from core.errors import InputError
from core.model import MAX_SEATS
from core.settings.dispatch import DispatchSettings
from core.settings.files import RequestFileSettings, ScenarioSettings
from core.settings.loading import Settings

cli = typer.Typer()
_REPLAY_FLAGS = "city", "max_snap", "dwell", "seed", "duration", "timezone", "data_dir", "operator_key"


@cli.command()
@with_settings(
    DispatchSettings, ScenarioSettings, RequestFileSettings, without=("straight_line_speed", "detour_factor")
)
def simulate(
    settings: Settings,
    requests: RequestsFile,
    out: RunFolder,
    fleet: Annotated[Path | None, typer.Option(help="Fleet file.")] = None,
    vehicles: Annotated[
        int | None, typer.Option(min=1, max=1_000_000, help="Vehicles, in place of a fleet file.")
    ] = None,
    capacity: Annotated[int | None, typer.Option(min=1, max=MAX_SEATS, help="Seats of each of those.")] = None,
) -> None:
    """Dispatch a request file on a simulated clock."""
    from app.cli.simulating import run_simulation

    if fleet is not None and vehicles is None and capacity is None:
        run_simulation(settings, requests, fleet, out)
    elif fleet is None and vehicles is not None and capacity is not None:
        run_simulation(settings, requests, (vehicles, capacity), out)
    else:
        raise InputError("Give either --fleet FILE, or both --vehicles N and --capacity N.")


@cli.command()
@with_settings(Settings, only=(*_REPLAY_FLAGS, *RequestFileSettings.model_fields), without=("history_columns",))
def replay(
    settings: Settings,
    url: ServiceUrl,
    requests: RequestsFile,
    fleet: Annotated[Path, typer.Option(help="Fleet file.")],
    out: RunFolder = Path("runs/replay"),
) -> None:
    """Drive a running service with a request file, in real time."""
    from app.cli.replaying import run_replay

    run_replay(settings, url, requests, fleet, out)
