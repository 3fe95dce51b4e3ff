"""The schedule's owner, for the service and the simulator alike. It makes its decisions one after another."""

import math
from collections.abc import Mapping, Sequence
from copy import copy
from datetime import tzinfo

import numpy as np
from msgspec.structs import replace

from jitney.dispatch.assignment.batch import awaits_the_city
from jitney.dispatch.booking.live import calls
from jitney.dispatch.booking.live.catching_up import bring_forward
from jitney.dispatch.booking.live.desk import Desk, Memory
from jitney.dispatch.booking.live.following import AtRisk, Follower, as_changed, clear_ended, next_shifts
from jitney.dispatch.booking.live.handing_out import finish
from jitney.dispatch.booking.live.moving import move
from jitney.dispatch.booking.live.placing import AROUND_S, NO_SEARCH, SEARCH_S, SEARCH_STEPS, place
from jitney.dispatch.booking.live.polishing import MENDING, POLISHING, improve, random_focus
from jitney.dispatch.booking.live.runs import Runs
from jitney.dispatch.booking.live.sheet import Sheet
from jitney.dispatch.booking.live.shelving import held_off_the_map, reshelved
from jitney.dispatch.booking.live.situation import LIVE_S, Area, Situation
from jitney.dispatch.booking.live.slices import Focus
from jitney.dispatch.booking.live.waiting import WaitingList
from jitney.dispatch.ledger import Commit
from jitney.domain.calls import Answer, RideCall, Wish
from jitney.domain.model import AlertKind, Request, Status
from jitney.domain.roster import Roster, RosterChange
from jitney.domain.runs import RunKey, Stops, day_of
from jitney.domain.settings.dispatch import DispatchSettings
from jitney.domain.snapshot import Snapshot
from jitney.domain.transitions.signing import signed
from jitney.domain.world import World
from solvers.roads.base import City

_TURN_S = 0.3  # in the service, the longest search for which no caller has asked, and which a caller may wait behind
_OFFERS_S = 0.6  # from a call, until alternatives are no longer sought far afield
_CALLERS_LINES = "changed", "edited", "pinned"  # of the timelines; the others are the schedule's own doing
_STRANDING_S = 4.0  # for finding other places for the bookings that a change of roster displaces
_SHELVING_EVERY_S = 300.0

_MENDING_STEPS, _MOST_MENDED = 2000, 2  # for a booking that runs late; and how many get that in one turn
_MEND_AGAIN_S, _WORSE_S = 300.0, 60.0
# Riders who want a ride now, and for whom a batch has found no vehicle; and the steps that they share in one turn.
_MOST_LEFT_OVER, _LEFT_OVER_STEPS = 4, 8000

_STEPS_PER_CHANGE, _POLISHING_STEPS, _MOST_CHANGES = 2000, 20_000, 2000
_QUIET_S = 600.0  # after a day's last change, when it is polished however few the changes were
_POLISHED_DAYS = 14  # ahead
_NEAR_EVERY_S, _NEAR_STEPS = 600.0, 2000


