"""Demand history, kept as counts of trips between zones, and the rebalancing plan made from it."""

from collections.abc import Mapping
from typing import NamedTuple

from core.model import Stored

SLOT_S = 1800


def slot_of(time: float) -> int:
    """The start of the half hour that holds `time`."""
    return int(time // SLOT_S) * SLOT_S


class ZoneTrip(NamedTuple):
    slot: int
    origin: str
    destination: str


History = Mapping[ZoneTrip, int]


class RebalancePlan(Stored, frozen=True):
    """By zone id: the share of vacant vehicles that should stand there, and the share of demand expected there."""

    made_at: float
    supply_share: dict[str, float]
    demand_share: dict[str, float]
