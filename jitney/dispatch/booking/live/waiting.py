"""The rides that have no place in the schedule: new ones, those that did not fit, and those that have lost theirs.

First confirmed, first kept: rides that are owed are tried before all others. Each that still has no place gets an
alert, and is tried again whenever room may have appeared.
"""

import logging
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from jitney.dispatch.alerting import alert_no_vehicle
from jitney.dispatch.booking.live.admitting import admit_or_end, end_with_linked, rides_of
from jitney.dispatch.booking.live.denials import cause_of
from jitney.dispatch.booking.live.desk import Desk
from jitney.dispatch.booking.live.placing import (
    NO_SEARCH,
    SEARCH_S,
    SEARCH_STEPS,
    Budget,
    place,
    place_late,
    place_many,
)
from jitney.dispatch.booking.live.sheet import Sheet
from jitney.dispatch.booking.live.situation import LIVE_S
from jitney.domain.limits import limits_of
from jitney.domain.model import Reason, Request, Status
from jitney.domain.runs import DAY_S, day_of
from jitney.domain.transitions.bookings import drop_pin
from solvers.deadline import Deadline

# Rides that get a place together or not at all: a ride out and back, each as its parts if the party is split.
Group = list[list[Request]]

_OWED, _STANDING, _OTHER = range(3)  # in this order, rides are tried
_ADMITTED_AT_ONCE = 500
_FEWEST_TOGETHER, _MOST_TOGETHER = 8, 700  # groups that are decided in one search
_TOGETHER_S = 16 * 3600.0  # the most time between the first and the last of them
_STEPS_EACH, _MOST_STEPS_TOGETHER = 250, 200_000
_MOST_SECOND_CHANCES = 8  # searches of their own, for those that a search together has left out
_SEARCH_AGAIN_S, _TRY_AGAIN_S = 600.0, 120.0  # for a ride that is due within hours, and for one within a day

_log = logging.getLogger(__name__)


class _Attempt(NamedTuple):
    """The last time that a ride found no place."""

    revision: int
    openings: tuple[int, ...]
    at: float
    searched_at: float


