"""Keeping the runs in step with the day: with the clock, the roster, the riders, and where the vehicles really are."""

import dataclasses
import logging
import math
from collections.abc import Iterator
from typing import NamedTuple

from msgspec.structs import replace

from jitney.dispatch.booking.live.desk import Desk
from jitney.dispatch.booking.live.handing_out import finish
from jitney.dispatch.booking.live.mending import clear_for_absence, review
from jitney.dispatch.booking.live.sheet import Sheet
from jitney.dispatch.booking.live.terms import lateness_s
from jitney.domain.limits import LATE_AFTER_S, limits_of, margin_s
from jitney.domain.model import Fault, Shift, Vehicle
from jitney.domain.roster import RosterChange, present_shift
from jitney.domain.runs import RunKey, day_of, may_be_planned
from jitney.domain.snapshot import Snapshot
from jitney.domain.transitions.fleet import set_shift
from jitney.domain.world import Draft, Outcome, World

_log = logging.getLogger(__name__)


class AtRisk(NamedTuple):
    """A booking that is planned within its margin, or late."""

    late_s: float  # negative within the margin
    request_id: str
    time: float  # of its pickup


def next_shifts(desk: Desk) -> list[Outcome]:
    """Move each rostered vehicle on to its next shift when that is due."""
    situation, outcomes = desk.situation, []
    for vehicle_id, roster in situation.rosters.items():
        vehicle = situation.world.vehicles.get(vehicle_id)
        if vehicle and vehicle.roster_revision and (shift := present_shift(roster, situation.now)) != vehicle.shift:
            draft = Draft(situation.world, situation.now)
            draft.put_vehicle(vehicle, shift=shift)
            outcomes.append(draft.outcome)
    return outcomes


def as_changed(snapshot: Snapshot, change: RosterChange) -> Snapshot:
    """A copy of a snapshot in which a change of roster has been made."""
    before, vehicle = snapshot.world, change.vehicle
    world = World(dict(before.vehicles), dict(before.requests), dict(before.ahead))
    if (present := world.vehicles.get(change.vehicle_id)) is None:
        return dataclasses.replace(snapshot, world=world)
    world.apply(set_shift(world, present.id, vehicle.shift if vehicle else Shift(end=snapshot.now), snapshot.now))
    if vehicle is None:
        terms: dict[str, object] = {"roster_revision": 0}
    else:
        terms = {name: getattr(vehicle, name) for name in ("capacity", "wheelchairs", "roster_revision")}
    world.vehicles[present.id] = replace(world.vehicles[present.id], **terms)
    return dataclasses.replace(snapshot, world=world)


def clear_ended(desk: Desk) -> None:
    """Take out of the runs the rides that have ended, that an operator wants elsewhere, or whose vehicle is gone."""
    world, memory, now = desk.situation.world, desk.memory, desk.situation.now
    planned = memory.runs.vehicle_of
    gone = planned.keys() - world.ahead.keys() - world.requests.keys()
    for request in (one for one in world.ahead.values() if (one.pinned_to or one.alerts) and one.id in planned):
        if (vehicle := world.vehicles.get(planned[request.id])) and not may_be_planned(request, vehicle):
            gone.add(request.id)
    # One that was cancelled and reopened between two turns has lost its confirmation, and must earn it again.
    later = now + desk.situation.settings.booking_horizon
    reopened = (one for some in (world.requests, world.ahead) for one in some.values() if one.renewed_at is not None)
    gone |= {
        one.id for one in reopened if one.confirmed_at is None and not one.alerts and one.ready > later
    } & planned.keys()
    outcomes = []
    for vehicle_id in sorted({planned[key] for key in gone} | (set(memory.runs) - world.vehicles.keys())):
        run = memory.runs.of(vehicle_id)
        if vehicle_id not in world.vehicles:
            outcomes.append(Outcome(runs={RunKey(vehicle_id, day): () for day in run.by_day}))
            continue
        outcomes.append(Outcome(runs=memory.runs.writes_for(vehicle_id, run.without(gone))))
        for time in {stop.request_id: stop.time for stop in run.stops if stop.request_id in gone}.values():
            if time > now + desk.situation.settings.booking_horizon:
                memory.note_change(time, now, frees_room=True)
    desk.store_all(outcomes)


