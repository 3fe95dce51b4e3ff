"""Demand history from files: counts, trip files or traces, and an origin-destination table."""

import logging
from collections import Counter, defaultdict
from datetime import UTC, datetime, tzinfo
from functools import cache
from itertools import compress
from pathlib import Path

import numpy as np

from core.arrays import Floats
from core.city.base import City
from core.clock import area_timezone, hour_of, is_weekend, week_position
from core.demand import SLOT_S, DemandEvent, History, HourlyTrip, Pickups, slot_of, with_quiet_slots
from core.errors import InputError
from core.files.hindsight import Span, moved_before, usable
from core.files.scenario import parse_time, read_requests
from core.files.table import BadRow, Row, log_bad_rows, number, read_header, read_table, whole_number
from core.files.traces import LAT, LON, TIME, is_trace_set, read_trace_set, read_trace_table, trips_in
from core.settings.dispatch import DispatchSettings

_MOST = 1e9

_log = logging.getLogger(__name__)


def history_of(
    settings: DispatchSettings, city: City, run: Span | None = None
) -> tuple[History, tzinfo | None, list[BadRow]]:
    """The history that the settings name, the area's time zone, and the rows left out, which are also logged.

    The kind of file is told from its columns. Given a simulated run, the history holds nothing of that run's future.
    """
    path, timezone = settings.history, area_timezone(city, settings.timezone)
    if path is None:
        raise InputError("Give a history file with --history.")
    columns = set() if is_trace_set(path) else set(read_header(path) or ["none"])
    if {"zone", "pickups"} <= columns:
        pickups, bad = _read_counts(path, timezone)
        history = History(
            pickups if run is None else dict(compress(pickups.items(), usable(np.array(list(pickups)), run)))
        )
    else:
        trips, bad = _read_trips(path, columns, timezone)
        history, outside = count_trips(
            trips if run is None else trips[usable(trips[:, 0], run)], city, timezone, settings.max_snap
        )
        if not history.pickups:
            raise InputError(f"No trip of {path} starts within {settings.max_snap:g} m of the city.")
        bad += [BadRow(str(path), 0, f"{outside} trips start outside the city")] if outside else []
    if run is not None:
        history.pickups = moved_before(history.pickups, run, timezone)
    if settings.history_od is not None:
        history.destinations, more = _read_destinations(settings.history_od)
        bad += more
    log_bad_rows("history", bad)
    _check_zones(path, history, city)
    return history, timezone, bad


def _check_zones(path: Path, history: History, city: City) -> None:
    zone_ids = {zone for counts in history.pickups.values() for zone, count in counts.items() if count}
    if unknown := sorted(zone for zone in zone_ids if city.zones.number(zone) is None):
        if len(unknown) == len(zone_ids):
            raise InputError(f"No zone of {path}, such as {unknown[0]!r}, is known. Give the --city that has them.")
        _log.warning("Dispatch ignores %d zones of the history that have no roads here: %r", len(unknown), unknown[:10])


