"""Planning a slice of the schedule anew: some hours of some vehicles' runs, with rides that are to be added."""

import logging
import math
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from jitney.dispatch.booking.live.pieces import Piece, pieces_of
from jitney.dispatch.booking.live.sheet import Sheet
from jitney.dispatch.booking.live.terms import planned_rides
from jitney.dispatch.booking.packing import Ride, entries_of, pack_day
from jitney.domain.model import Point, Request, StopKind, Vehicle
from jitney.domain.run_validation import timed_run
from jitney.domain.runs import PlannedStop, Stops
from jitney.domain.validation import InvalidPlanError, Visit
from solvers.arrays import Ints
from solvers.routing.stops import dropoff_of, pickup_of
from solvers.schedule.amending import amended
from solvers.schedule.day import Day, Plan
from solvers.schedule.effort import Effort
from solvers.schedule.improving import Cooling

MOST_RIDES = 400  # that a slice has already. With the next, this bounds the cost of a decision, however large the day.
_MOST_PIECES = 100
_BACK_FOR_SURE_S = 600.0

_log = logging.getLogger(__name__)


class Focus(NamedTuple):
    """The hours that a slice covers, and the place and time around which its vehicles are chosen."""

    start: float
    end: float
    point: Point
    time: float


def groups_of_pieces(sheet: Sheet, focus: Focus, new: Sequence[Request] = ()) -> Iterator[list[Piece]]:
    """The pieces of all vehicles, in groups that are each small enough for a slice. The nearest come first."""
    legs, pieces, rides = sheet.situation.legs_from(focus.start), list[Piece](), 0
    for vehicle in _by_nearness(sheet, focus, new):
        own = list(pieces_of(sheet, vehicle, focus.start, focus.end, legs, focus.point if new else None))
        pieces, rides = pieces + own, rides + sum(len(piece.stops) for piece in own) // 2
        if rides >= MOST_RIDES or len(pieces) >= _MOST_PIECES:
            yield pieces
            pieces, rides = [], 0
    if pieces:
        yield pieces


def _by_nearness(sheet: Sheet, focus: Focus, new: Sequence[Request]) -> list[Vehicle]:
    """The vehicles by how far from the focus they are planned to be then. Those that suit no new ride come last."""
    situation, vehicles = sheet.situation, list(sheet.vehicles())
    fleet, [goal] = situation.fleet, situation.area.places([focus.point])
    places = np.where(fleet.located, fleet.place, goal)
    for number, vehicle in enumerate(vehicles):
        run = sheet.stored.of(vehicle.id)
        position = run.position_at(focus.time) if run else 0
        if position and (request := sheet.find(run.stops[position - 1].request_id)):
            [places[number]] = situation.area.places([request.dropoff])
    drives_s = situation.city.travel_s(places, np.array(goal))
    kinds = {(request.seats, request.wheelchairs, request.pinned_to): request for request in new}.values()
    unsuited = [
        not any(one.has_room_for(kind) and kind.pinned_to in (None, one.id) for kind in kinds) for one in vehicles
    ]
    return [vehicles[number] for number in np.lexsort((drives_s, ~fleet.located, np.array(unsuited))).tolist()]


