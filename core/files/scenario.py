"""Request files and fleet files."""

import logging
from datetime import datetime, tzinfo
from pathlib import Path
from typing import NamedTuple

from core.files.table import BadRow, Row, number, read_table, unique_id, whole_number
from core.model import MAX_SEATS, Point, Request, Shift

_REQUEST_COLUMNS = ("time", "pickup_lat", "pickup_lon", "dropoff_lat", "dropoff_lon")
_FLEET_COLUMNS = ("id", "lat", "lon", "capacity")

_log = logging.getLogger(__name__)


class FleetMember(NamedTuple):
    id: str
    start: Point
    capacity: int
    wheelchairs: int = 0
    shift: Shift | None = None


def read_requests(path: Path, timezone: tzinfo | None = None) -> tuple[list[Request], list[BadRow]]:
    """The usable requests in order of time, and the other rows."""
    seen: set[str] = set()
    columns: set[str] = set()

    def parse(row: Row) -> Request:
        columns.update(row)
        row.setdefault("id", f"r{len(seen)}")
        party_size = whole_number(row, "party_size", 1, MAX_SEATS) if row.get("party_size") else 1
        time, pickup, dropoff = parse_time(row["time"], timezone), _point(row, "pickup_"), _point(row, "dropoff_")
        if pickup == dropoff:
            raise ValueError("the pickup and the drop-off are the same point")
        return Request(unique_id(row, seen), time, pickup, dropoff, party_size)

    requests, bad = read_table(path, _REQUEST_COLUMNS, parse)
    if "party_size" not in columns and (unused := sorted(columns - {"", "id", *_REQUEST_COLUMNS})):
        _log.warning("%s has no party_size, so every party is one person. Its columns %r are not used.", path, unused)
    return sorted(requests, key=lambda request: request.requested_at), bad


def read_fleet(path: Path) -> tuple[list[FleetMember], list[BadRow]]:
    seen: set[str] = set()

    def parse(row: Row) -> FleetMember:
        start, capacity = _point(row, ""), whole_number(row, "capacity", 1, MAX_SEATS)
        return FleetMember(unique_id(row, seen), start, capacity)

    return read_table(path, _FLEET_COLUMNS, parse)


def _point(row: Row, prefix: str) -> Point:
    return Point(number(row, prefix + "lat", -90, 90), number(row, prefix + "lon", -180, 180))


def parse_time(text: str, timezone: tzinfo | None) -> float:
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise ValueError(f"time is {text!r}, not a time like 2015-12-01T19:00:00-05:00") from None
    if moment.tzinfo is None and timezone is None:
        raise ValueError(f"time {text!r} has no UTC offset; name its zone with --timezone")
    if not 1970 < moment.year < 9000:
        raise ValueError(f"time {text!r} is not in the years 1971 to 8999")
    return (moment if moment.tzinfo else moment.replace(tzinfo=timezone)).timestamp()
