"""`jitney city`."""

import typer

cli = typer.Typer(help="Make a city folder from a map.", no_args_is_help=True)
