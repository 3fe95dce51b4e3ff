"""The report's section on riders: waits, delays and refusals."""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from jitney.sim.report.axes import number_axis, round_step, span_text
from jitney.sim.report.charts import BLUE, ORANGE, Plot, Series, lines_over_time, meter, stack_over_time
from jitney.sim.report.figures import SpanUnit, counted, figures_of, percent, rounded, shown, title_of
from jitney.sim.report.markup import Html, columns, note, section, table
from jitney.sim.report.run import Run, bins_of, means_by
from solvers.arrays import Floats

_FEWEST_BINS, _HISTOGRAM_BINS, _TIME_BINS = 8, 40, 60


def riders_section(run: Run, summary: dict[str, Any]) -> Html:
    """The charts of waits, delays and requests, and the tables of reasons and party sizes."""
    edges = run.demand_period.edges(_bin_count(len(run.rides), _TIME_BINS))
    if run.served.any():
        since = "the request, or the start of a booking's window," if run.has_bookings else "request"
        wait = _histogram("Wait", f"From {since} to pickup.", run.waits, run.unit)
        delay = _histogram("Delay", "Wait plus detour.", run.delays, run.unit)
        charts = columns(wait, delay), columns(_requests_by_time(run, edges), _waits_by_time(run, edges))
    else:
        charts = note("Nobody was served, so there are no waits or delays."), _requests_by_time(run, edges)
    return section("Riders", charts, columns(_reasons(summary), _party_sizes(summary, run.unit)))


def _bin_count(rides: int, most: int) -> int:
    """The number of bins for a chart. A small run gets few, so that they hold more than a ride each."""
    return min(max(_FEWEST_BINS, round(1.5 * math.sqrt(rides))), most)


def _histogram(name: str, meaning: str, seconds: Floats, unit: SpanUnit) -> Html:
    values = seconds / unit.seconds
    longest = max(float(values.max()), 10 / unit.seconds)
    width = max(10.0**-unit.decimals, round_step(longest, _bin_count(len(values), _HISTOGRAM_BINS)))
    edges = width * np.arange(math.ceil(longest / width) + 1, dtype=np.float64)
    counts = np.bincount(bins_of(values, edges), minlength=len(edges) - 1).astype(np.float64)
    plot = Plot(number_axis(f"{name} ({unit.symbol})", edges[-1]), number_axis("Rides", counts.max(), 1))
    median, p90, worst = map(unit.text, np.percentile(seconds, (50, 90, 100)))
    spans = (f"{low:,g} to {high:,g}" for low, high in pairwise(edges))
    numbers = table(f"Rides by {name.lower()}", (plot.x.title, "Rides"), zip(spans, map(rounded, counts), strict=True))
    takeaway = f"{meaning} Median {median}, nine in ten within {p90}, longest {worst}."
    return plot.figure(name, plot.bars(edges, counts), takeaway, numbers)


def _requests_by_time(run: Run, edges: Floats) -> Html:
    bins = bins_of(run.wanted, edges)
    served, others = (np.bincount(bins, some, len(edges) - 1).astype(np.float64) for some in (run.served, ~run.served))
    layers = [Series("Served", BLUE, served), Series("Not served", ORANGE, others)]
    totals = served + others
    span = span_text(edges[1] - edges[0])
    busiest = run.demand_period.label(edges[totals.argmax()])
    takeaway = f"The busiest {span} began at {busiest}, with {counted(int(totals.max()), 'request')}."
    title = "Requests by pickup time"
    return stack_over_time(run.demand_period, edges, title, f"Requests per {span}", layers, takeaway)


def _waits_by_time(run: Run, edges: Floats) -> Html:
    bins = bins_of(run.wanted[run.served], edges)
    waits, delays = (means_by(bins, seconds, len(edges) - 1) for seconds in (run.waits, run.delays))
    worst = run.demand_period.label(edges[np.nanargmax(waits)])
    takeaway = f"The mean wait peaked at {run.unit.text(np.nanmax(waits))}, for pickups wanted from {worst}."
    lines = {"Mean wait": waits / run.unit.seconds, "Mean delay": delays / run.unit.seconds}
    return lines_over_time(run.demand_period, edges, "Wait and delay by pickup time", run.unit.name, lines, takeaway)


def _reasons(summary: dict[str, Any]) -> Html:
    reasons = sorted(summary["unserved"].items(), key=lambda reason: -reason[1])
    if not reasons:
        return note("Every request was served; none was rejected.")
    rows = (
        (title_of(why), meter(count / reasons[0][1], ORANGE), f"{count:,}", percent(count, summary["requests"]))
        for why, count in reasons
    )
    return table("Not served, by reason", ("Reason", "", "Requests", "Of all"), rows)


def _party_sizes(summary: dict[str, Any], unit: SpanUnit) -> Html | None:
    sizes = {size: figures_of(figures) for size, figures in summary.get("by_party_size", {}).items()}
    if not sizes:
        return None
    names = list(dict.fromkeys(name for figures in sizes.values() for name in figures))
    rows = ((str(size), *(shown(name, figures.get(name), unit) for name in names)) for size, figures in sizes.items())
    return table("Service by party size", ("People", *map(title_of, names)), rows)
