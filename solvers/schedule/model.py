"""A day of rides as arrays. Times are seconds from the start of a local hour.

A *run* is one shift of one vehicle, and its *route* a row of stop numbers from its start to its end. Ride r has the
stops 2r and 2r + 1, as in `routing.stops`; the runs' starts, ends and breaks have the later numbers. A route costs

    its driving + the sum over its stops of weight x (time of service - ideal),

and a run that carries nobody costs nothing. A plan is better if the rides that it leaves out are worth less, and
otherwise if it costs less.
"""

from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.arrays import Records

# The kinds of stop. The last two end a route: the whole run, or a piece of it after which the vehicle goes on.
PICKUP, DROPOFF, START, BREAK, END, ANCHOR = range(6)
ANYWHERE = 0  # the place that is no drive away from any other: the end of a run that has no end point
ANY_VEHICLE = -1
UNSERVED = -1  # in place of a ride's run
ROUNDING_S = 1e-6
HOUR_S = 3600.0

STOP = np.dtype(
    [
        ("kind", "i4"),
        ("place", "i4"),
        ("earliest", "f8"),  # of its service, or of the start of a break
        ("latest", "f8"),
        ("dwell", "f8"),  # or the length of a break
        ("boarding", "i8"),  # the party's load, packed as in `routing.room`; negative at a drop-off
        ("longest", "f8"),  # at a drop-off, the most time since the pickup; at an end, since the start
        ("weight", "f8"),
        ("ideal", "f8"),
    ]
)
PLAIN_STOP = np.array([(PICKUP, ANYWHERE, 0, inf, 0, 0, inf, 0, 0)], STOP)
RIDE = np.dtype(
    [
        ("worth", "f8"),
        ("vehicle", "i8"),  # the only one that may take it, or ANY_VEHICLE
        ("barred", "i8"),  # the marks of the runs that may not
    ]
)
RUN = np.dtype(
    [
        ("vehicle", "i4"),
        ("likeness", "i4"),  # runs of one likeness may swap their ends, since only their starts differ
        ("room", "i8"),
        ("last_service", "f8"),  # the latest time of a pickup or drop-off
        ("is_optional", "i8"),  # whether it need not be driven if it has no ride
        ("mark", "i8"),  # a bit, if some ride bars it; it must then have a likeness of its own
    ]
)


class Times(NamedTuple):
    """Driving times by layer, origin and destination. `layer_of` each hour is empty if one layer serves all hours."""

    seconds: NDArray[np.float32]
    layer_of: NDArray[np.int32]


class Problem(NamedTuple):
    """Rides and runs that are few enough for one matrix of their places."""

    times: Times
    stops: Records  # of STOP
    rides: Records  # of RIDE
    runs: Records  # of RUN
    has_limits: bool  # whether any stop has a `longest`
    has_weights: bool
    needs_trial: bool  # whether slack alone cannot tell if an insertion fits, because of limits, breaks or hours


def problem_of(times: Times, stops: Records, rides: Records, runs: Records) -> Problem:
    """The problem of these arrays."""
    has_limits = bool(np.isfinite(stops["longest"]).any())
    needs_trial = has_limits or bool(len(times.layer_of)) or bool((stops["kind"] == BREAK).any())
    return Problem(times, stops, rides, runs, has_limits, bool(stops["weight"].any()), needs_trial)
