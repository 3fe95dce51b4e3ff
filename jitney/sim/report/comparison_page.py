"""A comparison as tables of text, and as a page."""

from collections.abc import Sequence
from pathlib import Path

import h3
import numpy as np

from jitney.domain.settings.combined import flag_of
from jitney.sim.report.axes import number_axis
from jitney.sim.report.charts import BLUE, Plot, line_legend, meter
from jitney.sim.report.comparison import Comparison, Figure, StoredRun
from jitney.sim.report.figures import is_number, rounded, shown, shown_change, title_of, unit_for
from jitney.sim.report.markup import Html, columns, note, notices, section, table, tag, write_page
from jitney.sim.report.settings import setting_text
from jitney.sim.report.zone_names import is_cell
from solvers.arrays import Floats

_HEADLINES = (
    "served_pct",
    "shared_pct",
    "mean_wait_s",
    "mean_delay_s",
    "passengers_per_vehicle_hour",
    "vehicle_km",
    "empty_km",
    "vehicles_used",
    "drive_h",
)
_DRAWN_PERCENTILES = np.linspace(0, 100, 201)
_LISTED_PERCENTILES = 10, 25, 50, 75, 90, 99, 100


def figure_rows(comparison: Comparison) -> dict[str, list[tuple[str, str]]]:
    """The figures as text, by title: each run's value, and its difference if it has one.

    A figure that no run has above zero is left out.
    """
    figures = dict(comparison.figures)
    if "worst_zone" in figures:
        figures["worst_zone"] = figures["worst_zone"]._replace(values=list(map(_worst_zone, comparison.runs)))
    return {
        title_of(name): _cells(name, figure)
        for name, figure in figures.items()
        if any(figure.values) or name == "served"
    }


def _cells(name: str, figure: Figure) -> list[tuple[str, str]]:
    """Each run's value and difference as text. The values share one unit."""
    unit = unit_for(max(map(abs, filter(is_number, figure.values)), default=0))
    return [
        (shown(name, value, unit), shown_change(name, change) if change else "")
        for value, change in zip(*figure, strict=True)
    ]


def _worst_zone(run: StoredRun) -> object:
    """A run's zone with the longest waits. An older run has only its id, and a cell's then gives its position."""
    zone = run.summary.get("worst_zone_name") or run.summary.get("worst_zone")
    return "near {:.3f}, {:.3f}".format(*h3.cell_to_latlng(zone)) if is_cell(zone) else zone


def setting_rows(comparison: Comparison) -> dict[str, list[str]]:
    """The settings that differ as text, by flag: each run's value."""
    by_run = [run.settings for run in comparison.runs]
    return {
        f"--{flag_of(name)}": [
            setting_text(settings[name]) if name in settings else "not recorded" for settings in by_run
        ]
        for name in comparison.settings
    }


def write_comparison(path: Path, comparison: Comparison) -> None:
    """Write the comparison as one HTML page."""
    runs = comparison.runs
    names = [run.name for run in runs]
    figures = (
        (title, *((value, tag("small", change) if change else None) for value, change in cells))
        for title, cells in figure_rows(comparison).items()
    )
    settings = [(tag("code", flag), *values) for flag, values in setting_rows(comparison).items()]
    schedules = [run.name for run in runs if run.is_schedule]
    subtitle = f"The baseline is {names[0]}." + (" The runs had the same requests." if comparison.same_requests else "")
    if 0 < len(schedules) < len(runs):
        subtitle += f" Scheduled with every request known from the start: {', '.join(schedules)}."
    batch_times = _curves("Batch time", "ms", "batches", names, [1000 * run.solve_s for run in runs])
    write_page(
        path,
        "Jitney comparison",
        " against ".join(names) if len(runs) == 2 else f"{len(runs)} runs",
        subtitle,
        notices(comparison.warnings),
        section("At a glance", columns(_bars(name, names, comparison.figures.get(name)) for name in _HEADLINES)),
        section(
            "Settings",
            table("Those that differ", ("Setting", *names), settings, "runs")
            if settings
            else note("No recorded setting differs."),
        ),
        section(
            "Distributions",
            note("Each curve is the share at or below a value, so further left is better."),
            columns(
                _span_curves("Wait", names, [run.waits for run in runs]),
                _span_curves("Delay", names, [run.delays for run in runs]),
                batch_times if len(schedules) < len(runs) else None,
            ),
        ),
        section("All figures", table("With differences from the baseline", ("Figure", *names), figures, "runs")),
    )


def _bars(name: str, names: Sequence[str], figure: Figure | None) -> Html | None:
    """A table with a bar for each run's value of one figure."""
    if figure is None:
        return None
    sizes = [value if is_number(value) else 0 for value in figure.values]
    whole = 100 if name.endswith("_pct") else max(sizes) or 1
    rows = (
        (run, meter(max(size, 0) / whole, BLUE), *cells)
        for run, size, cells in zip(names, sizes, _cells(name, figure), strict=True)
    )
    return table(title_of(name), ("Run", "", "Value", "Difference"), rows, "numbers glance")


def _span_curves(title: str, names: Sequence[str], seconds: Sequence[Floats]) -> Html:
    unit = unit_for(max(float(some.max(initial=0)) for some in seconds))
    return _curves(title, unit.symbol, "rides served", names, [some / unit.seconds for some in seconds], unit.decimals)


def _curves(
    title: str, unit: str, things: str, names: Sequence[str], samples: Sequence[Floats], decimals: int = 0
) -> Html:
    """A chart of each run's cumulative distribution. `things` names what the samples are of."""
    present = {style: values for style, values in enumerate(samples) if len(values)}
    if not present:
        return note(f"{title}: no run has any {things}.")
    x = number_axis(f"{title} ({unit})", max(values.max() for values in present.values()), 1)
    plot = Plot(x, number_axis(f"Share of {things} (%)", 100))
    marks = [
        plot.line(np.percentile(values, _DRAWN_PERCENTILES), _DRAWN_PERCENTILES, style)
        for style, values in present.items()
    ]
    medians = sorted((float(np.median(values)), names[style]) for style, values in present.items())
    (lowest, best), (highest, worst) = medians[0], medians[-1]
    low, high = rounded(lowest, 1, f" {unit}"), rounded(highest, 1, f" {unit}")
    takeaway = f"The median is {low}." if low == high else f"The median runs from {low} in {best} to {high} in {worst}."
    rows = (
        (names[style], *(rounded(value, decimals) for value in np.percentile(values, _LISTED_PERCENTILES)))
        for style, values in present.items()
    )
    numbers = table(f"Percentiles ({unit})", ("Run", *(f"{share}%" for share in _LISTED_PERCENTILES)), rows)
    legend = line_legend(name if style in present else f"{name} (none)" for style, name in enumerate(names))
    return plot.figure(title, marks, takeaway, numbers, legend)
