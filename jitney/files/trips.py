"""Reading a trip file into columns, with no Python object for each trip."""

import logging
import math
import re
from collections.abc import Iterator
from datetime import UTC, datetime
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pyarrow as pa

from jitney.domain.errors import InputError
from jitney.domain.model import MAX_SEATS
from jitney.files.columns import Columns, Progress, Scan
from jitney.files.details import DetailsReader
from jitney.files.formats.arrow import codes, distinct, take
from jitney.files.formats.grid import Array
from jitney.files.numbers import LATITUDE, LONGITUDE, Range, is_empty, parse_count, parse_number, parse_switch
from jitney.files.table import BadRow, Table
from jitney.files.trip_times import listed_times, ride_times
from jitney.files.window import Window
from solvers.arrays import Flags, Floats, Ints, Records

if TYPE_CHECKING:
    from jitney.files.zone_points import ZonePoints

_ENDS = "pickup", "dropoff"
_END_IN_WORDS = {"pickup": "pickup", "dropoff": "drop-off"}
_LIMIT_RANGE = Range(1, 1e8)
_WKT_POINT = re.compile(r"point\s*\(\s*(?P<lon>\S+)\s+(?P<lat>\S+?)\s*\)", re.IGNORECASE)
_WHOLE_AS_FRACTION = re.compile(r"^(\d+)[.,]0+$")
_LAT_LON = re.compile(r"[(\[]?\s*(?P<lat>-?\d+\.\d+)\s*[,; ]\s*(?P<lon>-?\d+\.\d+)\s*[)\]]?")

_log = logging.getLogger(__name__)


class Trips(NamedTuple):
    """The usable trips of a file, in order of time, and the rows left out.

    `columns` has each trip's line and ordinal, and the fields of a request that the file gives. If the file has
    bookings, `asked_at` says when each request is made, which may be before its `time`.
    """

    columns: dict[str, Records]
    ids: Array | None
    bad_rows: list[BadRow]


def read_trips(
    table: Table,
    window: Window,
    zones: "ZonePoints | None",
    on_progress: Progress | None = None,
    need_dropoff: bool = True,
    with_details: bool = False,
) -> Trips:
    """Read the trips that lie within the window.

    Without `need_dropoff`, a trip that ends in no zone of the city is kept, and ends at 0,0. `with_details` adds the
    column `details`, if the file has any.
    """
    scan = Scan(table, on_progress, with_details)
    details = DetailsReader(table.path)
    blocks, ids = [], []
    span = math.inf, -math.inf  # the file's first and last time, within the window or not
    for rows in scan:
        times = listed_times(rows)
        span = times[rows.ok].min(initial=span[0]), times[rows.ok].max(initial=span[1])
        times = times[rows.keep((times >= window.start) & (times < window.end))]
        if len(times):
            block = {"time": times} | _places(rows, zones, need_dropoff) | _party(rows)
            block |= dict(_duration_limits(rows)) | ride_times(rows, times)
            if "pinned_to" in rows:
                block["pinned_to"] = _pins(rows)
            if "id" in rows:
                rows.reject(~rows.filled("id"), "id is empty")
            kept = rows.keep(rows.ok)
            block = {name: values[kept] for name, values in block.items()}
            if words := {field: rows.words(field) for field in table.layout.words if field in rows}:
                block["details"] = np.fromiter(details.read(rows.lines.tolist(), words), object)
            blocks.append(block | {"line": rows.lines, "ordinal": rows.ordinals})
            ids += [rows.text("id")] if "id" in rows else []
    if not blocks and span[0] <= span[1]:
        first, last = (f"{datetime.fromtimestamp(time, table.clock.timezone or UTC):%Y-%m-%d %H:%M}" for time in span)
        raise InputError(f"{table.path} has no trip between --from and --to. Its trips run from {first} to {last}.")
    if not any(len(block["time"]) for block in blocks):
        raise table.nothing_usable(scan.bad)
    details.warn()
    columns = {name: np.concatenate([block.pop(name) for block in blocks]) for name in list(blocks[0])}
    return _sorted_and_cut(table, Trips(columns, pa.concat_arrays(ids) if ids else None, scan.bad), window.duration)


def _sorted_and_cut(table: Table, trips: Trips, duration: float) -> Trips:
    """Put the trips in order of time, and keep those within `duration` of the first.

    Of the rows that share an id, the first stays.
    """
    times, lines = trips.columns["time"], trips.columns["line"]
    kept: Flags = np.ones(len(times), np.bool_)
    if trips.ids is not None:
        seen = codes(trips.ids.dictionary_encode())  # numbered in order of appearance
        kept[1:] = seen[1:] > np.maximum.accumulate(seen)[:-1]
        twice = zip(lines[~kept].tolist(), take(trips.ids, np.flatnonzero(~kept)).to_pylist(), strict=True)
        trips.bad_rows.extend(BadRow(str(table.path), line, f"id {name!r} is used twice") for line, name in twice)
    rows = np.flatnonzero(kept & (times < times[kept].min() + duration))
    order: Ints = rows[np.argsort(times[rows], kind="stable")]
    for name, values in trips.columns.items():
        trips.columns[name] = values[order]
    _check_for_times_of_day(table, times_of_travel(trips.columns))
    return Trips(trips.columns, None if trips.ids is None else take(trips.ids, order), sorted(trips.bad_rows))


