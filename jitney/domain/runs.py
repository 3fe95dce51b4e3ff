"""The schedule as it is stored: each vehicle's planned stops, in one record for each day of UTC.

A record may still name a ride that has ended or moved on. The request's own record is the truth about that.
"""

from typing import NamedTuple

from jitney.domain.model import StopKind, Stored

DAY_S = 86400


class PlannedStop(Stored, frozen=True, array_like=True):
    """A pickup or drop-off in a vehicle's run. Times never fall along a run."""

    kind: StopKind
    request_id: str
    time: float
    not_before: float | None = None  # a pickup that is held back, so that its ride does not become too long


Stops = tuple[PlannedStop, ...]


class RunKey(NamedTuple):
    """The name of one stored part of a vehicle's run."""

    vehicle_id: str
    day: int  # since 1970


def day_of(time: float) -> int:
    """The day under which a stop at this time is stored."""
    return int(time // DAY_S)
