"""Cutting a piece out of a run, so that it can be planned anew while the rest stands.

A piece begins and ends where the vehicle is empty. It starts from the stop before it, or from where the vehicle is, and
must reach the stop after it by that stop's planned time. It is timed as it would be driven, and a break or a shift's
end that it overruns gives way. So the solver always starts from a plan that it accepts, and makes no lateness worse.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from msgspec.structs import replace

from jitney.dispatch.booking.live.runs import Run
from jitney.dispatch.booking.live.sheet import Sheet
from jitney.dispatch.booking.live.situation import LIVE_S
from jitney.dispatch.booking.live.spells import Period, Spell
from jitney.domain.legs import Legs
from jitney.domain.model import Point, Status, StopKind, Vehicle
from jitney.domain.run_validation import Site, Tour
from jitney.domain.runs import PlannedStop, Stops
from jitney.domain.schedule import BreakWindow, RosterShift

ANY_DRIVE_S = 3 * 3600.0  # is taken to be enough for an empty vehicle to get from anywhere to anywhere
DRIFT_S = 0.2  # a planned time that is out by less than this still counts as right
ROUNDING_S = 0.005  # between the solver's times and these

_UNKNOWN_START_S = 1800.0  # allowed for reaching its first pickup, to a vehicle whose position nobody knows
_SOMEWHERE = Point(0.0, 0.0)  # for a site of which only the place matters


class Piece(NamedTuple):
    """The stops of a run from `begin` to before `end`, as they would be driven, and the tour that holds them."""

    tour: Tour
    begin: int
    end: int
    stops: Stops
    drives_s: list[float]  # to each stop
    before_break: int  # how many of the stops come before the first break
    overruns_after: int | None  # how many come before the first break or end of shift that is overrun
    is_live: bool  # it starts from where the vehicle is, and so holds its whole order


def pieces_of(
    sheet: Sheet, vehicle: Vehicle, start: float, end: float, legs: Legs, near: Point | None = None
) -> Iterator[Piece]:
    """A piece for each spell in which a vehicle works between two times, with at least its stops between them.

    `near` is a pickup that is to be added. A vehicle that has no known position and no stop gets a piece only with one.
    """
    situation, run = sheet.situation, sheet.run(vehicle)
    if any(stop.request_id and sheet.find(stop.request_id) is None for stop in vehicle.stops):
        return  # a damaged record, which the next batch rebuilds
    spells = situation.spells(vehicle, start, end)
    for spell, following in zip(spells, [*spells[1:], None], strict=False):
        if spell.start < end and spell.end > start:
            last = len(run) if following is None else run.position_at(following.start - DRIFT_S)
            if piece := _Cutter(sheet, vehicle, spell, legs).cut(start, end, last, near):
                yield piece


def order_end(run: Run, vehicle: Vehicle) -> int:
    """The position in a run after the last stop that is in the vehicle's order."""
    left = {stop.request_id for stop in vehicle.stops if stop.request_id} & run.request_ids if vehicle.stops else ()
    count = sum(stop.request_id in left for stop in vehicle.stops)
    for position, stop in enumerate(run.stops):
        if not count:
            return position
        count -= stop.request_id in left
    return len(run)


