"""What the schedule knows at one moment: where each vehicle is, when it works, and how long drives take."""

import math
from collections.abc import Iterable, Mapping
from datetime import tzinfo
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from jitney.dispatch.booking.live.spells import Spell, spells_of
from jitney.dispatch.fleet import FleetView, boards_until, view_fleet
from jitney.dispatch.ride_timer import RideTimer
from jitney.dispatch.screening.admission import Admission
from jitney.domain.geo import lat_lon
from jitney.domain.legs import Legs
from jitney.domain.model import Fault, Point, Shift, Vehicle
from jitney.domain.roster import Roster, shifts_between
from jitney.domain.run_validation import Site
from jitney.domain.runs import DAY_S, day_of
from jitney.domain.settings.dispatch import DispatchSettings
from jitney.domain.shifts import days_of, duty_of
from jitney.domain.snapshot import UNKNOWN, Snapshot
from solvers.roads.base import City

LIVE_S = 3 * 3600.0  # this far ahead, runs are planned from real positions and with today's traffic

# A vehicle that should be at work and is not, is not counted on for so long from now.
_BROKEN_DOWN_S = 12 * 3600.0
_SHORTEST_ABSENCE_S, _LONGEST_ABSENCE_S = 1200.0, 2 * 3600.0  # between these, for as long as it has been away

_DAYS_AROUND = 8  # so that a weekly shift's last and next are always seen
_MOST_PLACES_KEPT = 1_000_000
_days_of = lru_cache(maxsize=4096)(days_of)


class Area:
    """The map and the settings, with the places of the points that have been met."""

    def __init__(self, city: City, timezone: tzinfo | None, settings: DispatchSettings) -> None:
        self.city, self.timezone, self.settings = city, timezone, settings
        self._places: dict[Point, int] = {}

    def places(self, points: Iterable[Point]) -> list[int]:
        """The place of each point."""
        points = list(points)
        known = self._places = self._places if len(self._places) < _MOST_PLACES_KEPT else {}
        if new := [point for point in points if point not in known]:
            known.update(zip(new, self.city.snap(*lat_lon(new))[0].tolist(), strict=True))
        return [known[point] for point in points]

    def site(self, point: Point) -> Site:
        """A point with its place."""
        return Site(point, self.places([point])[0])


class Standing(NamedTuple):
    """Where a vehicle is, and what may be asked of it."""

    place: int | None  # None if it has never been seen on the map
    ready: float  # when it can serve a stop there; for one that is away, when it is counted on again
    linger_s: float = 0.0
    takes_orders: bool = False
    is_away: bool = False  # it should be at work, and is not
    is_awaited: bool = False  # it takes no order just now, but that is no reason to change its run


