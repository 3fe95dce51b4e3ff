"""The `jitney` command."""

import typer

from app.cli.commands import city, forecast, hub, reports, runs, service

cli = typer.Typer(
    help="Real-time dispatch for pooled rides.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


cli.add_typer(service.cli)
cli.add_typer(runs.cli)
cli.add_typer(reports.cli)
cli.add_typer(city.cli, name="city")
cli.add_typer(forecast.cli, name="forecast")
cli.add_typer(hub.cli, name="hub")


def main() -> None:
    cli(prog_name="jitney")