def times_of_travel(columns: dict[str, Records]) -> Floats:
    """When each trip is wanted: at its earliest pickup, or else by its latest drop-off, or else at its `time`."""
    if "asked_at" not in columns:
        return columns["time"]
    earliest = columns["earliest_pickup"]
    wanted = np.where(np.isnan(earliest), columns["latest_dropoff"], earliest)
    return np.fmax(columns["asked_at"], wanted)


def _check_for_times_of_day(table: Table, times: Floats) -> None:
    """Warn if a sample of the trips is all at midnight, as when only the column of dates was found."""
    sample = (datetime.fromtimestamp(time, table.clock.timezone) for time in times[:: 1 + len(times) // 100].tolist())
    if len(times) > 1 and all(local.hour == local.minute == local.second == 0 for local in sample):
        _log.warning(
            "Every trip of %s is at midnight. If the time of day has its own column, give --columns.", table.path
        )


def _places(rows: Columns, zones: "ZonePoints | None", need_dropoff: bool) -> dict[str, Floats]:
    """The coordinates of both ends of each trip, from columns of coordinates, of zones or of points."""
    places: dict[str, Floats] = {}
    for end in _ENDS:
        strict = need_dropoff or end == "pickup"
        if f"{end}_lat" in rows and f"{end}_lon" in rows:
            lat, lon = rows.numbers(f"{end}_lat", LATITUDE), rows.numbers(f"{end}_lon", LONGITUDE)
        elif f"{end}_zone" in rows:
            pickup = (places["pickup_lat"], places["pickup_lon"]) if places else None
            lat, lon = _points_in_zones(rows, end, zones, pickup, strict)
        else:
            lat, lon = (
                rows.parsed(f"{end}_point", partial(_coordinate, f"{end}_point", axis)) for axis in ("lat", "lon")
            )
        rows.reject((lat == 0) & (lon == 0) & strict, f"the {_END_IN_WORDS[end]} is at 0,0")
        places |= {f"{end}_lat": lat, f"{end}_lon": lon}
    same = (places["pickup_lat"] == places["dropoff_lat"]) & (places["pickup_lon"] == places["dropoff_lon"])
    rows.reject(same, "the pickup and the drop-off are the same point")
    return places


def _points_in_zones(
    rows: Columns, end: str, zones: "ZonePoints | None", pickup: tuple[Floats, Floats] | None, strict: bool
) -> tuple[Floats, Floats]:
    """Draw a point in each row's zone. An unknown zone rejects the row if `strict`, and otherwise gives 0,0."""
    field = f"{end}_zone"
    if zones is None:
        raise InputError("These trips have zones and no coordinates. Give a --city that has those zones.")

    def zone_number(zone_id: str) -> float:
        try:
            return zones.number(field, zone_id)
        except ValueError:
            if strict:
                raise
            return math.nan

    numbers = rows.parsed(field, zone_number)
    known = ~np.isnan(numbers)
    lat, lon = zones.draw(np.where(known, numbers, 0).astype(np.int64), rows.ordinals, _ENDS.index(end), pickup)
    return np.where(known, lat, 0.0), np.where(known, lon, 0.0)


def _coordinate(field: str, axis: str, text: str) -> float:
    """The lat or the lon of a point that is written in one cell."""
    found = _WKT_POINT.fullmatch(text) or _LAT_LON.fullmatch(text)
    if found is None:
        raise ValueError(f"{field} is {text!r}, not a latitude and longitude; if it is a zone, say so with --columns")
    return parse_number(f"the {axis} of {field}", found[axis], LATITUDE if axis == "lat" else LONGITUDE, ".")


def _party(rows: Columns) -> dict[str, Floats]:
    """The columns that the file has of party size, wheelchairs and private rides."""
    party = {}
    if "party_size" in rows:
        party["party_size"] = rows.numbers("party_size", Range(1, MAX_SEATS, whole=True), empty=1)
    if "wheelchairs" in rows:
        party["wheelchairs"] = rows.parsed("wheelchairs", lambda text: parse_count("wheelchairs", text, MAX_SEATS))
        rows.reject(party["wheelchairs"] > party.get("party_size", 1), "wheelchairs is more than party_size")
    if "private" in rows:
        party["private"] = rows.parsed("private", partial(parse_switch, "private"))
    return party


def _pins(rows: Columns) -> Records:
    """The id of each trip's pinned vehicle, or "". A column of numbers with gaps is often saved with 7.0 for 7."""
    texts, text_of_row = distinct(rows.text("pinned_to"))
    ids = ["" if is_empty(text) or text.lower() == "nan" else _WHOLE_AS_FRACTION.sub(r"\1", text) for text in texts]
    pins: Records = np.array(ids, object)[text_of_row]
    return pins


def _duration_limits(rows: Columns) -> Iterator[tuple[str, Floats]]:
    """The longest wait and delay in seconds. A column in seconds comes last, and so beats one in minutes."""
    for name in "max_wait", "max_delay":
        for unit, seconds in ("min", 60), ("s", 1):
            if f"{name}_{unit}" in rows:
                yield f"{name}_s", seconds * rows.numbers(f"{name}_{unit}", _LIMIT_RANGE, empty=math.nan)
