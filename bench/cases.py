"""The scenarios, and running and auditing one of them."""

import csv
import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any, NamedTuple

DATA = Path(os.environ.get("JITNEY_DATA", Path(__file__).parents[2] / "shared" / "data"))
CITY = DATA / "manhattan"
COUNTS = DATA / "nyc" / "manhattan_pickups_2019_jan_sep.csv.gz"
DESTINATIONS = DATA / "nyc" / "manhattan_od_2019_may.csv.gz"
JITNEY = [sys.executable, "-m", "app.cli"]


class Case(NamedTuple):
    """A scenario of the shared data, with one of its fleets and the flags that limit waits and delays."""

    scenario: str
    fleet: str
    limits: tuple[str, ...] = ("--max-wait", "300", "--max-delay", "600")
    city: Path = CITY
    requests: str = "requests"

    @property
    def requests_file(self) -> Path:
        """The scenario's request file, which may be compressed."""
        return next((DATA / "scenarios" / self.scenario).glob(f"{self.requests}.csv*"))

    @property
    def fleet_file(self) -> Path:
        """The file of this case's fleet."""
        return DATA / "scenarios" / self.scenario / f"fleet_{self.fleet}.csv"

    @property
    def files(self) -> list[str]:
        """The flags that give a command the city, the requests and the fleet."""
        return ["--city", str(self.city), "--requests", str(self.requests_file), "--fleet", str(self.fleet_file)]


_EVERYONE = "--max-wait", "inf", "--max-delay", "inf", "--ride-factor", "1.5", "--ride-extra", "240"

CASES = {
    "peak-2000x4": Case("peak", "2000x4"),
    "peak-1500x4": Case("peak", "1500x4"),
    "peak-1000x10": Case("peak", "1000x10", ("--max-wait", "420", "--max-delay", "840")),
    "morning": Case("morning", "2000x4"),
    "morning-everyone": Case("morning", "2000x4", _EVERYONE),
    "tenfold": Case("tenfold", "20000x4"),
    "day-1200x4": Case("day", "1200x4"),
    "day-3000x4": Case("day", "3000x4"),
    "day-2000x10": Case("day", "2000x10"),
}


def measured(out: Path, *arguments: str, may_fail: bool = False) -> dict[str, Any]:
    """Run a `jitney` command into a run folder. Return its summary, with the process's times and peak memory.

    With `may_fail`, a summary is a result whatever the exit status.
    """
    command = [*JITNEY, *arguments, "--out", str(out)]
    summary = out / "summary.json"
    summary.unlink(missing_ok=True)
    done = subprocess.run([sys.executable, "-m", "bench.meter", *command], capture_output=True, text=True)
    if done.returncode and not (may_fail and summary.exists() and summary.read_text()):
        raise RuntimeError(f"This failed: {' '.join(command)}\n{done.stderr}")
    usage: dict[str, float] = json.loads(done.stdout)
    return summary_of(out) | usage


def simulate(case: Case, out: Path, *flags: str) -> dict[str, Any]:
    """Run `jitney simulate`, with no dwell unless the case has one."""
    return measured(out, "simulate", *case.files, "--dwell", "0", *case.limits, *flags)


def summary_of(out: Path) -> dict[str, Any]:
    """The contents of a run folder's summary.json."""
    summary: dict[str, Any] = json.loads((out / "summary.json").read_text())
    return summary


def rows_of(path: Path) -> list[dict[str, str]]:
    """The rows of a plain CSV file."""
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def findings(script: str, *arguments: str | Path) -> dict[str, Any]:
    """What one of the independent scripts that come with the data prints: its scores, and its `faults`."""
    done = subprocess.run([sys.executable, DATA.parent / script, *arguments], capture_output=True, text=True)
    if not done.stdout:
        raise RuntimeError(f"{script} failed:\n{done.stderr}")
    found: dict[str, Any] = json.loads(done.stdout)
    return found


def audited(case: Case, out: Path) -> dict[str, Any]:
    """The independent audit's findings on a run's stops.csv."""
    return findings("audit.py", case.city, case.requests_file, case.fleet_file, out, *case.limits)


def verdict(found: dict[str, Any]) -> str:
    """The faults among an audit's findings, or "pass"."""
    return ", ".join(f"{count} {fault}" for fault, count in found["faults"].items()) or "pass"


def audit(case: Case, out: Path) -> str:
    """Check a run with the independent audit, and return its faults or "pass"."""
    return verdict(audited(case, out))


def table_row(*cells: object) -> str:
    """One row of a Markdown table."""
    return "| " + " | ".join(map(str, cells)) + " |"


def table_head(*names: str) -> str:
    """The heading row of a Markdown table, and the rule under it."""
    return table_row(*names) + "\n" + "|---" * len(names) + "|"
