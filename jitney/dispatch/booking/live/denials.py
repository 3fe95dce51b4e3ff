"""Why a ride does not fit the schedule, and the nearest times at which it would."""

from collections.abc import Callable, Iterator
from itertools import islice

from jitney.dispatch.booking.live.placing import AROUND_S, focus_on
from jitney.dispatch.booking.live.sheet import Sheet
from jitney.dispatch.booking.live.slices import Focus, Slice, first_groups
from jitney.dispatch.booking.live.terms import new_ride
from jitney.domain.calls import Alternative, Denial
from jitney.domain.limits import limits_of
from jitney.domain.model import Reason, Request, Vehicle
from jitney.domain.runs import DAY_S
from solvers.deadline import Deadline
from solvers.schedule.obstacles import fitting_shifts, lacks_only_room

_STEP_S = 300  # alternatives are on the clock's fives of minutes
_APART_S = 900  # and at least this far from each other
_EACH_WAY, _MOST_TRIED_EACH_WAY = 2, 4
_FURTHEST_S = 7 * DAY_S
_MOST_SLICES_EACH_WAY = 4


def cause_of(sheet: Sheet, request: Request) -> Denial:
    """Why a ride has no place, as far as the roster alone can say."""
    situation, is_return = sheet.situation, request.outbound_id is not None
    suitable = [one for one in sheet.vehicles() if one.has_room_for(request) and request.pinned_to in (None, one.id)]
    willing = [vehicle for vehicle in suitable if vehicle.id not in request.declined_by]
    rostered = [vehicle for vehicle in willing if is_rostered(sheet, vehicle, request)]
    latest_pickup, _, longest_s = limits_of(request, situation.settings)
    who = "vehicle" if len(suitable) == len(situation.world.vehicles) else "vehicle that fits the party"
    who = who if request.pinned_to is None else f"vehicle but {request.pinned_to} may take it, and no such vehicle"
    reason = Reason.NO_VEHICLES
    if (request.direct_s or 0) + situation.settings.dwell_for(request.wheelchairs) > longest_s:
        reason, detail = Reason.IMPOSSIBLE_TIME_WINDOW, "Boarding and the direct drive take longer than a ride may."
    elif not suitable:
        detail = f"No {who} is registered."
    elif not willing:
        detail = "Each vehicle that fits has declined the ride. A pin overrides that."
    elif not rostered:
        detail = f"No {who} is on duty for the whole of this ride."
    elif all(situation.standing(one).is_away and situation.standing(one).ready > latest_pickup for one in rostered):
        detail = f"No {who} is in service: each that is on duty then is offline, silent or has a fault."
    else:
        reason = Reason.NO_VEHICLE_IN_TIME
        detail = "Each vehicle that could take it is needed for other rides then, or cannot get there and on in time."
    return Denial(reason, detail, is_return=is_return)


def is_rostered(sheet: Sheet, vehicle: Vehicle, request: Request) -> bool:
    """Whether one period of a vehicle's work is long enough, within the ride's window, for the direct drive."""
    limits, ready = limits_of(request, sheet.situation.settings), max(request.ready, sheet.situation.now)
    periods = (period for spell in sheet.situation.spells(vehicle, ready, ready) for period in spell.periods)
    return any(
        start <= limits.latest_pickup and max(start, ready) + (request.direct_s or 0) <= end for start, end in periods
    )


def denial_for(
    sheet: Sheet,
    request: Request,
    would_fit: Callable[[Alternative], bool],
    deadline: Deadline,
    allows: Callable[[float], bool],
) -> Denial:
    """The cause, and alternatives. `would_fit` tries one out, so that none is offered that would be refused.

    `allows` says whether the service's rules allow a pickup at a moment.
    """
    denial = cause_of(sheet, request)
    nearby = _slice_at(sheet, request, 0.0)
    if denial.reason == Reason.NO_VEHICLE_IN_TIME and nearby and lacks_only_room(nearby.day, nearby.routes, 0):
        lack = "wheelchair place" if request.wheelchairs else "room"
        detail = f"A vehicle could come in time, but has no {lack} left for the party."
        if request.private:
            detail = "A vehicle could come in time, but the ride is private and it would have others aboard."
        denial = Denial(denial.reason, detail, is_return=denial.is_return)
    found: list[tuple[float, Alternative]] = []
    for sign in 1, -1:
        taken: list[float] = []
        apart = (
            s
            for s in _shifts_s(sheet, request, nearby, sign, deadline, allows)
            if not taken or abs(s - taken[-1]) >= _APART_S
        )
        for shift_s in islice(apart, _MOST_TRIED_EACH_WAY):
            arrival = None if request.latest_dropoff is None else request.latest_dropoff + shift_s
            if would_fit(alternative := Alternative(_pickup_after(request, shift_s), arrival)):
                taken.append(shift_s)
                found.append((abs(shift_s), alternative))
            if len(taken) == _EACH_WAY or (taken and deadline.passed()):
                break
    alternatives = tuple(alternative for _, alternative in sorted(found, key=lambda pair: pair[0]))
    return Denial(denial.reason, denial.detail, alternatives, denial.is_return)


def _shifts_s(
    sheet: Sheet, request: Request, nearby: Slice | None, sign: int, deadline: Deadline, allows: Callable[[float], bool]
) -> Iterator[float]:
    """The moves of a ride in one direction with which it fits as the runs stand, smallest first."""
    now, slices = sheet.situation.now, 0
    to_the_grid_s = -(request.latest_dropoff or request.ready) % _STEP_S
    steps = range(-int(AROUND_S), int(AROUND_S), _STEP_S)
    for middle_s in range(0, sign * _FURTHEST_S, sign * int(2 * AROUND_S)):
        shifts_s = [middle_s + to_the_grid_s + step for step in steps]
        shifts_s = [one for one in shifts_s if sign * one > 0 and request.ready + one > now]
        if (not shifts_s and middle_s) or slices == _MOST_SLICES_EACH_WAY or (slices > 1 and deadline.passed()):
            return
        shifts_s = [one for one in shifts_s if allows(_pickup_after(request, one))]
        if middle_s and not shifts_s:  # a night or a holiday uses up no slice
            continue
        if trial := _slice_at(sheet, request, middle_s) if middle_s else nearby:
            slices += 1
            yield from sorted(fitting_shifts(trial.day, trial.routes, 0, shifts_s), key=abs)


def _pickup_after(request: Request, shift_s: float) -> float:
    return round(request.ready + shift_s) // 60 * 60


def _slice_at(sheet: Sheet, request: Request, shift_s: float) -> Slice | None:
    """The slice around a ride if it were so much later, with the ride at its own time."""
    focus, now = focus_on(sheet, [request]), sheet.situation.now
    start = max(request.ready - AROUND_S + shift_s, now)
    focus = Focus(start, max(focus.end + shift_s, start + 1), focus.point, focus.time + shift_s)
    for pieces in first_groups(sheet, focus, [request], 1):
        ride = new_ride(sheet, request, keeps_margin=False)
        trial = Slice(sheet, focus, pieces, [ride], 1.0, keeps_margins=False)
        if not ride.barred:  # a vehicle that is away at the ride's own time may be back at another
            trial.day.rides["barred"][0] = 0
        return trial
    return None
