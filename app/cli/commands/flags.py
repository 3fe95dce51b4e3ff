"""Flags that several commands have."""

from pathlib import Path
from typing import Annotated

import typer

RequestsFile = Annotated[Path, typer.Option(help="Request file.")]
ServiceUrl = Annotated[str, typer.Option(help="Address of the service, as http://127.0.0.1:8000.")]
RunFolder = Annotated[Path, typer.Option(help="Folder for the run's stops, rides and summary.")]

AsJson = Annotated[bool, typer.Option("--json", help="Print one line of JSON.")]
