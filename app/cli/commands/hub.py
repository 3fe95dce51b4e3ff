"""`jitney hub`."""

import typer

cli = typer.Typer(help="Study pooling from an airport or a station.", no_args_is_help=True)
