"""Commands that read finished runs."""

from pathlib import Path
from typing import Annotated

import typer

from app.cli.commands.flags import AsJson
from app.cli.options import errors_as_messages

cli = typer.Typer()


@cli.command()
def compare(
    runs: Annotated[list[Path], typer.Argument(metavar="RUN RUN...", help="Run folders; the first is the baseline.")],
    out: Annotated[Path, typer.Option(help="HTML file to write.")] = Path("comparison.html"),
    as_json: AsJson = False,
) -> None:
    """Set finished runs side by side."""
    from app.cli.comparing import run_comparison

    with errors_as_messages():
        run_comparison(runs, out, as_json)
