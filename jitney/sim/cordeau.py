"""Solving one of Cordeau's dial-a-ride instances, and writing the solution."""

from pathlib import Path
from typing import Any

import numpy as np

from jitney.dispatch.booking.searching import SearchOptions, search
from jitney.files.cordeau import Instance
from jitney.files.run_folder import StopMade, remove_schedule_files, write_summary
from jitney.files.writing import write_csv
from solvers.arrays import Ints
from solvers.routing.stops import DROPOFFS, PICKUPS, is_dropoff, rider_of
from solvers.schedule.day import Day
from solvers.schedule.model import ANY_VEHICLE, DROPOFF, END, PICKUP, PLAIN_STOP, RIDE, RUN, START, Times

_FORMAT_VERSION = 1


def solve_instance(instance: Instance, options: SearchOptions, seed: int, folder: Path) -> dict[str, Any]:
    """Write stops.csv and summary.json into a prepared folder, and return the summary."""
    day = _day_of(instance)
    plan, steps, seconds, was_interrupted = search(day, options, seed)
    used = [visits for visits in plan.visits if day.rides_in(visits["stop"])]
    rows = (
        (f"v{number}", rider_of(stop) + 1, "dropoff" if is_dropoff(stop) else "pickup", f"{time:.6f}")
        for number, visits in enumerate(used)
        for stop, time in visits[["stop", "time"]][1:-1].tolist()
    )
    remove_schedule_files(folder)
    write_csv(folder / "stops.csv", StopMade._fields, rows)
    unserved = (day.unserved(plan.routes) + 1).tolist()
    summary = {
        "format_version": _FORMAT_VERSION,
        "requests": instance.requests,
        "served": instance.requests - len(unserved),
        "unserved_ids": unserved,
        "cost": round(plan.cost, 2),
        "vehicles_used": len(used),
        "iterations": steps,
        "search_s": round(seconds, 1),
        "interrupted": was_interrupted,
    }
    write_summary(folder, summary)
    return summary


def _day_of(instance: Instance) -> Day:
    """The instance as the solver's day. Each node is a place of its own, since no two share their service time."""
    count, vehicles = instance.requests, instance.vehicles
    pickups = 1 + np.arange(count)
    numbers = np.r_[np.c_[pickups, pickups + count].ravel(), np.tile([0, 2 * count + 1], vehicles)]
    nodes, stops = instance.nodes[numbers], np.repeat(PLAIN_STOP, len(numbers))
    stops["place"], stops["earliest"], stops["latest"] = numbers + 1, nodes["opens"], nodes["closes"]
    rides, starts, ends = stops[: 2 * count], stops[2 * count :: 2], stops[2 * count + 1 :: 2]
    rides["kind"], starts["kind"], ends["kind"] = np.tile([PICKUP, DROPOFF], count), START, END
    rides["dwell"], rides["boarding"] = nodes["service"][: 2 * count], nodes["load"][: 2 * count]
    # The literature counts a ride from the end of the pickup's service, and Jitney from its start.
    rides["longest"][DROPOFFS], ends["longest"] = (
        instance.longest_ride + rides["dwell"][PICKUPS],
        instance.longest_route,
    )
    ends["earliest"] = starts["earliest"]
    points = np.c_[instance.nodes["x"], instance.nodes["y"]][np.r_[0, : len(instance.nodes)]]

    def travel(places: Ints, begin: float, end: float) -> Times:
        seconds = np.zeros((1, len(places), len(places)), np.float32)
        x, y = points[places[1:]].T
        seconds[0, 1:, 1:] = np.hypot(x[:, None] - x, y[:, None] - y)
        return Times(seconds, np.empty(0, np.int32))

    runs = np.array([(vehicle, 0, instance.seats, np.inf, 1, 0) for vehicle in range(vehicles)], RUN)
    bare_routes = list(2 * count + np.arange(2 * vehicles).reshape(-1, 2))
    return Day(stops, np.array([(1, ANY_VEHICLE, 0)] * count, RIDE), runs, bare_routes, points, travel)
