"""A run's folder."""

import json
from pathlib import Path
from typing import Any

from core.errors import InputError
from core.files.writing import as_text, as_time, write_csv
from sim.problems import write_problems
from sim.runlog import RunLog, StopMade
from sim.scenario import Scenario
from sim.scores import Ride, rides_of, summarise


def prepare_folder(folder: Path) -> None:
    """Fail before a long run, not after it."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "summary.json").touch()
    except OSError as error:
        raise InputError(f"Cannot write the run folder {folder}: {error.strerror}.") from None


def write_run(folder: Path, scenario: Scenario, log: RunLog, settings: dict[str, Any]) -> dict[str, Any]:
    """Write the folder and return the summary."""
    prepare_folder(folder)
    rides = rides_of(scenario, log)
    stops = ((as_text(stop.vehicle_id), as_text(stop.request_id), stop.kind, as_time(stop.time)) for stop in log.stops)
    write_csv(folder / "stops.csv", StopMade._fields, stops)
    write_csv(folder / "rides.csv", Ride._fields, map(_ride_row, rides))
    summary = summarise(rides, log) | write_problems(folder, scenario, log) | {"settings": settings}
    (folder / "summary.json").write_text(json.dumps(summary, indent=2) + "\n")
    return summary


def _ride_row(ride: Ride) -> tuple[object, ...]:
    times = map(as_time, (ride.request_time, ride.pickup_time, ride.dropoff_time))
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
    )
