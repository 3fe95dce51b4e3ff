"""A finished run's results: its rides, its summary and its report."""

import hashlib
from datetime import UTC
from pathlib import Path
from typing import Any

from msgspec import msgpack
from msgspec.structs import replace

from jitney.domain.errors import InputError
from jitney.files.run_folder import (
    MANIFESTS,
    prepare_folder,
    remove_schedule_files,
    write_schedule_tables,
    write_summary,
    write_tables,
)
from jitney.files.table import count_kinds
from jitney.sim.problems import problems_of
from jitney.sim.report.manifests import write_manifests
from jitney.sim.report.page import write_report
from jitney.sim.report.run import Run
from jitney.sim.report.settings import without_secrets
from jitney.sim.report.vehicles import fleet_work, productivity
from jitney.sim.runlog import RunLog
from jitney.sim.scenario import Scenario
from jitney.sim.scores import rides_of, steps_of, summarise, unserved_of


class Results:
    """A finished run: its rides and its summary, and the files that hold them. `settings` are those to record."""

    def __init__(self, scenario: Scenario, log: RunLog, settings: dict[str, Any]) -> None:
        self.scenario, self.log = scenario, log
        self.rides = rides_of(scenario, log)
        self._run = Run(scenario, log, self.rides, settings.get("city"))
        self._work = fleet_work(self._run)
        figures = summarise(self.rides, log)
        self.summary = figures | {
            "worst_zone_name": figures["worst_zone"] and self._run.zone_names[figures["worst_zone"]],
            "shared_pct": self._run.shared_pct,
            **productivity(self._work),
            **({"service": log.service.whole("km", "miles")} if log.service else {}),
            "rows_left_out": len(scenario.bad_rows),
            "rows_left_out_by_reason": count_kinds(scenario.bad_rows),
            **_input_figures(scenario),
            "settings": without_secrets(settings),
        }

    def write(self, folder: Path) -> None:
        """Write the run folder."""
        prepare_folder(folder)
        write_tables(folder, self.log.stops, self.rides, self.log.batches, problems_of(self.scenario, self.log))
        if self.log.schedule is None:
            remove_schedule_files(folder)
        else:
            write_schedule_tables(folder, steps_of(self.log), unserved_of(self.rides, self.log))
            self.write_manifests(folder / MANIFESTS)
        write_summary(folder, self.summary)
        self.write_report(folder / "report.html")

    def write_report(self, path: Path) -> None:
        """Write the report, which is one HTML file."""
        write_report(path, self._run, self.summary, self._work)

    def write_manifests(self, path: Path) -> None:
        """Write a schedule's manifests, which are one HTML file."""
        if self.log.schedule is None:
            raise InputError("A simulation has no manifests. Plan the rides with jitney.schedule to get them.")
        path.parent.mkdir(parents=True, exist_ok=True)
        write_manifests(path, self.log.schedule, self.scenario.timezone or UTC, self._run.vehicle_names)


def write_run(folder: Path, scenario: Scenario, log: RunLog, settings: dict[str, Any]) -> dict[str, Any]:
    """Write the run folder, and return the summary."""
    results = Results(scenario, log, settings)
    results.write(folder)
    return results.summary


def _input_figures(scenario: Scenario) -> dict[str, Any]:
    # Details decide nothing, so a run with the riders' names compares with one without them.
    requests = [one if one.details is None else replace(one, details=None) for one in scenario.requests]
    return {
        "vehicles": len(scenario.fleet),
        "seats": sum(member.capacity for member in scenario.fleet),
        "requests_digest": hashlib.sha256(msgpack.encode(requests)).hexdigest(),
    }
