"""Demand and mobility between zones, learned from the trips counted so far."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix, diags

from core.arrays import Floats
from core.city.base import Zones
from core.demand import SLOT_S, History

LOOKBACK_S = 6 * SLOT_S
_MEMORY_S = 2 * SLOT_S


class Outlook(NamedTuple):
    share: Floats  # of all requests, by zone
    mobility: csr_matrix  # row i: where a vehicle that starts a step in zone i ends it


def learn(history: History, zones: Zones, now: float) -> Outlook | None:
    """Recent slots weigh most. A zone with no trips keeps its vehicles. None if nothing has been counted."""
    trips = [
        (origin, destination, count * np.exp((trip.slot - now) / _MEMORY_S))
        for trip, count in sorted(history.items())
        if now - LOOKBACK_S <= trip.slot <= now
        and (origin := zones.number(trip.origin)) is not None
        and (destination := zones.number(trip.destination)) is not None
    ]
    if not trips:
        return None
    origins, destinations, weights = zip(*trips, strict=True)
    flows = csr_matrix((weights, (origins, destinations)), shape=(len(zones.ids),) * 2)
    leaving = np.asarray(flows.sum(axis=1)).ravel()
    mobility = diags(1 / np.where(leaving > 0, leaving, 1)) @ flows + diags((leaving == 0).astype(float))
    return Outlook(leaving / leaving.sum(), mobility.tocsr())
