"""Whether the service's rules allow a ride, and if not, why."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import product
from typing import NamedTuple

from jitney.domain.model import Point, Reason, Request
from jitney.domain.rules.ends import Ends, metres_between
from jitney.domain.rules.hours import Clock, Span
from jitney.domain.rules.model import DAY_MINUTES, HOLIDAY, Service, ServiceRules, clock_text, date_text, joined

OF_THE_TIME = frozenset(
    {Reason.OUTSIDE_SERVICE_HOURS, Reason.NO_SERVICE_THAT_DAY, Reason.TOO_LITTLE_NOTICE, Reason.TOO_FAR_AHEAD}
)
# The two reasons for a point outside the area are left out, since the map gives them too.
OF_THE_RULES = OF_THE_TIME | {Reason.TRIP_NOT_OFFERED, Reason.NOT_AT_A_STOP}

_USUAL_MPS, _USUAL_SLACK_S = 9.0, 1200.0  # along the straight line, and how much sooner than that a window opens


class Breach(NamedTuple):
    """How a ride lies outside the rules: a code for programs, and a sentence for people."""

    reason: Reason
    detail: str


class Pickup(NamedTuple):
    """The first and the last moment at which a ride's window could open. They differ if it names an arrival."""

    first: float
    last: float


def likely_pickup(request: Request) -> Pickup:
    """When a ride's window opens. Of one that names an arrival and has not been timed on the map, it is a guess."""
    if request.is_admitted:
        return Pickup(request.ready, request.ready)
    first = max(request.requested_at, request.earliest_pickup or 0)
    if request.latest_dropoff is None:
        return Pickup(first, first)
    last = max(request.latest_dropoff - metres_between(request.pickup, request.dropoff) / _USUAL_MPS, first)
    return Pickup(first if request.earliest_pickup else max(first, last - _USUAL_SLACK_S), last)


