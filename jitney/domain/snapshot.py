"""What a solver is shown: the open world at one moment, and where the vehicles were last seen."""

import dataclasses
import math
from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from msgspec import field
from numpy.typing import NDArray

from jitney.domain.hubs import HubState
from jitney.domain.model import Stored
from jitney.domain.plan import RebalancePlan
from jitney.domain.rules.rulebook import Rulebook
from jitney.domain.world import World

UNKNOWN = -1  # a fix's occupancy or junction, where it has none
BATCH_BUCKETS_S = 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 20, 30, 60  # upper edges, for the histogram of batches

# A fix is what was last heard of a vehicle's position.
FIX = np.dtype(
    [
        ("time", "f8"),  # minus infinity for a vehicle that has never pinged
        ("lat", "f8"),
        ("lon", "f8"),
        ("occupancy", "i8"),
        ("last_lat", "f8"),  # the last different position, which gives the heading
        ("last_lon", "f8"),
        # The simulator knows the next place, mostly a junction, and `time` is then the arrival there.
        ("junction", "i8"),
    ]
)
Fixes = NDArray[Any]  # an array of FIX
NO_FIX = (-np.inf, 0.0, 0.0, UNKNOWN, 0.0, 0.0, UNKNOWN)


class MistimedPing(NamedTuple):
    """A vehicle's latest ping that was dated well before or after its arrival."""

    received_at: float
    lag_s: float  # negative if it was dated ahead


@dataclass(frozen=True, slots=True)
class Snapshot:
    """All that one batch or rebalancing plan is decided from."""

    now: float
    world: World
    fixes: Fixes  # one FIX for each of `world.vehicles`, in their order
    plan: RebalancePlan | None = None
    order_lag_s: float = 0.0  # how long vehicles drive on before this batch's orders reach them
    hubs: tuple[HubState, ...] = ()
    paused: bool = False
    # Before this the service could not hear its drivers. No timer blames a driver for that time.
    listening_since: float = -math.inf
    mistimed: Mapping[str, MistimedPing] = dataclasses.field(default_factory=dict)  # by vehicle id
    unreadable_requests: Mapping[str, int] = dataclasses.field(default_factory=dict)  # their revisions, by id
    has_unreadable: bool = False  # whether any vehicle or request is missing from `world` for that reason
    # For each vehicle whose latest fix is vague, the time of its last good one, which gave its position in `fixes`.
    sure_at: Mapping[str, float] = dataclasses.field(default_factory=dict)
    rules: Rulebook | None = None

    def vehicle_numbers(self) -> dict[str, int]:
        """Each vehicle's row in `fixes`, and in the other arrays that follow the order of the world's vehicles."""
        return {vehicle_id: number for number, vehicle_id in enumerate(self.world.vehicles)}


class BatchReport(Stored, frozen=True):
    """How one batch went. `solve_s` runs from snapshot to validated plans."""

    started_at: float
    solve_s: float
    vehicles: int
    idle_vehicles: int
    open_requests: int
    unassigned: int
    orders: int
    cut_short: bool = False
    fell_back: bool = False
    invalid_plans: int = 0
    read_s: float = 0.0
    commit_s: float = 0.0
    conflicts: int = 0
    late: bool = False
    term: int = 0  # of the lease under which it ran
    slowdown: float = 1.0  # the traffic correction in use
    stale_after: float = 120.0
    interval_s: float = 30.0
    stranded: int = 0  # requests aboard a vehicle that has a fault
    gap: float | None = None  # between the choice of trips and its bound, where the method has one
    phases_s: dict[str, float] = field(default_factory=dict)
    states: dict[str, int] = field(default_factory=dict)
    by_occupancy: tuple[int, ...] = ()  # vehicles in service, by people aboard
    ping_age_s: tuple[float, ...] = ()  # median, 95th percentile and maximum, over the vehicles that should ping
    driven_m: float = 0.0  # since the batch before
    empty_m: float = 0.0
    hub_queue: int = 0
    hub_gap: float | None = None
    under_alert: int = 0  # requests that have an alert of their own
    # The settings of the wait at the kerb, by which the API counts it down. None: no timer ends it.
    no_show_after: float | None = None
    dwell: float = 0.0
    wheelchair_dwell: float = 0.0

    @property
    def counts(self) -> dict[str, float]:
        """What the batch adds to the service's counters."""
        phases_s = {"read": self.read_s, **self.phases_s, "commit": self.commit_s}
        batch_s = self.read_s + self.solve_s + self.commit_s
        return {
            "batches": 1,
            "batch_s": batch_s,
            "batches_late": int(self.late),
            "batches_cut_short": int(self.cut_short),
            "batches_fell_back": int(self.fell_back),
            "invalid_plans": self.invalid_plans,
            "conflicts": self.conflicts,
            "driven_m": self.driven_m,
            "empty_m": self.empty_m,
            f"batch:{bisect_left(BATCH_BUCKETS_S, batch_s)}": 1,
            **{f"phase:{name}": seconds for name, seconds in phases_s.items()},
        }
