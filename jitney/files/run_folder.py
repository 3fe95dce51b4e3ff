"""The format of a run folder: the rows of its CSV files, and the writing of those and of its summary."""

import json
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from operator import attrgetter
from pathlib import Path
from typing import Any, NamedTuple

from msgspec.structs import asdict

from jitney.domain.errors import InputError
from jitney.domain.model import StopKind
from jitney.domain.snapshot import BatchReport
from jitney.files.details import DETAIL_COLUMNS
from jitney.files.writing import as_text, as_time, write_csv

PROBLEM_COLUMNS = "file", "line", "problem"
ProblemRow = tuple[str | None, int | None, str]
MANIFESTS = "manifests.html"
MANIFESTS_KIND = "Jitney driver manifests"  # in the page's title

_LAST_TIME = 2.5e11  # shortly before the year 10000, where the calendar ends
_HEAD_BYTES = 4096
_details_of = attrgetter(*DETAIL_COLUMNS)


class StopMade(NamedTuple):
    """A row of stops.csv: a pickup or drop-off that has happened."""

    vehicle_id: str
    request_id: str
    kind: StopKind
    time: float


class Ride(NamedTuple):
    """A row of rides.csv: what became of one request. A split party has the times of its last part."""

    request_id: str
    status: str
    reason: str | None
    party_size: int
    zone: str
    vehicle_id: str | None
    request_time: float
    pickup_time: float | None
    dropoff_time: float | None
    direct_s: float
    wait_s: float | None
    delay_s: float | None
    needs: str = ""  # those of `booked`, `wheelchair` and `private` that apply, with spaces between
    rider_name: str | None = None
    rider_phone: str | None = None
    rider_ref: str | None = None
    notes: str | None = None
    metadata: str | None = None
    pickup_label: str | None = None
    dropoff_label: str | None = None


class RunStep(NamedTuple):
    """A row of runs.csv: one step of a schedule's run. A vehicle's runs and a run's steps are numbered from 1."""

    vehicle_id: str
    run: int
    step: int
    kind: str
    request_id: str | None
    lat: float
    lon: float
    leave_time: float
    drive_s: float
    time: float
    done_time: float
    earliest_time: float | None
    latest_time: float | None
    party_size: int
    wheelchairs: int
    private: bool
    aboard: int


class Unserved(NamedTuple):
    """A row of unserved.csv: a ride that was not served, and why. Only a schedule gives the sentence."""

    request_id: str
    reason: str
    detail: str | None


def is_a_time(seconds: float) -> bool:
    """Whether a bound is on the calendar, and so does not stand for "never"."""
    return abs(seconds) < _LAST_TIME


def prepare_folder(folder: Path) -> None:
    """Make the folder and see that it can be written, so that a command fails before a long run and not after it."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "summary.json").touch()
    except OSError as error:
        raise InputError(f"Cannot write the run folder {folder}: {error.strerror}.") from None


def write_tables(
    folder: Path,
    stops: Iterable[StopMade],
    rides: Iterable[Ride],
    batches: Iterable[BatchReport],
    problems: Iterable[ProblemRow],
) -> None:
    """Write a run's four CSV files into a prepared folder."""
    time_text = cache(as_time)  # most times occur several times, and formatting them is slow
    stop_rows = (
        (as_text(stop.vehicle_id), as_text(stop.request_id), stop.kind, time_text(stop.time)) for stop in stops
    )
    problem_rows = ((as_text(file), line, as_text(problem)) for file, line, problem in problems)
    write_csv(folder / "stops.csv", StopMade._fields, stop_rows)
    write_csv(folder / "rides.csv", Ride._fields, (_ride_row(ride, time_text) for ride in rides))
    write_csv(folder / "batches.csv", BatchReport.__struct_fields__, map(_batch_row, batches))
    write_csv(folder / "problems.csv", PROBLEM_COLUMNS, problem_rows)


def write_schedule_tables(folder: Path, steps: Iterable[RunStep], unserved: Iterable[Unserved]) -> None:
    """Write the two CSV files that only a schedule has into a prepared folder."""
    write_csv(folder / "runs.csv", RunStep._fields, map(_step_row, steps))
    write_csv(folder / "unserved.csv", Unserved._fields, (list(map(as_text, row)) for row in unserved))


def remove_schedule_files(folder: Path) -> None:
    """Remove what only a schedule writes. A user's own file of the same name is told by its first lines, and stays."""
    marks = {
        "runs.csv": ",".join(RunStep._fields),
        "unserved.csv": ",".join(Unserved._fields),
        MANIFESTS: MANIFESTS_KIND,
    }
    for name, mark in marks.items():
        if (path := folder / name).is_file():
            with path.open("rb") as file:
                head = file.read(_HEAD_BYTES)
            if mark.encode() in head:
                path.unlink()


def write_summary(folder: Path, summary: Mapping[str, Any]) -> None:
    """Write summary.json into a prepared folder."""
    (folder / "summary.json").write_text(json.dumps(summary, indent=2) + "\n")


def _batch_row(batch: BatchReport) -> list[object]:
    row = asdict(batch) | {"started_at": as_time(batch.started_at)}
    return [round(value, 6) if isinstance(value, float) else value for value in row.values()]


def _step_row(step: RunStep) -> list[object]:
    row = step._asdict()
    row |= {name: as_time(value) for name, value in row.items() if name.endswith("time")}
    row |= {name: as_text(row[name]) for name in ("vehicle_id", "request_id")}
    return list((row | {"drive_s": f"{step.drive_s:.1f}", "private": str(step.private).lower()}).values())


def _ride_row(ride: Ride, time_text: Callable[[float | None], str | None]) -> tuple[object, ...]:
    times = map(time_text, (ride.request_time, ride.pickup_time, ride.dropoff_time))
    spans = (None if span is None else f"{span:z.1f}" for span in (ride.direct_s, ride.wait_s, ride.delay_s))
    return (
        as_text(ride.request_id),
        ride.status,
        ride.reason,
        ride.party_size,
        as_text(ride.zone),
        as_text(ride.vehicle_id),
        *times,
        *spans,
        ride.needs,
        *map(as_text, _details_of(ride)),
    )
