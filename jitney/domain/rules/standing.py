"""The days on which the service's rules leave a standing order without rides."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from jitney.domain.rules.rulebook import Breach, Rulebook
from jitney.domain.standing import ONE_DAY, Pair, StandingOrder, time_of


class ClosedDay(NamedTuple):
    """A date on which an order asks for rides that the rules do not allow."""

    date: date
    breach: Breach


def breach_of(rulebook: Rulebook | None, rides: Pair) -> Breach | None:
    """How a day's rides lie outside the rules. Notice does not count, since the order was given long before.

    A day whose ride back is not allowed gets no ride out either, which would leave the rider there. An override is
    given for an order's usual day, so it does not reach a holiday.
    """
    if rulebook is None or rides.out is None:
        return None
    if rides.out.overrides_rules:
        return rulebook.holiday_at(time_of(rides.out) or 0.0)
    for ride in filter(None, rides):
        if breach := rulebook.breach(ride, None):
            return breach if ride is rides.out else Breach(breach.reason, f"The ride back: {breach.detail}")
    return None


def coming_days(
    rulebook: Rulebook, order: StandingOrder, now: float, weeks: int
) -> Iterator[tuple[date, Breach | None]]:
    """The dates on which an order asks for rides in its next weeks, each with how the rules refuse it, if they do."""
    first = max(order.terms.date_at(now), order.terms.dates.first)
    for day in (first + ahead * ONE_DAY for ahead in range(7 * weeks + 1)):
        rides = order.rides_on(day, now)
        if rides.out is not None and (time_of(rides.out) or 0) > now:
            yield day, breach_of(rulebook, rides)


def closed_days(rulebook: Rulebook | None, order: StandingOrder, now: float, weeks: int) -> Iterator[ClosedDay]:
    """Those of an order's coming days that the rules refuse."""
    days = coming_days(rulebook, order, now, weeks) if rulebook else ()
    return (ClosedDay(day, breach) for day, breach in days if breach)
