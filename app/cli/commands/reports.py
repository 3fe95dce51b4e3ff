"""Commands that read finished runs."""

from pathlib import Path
from typing import Annotated

import typer

from app.cli.commands.flags import AsJson
from core.errors import InputError

cli = typer.Typer()


@cli.command()
def compare(
    runs: Annotated[list[Path], typer.Argument(metavar="RUN RUN...", help="Run folders; the first is the baseline.")],
    out: Annotated[Path, typer.Option(help="HTML file to write.")] = Path("comparison.html"),
    as_json: AsJson = False,
) -> None:
    """Set finished runs side by side."""
    from app.cli.comparing import run_comparison

    try:
        run_comparison(runs, out, as_json)
    except InputError as error:
        typer.echo(f"Error: {error}", err=True)
        raise typer.Exit(2) from None
