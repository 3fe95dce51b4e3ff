"""The windows that a service has promised in a replay, and whether the stops kept them."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from jitney.domain.model import Status, StopKind
from jitney.sim.runlog import Ending, RunLog

_TOLERANCE_S = 1.0


class Promise(NamedTuple):
    """What a caller was told, in the scenario's time: the pickup window, and the time to arrive by."""

    start: float
    end: float = math.inf
    arrive_by: float = math.inf


def note_promises(log: RunLog, promises: Mapping[str, Promise], ended_at: float) -> None:
    """Add to the log of a replay that ran until `ended_at` which rides were confirmed, and which of them were late."""
    log.confirmed.update(promises)
    fetched = set()
    for stop in log.stops:
        # A part of a split party has the party's id, a tilde and a number.
        party_id = stop.request_id if stop.request_id in promises else stop.request_id.rpartition("~")[0]
        if (promise := promises.get(party_id)) is None:
            continue
        fetched.add(party_id)
        is_pickup = stop.kind is StopKind.PICKUP
        if stop.time > (promise.end if is_pickup else promise.arrive_by) + _TOLERANCE_S:
            (log.late_pickups if is_pickup else log.late_arrivals).add(party_id)
    for party_id, promise in promises.items():
        is_missed = party_id not in fetched and ended_at > promise.end + _TOLERANCE_S
        ending = log.endings.get(party_id, Ending(Status.PENDING, "not_fetched") if is_missed else None)
        if ending is not None:
            log.endings[party_id] = ending._replace(ready_at=promise.start)
