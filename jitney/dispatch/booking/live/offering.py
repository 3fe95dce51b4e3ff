"""The other times that a refused caller is offered. Each has been tried against the rules and the schedule."""

from collections.abc import Callable
from typing import NamedTuple

from msgspec.structs import asdict, replace

from jitney.dispatch.booking.live.denials import denial_for
from jitney.dispatch.booking.live.ruling import times_allowed
from jitney.dispatch.booking.live.sheet import Sheet
from jitney.domain.calls import TIMES, Alternative, Denial, RideCall
from jitney.domain.model import Request
from jitney.domain.rules.other_times import other_times
from jitney.domain.rules.rulebook import OF_THE_TIME, Rulebook
from solvers.deadline import Deadline


class Trial(NamedTuple):
    """What has come of a call on a sheet. `refused` is the ride that might be taken at another time."""

    sheet: Sheet
    denial: Denial | None = None
    refused: Request | None = None


def with_offers(call: RideCall, trial: Trial, attempt: Callable[[RideCall], Trial], deadline: Deadline) -> Denial:
    """The denial of a trial, with alternatives. `attempt` tries another call on a fresh sheet."""
    sheet, denial, refused = trial
    assert denial is not None
    asked = next((one for one in call.requests if refused and one.id == (refused.parent_id or refused.id)), None)
    if refused is None or asked is None:  # or it is the other ride of a pair that is changed
        return denial
    if denial.reason in OF_THE_TIME and (rules := sheet.situation.snapshot.rules) is not None:
        return _within(rules, call, trial, attempt, deadline)

    def would_fit(alternative: Alternative) -> bool:
        return attempt(_moved(call, asked.id, alternative)).denial is None

    return denial_for(sheet, refused, would_fit, deadline, times_allowed(sheet, call, refused))


def _within(
    rules: Rulebook, call: RideCall, trial: Trial, attempt: Callable[[RideCall], Trial], deadline: Deadline
) -> Denial:
    """The denial with the nearest times that the rules allow. Where no vehicle is free then, one nearby stands in."""
    situation, denial, ride = trial.sheet.situation, trial.denial, trial.refused
    assert denial is not None and ride is not None
    linked = next((one for one in call.requests if one.id != ride.id), None)
    wanted = max(ride.ready, situation.now)
    allowed = other_times(rules, ride, wanted, situation.now, linked)
    if not situation.world.vehicles:  # a service that is being set up has no schedule to try them against
        return replace(denial, alternatives=tuple(allowed))
    found: dict[float, Alternative] = {}
    for alternative in allowed:
        other = attempt(moved := _moved(call, ride.id, alternative))
        if other.denial is None:
            found[alternative.earliest_pickup] = alternative
        elif other.refused and other.denial.reason not in OF_THE_TIME and not (found and deadline.passed()):
            for near in with_offers(moved, other, attempt, deadline).alternatives[:1]:
                if other.denial.is_return == (ride.outbound_id is not None):
                    found[near.earliest_pickup] = replace(near, return_trip=alternative.return_trip)
                elif other.denial.is_return:
                    found[alternative.earliest_pickup] = replace(alternative, return_trip=near.times)
    if allowed and not found:
        nearest = rules.when(allowed[0].earliest_pickup)
        return replace(
            denial, detail=f"{denial.detail} The rules allow {nearest}, but it cannot be confirmed for then."
        )
    in_order = sorted(found, key=lambda moment: abs(moment - wanted))
    return replace(denial, alternatives=tuple(found[moment] for moment in in_order))


def _moved(call: RideCall, request_id: str, alternative: Alternative) -> RideCall:
    """The call with one of its rides at another time, and the ride back too if the alternative moves that."""

    def moved(ride: Request) -> Request:
        times = alternative.times if ride.id == request_id else alternative.return_trip
        return ride if times is None else replace(ride, **asdict(times))

    return RideCall(call.wish, tuple(map(moved, call.requests)), (*call.changed, *TIMES))
