"""The nearest times at which the rules allow a ride that they have refused."""

import math
from collections.abc import Iterator

from jitney.domain.calls import Alternative, Times
from jitney.domain.model import Request
from jitney.domain.rules.hours import Span
from jitney.domain.rules.rulebook import Pickup, Rulebook, likely_pickup
from jitney.domain.runs import DAY_S

_STEP_S = 300  # alternatives are on the clock's fives of minutes
_TO_SAY_YES_S = 120.0  # a time is offered only if it can still be booked so much later
_FURTHEST_S = 365 * DAY_S  # from now; the API takes no later time
_DAYS_TRIED = 14  # for the same time of day
_LEAST_STAY_S = 1800.0  # between a ride out and a ride back whose time is chosen here


class Openings:
    """The times at which one ride could be booked now. `pickup` is when it was wanted."""

    def __init__(self, rulebook: Rulebook, ride: Request, pickup: float, now: float) -> None:
        self._rulebook, self._ride, self._pickup, self._now = rulebook, ride, pickup, now
        self._services = rulebook.services_for(ride)

    def allows(self, moment: float) -> bool:
        """Whether a pickup can be booked for this moment, now and once the caller has said yes."""
        return all(
            self._rulebook.opening(self._services, Pickup(moment, moment), asked_at) is not None
            for asked_at in (self._now, self._now + _TO_SAY_YES_S)
        )

    def next_after(self, moment: float) -> float | None:
        """The first pickup that is allowed from a moment on."""
        start = max(moment, self._now + _TO_SAY_YES_S)
        times = (one for span in self._spans(start, self._now + _FURTHEST_S) for one in _steps(span) if one >= start)
        return next(filter(self.allows, times), None)

    def last_before(self, moment: float, not_before: float = 0.0) -> float | None:
        """The last pickup that is allowed before a moment."""
        start = max(not_before, self._now + _TO_SAY_YES_S)
        spans = sorted(self._spans(start, moment), key=lambda span: -span.end)
        times = (one for span in spans for one in reversed(_steps(span)) if start <= one < moment)
        return next(filter(self.allows, times), None)

    def same_time_later(self) -> float | None:
        """The wanted time of day on the first later day that allows it. It suits an appointment best."""
        wanted = math.ceil(self._pickup / 60) * 60
        days = (self._rulebook.clock.days_later(wanted, days) for days in range(1, _DAYS_TRIED + 1))
        return next((one for one in days if one < self._now + _FURTHEST_S and self.allows(one)), None)

    def times_at(self, moment: float) -> Times:
        """The ride's times if its pickup were at a moment. It keeps the time that it allows for the way."""
        if (arrival := self._ride.latest_dropoff) is None:
            return Times(moment, None)
        # A pickup is rounded up to its minute, which must not push the arrival on to the next five.
        return Times(moment, math.ceil((arrival + moment - self._pickup - 59) / _STEP_S) * _STEP_S)

    def _spans(self, start: float, end: float) -> Iterator[Span]:
        return self._rulebook.spans(self._services, start, end, self._now)


def other_times(
    rulebook: Rulebook, ride: Request, pickup: float, now: float, linked: Request | None = None
) -> list[Alternative]:
    """The next time that is allowed, the same time on a later day, and the last time before; nearest first.

    `linked` is the other ride of a new pair. A ride back stays after its ride out, and follows it to another day.
    """
    openings = Openings(rulebook, ride, pickup, now)
    is_back = ride.outbound_id is not None
    not_before = (linked.latest_dropoff or linked.wanted_at) + _LEAST_STAY_S if linked and is_back else 0.0
    moments = {openings.next_after(pickup), openings.last_before(pickup, not_before)}
    if not is_back and ride.names_a_time:
        moments.add(openings.same_time_later())
    found = []
    for moment in sorted(filter(None, moments), key=lambda moment: abs(moment - pickup)):
        times = openings.times_at(moment)
        if is_back or linked is None or linked.will_call_from is not None:
            found.append(Alternative(moment, times.latest_dropoff))
        elif (back := _ride_back(rulebook, linked, pickup, times, now)) is not None:
            is_unchanged = back == Times(linked.earliest_pickup, linked.latest_dropoff)
            found.append(Alternative(moment, times.latest_dropoff, None if is_unchanged else back))
    return found


def _ride_back(rulebook: Rulebook, back: Request, was: float, out: Times, now: float) -> Times | None:
    """The times of a ride back whose ride out moves from `was`, or None if the rules leave it none within a day."""
    clock, becomes = rulebook.clock, out.earliest_pickup or was
    days = (clock.local(becomes).date() - clock.local(was).date()).days
    asked = likely_pickup(back).first
    openings, wanted = Openings(rulebook, back, asked, now), clock.days_later(asked, days)
    not_before = (out.latest_dropoff or becomes) + _LEAST_STAY_S
    if wanted >= not_before and openings.allows(wanted):
        return Times(*(time and clock.days_later(time, days) for time in (back.earliest_pickup, back.latest_dropoff)))
    if wanted < not_before:  # the ride out has overtaken it, so the stay is kept instead
        wanted = max(becomes + asked - was, not_before)
    nearest = filter(None, (openings.last_before(wanted, not_before), openings.next_after(wanted)))
    moment = min(nearest, key=lambda moment: abs(moment - wanted), default=math.inf)
    return openings.times_at(moment) if abs(moment - wanted) < DAY_S / 2 else None


def _steps(span: Span) -> list[float]:
    """The fives of minutes in a span, or its start if it is too short to have one."""
    first = math.ceil(span.start / _STEP_S) * _STEP_S
    return [*map(float, range(first, math.ceil(span.end), _STEP_S))] or [span.start]
