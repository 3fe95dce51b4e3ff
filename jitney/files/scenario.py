"""Request files and fleet files."""

import logging
import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import tzinfo
from operator import attrgetter
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from msgspec.structs import replace

from jitney.domain.errors import InputError
from jitney.domain.model import Point, Request, Shift
from jitney.domain.schedule import RosterShift, roster_of
from jitney.files.fleet_rows import FleetRow, FleetRowReader, work_of
from jitney.files.names import FLEET, TRIPS
from jitney.files.rosters import RosterMaker
from jitney.files.shifts import ShiftReader
from jitney.files.table import BadRow, Hints, open_table
from jitney.files.window import Window
from solvers.arrays import Flags

if TYPE_CHECKING:
    from jitney.files.trips import Trips
    from jitney.files.zone_points import ZonePoints

_OPTIONAL: dict[str, Callable[[float], Any]] = {
    "wheelchairs": int,
    "private": bool,
    "earliest_pickup": float,
    "latest_dropoff": float,
    "max_wait_s": float,
    "max_delay_s": float,
}

_log = logging.getLogger(__name__)


class FleetMember(NamedTuple):
    """One vehicle of a fleet file: where it starts, its room, and its shift if it has one."""

    id: str
    start: Point
    capacity: int
    wheelchairs: int = 0
    shift: Shift | None = None
    roster: tuple[RosterShift, ...] = ()  # for a schedule, where the file says more than `shift` can hold
    name: str | None = None

    @property
    def shifts(self) -> tuple[RosterShift, ...]:
        """Its shifts in order of time, as a schedule plans them."""
        return self.roster or roster_of(self.shift)


def read_requests(
    path: Path,
    timezone: tzinfo | None = None,
    hints: Hints | None = None,
    window: Window | None = None,
    zones: "ZonePoints | None" = None,
    on_progress: Callable[[float], None] | None = None,
) -> tuple[list[Request], list[BadRow]]:
    """Read a request file: the usable requests in order of time, and the rows left out.

    Without ids, the file's rows are r0, r1 and so on. `zones` gives points to trips that name only their zones.
    """
    from jitney.files.trips import read_trips

    table = open_table(path, [TRIPS], (hints or Hints()).in_zone(timezone))
    if "party_size" not in table.fields and table.unused:
        _log.warning(
            "%s has no party_size, so every party is one person. Its columns %r are not used.", path, table.unused
        )
    table.warn_of_unused_times()
    trips = read_trips(table, window or Window(), zones, on_progress, with_details=True)
    return _requests(trips), trips.bad_rows


def _requests(trips: "Trips") -> list[Request]:
    """Turn columns of trips into requests, in the order in which they are made."""
    columns = trips.columns
    ids = [f"r{ordinal}" for ordinal in columns["ordinal"].tolist()] if trips.ids is None else trips.ids.to_pylist()
    pickups, dropoffs = (
        map(Point, columns[f"{end}_lat"].tolist(), columns[f"{end}_lon"].tolist()) for end in ("pickup", "dropoff")
    )
    parties = columns["party_size"].astype(int).tolist() if "party_size" in columns else [1] * len(ids)
    times = columns.get("asked_at", columns["time"]).tolist()
    requests = list(map(Request, ids, times, pickups, dropoffs, parties))
    for field in _OPTIONAL.keys() & columns.keys():
        given = columns[field] > 0  # an empty cell is 0 or NaN
        for row in given.nonzero()[0].tolist():
            requests[row] = replace(requests[row], **{field: _OPTIONAL[field](columns[field][row])})
    if "pinned_to" in columns:
        for row in columns["pinned_to"].nonzero()[0].tolist():
            requests[row] = replace(requests[row], pinned_to=columns["pinned_to"][row])
    if "details" in columns:
        requests = [replace(one, details=details) for one, details in zip(requests, columns["details"], strict=True)]
    return sorted(requests, key=attrgetter("requested_at"))


def read_fleet(
    path: Path,
    hints: Hints | None = None,
    times: Iterable[float] = (),
    on_the_map: Callable[[list[Point]], Flags] | None = None,
) -> tuple[list[FleetMember], list[BadRow]]:
    """Read a fleet file: the usable vehicles, and the rows left out.

    `times` are those at which the run's requests are made and are due; a shift without a date repeats daily over them.
    Rows that start or end off the map are left out. Rows with one id are the shifts of one vehicle.
    """
    table = open_table(path, [FLEET], hints or Hints())
    times = list(times)
    reader = FleetRowReader(ShiftReader(table.clock, times))
    table.warn_of_unused_times()
    rows, bad = table.read(reader.read)
    if reader.loose_breaks:
        _log.warning(
            "%d rows of %s give a break's length and no times, and so have no break. The first is on line %d. Give "
            "break_start and break_end as the window in which the break is taken.",
            len(reader.loose_breaks),
            path,
            reader.loose_breaks[0],
        )
    faults = {} if on_the_map is None else _off_the_map(rows, on_the_map)
    rows_by_id: defaultdict[str, list[FleetRow]] = defaultdict(list)
    for row in rows:
        if row.line not in faults:
            rows_by_id[row.id].append(row)
    rosters = RosterMaker(min(times, default=-math.inf), max(times, default=math.inf))
    members = []
    for identity, own_rows in rows_by_id.items():
        van, works, clashes = work_of(own_rows)
        faults |= clashes
        shift, roster = rosters.make(works)
        start = rosters.start_point(roster) or van.point
        name = next((row.name for row in own_rows if row.name), None)
        room = van.capacity, van.wheelchairs
        members.append(FleetMember(identity, start, *room, None if shift == Shift() else shift, roster, name))
    bad += [BadRow(str(path), line, reason) for line, reason in faults.items()]
    if not members:
        raise InputError(f"No vehicle starts within the city. Are lat and lon swapped? {bad[-1]}")
    return members, sorted(bad)


def with_pins_matched(requests: list[Request], fleet: list[FleetMember]) -> list[Request]:
    """The requests, with each pin spelled as the fleet spells that vehicle's id.

    A spreadsheet may turn 007 into 7 or 7.0, and people mix letter case. A pin that could mean two vehicles stays.
    """
    ids: defaultdict[str, list[str]] = defaultdict(list)
    for member in fleet:
        ids[_loose_id(member.id)].append(member.id)

    def matched(request: Request) -> Request:
        meant = ids[_loose_id(request.pinned_to)] if request.pinned_to else []
        return replace(request, pinned_to=meant[0]) if len(meant) == 1 else request

    return list(map(matched, requests))


def _loose_id(identity: str) -> str:
    return re.sub(r"^0*(\d+)([.,]0+)?$", r"\1", identity.casefold())


def _off_the_map(rows: list[FleetRow], on_the_map: Callable[[list[Point]], Flags]) -> dict[int, str]:
    """By line, the fault of each row that starts or ends off the map."""
    starts = [(row, row.van.point) for row in rows]
    ends = [(row, row.work.end_point) for row in rows if row.work.end_point]
    faults: dict[int, str] = {}
    for verb, places in ("starts", starts), ("ends its shift", ends):
        for (row, _), inside in zip(places, on_the_map([point for _, point in places]), strict=True):
            if not inside:
                faults.setdefault(row.line, f"vehicle {row.id!r} {verb} outside the city")
    return faults