class WaitingList:
    """Finds places for the rides that lack one."""

    def __init__(self) -> None:
        self._attempts: dict[str, _Attempt] = {}

    def run(self, desk: Desk, deadline: Deadline, only_owed: bool = False) -> bool:
        """Work through the rides that are worth a try, and tell whether any are left at the deadline."""
        new = [request for request in _unplaced(desk) if not (request.is_admitted or request.alerts or only_owed)]
        for first in range(0, len(new), _ADMITTED_AT_ONCE):
            _admit(desk, new[first : first + _ADMITTED_AT_ONCE])
            if deadline.passed():
                break
        waiting = [one for one in _unplaced(desk) if one.can_be_assigned and one.awaits_the_schedule]
        self._attempts = {one.id: self._attempts[one.id] for one in waiting if one.id in self._attempts}
        due_keys = {_booked_with(ride) for ride in waiting if self._is_due(desk, ride)}
        due = _groups(desk.sheet(), [ride for ride in waiting if _booked_with(ride) in due_keys] if due_keys else [])
        for rank in range(_OWED, (_OWED if only_owed else _OTHER) + 1):
            for groups in _lots([group for group in due if _rank_of(_rides(group)[0]) == rank]):
                try:
                    self._decide(desk, groups, ends_the_rest=False)
                except Exception:
                    if desk.is_in_doubt:
                        raise
                    _log.exception("No place could be sought for request %r.", _rides(groups[0])[0].id)
                    self._note(desk, groups, has_searched=True)
                if deadline.passed():
                    return True
        return deadline.cut_short

    def decide_now(self, desk: Desk, requests: Sequence[Request]) -> None:
        """Confirm or reject new requests that have been made in one moment, as for callers who wait on the phone."""
        _admit(desk, requests)
        sheet = desk.sheet()
        admitted = (sheet.find(request.id) for request in requests)
        rides = [
            ride
            for one in admitted
            if one and one.awaits_the_schedule
            for ride in rides_of(sheet, one.id)
            if ride.can_be_assigned
        ]
        for groups in _lots(_groups(sheet, rides)):
            self._decide(desk, groups, ends_the_rest=True)

    def _is_due(self, desk: Desk, ride: Request) -> bool:
        attempt, now = self._attempts.get(ride.id), desk.situation.now
        if attempt is None or (attempt.revision, attempt.openings) != (ride.revision, _openings(desk, ride)):
            return True
        return attempt.at < now and (
            ride.ready < now + LIVE_S or (ride.ready < now + DAY_S and attempt.at < now - _TRY_AGAIN_S)
        )

    def _is_worth_a_search(self, desk: Desk, ride: Request) -> bool:
        attempt, now = self._attempts.get(ride.id), desk.situation.now
        if attempt is None or attempt.openings != _openings(desk, ride):
            return True
        return ride.ready < now + LIVE_S and attempt.searched_at < now - _SEARCH_AGAIN_S

    def _note(self, desk: Desk, groups: Sequence[Group], has_searched: bool) -> None:
        world, now = desk.situation.world, desk.situation.now
        for ride in (world.find(ride.id) or ride for group in groups for ride in _rides(group)):
            searched_at = now if has_searched or ride.id not in self._attempts else self._attempts[ride.id].searched_at
            self._attempts[ride.id] = _Attempt(ride.revision, _openings(desk, ride), now, searched_at)

    def _decide(self, desk: Desk, groups: list[Group], ends_the_rest: bool) -> None:
        """Seek places for one lot of groups, and tell a person, or the caller, of each that gets none."""
        searches = any(self._is_worth_a_search(desk, ride) for group in groups for ride in _rides(group))
        left = groups
        if len(groups) >= _FEWEST_TOGETHER:
            sheet = desk.sheet()
            steps = min(_STEPS_EACH * len(groups), _MOST_STEPS_TOGETHER) * searches
            left = _place_together(sheet, groups, desk.memory.budget(steps, SEARCH_S))
            if not desk.store(sheet):
                return
        are_few, unplaced = len(left) <= _MOST_SECOND_CHANCES, []
        for group in left:
            budget = desk.memory.budget(SEARCH_STEPS, SEARCH_S) if searches and are_few else NO_SEARCH
            placed = _place_alone(desk, group, budget) if are_few or _rides(group)[0].is_promised else None
            if placed is None:
                unplaced.append(group)
            else:
                desk.store(placed)
        sheet = desk.sheet()
        for group in unplaced:
            _give_notice(sheet, group, ends_the_rest)
        if desk.store(sheet):
            self._note(desk, unplaced, searches)


def _unplaced(desk: Desk) -> list[Request]:
    """The requests that name a time, and that are in no run and no order."""
    world, planned = desk.situation.world, desk.memory.runs.vehicle_of
    near = (
        one for one in world.requests.values() if one.status is Status.PENDING and (one.is_booking or one.names_a_time)
    )
    ahead = (request for request in world.ahead.values() if request.id not in planned)
    return [one for one in (*near, *ahead) if one.id not in planned and one.will_call_from is None and not one.parts]


def _admit(desk: Desk, requests: Sequence[Request]) -> None:
    sheet = desk.sheet()
    # One that was broken off is judged by the batch, and one that has ended with its ride out is not judged at all.
    if requests := [request for one in requests if (request := sheet.find(one.id)) and request.first_leg is None]:
        admit_or_end(sheet, requests)
        desk.store(sheet)


def _rank_of(ride: Request) -> int:
    """A standing order is older than any booking that waits, also when a change has just made its rides anew."""
    return _OWED if ride.is_promised else _OTHER if ride.standing_id is None else _STANDING


def _booked_with(ride: Request) -> str:
    """The id of the first request of the call that booked a ride."""
    return ride.outbound_id or ride.parent_id or ride.id


def _rides(group: Group) -> list[Request]:
    return [ride for party in group for ride in party]


def _groups(sheet: Sheet, rides: Sequence[Request]) -> list[Group]:
    """The rides in groups, in the order of their promises and then of their asking. An owed ride is a group alone."""
    groups: dict[str, dict[str, list[Request]]] = {}
    for ride in sorted(rides, key=lambda ride: (ride.confirmed_at or ride.requested_at, ride.ready)):
        party = ride if ride.is_promised else sheet.find(ride.parent_id or ride.id) or ride
        key = party.id if ride.is_promised else party.outbound_id or party.id
        # Neither ride of a pair is confirmed while the other has yet to be admitted.
        linked = None if ride.is_promised else sheet.find(party.outbound_id or party.return_id or "")
        if linked is None or linked.is_admitted or linked.will_call_from is not None:
            groups.setdefault(key, {}).setdefault(party.id, []).append(ride)
    return [list(group.values()) for group in groups.values()]


