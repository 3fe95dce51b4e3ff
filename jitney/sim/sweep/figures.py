"""What a sweep keeps of each run."""

from statistics import fmean
from typing import Any, NamedTuple

from jitney.domain.model import Reason, Status
from jitney.domain.rules.rulebook import OF_THE_RULES
from jitney.sim.runlog import RunLog

# No fleet could serve these, so they would put every target out of reach of an uncleaned file.
_OUT_OF_REACH = (
    Reason.PICKUP_OUTSIDE_AREA,
    Reason.DROPOFF_OUTSIDE_AREA,
    Reason.NO_ROUTE,
    Reason.TRIP_TOO_LONG,
    Reason.IMPOSSIBLE_TIME_WINDOW,
    Reason.LIMIT_OUT_OF_BOUNDS,
    *OF_THE_RULES,
)
_WITHDRAWN = Status.CANCELLED, Status.NO_SHOW


class Figures(NamedTuple):
    """One run's figures in a sweep.

    `requests` are those that a fleet could have served. Means are None if nobody was served.
    """

    requests: int
    out_of_reach: int
    withdrawn: int
    served: int
    served_pct: float
    mean_wait_s: float | None
    mean_in_car_delay_s: float | None
    mean_delay_s: float | None
    shared_pct: float | None
    vehicle_km: float
    empty_km: float
    km_per_vehicle: float
    batch_s_mean: float | None
    batches_cut_short: int


def figures_of(summary: dict[str, Any], log: RunLog) -> Figures:
    """A run's figures, from its summary. Requests that were out of reach or withdrawn are not counted."""
    unserved = summary["unserved"]
    out_of_reach = sum(unserved.get(reason, 0) for reason in _OUT_OF_REACH)
    withdrawn = sum(unserved.get(status, 0) for status in _WITHDRAWN)
    requests = summary["requests"] - out_of_reach - withdrawn
    served = summary["served"]
    copied = {name: summary[name] for name in Figures._fields if name in summary}
    worked_out = {
        "requests": requests,
        "out_of_reach": out_of_reach,
        "withdrawn": withdrawn,
        "served_pct": round(100 * served / max(1, requests), 2),
        "mean_in_car_delay_s": round(summary["mean_delay_s"] - summary["mean_wait_s"], 1) if served else None,
        "km_per_vehicle": round(summary["vehicle_km"] / summary["vehicles"], 2),
        "batch_s_mean": round(fmean(batch.solve_s for batch in log.batches), 5) if log.batches else None,
    }
    return Figures(**copied | worked_out)
