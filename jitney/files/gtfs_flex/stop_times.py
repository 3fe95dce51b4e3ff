"""The rides that one GTFS trip offers on demand: between which places, and in which hours."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, product
from typing import NamedTuple

from jitney.domain.rules.model import DAY_MINUTES, Hours, Trip
from jitney.files.gtfs_flex.archive import Row
from jitney.files.gtfs_flex.locations import Locations

WINDOW_START, WINDOW_END = "start_pickup_drop_off_window", "end_pickup_drop_off_window"
NOT_AVAILABLE = 1  # as a pickup_type or a drop_off_type
_MOST_STOP_TIMES = 300  # of one trip, since each pair of them is a ride


class Offered(NamedTuple):
    """A trip in the rules' sense, with its hours and the id of its booking rule."""

    trip: Trip
    hours: Hours
    rule_id: str


def picks_up_on_demand(row: Row) -> bool:
    """Whether a stop time has a window in which riders may get in."""
    return bool(row[WINDOW_START]) and row.whole("pickup_type") != NOT_AVAILABLE


def offered_by(rows: Sequence[Row], locations: Locations) -> Iterator[Offered]:
    """Each way from a stop time of a trip to a later one, unless both are timed stops."""
    if len(rows) > _MOST_STOP_TIMES:
        raise rows[0].fault(f"the trip has {len(rows):,} stop times; the limit is {_MOST_STOP_TIMES}")
    calls = [(row, locations.ends_of(row)) for row in sorted(rows, key=lambda row: row.whole("stop_sequence") or 0)]
    # In drafts, a single stop time stood for travel within its area.
    for (board, origins), (alight, destinations) in combinations(calls * 2 if len(calls) == 1 else calls, 2):
        is_open = NOT_AVAILABLE not in (board.whole("pickup_type"), alight.whole("drop_off_type"))
        if is_open and (hours := _pickup_hours(board, alight)) is not None:
            rule_id = board["pickup_booking_rule_id"] if board[WINDOW_START] else ""
            rule_id = rule_id or alight["drop_off_booking_rule_id"] or alight["pickup_booking_rule_id"]
            yield from (Offered(Trip(*ends), hours, rule_id) for ends in product(origins, destinations))


def _pickup_hours(board: Row, alight: Row) -> Hours | None:
    pickup, dropoff = _window_of(board), _window_of(alight)
    if pickup is not None:
        # Nobody can be picked up once the drop-offs are over.
        start, end = pickup.start, min(pickup.end, dropoff.end) if dropoff else pickup.end
    elif dropoff is not None:
        # Jitney keeps no timetable, so a timed stop is served from its time for as long as the area is.
        departure = board.seconds("departure_time") or board.seconds("arrival_time")
        start, end = dropoff.start if departure is None else departure // 60, dropoff.end
    else:
        return None
    return Hours(start, end) if start < end else None


def _window_of(row: Row) -> Hours | None:
    start_s, end_s = row.seconds(WINDOW_START), row.seconds(WINDOW_END)
    if start_s is None and end_s is None:
        return None
    if start_s is None or end_s is None:
        raise row.fault(f"it needs both {WINDOW_START} and {WINDOW_END}")
    start, end = start_s // 60, math.ceil(end_s / 60)
    if end_s < start_s:  # a night that is written by the clock, as 20:00 to 02:00
        end += DAY_MINUTES
    if end > 2 * DAY_MINUTES:
        raise row.fault("its window ends after 48:00:00")
    return Hours(start, end)