def _lots(groups: list[Group]) -> Iterator[list[Group]]:
    """The groups in lots that are each decided at once: many that are wanted on one day, or else one alone."""
    turn = {id(group): number for number, group in enumerate(groups)}
    lots: list[list[Group]] = []
    alone = [group for group in groups if _rides(group)[-1].ready - _rides(group)[0].ready > _TOGETHER_S]
    others = {id(group) for group in alone}
    for group in sorted((one for one in groups if id(one) not in others), key=lambda group: _rides(group)[0].ready):
        if (
            not lots
            or len(lots[-1]) == _MOST_TOGETHER
            or _rides(group)[0].ready > _rides(lots[-1][0])[0].ready + _TOGETHER_S
        ):
            lots.append([])
        lots[-1].append(group)
    for lot in [*lots, *([group] for group in alone)]:
        lot.sort(key=lambda group: turn[id(group)])
        yield from [lot] if len(lot) >= _FEWEST_TOGETHER else ([group] for group in lot)


def _openings(desk: Desk, ride: Request) -> tuple[int, ...]:
    openings = desk.memory.openings
    return openings[None], openings[day_of(ride.ready - LIVE_S)], openings[day_of(ride.ready + LIVE_S)]


def _place_together(sheet: Sheet, groups: list[Group], budget: Budget) -> list[Group]:
    """Enter as many whole groups as fit, and return the others."""
    placed = place_many(sheet, [ride for group in groups for ride in _rides(group)], budget)
    left = [group for group in groups if not placed.issuperset(ride.id for ride in _rides(group))]
    if partly := placed & {ride.id for group in left for ride in _rides(group)}:
        for vehicle_id in list(sheet.changed):
            sheet.remove(sheet.draft.vehicle(vehicle_id), partly)
    return left


def _place_alone(desk: Desk, group: Group, budget: Budget) -> Sheet | None:
    """A sheet with a place for each ride of a group, or None. For a ride that is owed, less is asked step by step."""
    sheet, now = desk.sheet(), desk.situation.now
    if all(place(sheet, party, budget) for party in group):
        return sheet
    rides = _rides(group)
    if len(rides) > 1 or not rides[0].is_promised:
        return None
    sheet, ride = desk.sheet(), rides[0]
    is_soon = ride.ready <= now + desk.situation.settings.booking_horizon
    if ride.pinned_to is not None and is_soon and place_late(sheet, ride):
        return sheet
    if ride.pinned_to is not None or ride.avoids is not None:
        if ride.pinned_to is not None:
            drop_pin(sheet.draft, ride)
        sheet.draft.put_request(sheet.request(ride.id), avoids=None)
        if place(sheet, [sheet.request(ride.id)], budget):
            return sheet
    if ride.ready <= now + LIVE_S and place_late(sheet, sheet.request(ride.id)):
        return sheet
    desk.store(sheet)
    return None


def _give_notice(sheet: Sheet, group: Group, ends_them: bool) -> None:
    """Put an alert on each ride of a group that has no place. One that is not owed ends when its window has passed."""
    situation = sheet.situation
    rides = [ride for one in _rides(group) if (ride := sheet.find(one.id))]
    if not rides:
        return
    causes = [cause_of(sheet, ride) for ride in rides]
    cause = min(causes, key=lambda cause: cause.reason != Reason.NO_VEHICLES)
    is_over = limits_of(rides[0], situation.settings).latest_pickup < situation.now
    if (ends_them or is_over) and not rides[0].is_promised:
        for ride in rides:
            if sheet.find(ride.id):
                end_with_linked(sheet, sheet.request(ride.id), Reason(cause.reason), cause.detail)
    elif not situation.snapshot.paused or rides[0].ready > situation.now + situation.settings.booking_horizon:
        # Of the sooner ones, a batch says that dispatch is paused.
        lead = "" if len(group) == 1 else "The rides out and back do not both fit. "
        for ride in rides:
            alert_no_vehicle(sheet.draft, ride, lead + cause.detail)