class Rulebook:
    """The rules, made ready to be asked. An `asked_at` of None means that notice does not count."""

    def __init__(self, rules: ServiceRules) -> None:
        self.rules, self.ends = rules, Ends(rules)
        self._holidays = {holiday.date: holiday.name for holiday in rules.holidays}
        self.clock = Clock(rules.timezone, self._holidays)
        self._anywhere = {number for number, service in enumerate(rules.services) if not service.trips}
        self._by_trip: defaultdict[tuple[str, str], list[int]] = defaultdict(list)
        for number, service in enumerate(rules.services):
            for trip in service.trips:
                self._by_trip[trip.origin, trip.destination].append(number)

    def services_for(self, request: Request) -> list[Service]:
        """The services that offer a ride's trip at some time."""
        trips = product(self.ends.at(request.pickup), self.ends.at(request.dropoff))
        numbers = self._anywhere.union(*(self._by_trip.get(trip, ()) for trip in trips))
        return [self.rules.services[number] for number in sorted(numbers)]

    def spans(self, services: Sequence[Service], start: float, end: float, asked_at: float | None) -> Iterator[Span]:
        """The allowed pickups that reach into the time from `start` to `end`, by service day."""
        for day in self.clock.service_days(start, end):
            spans = (span for service in services for span in self.clock.spans(service, day, asked_at))
            yield from sorted(span for span in spans if span.start <= end and span.end > start)

    def opening(self, services: Sequence[Service], pickup: Pickup, asked_at: float | None) -> float | None:
        """The first moment of a pickup that these services allow, if there is one."""
        return min((max(span.start, pickup.first) for span in self.spans(services, *pickup, asked_at)), default=None)

    def judge(self, request: Request, pickup: Pickup, asked_at: float | None) -> Breach | float:
        """How a ride lies outside the rules, or else the moment from which it may be picked up.

        A return that is left open has no time yet, so only its trip is judged.
        """
        if not (services := self.services_for(request)):
            return self._of_the_trip(request)
        if request.will_call_from is not None:
            return pickup.first
        if (opening := self.opening(services, pickup, asked_at)) is not None:
            return opening
        if asked_at is not None and (opening := self.opening(services, pickup, None)) is not None:
            return self._of_the_notice(services, opening, asked_at)
        return self._of_the_hours(services, pickup.first)

    def breach(self, request: Request, asked_at: float | None) -> Breach | None:
        """How a ride lies outside the rules, as far as that can be said without a map."""
        verdict = self.judge(request, likely_pickup(request), asked_at)
        return verdict if isinstance(verdict, Breach) else None

    def holiday_at(self, moment: float) -> Breach | None:
        """The refusal of any ride at a moment, if its date is a holiday on which no service runs."""
        day, services = self.clock.local(moment).date(), self.rules.services
        is_closed = day in self._holidays and not any(day in service.added for service in services)
        return Breach(Reason.NO_SERVICE_THAT_DAY, self._why_closed(services, day)) if is_closed else None

    def when(self, moment: float) -> str:
        """A moment as it stands in a sentence."""
        local = self.clock.local(moment)
        return f"{local:%H:%M} on {date_text(local.date())}"

    def _of_the_trip(self, request: Request) -> Breach:
        origins, destinations = self.ends.at(request.pickup), self.ends.at(request.dropoff)
        if not origins:
            return self._of_an_end("pickup", request.pickup, Reason.PICKUP_OUTSIDE_AREA)
        if not destinations:
            return self._of_an_end("drop-off", request.dropoff, Reason.DROPOFF_OUTSIDE_AREA)
        origin, destination = (self.ends.names[min(ids)] for ids in (origins, destinations))
        way = f"within {origin}" if origins == destinations else f"from {origin} to {destination}"
        return Breach(Reason.TRIP_NOT_OFFERED, f"No rides are offered {way}.")

    def _of_an_end(self, end: str, point: Point, reason: Reason) -> Breach:
        hint = ""
        if self.ends.at(Point(point.lon, point.lat)):
            hint = " Are lat and lon swapped?"
        elif self.ends.stops:
            stop, metres = self.ends.nearest_stop(point)
            hint = f" The nearest stop is {stop.name}, {metres:,.0f} m away."
        if self.ends.has_areas:
            return Breach(reason, f"The {end} is outside the service's areas.{hint}")
        return Breach(Reason.NOT_AT_A_STOP, f"The {end} is not at one of the service's stops.{hint}")

    def _of_the_notice(self, services: Sequence[Service], pickup: float, asked_at: float) -> Breach:
        bookable = [
            self.clock.booking_span(service.notice, day, pickup)
            for day, service in product(self.clock.service_days(pickup, pickup), services)
            if any(span.start <= pickup < span.end for span in self.clock.spans(service, day, None))
        ]
        ride = f"A pickup at {self.when(pickup)}"
        if coming := [span.start for span in bookable if span.start > asked_at]:
            return Breach(Reason.TOO_FAR_AHEAD, f"{ride} can be booked from {self.when(min(coming))}.")
        closed_at = max(span.end for span in bookable)
        return Breach(Reason.TOO_LITTLE_NOTICE, f"{ride} had to be booked by {self.when(closed_at)}.")

    def _of_the_hours(self, services: Sequence[Service], pickup: float) -> Breach:
        day = self.clock.local(pickup).date()
        if not (hours := joined(one for service in services if self.clock.runs(service, day) for one in service.hours)):
            return Breach(Reason.NO_SERVICE_THAT_DAY, self._why_closed(services, day))
        times = " and ".join(f"from {_time_of_day(one.start)} to {_time_of_day(one.end)}" for one in hours)
        detail = f"On {date_text(day)} this trip has pickups {times}, and not at {self.clock.local(pickup):%H:%M}."
        return Breach(Reason.OUTSIDE_SERVICE_HOURS, detail)

    def _why_closed(self, services: Sequence[Service], day: date) -> str:
        if day in self._holidays:
            name = self._holidays[day]
            return f"There is no service on {date_text(day)}: {'it is a holiday' if name == HOLIDAY else name}."
        if (last := max(service.last_day for service in services)) < day:
            return f"The service's calendar for this trip ends on {date_text(last)}."
        if (first := min(service.first_day for service in services)) > day:
            return f"The service's calendar for this trip begins on {date_text(first)}."
        return f"This trip is not offered on {date_text(day)}."


def _time_of_day(minutes: int) -> str:
    return clock_text(minutes) if minutes <= DAY_MINUTES else f"{clock_text(minutes - DAY_MINUTES)} the next day"
