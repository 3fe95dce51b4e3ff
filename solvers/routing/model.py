"""One batch as arrays. Times are seconds from the batch's start.

Each rider has two stops, numbered as in `stops`. A route is a row of stop numbers; a rider aboard has only a drop-off
in it. A route costs

    wait_weight x waits + delay_weight x delays + time_price x its busy time + the end_cost of its last stop,

where busy time runs to its last stop, less any waiting for a booking.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.arrays import Floats, Ints, Record, Records
from solvers.compiled import kernel, small_kernel
from solvers.roads.base import NO_LABELS, NOWHERE, City
from solvers.roads.kerb_times import fastest_way, is_kerb
from solvers.roads.labels import label_s
from solvers.roads.lanes import NO_LANES
from solvers.roads.plane import straight_m
from solvers.routing.stops import is_dropoff, rider_of

NOBODY = -1
WORTH_ANY_TRIP = 1e5  # in seconds of delay, like every cost
TOLERANCE_S = 1e-3  # above the rounding of the float32 travel table

STOP = np.dtype(
    [
        ("place", "i8"),
        ("ideal", "f8"),  # its time with no wait and no detour
        ("deadline", "f8"),  # the latest time to serve it
        ("longest_ride", "f8"),  # from the pickup to this drop-off
        ("end_cost", "f8"),  # of leaving a vehicle here; never negative
        ("boarding", "i8"),  # the party's load, packed as in `room`; negative at a drop-off
        ("earliest", "f8"),  # 0 unless the vehicle may have to wait
        ("extra_dwell", "f8"),  # beyond the usual dwell
    ]
)
VEHICLE = np.dtype(
    [
        ("place", "i8"),
        ("ready", "f8"),  # when it can serve a stop at `place`
        ("linger", "f8"),  # how much later it can drive off
        ("end_cost", "f8"),  # of leaving it at `place`
        ("room", "i8"),  # what is free now, packed as in `room`
        ("takes_riders", "i8"),  # whether it may be given new riders
        ("size", "i8"),  # its room when empty
        ("off_at", "f8"),  # when it must be empty, for a break or the end of its shift
        ("home", "i8"),  # where it must be at `off_at`, or NOWHERE
        ("later_drive", "f8"),  # a way there that is no longer than this may be left until after `off_at`
    ]
)
RIDER = np.dtype(
    [
        ("holder", "i8"),  # the vehicle whose current route has the rider, or NOBODY
        ("open", "i8"),  # whether this batch chooses the rider's vehicle
        ("worth", "f8"),  # the most that it pays to give the rider a first vehicle
        ("priority", "f8"),  # how many single riders it counts for
    ]
)
NEW_RIDER = np.array([(NOBODY, 1, WORTH_ANY_TRIP, 1)], RIDER)


class Routing(NamedTuple):
    """Everything needed to time and cost a route."""

    table: NDArray[np.float32]  # seconds between all junctions, or empty
    stops: Records  # of STOP
    pace: float  # seconds per metre on the open plane; 0 on roads
    dwell: float  # the usual stay at a stop
    wait_weight: float
    delay_weight: float
    time_price: float
    limits_rides: bool  # whether any stop has a `longest_ride`
    scale: float = 1.0  # of the times in `table`, `labels` and `lanes`
    labels: Records = NO_LABELS  # in place of the table, in a large city
    lanes: Records = NO_LANES  # for the places between junctions


class Routes(NamedTuple):
    """Several routes in one padded array."""

    stops: Ints  # one route in each row
    length: Ints

    def route(self, row: int) -> list[int]:
        """The stops of one route, in order."""
        stops: list[int] = self.stops[row, : self.length[row]].tolist()
        return stops

    def copy(self) -> "Routes":
        """Routes that can be changed without changing these."""
        return Routes(self.stops.copy(), self.length.copy())

    def in_use(self) -> NDArray[np.bool_]:
        """Which entries of `stops` belong to a route, and are not padding."""
        return np.arange(self.stops.shape[1]) < self.length[:, None]


class Timetables(NamedTuple):
    """A route for each vehicle, ready for insertions."""

    routes: Routes
    slots: Records  # by vehicle, as `timetable` fills them
    cost: Floats


class Problem(NamedTuple):
    """One batch's assignment problem: its vehicles, its riders and their stops.

    `current` holds each vehicle's route before this batch, which is always feasible.
    """

    city: City
    routing: Routing
    vehicles: Records
    riders: Records
    current: Routes
    pinned: Mapping[int, int] = {}  # by rider, the only vehicle, or NOBODY if that is not in the batch
    barred: Mapping[int, list[int]] = {}  # by rider, the vehicles that may not take them
    timed: Timetables | None = None  # of `current` at these prices, if the pricing has needed them

    def left_out(self, routes: Routes) -> Ints:
        """The open riders that are in none of `routes`."""
        missing = self.riders["open"].astype(bool)
        missing[rider_of(routes.stops[routes.in_use()])] = False
        return np.flatnonzero(missing)


_straight_m = kernel(straight_m)


@small_kernel
def hop(routing: Routing, origin: int, destination: int, linger: float) -> float:
    """Seconds from one stop to the next. Stops at one kerb share one dwell."""
    if origin == destination:
        return 0.0
    if routing.pace > 0:
        straight_s: float = routing.pace * _straight_m(origin, destination)
        return linger + straight_s
    if is_kerb(origin | destination):
        return (
            linger + routing.scale * fastest_way(routing.lanes, routing.table, routing.labels, origin, destination)[0]
        )
    road_s: float = (
        routing.table[origin, destination] if len(routing.table) else label_s(routing.labels, origin, destination)
    )
    return linger + routing.scale * road_s


@small_kernel
def serve_next(routing: Routing, place: int, time: float, linger: float, stop: Record) -> tuple[float, float, float]:
    """Time the drive from a place to the next stop.

    Returns when the stop is served, how long the vehicle then stays, and how long it has waited for a booking.
    """
    arrival = time + hop(routing, place, stop.place, linger)
    waited = max(stop.earliest - arrival, 0.0)
    dwell = routing.dwell + stop.extra_dwell
    stay = max(dwell, linger - waited) if place == stop.place else dwell
    return arrival + waited, stay, waited


@small_kernel
def spare_time(routing: Routing, vehicle: Record, place: int, time: float, linger: float) -> float:
    """The seconds left before the vehicle's break or end of shift, after a last stop. Negative if it overruns."""
    way_home = 0.0 if vehicle.home == NOWHERE else hop(routing, place, vehicle.home, linger)
    spare: float = vehicle.off_at - time - (way_home if way_home > vehicle.later_drive else 0.0) + TOLERANCE_S
    return spare


@small_kernel
def passes_delay_on(stop: Record) -> bool:
    """Whether the stop has no waiting or extra dwell to absorb a delay."""
    return bool(stop.earliest == 0 and stop.extra_dwell == 0)


@small_kernel
def weight_of(routing: Routing, stop: int) -> float:
    """What it costs to serve the stop one second later."""
    return routing.delay_weight if is_dropoff(stop) else routing.wait_weight


@small_kernel
def is_late(time: float, stop: Record) -> bool:
    """Whether `time` misses the stop's deadline. An infinite time does, even if the stop has no deadline."""
    return not time - stop.deadline <= TOLERANCE_S


@small_kernel
def copy_route(source: Ints, target: Ints) -> None:
    """Copy a route to the start of `target`. Assigning to a slice would allocate."""
    for position in range(len(source)):
        target[position] = source[position]
