"""What a solver is shown: the open world at one moment, and where the vehicles were last seen."""

from dataclasses import dataclass

import numpy as np

from core.arrays import Records
from core.model import Stored
from core.plan import RebalancePlan
from core.world import World

UNKNOWN = -1

FIX = np.dtype(
    [
        ("time", "f8"),  # minus infinity for a vehicle that has never pinged
        ("lat", "f8"),
        ("lon", "f8"),
        ("occupancy", "i8"),
        ("last_lat", "f8"),  # the last different position, which gives the heading
        ("last_lon", "f8"),
        ("junction", "i8"),  # the simulator knows the next junction, and `time` is then the arrival there
    ]
)
NO_FIX = (-np.inf, 0.0, 0.0, UNKNOWN, 0.0, 0.0, UNKNOWN)


@dataclass(frozen=True, slots=True)
class Snapshot:
    now: float
    world: World
    fixes: Records  # one FIX for each of `world.vehicles`, in their order
    plan: RebalancePlan | None = None
    order_lag_s: float = 0.0  # how long vehicles drive on before this batch's orders reach them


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

    @property
    def counts(self) -> dict[str, float]:
        """What the batch adds to the service's counters."""
        return {
            "batches": 1,
            "batch_s": self.read_s + self.solve_s + self.commit_s,
            "batches_late": int(self.late),
            "batches_cut_short": int(self.cut_short),
            "batches_fell_back": int(self.fell_back),
            "invalid_plans": self.invalid_plans,
            "conflicts": self.conflicts,
        }
