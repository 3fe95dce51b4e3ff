"""Standing orders: rides that repeat on some days of the week, at a local time."""

from datetime import date, datetime, time, timedelta
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from msgspec.structs import replace

from jitney.domain.model import Request, Status, Stored
from jitney.domain.returns import with_return

MAX_STANDING_ORDERS = 2000
DAY_NAMES = "mon", "tue", "wed", "thu", "fri", "sat", "sun"
OPEN = "open"  # in place of a return time: the rider calls when ready
REPLACED = "replaced"  # on a timeline, the cause of a cancellation by which a ride makes way for its changed form
ONE_DAY = timedelta(days=1)


class Dates(Stored, frozen=True):
    """A span of local dates, with both of its ends. It may have no end."""

    first: date
    last: date | None = None

    def covers(self, day: date) -> bool:
        """Whether the date is within it."""
        return self.first <= day <= (self.last or date.max)

    def without(self, other: "Dates") -> list["Dates"]:
        """What is left of it before and after another span."""
        left = []
        if self.first < other.first:
            left.append(Dates(self.first, min(self.last or date.max, other.first - ONE_DAY)))
        if other.last is not None and other.last < (self.last or date.max):
            left.append(Dates(max(self.first, other.last + ONE_DAY), self.last))
        return left


class Pair(NamedTuple):
    """A day's ride out and its ride back. Either may be absent."""

    out: Request | None = None
    back: Request | None = None


class Terms(Stored, frozen=True):
    """What a standing order asks for. Its times are "HH:MM" on the clocks of `timezone`."""

    ride: Request  # the pattern of the rides out, with no id and no times
    asked: dict[str, Any]  # the same in the caller's words, which are shown again and which a change is laid over
    days: tuple[str, ...]
    time: str
    timezone: str
    dates: Dates
    return_time: str | None = None  # one that is earlier than `time` is on the next day
    arrive_by: bool = False  # `time` is that of an appointment, and not of the pickup

    def date_at(self, moment: float) -> date:
        """The local date at a moment."""
        return datetime.fromtimestamp(moment, ZoneInfo(self.timezone)).date()

    def cover(self, day: date) -> bool:
        """Whether they ask for a ride on this date."""
        return self.dates.covers(day) and DAY_NAMES[day.weekday()] in self.days

    def times_on(self, day: date) -> tuple[float, float | None]:
        """The moments of a day's rides out and back.

        A time that a clock change repeats is the first of the two. One that it leaves out is read by the old clock.
        """
        out = datetime.combine(day, time.fromisoformat(self.time), ZoneInfo(self.timezone))
        if self.return_time is None or self.return_time == OPEN:
            return out.timestamp(), None
        back_day = day + ONE_DAY if self.return_time < self.time else day
        back = datetime.combine(back_day, time.fromisoformat(self.return_time), out.tzinfo)
        if back.timestamp() <= out.timestamp():  # the clocks went forward, and took the ride out past the ride back
            return out.timestamp(), out.timestamp() + (back - out).total_seconds()
        return out.timestamp(), back.timestamp()


class MadeRide(Stored, frozen=True):
    """What an order remembers of a ride that it has made. A finished request expires, and may do so before its day."""

    id: str
    time: float | None = None  # as it was made; an open return has none
    ending: Status | None = None  # once the ride has been seen to have ended
    is_withdrawn: bool = False  # the order itself cancelled it, and so may make it again


class MadeDay(Stored, frozen=True):
    """A date whose rides have been made. While the order remembers it, they are not made a second time."""

    date: date
    out: MadeRide
    back: MadeRide | None = None

    @property
    def rides(self) -> list[MadeRide]:
        """The ride out, and the ride back if there is one."""
        return [self.out] if self.back is None else [self.out, self.back]


class StandingOrder(Stored, frozen=True):
    """A ride that repeats, the dates on which it does not, and the rides that have been made of it."""

    id: str
    created_at: float
    terms: Terms
    suspensions: tuple[Dates, ...] = ()
    skipped: tuple[date, ...] = ()
    made: tuple[MadeDay, ...] = ()
    key_hash: str | None = None  # of the `Idempotency-Key` that it was created with

    @property
    def ride_ids(self) -> list[str]:
        """The requests that it remembers having made."""
        return [ride.id for day in self.made for ride in day.rides]

    def is_suspended_on(self, day: date) -> bool:
        """Whether a suspension covers this date."""
        return any(dates.covers(day) for dates in self.suspensions)

    def rides_on(self, day: date, now: float) -> Pair:
        """The rides that it asks for on a date, as requests that are made `now` and have no ids yet."""
        terms = self.terms
        if not terms.cover(day) or day in self.skipped or self.is_suspended_on(day):
            return Pair()
        out_at, back_at = terms.times_on(day)
        out = replace(terms.ride, requested_at=now, standing_id=self.id)
        out = replace(out, latest_dropoff=out_at) if terms.arrive_by else replace(out, earliest_pickup=out_at)
        return Pair(out) if terms.return_time is None else Pair(*with_return(out, "", earliest_pickup=back_at))

    def suspended(self, dates: Dates) -> "StandingOrder":
        """The order with no rides on these dates."""
        spans = sorted([*self.resumed(dates).suspensions, dates], key=lambda span: span.first)
        joined = spans[:1]
        for span in spans[1:]:
            if joined[-1].last == span.first - ONE_DAY:
                joined[-1] = Dates(joined[-1].first, span.last)
            else:
                joined.append(span)
        return replace(self, suspensions=tuple(joined))

    def resumed(self, dates: Dates) -> "StandingOrder":
        """The order with no suspension on these dates."""
        return replace(self, suspensions=tuple(left for span in self.suspensions for left in span.without(dates)))

    def skipping(self, day: date) -> "StandingOrder":
        """The order with this date skipped."""
        return replace(self, skipped=tuple(sorted({*self.skipped, day})))

    def not_skipping(self, day: date) -> "StandingOrder":
        """The order with this date not skipped."""
        return replace(self, skipped=tuple(other for other in self.skipped if other != day))


def time_of(ride: Request) -> float | None:
    """The time that a ride names: of its pickup, or else of its arrival. An open return names none."""
    return ride.earliest_pickup or ride.latest_dropoff


def is_replaced(ride: Request) -> bool:
    """Whether a ride has been cancelled only to make way for its changed form."""
    return bool(ride.timeline) and ride.timeline[-1].cause == REPLACED
