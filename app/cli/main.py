"""The `jitney` command."""

import gc
from importlib.metadata import version
from typing import Annotated

import typer

from app.cli.commands import city, forecast, hub, reports, runs, schedule, service

_OBJECTS_BETWEEN_COLLECTIONS = 50_000  # with Python's default, collections take a seventh of the time to start

cli = typer.Typer(
    help="Real-time dispatch for pooled rides.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"jitney {version('jitney')}")
        raise typer.Exit


@cli.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the release.")
    ] = False,
) -> None: ...


cli.add_typer(service.cli)
cli.add_typer(runs.cli)
cli.add_typer(schedule.cli)
cli.add_typer(reports.cli)
cli.add_typer(city.cli, name="city")
cli.add_typer(forecast.cli, name="forecast")
cli.add_typer(hub.cli, name="hub")


def main() -> None:
    """Run the command that the process's arguments name."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    cli(prog_name="jitney")