class Scheduler:
    """Confirms bookings, and keeps them.

    Its work is done at a `Desk`, which `desk` sets up for a snapshot whose world has the bookings ahead. With
    `is_timed`, each search also has a deadline. Without, it repeats itself exactly.
    """

    def __init__(self, city: City, timezone: tzinfo | None, settings: DispatchSettings, is_timed: bool = False) -> None:
        self._area, self._is_timed = Area(city, timezone, settings), is_timed
        self._random = np.random.default_rng([settings.seed, 4])
        self.take_over({})

    def take_over(self, stored: Mapping[RunKey, Stops]) -> None:
        """Begin with these runs. The next turn checks them all, since the last owner may have had another map."""
        self._memory = Memory(Runs(stored), self._is_timed)
        self._follower, self._waiting = Follower(), WaitingList()
        self._shelved_at = self._near_polished_at = -math.inf
        self._mended: dict[str, tuple[float, float]] = {}  # by request, when and at what lateness
        self._left_over: dict[str, float] = {}  # by request, when it was last searched for

    @property
    def runs(self) -> Runs:
        """The runs, as they are stored."""
        return self._memory.runs

    def desk(self, snapshot: Snapshot, commit: Commit, rosters: Mapping[str, Roster], slowdown: float = 1.0) -> Desk:
        """A desk for one moment, at which the runs hold no ride that has ended."""
        desk = Desk(Situation(self._area, snapshot, rosters, slowdown), self._memory, commit)
        desk.store_all(next_shifts(desk))
        clear_ended(desk)
        return desk

    def keep_up(self, desk: Desk) -> bool:
        """Take one turn: follow the vehicles, mend what has gone wrong, and place the rides that wait.

        Returns whether work is left that should not wait for the next.
        """
        now, deadline = desk.situation.now, self._memory.deadline(_TURN_S)
        if now >= self._shelved_at + _SHELVING_EVERY_S:
            is_checked = self._shelved_at > -math.inf or desk.store_all(held_off_the_map(desk))
            if desk.store_all(reshelved(desk)) and is_checked:
                self._shelved_at = now
            clear_ended(desk)
            lost_from = self._memory.lost_from
            self._memory.lost_from = {key: lost_from[key] for key in lost_from if desk.situation.world.find(key)}
        self._mend(desk, self._follower.run(desk))
        bring_forward(desk, deadline)
        has_more = self._waiting.run(desk, deadline)
        self._take_left_over(desk)
        return has_more or desk.conflicts > 0

    def decide(self, desk: Desk, requests: Sequence[Request]) -> None:
        """Confirm or reject stored requests that have all been made in one moment, deciding on them together."""
        self._waiting.decide_now(desk, requests)

    def serve_the_owed(self, desk: Desk) -> None:
        """Seek places for the promised rides that lack one, so that the next caller does not get there first."""
        if self._follower.is_behind(desk.situation.world):
            self._follower.run(desk)
        self._waiting.run(desk, self._memory.deadline(_TURN_S), only_owed=True)

    def answer(self, desk: Desk, call: RideCall) -> Answer | None:
        """Answer a caller, and store what has been confirmed. None if a record has changed meanwhile: ask again."""
        offers, budget = self._memory.deadline(_OFFERS_S), self._memory.budget(SEARCH_STEPS, SEARCH_S)
        sheet: Sheet | None
        if call.wish in (Wish.MOVE, Wish.TRY_MOVE):
            answer = move(sheet := desk.sheet(), call.requests[0].id, call.vehicle_id, budget)
        else:
            answer, sheet = calls.answer(desk.sheet, call, budget, offers)
        if sheet is None or answer.denial is not None or call.wish in (Wish.QUOTE, Wish.TRY_MOVE):
            return answer
        outcome = signed(finish(sheet), desk.situation.world, call.by, only=_CALLERS_LINES)
        if not desk.store_all([outcome]):
            return None
        return replace(answer, requests=tuple(outcome.requests.get(one.id, one) for one in answer.requests))

    def stranded_by(self, desk: Desk, change: RosterChange) -> list[str]:
        """The confirmed bookings that a change of roster leaves with no place in their windows, soonest first."""
        if not change.is_made:
            return self._stranded_if_made(desk, change)
        deadline = self._memory.deadline(_STRANDING_S)
        self._follower.run(desk)
        while self._waiting.run(desk, deadline, only_owed=True) and not deadline.passed():
            pass
        world, lost_from = desk.situation.world, self._memory.lost_from
        stranded = [
            request
            for request in (*world.requests.values(), *world.ahead.values())
            if request.confirmed_at is not None
            and change.vehicle_id in (lost_from.get(request.id), request.previous_vehicle_id)
            and not self._is_kept(request)
        ]
        return [request.id for request in sorted(stranded, key=lambda request: request.ready)]

    def _is_kept(self, request: Request) -> bool:
        if request.status is not Status.PENDING:
            return request.status is Status.ONBOARD or not request.promise_broken
        return request.id in self.runs.vehicle_of and not request.has_alert(AlertKind.NO_VEHICLE)

    def _stranded_if_made(self, desk: Desk, change: RosterChange) -> list[str]:
        """Make the change on copies of the world and of the runs, where nothing is stored."""
        situation, trial = desk.situation, copy(self)
        trial.take_over(self.runs.records())
        trial._memory.lost_from = dict(self._memory.lost_from)
        trial._follower = copy(self._follower)
        snapshot = as_changed(situation.snapshot, change)
        rosters = {**situation.rosters, **({change.vehicle_id: change.roster} if change.roster else {})}
        trial._follower.forget(change.vehicle_id)
        trial_desk = trial.desk(snapshot, lambda outcomes: [True] * len(outcomes), rosters, situation.slowdown)
        return trial.stranded_by(trial_desk, replace(change, is_made=True))

    def has_near_work(self, world: World) -> bool:
        """Whether a booking is near, or a vehicle has a roster, so that turns must keep to their interval."""
        has_near = any(request.is_booking or request.names_a_time for request in world.requests.values())
        return has_near or any(vehicle.roster_revision for vehicle in world.vehicles.values())

    def is_in_use(self, world: World) -> bool:
        """Whether a turn has anything at all to look after."""
        has_plans = world.ahead or self.runs.vehicle_of or any(one.reservation for one in world.vehicles.values())
        return bool(has_plans) or self.has_near_work(world)

    def polish_near(self, desk: Desk) -> None:
        """Now and then, improve the next hours, in which the day has not gone exactly as planned."""
        now, world = desk.situation.now, desk.situation.world
        if now < self._near_polished_at + _NEAR_EVERY_S:
            return
        self._near_polished_at = now
        if near := [one for one in world.requests.values() if one.is_booking and now < one.ready < now + AROUND_S]:
            ride, sheet = near[self._random.integers(len(near))], desk.sheet()
            focus = Focus(now, now + LIVE_S, ride.pickup, ride.ready)
            improve(sheet, focus, self._memory.budget(_NEAR_STEPS, _TURN_S), MENDING, self._random)
            desk.store(sheet)

    def polish(self, desk: Desk) -> bool:
        """Improve a part of a day that has changed, if any is due for that, and tell whether one was."""
        now, memory = desk.situation.now, self._memory
        if (day := self._day_to_polish(now)) is None:
            return False
        memory.changes[day] = min(memory.changes[day], _MOST_CHANGES) - _POLISHING_STEPS // _STEPS_PER_CHANGE
        sheet = desk.sheet()
        if focus := random_focus(sheet, day, self._random):
            improve(sheet, focus, memory.budget(_POLISHING_STEPS, _TURN_S), POLISHING, self._random)
            desk.store(sheet)
        if memory.changes[day] <= 0 or focus is None:
            del memory.changes[day], memory.changed_at[day]
            memory.openings[day] += 1
        return True

    def wants_to_polish(self, now: float) -> bool:
        """Whether a day is due to be improved."""
        return self._day_to_polish(now) is not None

    def _day_to_polish(self, now: float) -> int | None:
        memory = self._memory
        due = (
            day
            for day, changes in memory.changes.items()
            if changes * _STEPS_PER_CHANGE >= _POLISHING_STEPS or memory.changed_at[day] <= now - _QUIET_S
        )
        return min((day for day in due if day <= day_of(now) + _POLISHED_DAYS), default=None)

    def _mend(self, desk: Desk, at_risk: list[AtRisk]) -> None:
        """Search around the bookings that have become late, or later than they were."""
        now, before = desk.situation.now, self._mended
        self._mended = {one.request_id: before[one.request_id] for one in at_risk if one.request_id in before}

        def is_news(ride: AtRisk) -> bool:
            at, late_s = self._mended.get(ride.request_id, (-math.inf, -math.inf))
            return ride.late_s > late_s + _WORSE_S or (ride.late_s > 0 and (late_s <= 0 or at < now - _MEND_AGAIN_S))

        for ride in list(filter(is_news, at_risk))[:_MOST_MENDED]:
            self._mended[ride.request_id], sheet = (now, ride.late_s), desk.sheet()
            focus = Focus(now, ride.time + AROUND_S, sheet.request(ride.request_id).pickup, ride.time)
            improve(sheet, focus, self._memory.budget(_MENDING_STEPS, _TURN_S), MENDING, self._random)
            desk.store(sheet)

    def _take_left_over(self, desk: Desk) -> None:
        """Try the riders whom a batch has left without a vehicle. It could not move a booking to make room for them."""
        world, now = desk.situation.world, desk.situation.now
        has_bookings = any(request.is_booking for request in world.requests.values())
        if not has_bookings or desk.situation.snapshot.paused:
            return
        left = [one for one in world.requests.values() if awaits_the_city(one) and one.id not in self.runs.vehicle_of]
        left = [one for one in left if one.requested_at <= now - desk.situation.settings.batch_interval]
        self._left_over = {one.id: self._left_over[one.id] for one in left if one.id in self._left_over}
        left.sort(key=lambda one: (not one.is_promised, self._left_over.get(one.id, -math.inf)))
        left = left[:_MOST_LEFT_OVER]
        due = [one.id for one in left if self._left_over.get(one.id, -math.inf) <= now - _MEND_AGAIN_S]
        self._left_over |= dict.fromkeys(due, now)
        for request in left:
            shared = self._memory.budget(_LEFT_OVER_STEPS // len(due), _TURN_S / len(due)) if due else NO_SEARCH
            if place(sheet := desk.sheet(), [sheet.request(request.id)], shared if request.id in due else NO_SEARCH):
                desk.store(sheet)
