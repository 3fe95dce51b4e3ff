"""The rows of the export of finished requests, `rides.csv`."""

import csv
import io
from collections.abc import Iterable, Sequence

from jitney.domain.model import Request, Status
from jitney.domain.standing import REPLACED, is_replaced
from jitney.files.details import DETAIL_COLUMNS, cells_of
from jitney.files.writing import as_text, as_time

COLUMNS = (
    *("id", "status", "reason", "party_size", "wheelchairs", "private", "vehicle_id", "hub_id", "part_of"),
    *("pickup_lat", "pickup_lon", "dropoff_lat", "dropoff_lon"),
    *("time", "earliest_pickup", "latest_dropoff", "picked_up_at", "dropped_off_at", "finished_at"),
    *("direct_s", "wait_s", "delay_s", "late"),
    *DETAIL_COLUMNS,
)


def row_of(ride: Request) -> Sequence[object]:
    """Return a finished request's values, in the order of `COLUMNS`."""
    is_completed = ride.status is Status.COMPLETED
    first_leg = ride.first_leg  # a ride that was broken off is one ride, from where it began
    pickup = first_leg.pickup if first_leg else ride.pickup
    picked_up_at = (ride.counted_pickup if first_leg else ride.pickup_eta) if is_completed else None
    dropped_off_at = ride.dropoff_eta if is_completed else None
    wait_s = None if picked_up_at is None else picked_up_at - ride.ready
    delay_s = None if dropped_off_at is None else dropped_off_at - ride.ready - ride.whole_direct_s
    direct_s = first_leg.direct_s if first_leg else ride.direct_s
    times = ride.requested_at, ride.earliest_pickup, ride.latest_dropoff, picked_up_at, dropped_off_at, ride.finished_at
    return (
        *(
            ride.id,
            ride.status,
            REPLACED if is_replaced(ride) else ride.reason,
            ride.party_size,
            ride.wheelchairs,
            int(ride.private),
        ),
        *(as_text(ride.vehicle_id), as_text(ride.hub_id), ride.parent_id),
        *(pickup.lat, pickup.lon, ride.dropoff.lat, ride.dropoff.lon),
        *map(as_time, times),
        *(None if seconds is None else f"{max(seconds, 0):.1f}" for seconds in (direct_s, wait_s, delay_s)),
        int(ride.promise_broken),
        *map(as_text, cells_of(ride.details)),
    )


def as_csv(rows: Iterable[Sequence[object]]) -> str:
    """Write rows as CSV text."""
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()