class _Cutter:
    """Cuts one vehicle's run within one spell."""

    def __init__(self, sheet: Sheet, vehicle: Vehicle, spell: Spell, legs: Legs) -> None:
        self._sheet, self._vehicle, self._spell, self._legs = sheet, vehicle, spell, legs
        self._run, self._standing = sheet.run(vehicle), sheet.situation.standing(vehicle)
        self._area, self._now = sheet.situation.area, sheet.situation.now

    def cut(self, start: float, end: float, last: int, near: Point | None) -> Piece | None:
        """The piece, if the vehicle can drive one. The spell's stops end before the position `last`."""
        run, ordered = self._run, order_end(self._run, self._vehicle)
        is_under_way = self._standing.takes_orders and self._spell.start <= self._now
        first = 0 if is_under_way else self._gap_from(max(run.position_at(self._spell.start - DRIFT_S), ordered))
        last = self._gap_from(max(last, first, ordered))
        # After an outage or a pause, a run may have stops whose times have passed.
        begin = first if is_under_way and start <= self._now else min(max(run.position_at(start), first), last)
        while begin > first and not self._is_gap(begin):
            begin -= 1
        is_live = is_under_way and (begin < ordered or (begin == ordered and start <= self._now + LIVE_S))
        begin = 0 if is_live else begin
        stop = min(self._gap_from(max(run.position_at(end), begin, ordered)), last)
        while True:
            piece, is_behind = self._timed(begin, stop, first, last, Period(start, end), is_live, near)
            if not is_behind:
                return piece
            stop = min(self._gap_from(stop + 1), last)

    def _is_gap(self, position: int) -> bool:
        """Whether the run may be cut before a position. Stops at one place share their dwell, and so stay together."""
        run = self._run
        if position >= len(run) or run.aboard_before[position]:
            return position >= len(run)
        if position == 0 or run.stops[position].time > run.stops[position - 1].time + ANY_DRIVE_S:
            return True
        before, after = self._area.places(map(self._point, run.stops[position - 1 : position + 1]))
        return before != after or not any(
            a <= run.stops[position - 1].time and run.stops[position].time <= b for a, b in self._spell.periods
        )

    def _gap_from(self, position: int) -> int:
        while not self._is_gap(position):
            position += 1
        return position

    def _point(self, stop: PlannedStop) -> Point:
        request = self._sheet.request(stop.request_id)
        return request.pickup if stop.kind is StopKind.PICKUP else request.dropoff

    def _timed(
        self, begin: int, stop: int, first: int, last: int, span: Period, is_live: bool, near: Point | None
    ) -> tuple[Piece | None, bool]:
        """The piece between two positions, and whether it comes too late for the stop after it."""
        run, spell, stops = self._run, self._spell, self._run.stops[begin:stop]
        origin = self._origin(begin, first, is_live, self._point(stops[0]) if stops else near)
        if origin is None:
            return None, False
        site, opens, linger_s = origin
        is_anchored = stop < last and run.stops[stop].time <= spell.end
        end_point, closes = (
            (self._point(run.stops[stop]), run.stops[stop].time) if is_anchored else (spell.end_point, spell.end)
        )
        periods = [Period(max(a, opens), min(b, closes)) for a, b in spell.periods if b > opens and a <= closes]
        if is_live:
            periods = periods if spell.periods[0].end > opens else [Period(opens, opens), *periods]
        elif periods:
            periods = _from_a_while_before(periods, min([span.start, *(one.time for one in stops[:1])]))
        if not periods:
            if not stops or not is_anchored:
                return None, False
            periods = [Period(opens, closes)]
        periods = _until_a_while_after(periods, max([span.end, *(one.time for one in stops[-1:])]))
        is_anchored &= periods[-1].end == closes
        end = None if end_point is None else self._area.site(end_point)
        walk = _Walk(self._sheet, self._legs, site.place, periods[0].start, linger_s, periods)
        driven = walk.through(stops, run.aboard_before[begin:stop], self._vehicle.id)
        arrival = walk.to_the_end(None if end is None else end.place, periods[-1].end)
        if arrival == math.inf:
            return None, False
        if is_anchored and arrival > closes + DRIFT_S:
            return None, True
        vehicle = replace(self._vehicle, hub_id=None, stops=self._vehicle.stops if is_live else ())
        closes = max(periods[-1].end, arrival + ROUNDING_S)
        tour = Tour(
            vehicle, RosterShift(), site, periods[0].start, end, closes, math.inf, tuple(walk.breaks), True, linger_s
        )
        return Piece(tour, begin, stop, driven, walk.drives_s, walk.before_break, walk.overruns_after, is_live), False

    def _origin(self, begin: int, first: int, is_live: bool, near: Point | None) -> tuple[Site, float, float] | None:
        """Where and when a piece starts, and how long the vehicle must still stand there."""
        standing, spell, settings = self._standing, self._spell, self._sheet.situation.settings
        here = None if standing.place is None else Site(_SOMEWHERE, standing.place)
        if is_live:
            return here and (here, standing.ready, standing.linger_s)
        opens = max(standing.ready + standing.linger_s, spell.start)
        if begin:
            before = self._run.stops[begin - 1]
            opens = max(opens, before.time + settings.dwell_for(self._sheet.request(before.request_id).wheelchairs))
            if begin > first or spell.start_point is None:
                return self._area.site(self._point(before)), opens, 0.0
        if spell.start_point is not None:
            return self._area.site(spell.start_point), opens, 0.0
        if here is not None:
            return here, opens, 0.0
        if spell.end_point is not None:
            return self._area.site(spell.end_point), opens, 0.0
        return None if near is None else (self._area.site(near), opens + _UNKNOWN_START_S, 0.0)


