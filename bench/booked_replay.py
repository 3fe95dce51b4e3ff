"""A busy hour of bookings and riders on demand, through the live service and the simulator. It runs in real time."""

import csv
import os
import signal
import subprocess
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from bench.cases import JITNEY, findings, measured, rows_of, summary_of, table_head, table_row, verdict
from bench.schedule.days import DAYS, NO_WHEELCHAIR_DWELL
from bench.servers import KEY, serving

_CASE = DAYS["paratransit-12"].case._replace(requests="requests_mixed")
_BUSIEST = datetime.fromisoformat("2021-06-15T09:00:00-04:00")
_NOTICE_MINUTES = 5.0  # from the calls until the hour begins; less in a short trial
_START_S, _STOP_S = 20, 60  # for the replay to read its files, and to write them
_OF_THE_STOPS = {
    "Picked up": "picked_up",
    "Served": "served",
    "Mean wait s": "mean_wait_s",
    "Mean delay s": "mean_delay_s",
    "Driving h": "drive_h",
    "Audit": "audit",
}
_OF_THE_SUMMARY = "requests", "confirmed", "confirmations_broken", "pickups_in_window_pct", "unserved", "errors"


def report(out: Path, minutes: float, overtime: float) -> Iterator[str]:
    """Simulate and replay the rides wanted in `minutes`. The replay is cut off `overtime` minutes after those.

    So that like stands beside like, the simulation is also scored on the rides that it has finished by then.
    """
    out = (out / "booked-replay").resolve()
    out.mkdir(exist_ok=True)
    requests, notice = out / "requests.csv", min(_NOTICE_MINUTES, minutes / 3)
    start = write_hour(requests, minutes, notice)
    cut_off = _BUSIEST + timedelta(minutes=minutes + overtime)
    files = ["--city", str(_CASE.city), "--requests", str(requests), "--fleet", str(_CASE.fleet_file)]
    simulated = measured(out / "simulate", "simulate", *files, *_CASE.limits, *NO_WHEELCHAIR_DWELL)
    with serving(out, "--city", _CASE.city, *_CASE.limits, *NO_WHEELCHAIR_DWELL) as service:
        dwell = "--dwell", str(DAYS["paratransit-12"].limit_s("--dwell")), *NO_WHEELCHAIR_DWELL
        _replay(out / "replay", (cut_off - start).total_seconds(), "--url", service.url, *files, *dwell)
    columns = {
        "`simulate`, to its end": simulated | _scores(out / "simulate", requests, None),
        f"`simulate`, until {cut_off:%H:%M}": _scores(out / "simulate", requests, cut_off),
        f"`replay`, until {cut_off:%H:%M}": summary_of(out / "replay") | _scores(out / "replay", requests, cut_off),
    }
    yield table_head("", *columns)
    for name, key in ({f"`{key}`": key for key in _OF_THE_SUMMARY} | _OF_THE_STOPS).items():
        yield table_row(name, *(figures.get(key, "") for figures in columns.values()))


def write_hour(path: Path, minutes: float, notice: float) -> datetime:
    """Write the rides wanted in the busy hour's first `minutes`, and return when the first is asked for.

    The bookings are made `notice` minutes before the hour, a second apart and in the order of the day's file.
    """
    rows, end = rows_of(_CASE.requests_file), _BUSIEST + timedelta(minutes=minutes)
    wanted = [row for row in rows if _BUSIEST <= datetime.fromisoformat(row["earliest_pickup"] or row["time"]) < end]
    if not wanted:
        raise ValueError(f"No ride is wanted in the first {minutes:g} minutes.")
    for number, row in enumerate(row for row in wanted if row["earliest_pickup"]):
        row["time"] = (_BUSIEST + timedelta(minutes=-notice, seconds=number)).isoformat()
    _write_rows(path, list(rows[0]), wanted)
    return min(datetime.fromisoformat(row["time"]) for row in wanted)


def _replay(out: Path, limit_s: float, *flags: str) -> None:
    """Run `jitney replay`, and interrupt it after `limit_s`, as a person would, so that it writes its folder."""
    (out / "summary.json").unlink(missing_ok=True)
    with subprocess.Popen(
        [*JITNEY, "replay", *flags, "--out", out],
        env=os.environ | {"JITNEY_OPERATOR_KEY": KEY},
        stdout=subprocess.DEVNULL,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a shell's background job ignores it
    ) as replay:
        try:
            replay.wait(limit_s + _START_S)
        except subprocess.TimeoutExpired:
            replay.send_signal(signal.SIGINT)
            replay.wait(_STOP_S)
        finally:
            replay.kill()


def _scores(run: Path, requests: Path, until: datetime | None) -> dict[str, Any]:
    """The independent audit's scores for the rides that a run has finished by a time."""
    stops = [one for one in rows_of(run / "stops.csv") if not until or datetime.fromisoformat(one["time"]) <= until]
    served = {stop["request_id"] for stop in stops if stop["kind"] == "dropoff"}
    (folder := run / "finished").mkdir(exist_ok=True)
    finished = [stop for stop in stops if stop["request_id"] in served]
    _write_rows(folder / "stops.csv", ["vehicle_id", "request_id", "kind", "time"], finished)
    found = findings("audit.py", _CASE.city, requests, _CASE.fleet_file, folder, *_CASE.limits)
    scores = {key: found[key] for key in ("mean_wait_s", "mean_delay_s", "drive_h")}
    return scores | {"picked_up": len(stops) - len(served), "served": len(served), "audit": verdict(found)}


def _write_rows(path: Path, names: list[str], rows: list[dict[str, str]]) -> None:
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, names, extrasaction="ignore")
        writer.writeheader()
        writer.writerows(rows)
