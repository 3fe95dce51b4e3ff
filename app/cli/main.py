"""The commands. Each imports what it needs when it runs, so that `jitney api` loads no solver."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from app.cli.options import with_settings
from core.errors import InputError
from core.model import MAX_SEATS
from core.settings import ApiSettings, DispatchSettings, ForecastModel, ScenarioSettings, Settings, StoreSettings

RequestsFile = Annotated[Path, typer.Option(help="Request file.")]
ServiceUrl = Annotated[str, typer.Option(help="Address of the service, as http://127.0.0.1:8000.")]
RunFolder = Annotated[Path, typer.Option(help="Folder for the run's stops, rides and summary.")]

cli = typer.Typer(
    help="Real-time dispatch for pooled rides.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


@cli.command()
@with_settings(
    ScenarioSettings, ApiSettings, DispatchSettings, without=("city", "timezone", "history", "history_od", "events")
)
def demo(settings: Settings, out: RunFolder = Path("runs/demo")) -> None:
    """Run the service with simulated drivers and riders in a generated town."""
    from app.cli.demo import run_demo

    run_demo(settings, out)


@cli.command()
@with_settings(DispatchSettings, ApiSettings)
def serve(settings: Settings) -> None:
    """Run the API and the workers together."""
    from app.cli.service import run_service

    run_service(settings)


@cli.command()
@with_settings(ApiSettings)
def api(settings: Settings) -> None:
    """Run the API alone, on a Redis server."""
    from app.cli.front import run_api

    run_api(_redis_url(settings), settings)


@cli.command()
@with_settings(DispatchSettings, StoreSettings)
def worker(settings: Settings) -> None:
    """Run the assignment and rebalancing workers alone, on a Redis server."""
    url = _redis_url(settings)
    from workers.process import run_worker

    run_worker(url, settings)


@cli.command()
@with_settings(DispatchSettings, ScenarioSettings, without=("straight_line_speed", "detour_factor"))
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
@with_settings(Settings, only=("city", "max_snap", "dwell", "seed", "duration", "timezone", "data_dir", "operator_key"))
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


forecast = typer.Typer(help="Score demand forecasts, and load history into a service.", no_args_is_help=True)
cli.add_typer(forecast, name="forecast")
_HISTORY_FLAGS = "history", "history_od", "city", "timezone", "max_snap", "zone_resolution"


@forecast.command()
@with_settings(Settings, only=_HISTORY_FLAGS)
def backtest(
    settings: Settings,
    first: Annotated[datetime, typer.Option("--from", formats=["%Y-%m-%d"], help="First local day that is scored.")],
    last: Annotated[datetime, typer.Option("--to", formats=["%Y-%m-%d"], help="Last local day that is scored.")],
    model: Annotated[ForecastModel | None, typer.Option(help="Unset: the --forecast setting, adaptive.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one line of JSON.")] = False,
) -> None:
    """Roll a forecast through a history, with no look-ahead, and score it."""
    from app.cli.forecasting import run_backtest

    run_backtest(settings, first.date(), last.date(), model or settings.forecast, as_json)


@forecast.command()
@with_settings(Settings, only=(*_HISTORY_FLAGS, "data_dir", "operator_key"))
def load(settings: Settings, url: ServiceUrl) -> None:
    """Load a history into a running service, which keeps it and refits on it."""
    from app.cli.loading import run_load

    run_load(settings, url)


@cli.command()
def openapi() -> None:
    """Print the OpenAPI document."""
    import json

    from app.api.application import create_app

    typer.echo(json.dumps(create_app().openapi(), indent=2))


def _redis_url(settings: Settings) -> str:
    if settings.redis_url is None:
        raise InputError("This command needs --redis-url. `jitney serve` runs everything on an embedded store.")
    return settings.redis_url.get_secret_value()


def main() -> None:
    cli(prog_name="jitney")
