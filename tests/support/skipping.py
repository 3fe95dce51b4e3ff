"""Tests whose tools or data are missing."""

import os
import shutil
from pathlib import Path

import pytest


def skip_outside_ci(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def program(name):
    """From PATH, or from the environment of tools that `make test` makes."""
    path = shutil.which(name) or shutil.which(name, path=Path(__file__).parents[2] / ".venv" / "tools" / "bin")
    return path or skip_outside_ci(f"{name} is not installed")
