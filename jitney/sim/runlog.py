"""What happened in a run. Scores are made from this alone."""

from dataclasses import dataclass, field
from typing import NamedTuple

from jitney.domain.schedule import Schedule
from jitney.domain.service_figures import ServiceReport
from jitney.domain.snapshot import BatchReport
from jitney.files.run_folder import StopMade


class Ending(NamedTuple):
    """How a request ended."""

    status: str
    reason: str | None = None
    ready_at: float | None = None  # of a booking


@dataclass
class RunLog:
    """All that a simulation, a replay or a schedule records."""

    stops: list[StopMade] = field(default_factory=list)
    endings: dict[str, Ending] = field(default_factory=dict)
    batches: list[BatchReport] = field(default_factory=list)
    plans_failed: int = 0
    broken_pickup_promises: int = 0
    eta_errors_s: list[float] = field(default_factory=list)  # each pickup, less the first ETA that its rider was given
    confirmed: set[str] = field(default_factory=set)  # the requests that were promised a window
    late_pickups: set[str] = field(default_factory=set)  # of those, the ones fetched after it
    late_arrivals: set[str] = field(default_factory=set)  # and the ones that missed a time to arrive by
    driven_m: float = 0.0
    empty_m: float = 0.0
    vehicle_m: dict[str, float] = field(default_factory=dict)  # driven, by vehicle
    service: ServiceReport | None = None  # only a simulation has one
    errors: list[str] = field(default_factory=list)
    schedule: Schedule | None = None  # if the run was planned as a whole, and not dispatched in batches