def count_trips(trips: Floats, city: City, timezone: tzinfo | None, max_snap: float) -> tuple[History, int]:
    """From rows of time and the lat and lon of both ends. Also says how many start outside the city."""
    (origin, origin_m), (end, end_m) = city.snap(trips[:, 1], trips[:, 2]), city.snap(trips[:, 3], trips[:, 4])
    inside = origin_m <= max_snap
    origins, ends = city.zones.of(origin[inside]).tolist(), city.zones.of(end[inside]).tolist()
    slots = (trips[inside, 0] // SLOT_S * SLOT_S).astype(np.int64).tolist()
    ids, history = city.zones.ids, History()
    cells = Counter(zip(slots, origins, ends, (end_m[inside] <= max_snap).tolist(), strict=True))
    for (slot, start, stop, ends_inside), count in cells.items():
        zones = history.pickups.setdefault(slot, {})
        zones[ids[start]] = zones.get(ids[start], 0) + count
        if ends_inside:
            position = week_position(slot, timezone)
            cell = HourlyTrip(is_weekend(position), hour_of(position), ids[start], ids[stop])
            history.destinations[cell] = history.destinations.get(cell, 0) + count
    history.pickups = with_quiet_slots(history.pickups)
    return history, int((~inside).sum())


def read_events(path: Path, timezone: tzinfo | None) -> tuple[list[DemandEvent], list[BadRow]]:
    def parse(row: Row) -> DemandEvent:
        start, end = parse_time(row["start"], timezone), parse_time(row["end"], timezone)
        low, high = number(row, "low", 0, _MOST), number(row, "high", 0, _MOST)
        if start >= end or low > high or not row["zones"]:
            raise ValueError("an event needs zones, a start before its end, and a low of at most its high")
        return DemandEvent(row["id"], tuple(row["zones"].split()), start, end, low, high)

    return read_table(path, ("id", "zones", "start", "end", "low", "high"), parse)


def _read_trips(path: Path, columns: set[str], timezone: tzinfo | None) -> tuple[Floats, list[BadRow]]:
    if "pickup_lat" in columns:
        requests, bad = read_requests(path, timezone)
        rows = [
            (one.requested_at, one.pickup.lat, one.pickup.lon, one.dropoff.lat, one.dropoff.lon) for one in requests
        ]
        return np.array(rows), bad
    if columns and "occupancy" not in columns:
        raise InputError(
            f"{path} is no history that Jitney knows. It needs the columns time,zone,pickups, or those of a request "
            "file, or vehicle_id,time,lat,lon,occupancy."
        )
    traces = read_trace_table(path, timezone) if columns else read_trace_set(path)
    first, last = map(np.concatenate, zip(*map(trips_in, traces.vehicles), strict=True))
    if not len(first):
        raise InputError(f"No vehicle in {path} ever changes from vacant to occupied.")
    return np.c_[first[:, [TIME, LAT, LON]], last[:, [LAT, LON]]], traces.bad_rows


def _read_counts(path: Path, timezone: tzinfo | None) -> tuple[Pickups, list[BadRow]]:
    """A local time that the clocks skip must be empty. One that they repeat may come twice, the earlier first."""
    by_time: defaultdict[float, dict[str, float]] = defaultdict(dict)

    @cache
    def moments(text: str) -> tuple[float, ...]:
        first, local = parse_time(text, timezone), datetime.fromisoformat(text)
        second = first if local.tzinfo else local.replace(tzinfo=timezone, fold=1).timestamp()
        return () if second < first else (first,) if second == first else (first, second)

    def parse(row: Row) -> None:
        count, zone, times = number(row, "pickups", 0, _MOST), row["zone"], moments(row["time"])
        if not zone or (count and not times):
            raise ValueError(f"the clocks skip {row['time']}" if zone else "zone is empty")
        if times:
            counts = by_time[times[-1] if zone in by_time[times[0]] else times[0]]
            if zone in counts:
                raise ValueError(f"zone {zone!r} has a second count at {row['time']}")
            counts[zone] = count

    bad = read_table(path, ("time", "zone", "pickups"), parse)[1]
    pickups: Pickups = {}
    for time, counts in by_time.items():
        summed = pickups.get(slot_of(time), {})
        pickups[slot_of(time)] = summed | {zone: summed.get(zone, 0) + count for zone, count in counts.items()}
    if not pickups:
        raise InputError(f"{path} has no count at a time that exists.")
    if len(pickups) >= 24 and all(datetime.fromtimestamp(slot, timezone or UTC).minute < 30 for slot in pickups):
        raise InputError(f"{path} has counts by the hour or longer. Jitney needs them by the half hour or shorter.")
    return with_quiet_slots(pickups), bad


def _read_destinations(path: Path) -> tuple[dict[HourlyTrip, float], list[BadRow]]:
    table: dict[HourlyTrip, float] = {}

    def parse(row: Row) -> None:
        days = row["days"].lower()
        if days not in ("weekday", "weekend"):
            raise ValueError(f"days is {row['days']!r}, not weekday or weekend")
        cell = HourlyTrip(days == "weekend", whole_number(row, "hour", 0, 23), row["origin"], row["destination"])
        table[cell] = table.get(cell, 0) + number(row, "trips", 0, _MOST)

    return table, read_table(path, ("days", "hour", "origin", "destination", "trips"), parse)[1]
