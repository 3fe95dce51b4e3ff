"""Finding room in the schedule for rides that have none. No ride that has its place loses it, or its window."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jitney.dispatch.booking.live.sheet import Sheet
from jitney.dispatch.booking.live.slices import Focus, Slice, first_groups
from jitney.dispatch.booking.live.terms import new_ride
from jitney.dispatch.booking.packing import Ride
from jitney.domain.limits import limits_of, margin_s
from jitney.domain.model import Request
from solvers.deadline import Deadline
from solvers.schedule.effort import Effort
from solvers.schedule.improving import Cooling

AROUND_S = 2 * 3600.0  # before and after a ride, within which others may be moved to make room for it

SEARCH_STEPS, SEARCH_S = 6000, 0.4  # for one ride, while its caller waits

_LONGEST_WINDOW_S = 6 * 3600.0  # of a window, only so much is tried
_GROUPS_FOR_ONE, _GROUPS_FOR_MANY = 4, 12
_MAKING_ROOM, _FILLING = Cooling(hot=0.3, cold=0.1), Cooling()
_CONFIRMED_WORTH = 1000.0  # of a ride that has its place, where many want one: more than all of those together


class Budget(NamedTuple):
    """What a search may take. A simulation sets no deadline, so that it repeats itself."""

    steps: int
    deadline: Deadline

    def effort(self, share: float = 1.0) -> Effort:
        """The effort of a search that gets a share of it."""
        return Effort(self.deadline.share(share), int(share * self.steps))


NO_SEARCH = Budget(0, Deadline())


def focus_on(sheet: Sheet, requests: Sequence[Request]) -> Focus:
    """The hours around some rides, and the first one's pickup."""
    now, settings = sheet.situation.now, sheet.situation.settings
    ends = (
        min(limits_of(one, settings).latest_dropoff, max(one.ready, now) + (one.direct_s or 0) + _LONGEST_WINDOW_S)
        for one in requests
    )
    start, first = min(one.ready for one in requests), requests[0]
    return Focus(max(start - AROUND_S, now), max(*ends, now) + AROUND_S, first.pickup, max(first.ready, now))


def place(sheet: Sheet, requests: Sequence[Request], budget: Budget) -> bool:
    """Enter all of these rides, which are wanted at one time, within their windows; or none of them.

    Where they fit as the runs stand they cost no search. The margin is given up only if they fit in no other way.
    """
    focus, settings = focus_on(sheet, requests), sheet.situation.settings
    with_margin = [new_ride(sheet, request) for request in requests]
    groups, first = [], None
    for pieces in first_groups(sheet, focus, requests, _GROUPS_FOR_ONE):
        trial = Slice(sheet, focus, pieces, with_margin, 1.0)
        if _enter_all(sheet, trial, with_margin, NO_SEARCH.effort()):
            return True
        groups.append(pieces)
        first = first or trial
    if first is None:
        return False
    if budget.steps and _enter_all(sheet, first, with_margin, budget.effort(0.3)):
        return True
    has_margin = any(margin_s(one, limits_of(one, settings), settings) for one in requests)
    whole = [new_ride(sheet, request, keeps_margin=False) for request in requests]
    if not has_margin:
        return bool(budget.steps) and _enter_all(sheet, first, whole, budget.effort(0.7))
    for number, pieces in reversed(list(enumerate(groups))):
        effort = (NO_SEARCH if number else budget).effort(0.7)
        if _enter_all(sheet, Slice(sheet, focus, pieces, whole, 1.0, keeps_margins=False), whole, effort):
            return True
    return False


def place_late(sheet: Sheet, request: Request) -> bool:
    """Enter a ride that is owed, and that fits nowhere within its window, as soon after that as can be."""
    ride, focus = new_ride(sheet, request, may_be_late=True), focus_on(sheet, [request])
    focus = focus._replace(end=focus.end + AROUND_S)
    for pieces in first_groups(sheet, focus, [request], _GROUPS_FOR_ONE):
        # Nobody knows when a vehicle that is away will be back.
        pieces = [piece for piece in pieces if not sheet.situation.standing(piece.tour.vehicle).is_away]
        if pieces and _enter_all(
            sheet, Slice(sheet, focus, pieces, [ride], 1.0, keeps_margins=False), [ride], NO_SEARCH.effort()
        ):
            return True
    return False


def place_many(sheet: Sheet, requests: Sequence[Request], budget: Budget) -> set[str]:
    """Enter as many of these rides as fit, deciding on them together, and return their ids."""
    focus, placed = focus_on(sheet, requests), set[str]()
    for pieces in first_groups(sheet, focus, requests, _GROUPS_FOR_MANY):
        rides = [new_ride(sheet, request) for request in requests if request.id not in placed]
        trial = Slice(sheet, focus, pieces, rides, _CONFIRMED_WORTH)
        plan = trial.searched(budget.effort(), _FILLING, _random(sheet, rides), is_hasty=True)
        if plan is not None and trial.enter(plan):
            placed |= trial.added_by(plan)
        if len(placed) == len(requests):
            break
    return placed


def _enter_all(sheet: Sheet, trial: Slice, rides: Sequence[Ride], effort: Effort) -> bool:
    # All rides are worth the same, so the search may pass through plans that have the new ones and lack another.
    plan = trial.searched(effort, _MAKING_ROOM, _random(sheet, rides), is_hasty=True)
    return plan is not None and len(trial.added_by(plan)) == len(rides) and trial.enter(plan)


def _random(sheet: Sheet, rides: Sequence[Ride]) -> np.random.Generator:
    """It depends only on the ride's time, so that a quote and the booking that follows it search alike."""
    return np.random.default_rng([sheet.situation.settings.seed, math.floor(rides[0].request.ready)])
