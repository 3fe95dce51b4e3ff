"""What happened in a run. Scores are made from this alone."""

from dataclasses import dataclass, field
from typing import NamedTuple

from core.model import StopKind
from core.snapshot import BatchReport


class StopMade(NamedTuple):
    vehicle_id: str
    request_id: str
    kind: StopKind
    time: float


class Ending(NamedTuple):
    status: str
    reason: str | None = None


@dataclass
class RunLog:
    stops: list[StopMade] = field(default_factory=list)
    endings: dict[str, Ending] = field(default_factory=dict)
    batches: list[BatchReport] = field(default_factory=list)
    plans_failed: int = 0
    driven_m: float = 0.0
    empty_m: float = 0.0
    errors: list[str] = field(default_factory=list)
