"""The report's section on service by pickup zone."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from jitney.sim.report.axes import round_step
from jitney.sim.report.charts import BLUES, area_legend
from jitney.sim.report.citymap import HATCHED, CityMap
from jitney.sim.report.figures import SpanUnit, counted, percent
from jitney.sim.report.markup import Html, folded, note, section, table, tag
from jitney.sim.report.run import Run, means_by
from jitney.sim.report.zone_names import is_cell
from solvers.arrays import Floats, Ints

_MOST_DRAWN = 4000
_MOST_LISTED = 300
_FIRST_LISTED = 8
_HOW_NAMED = (
    " A hexagon is named after a place or street in it, or else by its bearing from the middle of the road map."
)
# Each runs from light to dark, so it reads without colour too.
_PURPLES = "#ece7f4", "#c8bfe0", "#9e8fc7", "#7358a8", "#45217a"
_ORANGES = "#fdf3e3", "#fdd39b", "#f5a142", "#d1650a", "#8a3a03"
_UNSERVED_CLASSES = "None", "Up to 2%", "2 to 10%", "10 to 25%", "Over 25%"
_UNSERVED_LIMITS = 0, 0.02, 0.1, 0.25


class ZoneService(NamedTuple):
    """Requests, rides served, and mean wait and delay of each zone that had requests, busiest first."""

    zones: Ints
    requests: Ints
    served: Ints
    wait_s: Floats
    delay_s: Floats


class _Shading(NamedTuple):
    """How one map colours the zones: each is in a class, which has a label and a colour."""

    title: str
    classes: Ints  # of each zone; -1 where there is no value
    labels: Sequence[str]
    colours: Sequence[str]


def zones_section(run: Run) -> Html:
    """The maps of requests, waits and refusals by zone, and a table of the busiest zones."""
    roads, notes, unit = run.scenario.roads, run.city_notes, run.unit
    header = "Zone", "Requests", "Served", f"Mean wait ({unit.symbol})", f"Mean delay ({unit.symbol})"
    service = zone_service(run)
    city = CityMap(roads, service.zones[:_MOST_DRAWN].tolist(), notes.outlines)
    listed = zip(*(column[:_MOST_LISTED].tolist() for column in service), strict=True)
    rows = [
        (run.zone_names[roads.zones.ids[zone]], f"{asked:,}", percent(served, asked), *map(unit.number, spans))
        for zone, asked, served, *spans in listed
    ]
    tips = [f"{name}\nRequests: {asked}\nServed: {share}\n{header[3]}: {wait}" for name, asked, share, wait, _ in rows]
    count = len(service.zones)
    drawn = f" The busiest {_MOST_DRAWN:,} are drawn." if count > _MOST_DRAWN else ""
    named = _HOW_NAMED if any(is_cell(zone) and zone not in notes.names for zone in run.zone_names) else ""
    more = folded(f"Show the next {len(rows) - _FIRST_LISTED}", table("More zones", header, rows[_FIRST_LISTED:]))
    return section(
        "Zones",
        note(
            f"Requests came from {counted(count, 'zone')}.{drawn} One with few rides can be extreme by chance.{named}"
        ),
        city.definitions(),
        tag("div", (_map(city, shading, tips) for shading in _shadings(service, unit)), class_="maps"),
        note(f"Map data: {notes.attribution}") if notes.attribution else None,
        tag("div", table("Busiest zones", header, rows[:_FIRST_LISTED]), more if count > _FIRST_LISTED else None),
    )


def zone_service(run: Run) -> ZoneService:
    """Sum up a run's rides by pickup zone."""
    numbers = {zone_id: number for number, zone_id in enumerate(run.scenario.roads.zones.ids)}
    zone = np.array([numbers[ride.zone] for ride in run.rides], np.int64)
    count = len(numbers)
    requests, served = np.bincount(zone, minlength=count), np.bincount(zone[run.served], minlength=count)
    waits, delays = (means_by(zone[run.served], seconds, count) for seconds in (run.waits, run.delays))
    busiest = np.argsort(-requests, kind="stable")[: np.count_nonzero(requests)]
    return ZoneService(busiest, requests[busiest], served[busiest], waits[busiest], delays[busiest])


def _shadings(service: ZoneService, unit: SpanUnit) -> list[_Shading]:
    unserved = np.searchsorted(_UNSERVED_LIMITS, (service.requests - service.served) / service.requests)
    return [
        _Shading("Requests", *_round_classes(service.requests.astype(np.float64), None), BLUES),
        _Shading("Mean wait", *_round_classes(service.wait_s / unit.seconds, unit), _PURPLES),
        _Shading("Share not served", unserved, _UNSERVED_CLASSES, _ORANGES),
    ]


def _round_classes(values: Floats, unit: SpanUnit | None) -> tuple[Ints, list[str]]:
    """The class of each value, or -1 for NaN, and the classes' labels. Values without a unit are counts.

    There are five, of one round width over the bulk of the values, and the outer two are open.
    """
    known = ~np.isnan(values)
    if not known.any():
        return np.full(len(values), -1), []
    low, high = np.percentile(values[known], (10, 90))
    step = max(10.0**-unit.decimals if unit else 1.0, round_step(high - low, 6))
    first_limit = max(1, round((low + high) / 2 / step - 1.5))  # in steps, so that the four limits are centred
    limits = step * (first_limit + np.arange(4))
    if unit is None:
        spans = (dict.fromkeys((f"{first + 1:,.0f}", f"{last:,.0f}")) for first, last in pairwise([0, *limits]))
        labels = [*map(" to ".join, spans), f"Over {limits[-1]:,.0f}"]
    else:
        inner = (f"{first:,g} to {last:,g} {unit.symbol}" for first, last in pairwise(limits))
        labels = [f"Up to {limits[0]:,g} {unit.symbol}", *inner, f"Over {limits[-1]:,g} {unit.symbol}"]
    return np.where(known, np.searchsorted(limits, values), -1), labels


def _map(city: CityMap, shading: _Shading, tips: list[str]) -> Html:
    """One shaded map with its legend.

    The zones that are listed have a tip each; the others share a path for each colour.
    """
    colours = [*shading.colours, HATCHED]  # the class -1 takes the last
    classes = shading.classes[: len(city.paths)].tolist()
    areas = []
    merged: dict[int, list[str]] = {}
    for index, (path, shade) in enumerate(zip(city.paths, classes, strict=True)):
        if index < len(tips):
            areas.append(tag("path", tag("title", tips[index]), d=path, fill=colours[shade]))
        else:
            merged.setdefault(shade, []).append(path)
    areas += [tag("path", d="".join(paths), fill=colours[shade], class_="many") for shade, paths in merged.items()]
    keys = list(zip(shading.labels, colours, strict=False))
    if -1 in classes:
        keys.append(("Nobody served", HATCHED))
    label = f"Map of pickup zones: {shading.title.lower()}. The table below has the numbers."
    return tag("figure", tag("figcaption", shading.title), city.draw(areas, label), area_legend(keys))