class Follower:
    """Times each run from its vehicle's position, and hands out its near part. It reviews a run whose roster is new."""

    def __init__(self) -> None:
        self._reviewed: dict[str, object] = {}  # by vehicle, the room and hours for which its run has been checked
        self._broken_down: set[str] = set()

    def run(self, desk: Desk) -> list[AtRisk]:
        """Store what has changed, and return the bookings that are at risk, the latest first."""
        world = desk.situation.world
        terms = {vehicle.id: _terms_of(vehicle) for vehicle in world.vehicles.values()}
        changed = {key for key in terms if terms[key] != self._reviewed.get(key)}
        desk.memory.openings[None] += bool(changed)
        broken_down = {vehicle.id for vehicle in world.vehicles.values() if vehicle.fault is Fault.BREAKDOWN}
        if self._broken_down - broken_down:
            desk.memory.openings.update(day_of(desk.situation.now) + days for days in (0, 1))
        self._broken_down = broken_down
        with_bookings = {request.vehicle_id for request in world.requests.values() if request.is_booking}
        with_bookings |= set(desk.memory.runs)
        left = [one.id for one in world.vehicles.values() if one.id in with_bookings or one.reservation is not None]
        at_risk: dict[str, list[AtRisk]] = {}
        # Vehicles that carry parts of one party all write its record, so only one of them is stored at a time.
        while left:
            outcomes = {key: self._follow(desk, world.vehicles[key], key in changed, at_risk) for key in left}
            lost = [
                key
                for key, is_stored in zip(left, desk.store_each(list(outcomes.values())), strict=True)
                if not is_stored
            ]
            is_stuck, left = len(lost) == len(left), lost
            if is_stuck:
                break
        self._reviewed = {key: value for key, value in terms.items() if key not in changed.intersection(left)}
        return sorted((ride for rides in at_risk.values() for ride in rides), reverse=True)

    def is_behind(self, world: World) -> bool:
        """Whether a vehicle has come, broken down, or got other hours or room since the last turn."""
        return any(
            _terms_of(one) != self._reviewed.get(one.id)
            or (one.fault is Fault.BREAKDOWN) != (one.id in self._broken_down)
            for one in world.vehicles.values()
        )

    def forget(self, vehicle_id: str) -> None:
        """Have the next turn review a vehicle's run."""
        self._reviewed = {key: terms for key, terms in self._reviewed.items() if key != vehicle_id}

    def _follow(self, desk: Desk, vehicle: Vehicle, is_changed: bool, at_risk: dict[str, list[AtRisk]]) -> Outcome:
        sheet, standing = desk.sheet(), desk.situation.standing(vehicle)
        sheet.changed[vehicle.id] = None
        try:
            if is_changed:
                review(sheet, vehicle)
            if not standing.takes_orders and not standing.is_awaited:
                clear_for_absence(sheet, vehicle)
            outcome = finish(sheet)
        except Exception:  # it must not cost the other vehicles their orders
            _log.exception("The run of vehicle %r could not be followed.", vehicle.id)
            return Outcome()
        at_risk[vehicle.id] = list(_at_risk(sheet))
        return outcome


def _at_risk(sheet: Sheet) -> Iterator[AtRisk]:
    settings = sheet.situation.settings
    for request_id, times in sheet.touched.items():
        request = sheet.request(request_id)
        late_s = lateness_s(request, times, settings) if request.is_booking else -math.inf
        is_near_its_limit = late_s > -settings.window_margin  # which is quick to tell
        if is_near_its_limit and late_s > LATE_AFTER_S - margin_s(request, limits_of(request, settings), settings):
            yield AtRisk(late_s, request_id, times[0])


def _terms_of(vehicle: Vehicle) -> object:
    return vehicle.capacity, vehicle.wheelchairs, vehicle.roster_revision or vehicle.shift