class Slice:
    """Some pieces and some new rides, as the solver's day. The new rides have the first numbers.

    `worth` is that of each ride that the pieces have, where a new one is mostly worth 1.
    """

    def __init__(
        self,
        sheet: Sheet,
        focus: Focus,
        pieces: list[Piece],
        new: Sequence[Ride],
        worth: float,
        keeps_margins: bool = True,
    ) -> None:
        self._sheet, self.pieces, self._new = sheet, pieces, len(new)
        situation = sheet.situation
        self._legs = situation.legs_from(focus.start).since(min(piece.tour.opens for piece in pieces))
        self.rides = [*new, *(ride for piece in pieces for ride in planned_rides(sheet, piece, worth, keeps_margins))]
        self.rides = _kept_off_absent_vehicles(sheet, self.rides, pieces)
        self.day: Day = pack_day(self.rides, [piece.tour for piece in pieces], self._legs, situation.settings)
        numbers = {ride.request.id: number for number, ride in enumerate(self.rides)}
        self.routes = [
            self._route(piece, bare, numbers) for piece, bare in zip(pieces, self.day.bare_routes, strict=True)
        ]
        self._before = self.day.settle(self.routes)
        # A piece that the solver cannot drive as it stands is left as it is.
        self._is_kept = [len(ours) != len(its) for ours, its in zip(self.routes, self._before.routes, strict=True)]
        if any(self._is_kept):
            _log.debug("%d pieces cannot be planned anew.", sum(self._is_kept))
            self.day.runs["last_service"][self._is_kept] = -math.inf
            self.routes = [
                bare if kept else route
                for route, bare, kept in zip(self.routes, self.day.bare_routes, self._is_kept, strict=True)
            ]

    def _route(self, piece: Piece, bare: Ints, numbers: dict[str, int]) -> Ints:
        route, pauses = [int(bare[0])], iter(zip(bare[1:-1].tolist(), piece.tour.breaks, strict=True))
        fetched = {stop.request_id for stop in piece.stops if stop.kind is StopKind.PICKUP}
        route += [pickup_of(numbers[stop.request_id]) for stop in piece.stops if stop.request_id not in fetched]
        pause = next(pauses, None)
        for stop in piece.stops:
            while pause is not None and pause[1].closes <= stop.time:
                route.append(pause[0])
                pause = next(pauses, None)
            route.append((pickup_of if stop.kind is StopKind.PICKUP else dropoff_of)(numbers[stop.request_id]))
        rest = [] if pause is None else [pause[0], *(number for number, _ in pauses)]
        return np.array([*route, *rest, bare[-1]])

    def searched(self, effort: Effort, cooling: Cooling, random: np.random.Generator, is_hasty: bool) -> Plan | None:
        """The best plan found, unless it has lost a ride of the pieces. If `is_hasty`, the first that has all."""
        day = self.day
        part = day.part(day.runs, self.routes, np.arange(self._new))
        plan = day.settle(amended(part, effort, cooling, random, is_hasty))
        lost = np.setdiff1d(day.unserved(plan.routes), day.unserved(self.routes))
        return None if len(lost) else plan

    def gain_s(self, plan: Plan) -> float:
        """How much less a plan costs than the pieces as they stand."""
        return (self.day.settle(self.routes) if any(self._is_kept) else self._before).cost - plan.cost

    def added_by(self, plan: Plan) -> set[str]:
        """The new rides that a plan has."""
        left_out = set(self.day.unserved(plan.routes).tolist())
        return {ride.request.id for number, ride in enumerate(self.rides[: self._new]) if number not in left_out}

    def enter(self, plan: Plan) -> bool:
        """Write a plan on the sheet, if each piece that it changes passes the validator."""
        changes = []
        for number, (piece, visits) in enumerate(zip(self.pieces, plan.visits, strict=True)):
            if self._is_kept[number] or np.array_equal(visits["stop"], self.routes[number]):
                continue
            entries = list(entries_of(piece.tour, visits, self.day.stops, self.rides, self._legs.origin))
            planned = _planned([entry for entry in entries if isinstance(entry, Visit)])
            try:
                if planned:
                    timed_run(piece.tour, entries, self._legs, self._sheet.situation.settings)
            except InvalidPlanError as fault:
                _log.error("The validator has refused a change of the schedule: %s.", fault)
                self._sheet.draft.count("invalid_plans")
                return False
            changes.append((piece, planned))
        for piece, planned in reversed(changes):  # a vehicle's later pieces first, so that positions stay right
            self._sheet.replace(self._sheet.draft.vehicle(piece.tour.vehicle.id), piece.begin, piece.end, planned)
        return True


def _kept_off_absent_vehicles(sheet: Sheet, rides: list[Ride], pieces: list[Piece]) -> list[Ride]:
    """The rides, with none moving to a vehicle that is away for a time just after it is merely hoped to be back."""
    for piece in pieces:
        vehicle = piece.tour.vehicle
        if (standing := sheet.situation.standing(vehicle)).is_away:
            own, trusted_from = {stop.request_id for stop in piece.stops}, standing.ready + _BACK_FOR_SURE_S
            rides = [
                ride._replace(barred=(*ride.barred, vehicle.id))
                if ride.request.ready < trusted_from and ride.request.id not in own
                else ride
                for ride in rides
            ]
    return rides


def _planned(visits: list[Visit]) -> Stops:
    """The solver's visits as stops. A pickup is held back only as far as the limit on the ride needs."""
    arrivals = {visit.request.id: visit.not_before for visit in visits}
    stops = []
    for kind, request, _, limits, _, _, time in visits:
        held_until = arrivals[request.id] - limits.longest_ride_s
        is_held = kind is StopKind.PICKUP and held_until > request.ready
        stops.append(PlannedStop(kind, request.id, time, min(held_until, time) if is_held else None))
    return tuple(stops)


def first_groups(sheet: Sheet, focus: Focus, new: Sequence[Request], most: int) -> Iterator[list[Piece]]:
    """The first groups of pieces that have a vehicle for one of the new rides."""
    for pieces in islice(groups_of_pieces(sheet, focus, new), most):
        if not any(piece.tour.vehicle.has_room_for(request) for piece in pieces for request in new):
            return
        yield pieces
