"""A run's report.html: its headline figures, and the order of its sections."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from jitney.sim.report.batches import batches_section
from jitney.sim.report.figures import ABSENT, counted, figures_of, percent, rounded, shown, title_of
from jitney.sim.report.fleet import fleet_section
from jitney.sim.report.markup import Html, note, notices, section, table, tag, write_page
from jitney.sim.report.riders import riders_section
from jitney.sim.report.run import Run
from jitney.sim.report.settings import settings_section
from jitney.sim.report.timeline import timeline_section
from jitney.sim.report.unserved import unserved_section
from jitney.sim.report.vehicles import FleetWork, vehicles_section
from jitney.sim.report.zones import zones_section

_PROBLEMS_SHOWN = 10
_PROBLEM_LENGTH = 300
_NOT_OF_A_SCHEDULE = "batch", "invalid_plans", "plans_failed", "conflicts", "errors"  # how the figures' names begin


def write_report(path: Path, run: Run, summary: dict[str, Any], work: FleetWork) -> None:
    """Write the run's report, as one HTML file that needs no other."""
    fleet = f"{counted(summary['vehicles'], 'vehicle')} with {counted(summary['seats'], 'seat')}"
    schedule = run.log.schedule
    write_page(
        path,
        "Jitney schedule report" if schedule else "Jitney run report",
        path.resolve().parent.name,
        f"{run.riding_period} · {fleet}",
        notices(_cautions(summary)),
        tag("dl", (_tile(*headline) for headline in _headlines(run, summary, work)), class_="tiles"),
        (timeline_section(run), unserved_section(run, schedule)) if schedule else None,
        riders_section(run, summary),
        fleet_section(run),
        vehicles_section(run, work),
        zones_section(run),
        None if schedule else batches_section(run),
        _all_figures(run, summary, _NOT_OF_A_SCHEDULE if schedule else ()),
        settings_section(summary["settings"], schedule is not None),
        _problems(run),
        styles=("style.css", "schedule.css") if schedule else ("style.css",),
    )


def _cautions(summary: dict[str, Any]) -> Iterator[str]:
    """The warnings at the top of the page, about whatever makes its figures incomplete."""
    if summary.get("interrupted"):
        yield "The search was interrupted. This schedule keeps every rule, but a full search may find a better one."
    if unfinished := summary["unserved"].get("unfinished"):
        yield f"The run ended early, with {counted(unfinished, 'ride')} unfinished and counted as not served."
    if summary["rows_left_out"]:
        yield f"The run left out {counted(summary['rows_left_out'], 'input row')}. See Problems, below."
    if summary["errors"]:
        yield f"The run had {counted(summary['errors'], 'error')}. See Problems, below."


def _headlines(run: Run, summary: dict[str, Any], work: FleetWork) -> Iterator[tuple[str, str, str]]:
    """The title, value and detail of each tile at the top of the page."""

    def figure(name: str) -> str:
        return shown(name, summary[name], run.unit)

    def milliseconds(name: str) -> str:
        seconds = summary[name]
        if seconds is None:
            return ABSENT
        return rounded(1000 * seconds, 1 if seconds < 0.01 else 0, " ms")

    yield "Requests served", figure("served_pct"), f"{figure('served')} of {figure('requests')}"
    yield "Mean wait", figure("mean_wait_s"), f"longest {figure('max_wait_s')}"
    yield "Mean delay", figure("mean_delay_s"), "wait plus detour"
    yield "Rides shared", figure("shared_pct"), "with another party"
    carried = f"{figure('passengers')} in {rounded(summary['vehicle_h'], 1, ' h')} on duty"
    yield "Passengers per vehicle-hour", figure("passengers_per_vehicle_hour"), carried
    yield "Vehicles used", f"{np.count_nonzero(work.rides):,}", f"of {figure('vehicles')}"
    km = summary["vehicle_km"]
    decimals = 1 if km < 100 else 0
    yield "Distance", rounded(km, decimals, " km"), f"{percent(run.log.empty_m, run.log.driven_m)} of it empty"
    if run.log.schedule:
        yield "Driving", rounded(summary["drive_h"], 1, " h"), f"of {rounded(summary['run_h'], 1, ' h')} out on runs"
    elif summary["pickups_in_window_pct"] is not None:
        yield "Pickups in their window", figure("pickups_in_window_pct"), f"{figure('confirmed')} confirmed"
    else:
        yield "Median batch", milliseconds("batch_s_median"), f"slowest {milliseconds('batch_s_max')}"


def _tile(title: str, value: str, detail: str) -> Html:
    return tag("div", tag("dt", title), tag("dd", value, class_="value"), tag("dd", detail))


def _all_figures(run: Run, summary: dict[str, Any], left_out: tuple[str, ...]) -> Html:
    summary = {name: value for name, value in summary.items() if not name.startswith(left_out)}
    figures = figures_of({name: value for name, value in summary.items() if name not in ("unserved", "by_party_size")})
    figures["worst_zone"] = summary["worst_zone_name"]
    texts = {
        title_of(name): shown(name, value, run.unit if name.endswith(("wait_s", "delay_s")) else None)
        for name, value in figures.items()
    }
    pairs = (tag("div", tag("dt", title), tag("dd", text)) for title, text in texts.items())
    return section("All figures", tag("dl", pairs, class_="figures"))


def _problems(run: Run) -> Html | None:
    kinds: dict[str, Sequence[object]] = {"Input row": run.scenario.bad_rows, "Error": run.log.errors}
    rows = [(kind, str(one)[:_PROBLEM_LENGTH]) for kind, some in kinds.items() for one in some[:_PROBLEMS_SHOWN]]
    if not rows:
        return None
    return section(
        "Problems", note("problems.csv lists them all."), table("The first", ("Kind", "Problem"), rows, "words")
    )
