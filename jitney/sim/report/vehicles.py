"""The report's table of what each vehicle did, and the fleet's passengers per vehicle-hour."""

from typing import Any, NamedTuple

import numpy as np

from jitney.sim.report.charts import BLUE, meter
from jitney.sim.report.duty import seconds_on_duty
from jitney.sim.report.figures import counted, percent, rounded
from jitney.sim.report.markup import Content, Html, folded, note, section, table, tag
from jitney.sim.report.run import Run
from solvers.arrays import Floats

_FIRST_LISTED, _MOST_LISTED = 10, 500
_ALL_LISTED_UP_TO = 25
_NAME_LENGTH = 80
_HEADER = "Vehicle", "", "Passengers", "Rides", "On duty (h)", "With riders", "km", "Passengers per hour"


class FleetWork(NamedTuple):
    """What each vehicle did, in the fleet's order. `km` is NaN where the run did not record it."""

    passengers: Floats
    rides: Floats
    on_duty_h: Floats
    with_riders_h: Floats
    km: Floats


def fleet_work(run: Run) -> FleetWork:
    """Sum up a run by vehicle. A passenger counts at the drop-off."""
    rides, passengers, carrying_s = run.occupancy.by_vehicle()
    metres = np.array([run.log.vehicle_m.get(member.id, np.nan) for member in run.scenario.fleet])
    return FleetWork(passengers, rides, seconds_on_duty(run) / 3600, carrying_s / 3600, metres / 1000)


def productivity(work: FleetWork) -> dict[str, Any]:
    """The figures of summary.json on passengers and hours."""
    passengers, hours = int(work.passengers.sum()), float(work.on_duty_h.sum())
    per_hour = round(passengers / hours, 2) if hours else None
    return {"passengers": passengers, "vehicle_h": round(hours, 2), "passengers_per_vehicle_hour": per_hour}


def vehicles_section(run: Run, work: FleetWork) -> Html:
    """A table with the whole fleet, and then each vehicle from the busiest on."""
    names, most = list(run.vehicle_names.values()), max(float(work.passengers.max(initial=0)), 1)
    rows = [
        _row(names[at][:_NAME_LENGTH], meter(work.passengers[at] / most, BLUE), *(column[at] for column in work))
        for at in np.argsort(-work.passengers, kind="stable")[:_MOST_LISTED].tolist()
    ]
    shown = len(rows) if len(rows) <= _ALL_LISTED_UP_TO else _FIRST_LISTED
    whole = _row("Whole fleet", None, *(column.sum() for column in work))
    first = table("By vehicle, the busiest first", _HEADER, [whole, *rows[:shown]], "numbers vehicles totalled")
    others = table("More vehicles", _HEADER, rows[shown:], "numbers vehicles")
    more = folded(f"Show the next {len(rows) - shown}", others) if rows[shown:] else None
    return section("Vehicles", note(_takeaway(work)), tag("div", first, more))


def _row(name: str, bar: Content, passengers: float, rides: float, *spent: float) -> tuple[Content, ...]:
    on_duty_h, with_riders_h, km = spent
    per_hour = rounded(passengers / on_duty_h if on_duty_h else np.nan, 2)
    hours = rounded(on_duty_h, 1), percent(min(with_riders_h, on_duty_h), on_duty_h)
    return name, bar, rounded(passengers), rounded(rides), *hours, rounded(km, 1), per_hour


def _takeaway(work: FleetWork) -> str:
    used, fleet = int(np.count_nonzero(work.rides)), len(work.rides)
    text = f"{used:,} of {counted(fleet, 'vehicle')} carried riders."
    if fleet > _ALL_LISTED_UP_TO:
        low, high = np.percentile(work.passengers, (25, 75))
        text += f" The middle half carried {low:,.0f} to {high:,.0f} passengers each."
    return f"{text} Hours on duty are those of the shifts, with or without a ride, less breaks."
