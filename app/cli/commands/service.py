"""Commands that run the service."""

from pathlib import Path
from typing import Annotated

import typer

from app.cli.commands.flags import RunFolder
from app.cli.logs import format_logs
from app.cli.options import with_settings
from jitney.domain.errors import InputError
from jitney.domain.settings.combined import Settings
from jitney.domain.settings.dispatch import DispatchSettings
from jitney.domain.settings.files import FileSettings, ScenarioSettings
from jitney.domain.settings.service import ApiSettings, RecordsSettings, StoreSettings

_STORE_FLAGS = "data_dir", "redis_url", "records_url", "area"

cli = typer.Typer()


@cli.command()
@with_settings(
    ScenarioSettings,
    ApiSettings,
    DispatchSettings,
    without=("city", "timezone", "history", "history_od", "events", "method_faults"),
)
def demo(settings: Settings, out: RunFolder = Path("runs/demo")) -> None:
    """Run the service with simulated drivers and riders in a generated town."""
    from app.cli.demo import run_demo

    run_demo(settings, out)


@cli.command()
@with_settings(DispatchSettings, ApiSettings, FileSettings)
def serve(settings: Settings) -> None:
    """Run the API and the workers together."""
    from app.cli.service import run_service

    run_service(settings)


@cli.command()
@with_settings(ApiSettings)
def api(settings: Settings) -> None:
    """Run the API alone, on a Redis server."""
    from app.cli.front import run_api

    format_logs(settings)
    run_api(_redis_url(settings), settings)


@cli.command()
@with_settings(DispatchSettings, StoreSettings, RecordsSettings, FileSettings)
def worker(settings: Settings) -> None:
    """Run the assignment and rebalancing workers alone, on a Redis server."""
    url = _redis_url(settings)
    from workers.process import run_worker

    format_logs(settings)
    run_worker(url, settings)


@cli.command()
@with_settings(Settings, only=_STORE_FLAGS)
def backup(settings: Settings, out: Annotated[Path, typer.Option(help="File to write.")]) -> None:
    """Save an area's state and records, also while the service runs."""
    from app.cli.backups import run_backup

    run_backup(settings, out)


@cli.command()
@with_settings(Settings, only=_STORE_FLAGS)
def restore(settings: Settings, file: Annotated[Path, typer.Argument(help="Made by `jitney backup`.")]) -> None:
    """Load a backup into an empty area, before the service starts."""
    from app.cli.backups import run_restore

    run_restore(settings, file)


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
