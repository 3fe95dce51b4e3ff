"""Commands that read finished runs."""

import typer

cli = typer.Typer()
