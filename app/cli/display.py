"""What a run shows on the terminal."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from time import monotonic
from typing import Any

import typer
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from app.cli.terminal import printable
from jitney.domain.schedule import Schedule
from jitney.files.run_folder import MANIFESTS
from jitney.sim.report.figures import counted
from jitney.sim.results import write_run
from jitney.sim.runlog import RunLog
from jitney.sim.scenario import Scenario

_LINE_EVERY_S = 30.0
_UNSERVED_SHOWN = 5


@contextmanager
def progress_bar(total: int) -> Iterator[Callable[[int], None]]:
    """Show a run's progress, and yield the function to call with the number of requests that have ended.

    Without a terminal it prints a line now and then.
    """
    console = Console(stderr=True)
    shown_at = monotonic()
    columns = TextColumn("Requests ended"), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    with Progress(*columns, console=console, refresh_per_second=2) as progress:
        task = progress.add_task("", total=total)

        def tell(ended: int) -> None:
            nonlocal shown_at
            progress.update(task, completed=ended)
            if not console.is_terminal and monotonic() > shown_at + _LINE_EVERY_S:
                shown_at = monotonic()
                console.print(f"Requests ended: {ended}/{total}")

        yield tell


def finish_run(folder: Path, scenario: Scenario, log: RunLog, settings: dict[str, Any]) -> None:
    """Write the run folder, and print the run's main figures."""
    summary = write_run(folder, scenario, log, settings)
    typer.echo(f"Served {summary['served']:,} of {summary['requests']:,} requests ({summary['served_pct']}%).")
    if summary["unserved"]:
        typer.echo("Not served: " + ", ".join(f"{count:,} {why}" for why, count in summary["unserved"].items()) + ".")
    if log.schedule:
        _print_schedule(log.schedule, summary)
    if summary["served"]:
        typer.echo(f"Mean wait {summary['mean_wait_s']} s, mean delay {summary['mean_delay_s']} s.")
        typer.echo(f"Shared with another party: {summary['shared_pct']}% of rides.")
    if summary.get("confirmed"):
        confirmed, broken = counted(summary["confirmed"], "booking"), summary["confirmations_broken"]
        typer.echo(f"Confirmed {confirmed}, and broke {broken:,} of those promises.")
    typer.echo(f"Driven {summary['vehicle_km']:,} km, of which {summary['empty_km']:,} km empty.")
    if summary["batches"]:
        typer.echo(f"Median batch {summary['batch_s_median']} s, slowest {summary['batch_s_max']} s.")
    if log.errors:
        typer.echo(f"Errors: {len(log.errors)}, listed in problems.csv. The last: {log.errors[-1]}")
    typer.echo(f"The run is in {folder}. Open {folder / 'report.html'} in a browser.")
    if log.schedule and log.schedule.runs:
        typer.echo(f"The drivers' manifests are in {folder / MANIFESTS}, ready to print.")


def _print_schedule(schedule: Schedule, summary: dict[str, Any]) -> None:
    """Print the first rides that are left out, and what the others take."""
    for request_id, obstacle in islice(schedule.unserved.items(), _UNSERVED_SHOWN):
        typer.echo(printable(f"  {request_id}: {obstacle.detail}"))
    if len(schedule.unserved) > _UNSERVED_SHOWN:
        typer.echo(f"  And {len(schedule.unserved) - _UNSERVED_SHOWN:,} more, listed in unserved.csv.")
    used = f"{summary['vehicles_used']:,} of {counted(summary['vehicles'], 'vehicle')}"
    typer.echo(f"Used {used}, for {summary['drive_h']:,.1f} h of driving.")
    if schedule.was_interrupted:
        typer.echo("The search was interrupted, so this is the best schedule found until then.")
