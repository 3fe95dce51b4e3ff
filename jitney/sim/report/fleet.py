"""The report's section on the fleet: what the vehicles did."""

import math

import numpy as np

from jitney.sim.report.activities import IDLE, Diaries, State
from jitney.sim.report.axes import Period
from jitney.sim.report.charts import BLUES, GREY, ORANGE, Series, load_classes, meter, stack_over_time
from jitney.sim.report.duty import fleet_period, vehicles_off_duty
from jitney.sim.report.figures import percent, rounded
from jitney.sim.report.markup import Html, columns, section, table
from jitney.sim.report.run import Run
from jitney.sim.report.spans import Span, overlaps
from solvers.arrays import Floats, Ints

_TIME_BINS = 150
_ROUNDING = 1e-9  # of a mean number of vehicles


def fleet_section(run: Run) -> Html:
    """The chart of vehicle states over time, and the tables of vehicle time and distance."""
    period = run.working_period if run.log.schedule else fleet_period(run)
    edges = period.edges(_TIME_BINS).clip(period.start, period.end)
    states = scheduled_states(run.diaries, edges) if run.log.schedule else vehicle_states(run, edges)
    chart = _states_chart(run, period, edges, states)
    return section("Fleet", chart, columns(_vehicle_time(run, edges, states), _distance(run)))


def vehicle_states(run: Run, edges: Floats) -> list[Series]:
    """The mean number of vehicles in each state, in each bin. Together they are the vehicles on duty."""
    states = [
        Series(name, colour, _mean_in_bins(*run.occupancy.vehicles_with(fewest, most), edges))
        for (name, fewest, most), colour in zip(load_classes(run.occupancy.most_aboard), BLUES, strict=False)
    ]
    on_duty = len(run.scenario.fleet) - _mean_in_bins(*vehicles_off_duty(run), edges)
    empty = on_duty - sum(state.values for state in states)
    empty[empty < _ROUNDING] = 0
    if not run.log.batches:
        return [*states, Series("Empty", GREY, empty)]
    fetching = np.minimum(_mean_in_bins(*_fetching(run), edges), empty)
    return [
        *states,
        Series("Fetching or awaiting a rider" if run.has_bookings else "Fetching a rider", ORANGE, fetching),
        Series("Idle or rebalancing", GREY, empty - fetching),
    ]


def scheduled_states(diaries: Diaries, edges: Floats) -> list[Series]:
    """The same for a schedule, which knows what each vehicle does at every moment."""
    spans: dict[State, list[Span]] = {state: [] for state in diaries.states}
    for diary in diaries.vehicles:
        spans[IDLE] += diary.idle
        for activity in diary.activities:
            spans[activity.state].append((activity.start, activity.end))
    return [Series(*state, _mean_in_bins(*overlaps(some), edges)) for state, some in spans.items()]


def _fetching(run: Run) -> tuple[Floats, Ints]:
    """The times at which the number of empty vehicles with a pickup in their order changed, and that number.

    It is counted at each batch, and carried on from there by the stops. A vehicle that empties between batches is taken
    to be fetching if the last batch knew of its next rider.
    """
    batches, occupancy = run.batch_times, run.occupancy
    busy = np.array([batch.vehicles - batch.idle_vehicles for batch in run.log.batches])
    carrying = _value_at(*occupancy.vehicles_with(1, occupancy.most_aboard), batches)
    fetching_at_batch = busy - carrying
    emptied, boarded, request = occupancy.empty_spells()
    last_batch = np.r_[-np.inf, batches][np.searchsorted(batches, emptied)]
    known = run.asked[request] <= last_batch
    begun, ended = np.sort(emptied[known]), np.sort(boarded)

    def begun_less_ended(times: Floats) -> Ints:
        return np.searchsorted(begun, times, side="right") - np.searchsorted(ended, times, side="right")

    times = np.sort(np.r_[batches, begun, ended])
    correction = _value_at(batches, fetching_at_batch - begun_less_ended(batches), times)
    return times, np.maximum(correction + begun_less_ended(times), 0)


def _value_at(times: Floats, counts: Ints, moments: Floats) -> Ints:
    """The value at each moment of a count that starts at zero and holds from each of its times to the next."""
    values: Ints = np.r_[0, counts][np.searchsorted(times, moments, side="right")]
    return values


def _mean_in_bins(times: Floats, counts: Ints, edges: Floats) -> Floats:
    """The mean in each bin of a count that starts at zero and holds from each of its times to the next."""
    knots = np.r_[edges[0], times.clip(edges[0], edges[-1]), edges[-1]]
    area = np.r_[0, np.cumsum(np.r_[0, counts] * np.diff(knots))]
    return np.diff(np.interp(edges, knots, area)) / np.diff(edges)


def _states_chart(run: Run, period: Period, edges: Floats, states: list[Series]) -> Html:
    occupied = sum((state.values for state in states if state.colour in BLUES), np.zeros(len(edges) - 1))
    peak = occupied.argmax()
    share = percent(round(occupied[peak], 9), round(sum(state.values[peak] for state in states), 9))
    has_shifts = any(member.shift or member.roster for member in run.scenario.fleet)
    fleet, unit = ("the vehicles on duty", "Vehicles on duty") if has_shifts else ("the fleet", "Vehicles")
    use = "drove with riders" if run.log.schedule else "had riders aboard"
    takeaway = f"Use peaked at {period.label(edges[peak])}, when {share} of {fleet} {use}."
    takeaway = takeaway if occupied.any() else "No vehicle carried a rider."
    return stack_over_time(period, edges, "Vehicle states", unit, states, takeaway)


def _vehicle_time(run: Run, edges: Floats, states: list[Series]) -> Html:
    parts = [(state.name, float(state.values @ np.diff(edges)) / 3600, state.colour) for state in states]
    on_duty = sum(hours for _, hours, _ in parts)
    rows = (
        (name, meter(hours / (on_duty or 1), colour), rounded(hours, 1), percent(hours, on_duty))
        for name, hours, colour in [*parts, ("In all" if run.log.schedule else "On duty in all", on_duty, GREY)]
    )
    caption = "Vehicle time, from the first run to the last" if run.log.schedule else "Vehicle time"
    return table(caption, ("State", "", "Hours", "Share"), rows)


def _distance(run: Run) -> Html:
    driven, empty = run.log.driven_m / 1000, run.log.empty_m / 1000
    served = len(run.waits)
    parts = ("With riders", driven - empty, BLUES[2]), ("Empty", empty, ORANGE), ("In all", driven, GREY)
    rows = (
        (
            name,
            meter(km / (driven or 1), colour),
            rounded(km, 1),
            percent(km, driven),
            rounded(km / served if served else math.nan, 2),
        )
        for name, km, colour in parts
    )
    return table("Distance", ("Driven", "", "km", "Share", "km per ride"), rows)