def _from_a_while_before(periods: list[Period], time: float) -> list[Period]:
    """The periods, less the early ones that no drive to a stop at this time can need."""
    for number, (start, end) in reversed(list(enumerate(periods))):
        if min(end, time) - start >= ANY_DRIVE_S:
            return [Period(min(end, time) - ANY_DRIVE_S, end), *periods[number + 1 :]]
    return periods


def _until_a_while_after(periods: list[Period], time: float) -> list[Period]:
    """The periods, less the late ones that no drive from a stop at this time can need."""
    for number, (start, end) in enumerate(periods):
        if end - max(start, time) > ANY_DRIVE_S:
            return [*periods[:number], Period(start, max(start, time) + ANY_DRIVE_S)]
    return periods


class _Walk:
    """Times stops one after another by the solver's own rules, whatever limits that breaks."""

    def __init__(self, sheet: Sheet, legs: Legs, place: int, time: float, dwell: float, periods: list[Period]) -> None:
        self._sheet, self._legs = sheet, legs
        self._place, self._time, self._dwell = place, time, dwell
        self._pauses = [Period(before.end, after.start) for before, after in pairwise(periods)]
        self.breaks: list[BreakWindow] = []
        self.drives_s: list[float] = []
        self.before_break = 0
        self.overruns_after: int | None = None

    def through(self, stops: Stops, aboard_before: Sequence[int], vehicle_id: str) -> Stops:
        """The stops at the times at which they would be served."""
        requests = [self._sheet.request(stop.request_id) for stop in stops]
        points = (
            one.pickup if stop.kind is StopKind.PICKUP else one.dropoff
            for stop, one in zip(stops, requests, strict=True)
        )
        places, dwell_for = self._sheet.situation.area.places(points), self._sheet.situation.settings.dwell_for
        driven = []
        for stop, request, place, aboard in zip(stops, requests, places, aboard_before, strict=True):
            due = 0
            if self._pauses and not aboard and (request.is_booking or request.status is Status.PENDING):
                # A rider who is in the order is still fetched when the break should have begun.
                is_ordered = request.status is Status.ASSIGNED and request.vehicle_id == vehicle_id
                due = sum(
                    stop.time >= (end - DRIFT_S if is_ordered else start + DRIFT_S) for start, end in self._pauses
                )
            dwell = dwell_for(request.wheelchairs)
            time = self._reach(place, dwell, due)
            if stop.kind is StopKind.PICKUP:
                time = max(time, request.ready, stop.not_before or 0.0)
            self._place, self._time, self._dwell = place, time, dwell
            self.before_break += not self.breaks
            driven.append(stop if time == stop.time else replace(stop, time=time))
        return tuple(driven)

    def to_the_end(self, place: int | None, closes: float) -> float:
        """When the vehicle is at the tour's end, after all its breaks."""
        arrival = self._reach(place, 0.0, len(self._pauses))
        self.drives_s.pop()
        if arrival > closes + DRIFT_S and self.overruns_after is None:
            self.overruns_after = len(self.drives_s)
        return arrival

    def _reach(self, place: int | None, dwell: float, pauses: int) -> float:
        """When a stop can be served after so many breaks. The drive is made before, between or after them."""
        free, stays = self._time + self._dwell, place in (None, self._place)
        if stays and not pauses:
            self.drives_s.append(0.0)
            return free if place is None else self._time + max(self._dwell - dwell, 0.0)
        drive_s = 0.0
        for start, end in self._pauses[:pauses]:
            if not stays and free + (drive_s := self._legs.drive_s(self._place, int(place or 0), free)) <= start:
                stays = True
            if free > start + DRIFT_S and self.overruns_after is None:
                self.overruns_after = len(self.drives_s)
            start = max(start, free + ROUNDING_S)
            free = max(start, end)
            self.breaks.append(BreakWindow(start, free, free - start))
        del self._pauses[:pauses]
        if not stays:
            free += (drive_s := self._legs.drive_s(self._place, int(place or 0), free))
        self.drives_s.append(drive_s)
        return free
