"""Booked days through `jitney simulate`, in which each booking is confirmed or refused as it is made."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from bench.cases import Case, audited, rows_of, simulate, table_head, table_row, verdict
from bench.schedule.days import DAYS, NO_WHEELCHAIR_DWELL
from jitney.dispatch.warmup import compile_kernels, compile_schedule_kernels


class Trial(NamedTuple):
    """A day, and the flags with which it is simulated."""

    case: Case
    flags: tuple[str, ...] = ()
    is_audited: bool = True


_DRIVING = "--objective", "driving"
_NOISE = "--road-factor", "1.2", "--traffic-noise", "0.3", "--late-drivers", "0.1", "--no-shows", "0.03"

TRIALS = {
    "paratransit-12-driving": Trial(DAYS["paratransit-12"].case, _DRIVING),
    "paratransit-12": Trial(DAYS["paratransit-12"].case),
    "paratransit-8": Trial(DAYS["paratransit-8"].case),
    "paratransit-8-mixed": Trial(DAYS["paratransit-8"].case._replace(requests="requests_mixed")),
    "paratransit-large-driving": Trial(DAYS["paratransit-large"].case, _DRIVING),
    "shuttle": Trial(DAYS["shuttle"].case),
    "paratransit-12-noisy": Trial(DAYS["paratransit-12"].case, _NOISE, is_audited=False),  # the roads are not the map's
}


def report(out: Path, names: list[str]) -> Iterator[str]:
    """Simulate each day and audit it. The first is then run again, and must make the same stops."""
    compile_kernels()  # into the cache, so that no timing includes them
    compile_schedule_kernels()
    out = out / "bookings"
    promises = "Confirmed", "Broken", "In window %", "Refused", "Ended otherwise"
    yield table_head("Day", "Served", "Driving h", "Mean delay s", *promises, "Wall s", "CPU s", "Audit")
    for name in names:
        yield _row(name, out / name, _simulate(name, out / name))
    _simulate(names[0], out / "again")
    is_same = (out / "again" / "stops.csv").read_bytes() == (out / names[0] / "stops.csv").read_bytes()
    yield f"\nA second run of {names[0]} gives {'the same' if is_same else 'A DIFFERENT'} stops.csv."


def _simulate(name: str, folder: Path) -> dict[str, Any]:
    return simulate(TRIALS[name].case, folder, *NO_WHEELCHAIR_DWELL, *TRIALS[name].flags)


def _row(name: str, folder: Path, summary: dict[str, Any]) -> str:
    """A day's figures. Bookings that were not served were either refused, or confirmed and then ended otherwise."""
    trial = TRIALS[name]
    found = audited(trial.case, folder)
    booked = {row["id"] for row in rows_of(trial.case.requests_file) if row["earliest_pickup"]}
    statuses = [ride["status"] for ride in rows_of(folder / "rides.csv") if ride["request_id"] in booked]
    refused = statuses.count("rejected")
    return table_row(
        name,
        f"{found['requests'] - found['unserved']:,} of {found['requests']:,}",
        f"{found['drive_h']:.1f}",
        f"{found['mean_delay_s'] or 0:,.0f}",
        f"{summary['confirmed']:,}",
        summary["confirmations_broken"],
        summary["pickups_in_window_pct"],
        refused,
        len(statuses) - statuses.count("completed") - refused,
        f"{summary['wall_s']:.0f}",
        f"{summary['cpu_s']:.0f}",
        verdict(found) if trial.is_audited else "",
    )