class Situation:
    """One snapshot, with what the schedule works out from it as it is needed."""

    def __init__(self, area: Area, snapshot: Snapshot, rosters: Mapping[str, Roster], slowdown: float = 1.0) -> None:
        self.area, self.snapshot, self.rosters, self.slowdown = area, snapshot, rosters, slowdown
        self.world, self.now, self.settings = snapshot.world, snapshot.now, area.settings
        self._standings: dict[str, Standing] = {}
        self._spells: dict[tuple[str, int, int], list[Spell]] = {}

    @cached_property
    def live_legs(self) -> Legs:
        """Drives with the traffic correction."""
        return Legs(self.area.city, self.area.timezone, self.now, self.slowdown)

    @cached_property
    def _later_legs(self) -> Legs:
        return Legs(self.area.city, self.area.timezone, self.now)

    def legs_from(self, time: float) -> Legs:
        """The drives of a plan that begins at this time. Today's traffic says nothing of one that is further ahead."""
        return self.live_legs if time <= self.now + LIVE_S else self._later_legs

    @cached_property
    def city(self) -> City:
        """The city as a batch would have it now."""
        return self.live_legs.since(self.now).city_in(0)

    @cached_property
    def fleet(self) -> FleetView:
        """The vehicles' positions."""
        return view_fleet(self.snapshot, self.city, self.settings)

    @cached_property
    def numbers(self) -> dict[str, int]:
        """Each vehicle's row in `fleet`."""
        return self.snapshot.vehicle_numbers()

    @cached_property
    def admission(self) -> Admission:
        """The judge of new requests."""
        timer = RideTimer(self.city, self.area.timezone, self.slowdown, self.now, self.settings.booking_horizon)
        return Admission(timer, self.settings, self.world.vehicles.values(), self.fleet.place[self.fleet.located])

    def spells(self, vehicle: Vehicle, start: float, end: float) -> list[Spell]:
        """What is left of a vehicle's work from some days before `start` to some days after `end`."""
        key = _, first_day, last_day = vehicle.id, day_of(start) - _DAYS_AROUND, day_of(end) + 1 + _DAYS_AROUND
        if key not in self._spells:
            since, until = max(first_day * DAY_S, self.now), last_day * DAY_S
            if vehicle.roster_revision and vehicle.id in self.rosters:
                shifts = shifts_between(self.rosters[vehicle.id], since, until)
            else:
                days = _days_of(vehicle.shift or Shift())
                shifts = [day for day in days if (day.end or math.inf) > since and (day.start or 0) < until]
            self._spells[key] = spells_of(shifts, self.now, self.settings.batch_interval)
        return self._spells[key]

    def standing(self, vehicle: Vehicle) -> Standing:
        """Where the vehicle is, and what may be asked of it."""
        if vehicle.id not in self._standings:
            self._standings[vehicle.id] = self._standing(vehicle, self.numbers[vehicle.id])
        return self._standings[vehicle.id]

    def _standing(self, vehicle: Vehicle, number: int) -> Standing:
        fleet, now, fix = self.fleet, self.now, self.snapshot.fixes[number]
        place = int(fleet.place[number]) if fleet.located[number] else self._last_place(number)
        duty = duty_of(vehicle.shift, now)
        if vehicle.fault is Fault.BREAKDOWN:
            return Standing(place, now + _BROKEN_DOWN_S, is_away=True)
        if not duty.is_on:
            return Standing(place, now)
        if fleet.located[number] and fleet.working[number] and not fleet.hailed[number]:
            ready = float(fleet.ready[number])
            is_awaited = self.snapshot.paused or (vehicle.hub_id is not None and vehicle.has_riders)
            linger_s = max(boards_until(vehicle, self.settings) - ready, 0.0)
            return Standing(place, ready, linger_s, takes_orders=not is_awaited, is_awaited=is_awaited)
        # A driver needs a moment to switch on after a break, and so do all phones after the service has been away.
        at_work_since = min((spell.start for spell in self.spells(vehicle, now, now)), default=now)
        heard_since = -math.inf if vehicle.offline else self.snapshot.listening_since
        has_just_begun = max(at_work_since, heard_since) > now - self.settings.stale_after
        if has_just_begun and vehicle.fault is None and not fleet.hailed[number]:
            return Standing(place, now, is_awaited=True)
        away_s = math.inf if vehicle.offline else now - max(vehicle.fault_since or float(fix["time"]), at_work_since)
        away_s = 0.0 if place is None and not vehicle.offline else away_s  # nothing says that it has gone home
        away_s = min(max(away_s, _SHORTEST_ABSENCE_S), _LONGEST_ABSENCE_S)
        return Standing(place, min(now + away_s, duty.until), is_away=True)

    def _last_place(self, number: int) -> int | None:
        fix = self.snapshot.fixes[number]
        if fix["junction"] != UNKNOWN:
            return int(fix["junction"])
        if fix["time"] == -math.inf:
            return None
        places, off_m = self.area.city.snap(np.array([fix["lat"]]), np.array([fix["lon"]]))
        return int(places[0]) if off_m[0] <= self.settings.max_snap else None
