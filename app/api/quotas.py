"""How much the public may ask of the booking page. Each API process keeps its own count."""

import math
import secrets
import time
from collections import Counter, OrderedDict

from app.api.problems import ProblemError

_MINUTE_S, _HOUR_S = 60, 3600
_TRIES_PER_BOOKING = 5


class Quota:
    """Allows so many calls in any span of time: from each sender, and from all of them together.

    A refused call is not counted, so one sender can use up no more than their own share, and the memory is bounded.
    """

    def __init__(self, span_s: float, each: int, overall: int) -> None:
        self._span_s, self._each, self._overall = span_s, each, overall
        self._taken: OrderedDict[tuple[str, str], float] = OrderedDict()  # by sender and ticket, oldest first
        self._by_sender = Counter[str]()

    def take(self, sender: str, ticket: str | None = None) -> bool:
        """Count a call, or refuse it with 429. A ticket counts once: the answer is False if it has been counted."""
        now, key = time.monotonic(), (sender, ticket or secrets.token_hex(8))
        while self._taken and next(iter(self._taken.values())) <= now - self._span_s:
            self.give_back(*next(iter(self._taken)))
        if key in self._taken:
            return False
        if self._by_sender[sender] >= self._each:
            oldest = next(at for (whose, _), at in self._taken.items() if whose == sender)
            raise self._refusal("too_many_calls", "This address has called too often.", now - oldest)
        if len(self._taken) >= self._overall:
            oldest = next(iter(self._taken.values()))
            raise self._refusal("too_busy", "The booking page has reached its limit.", now - oldest)
        self._taken[key] = now
        self._by_sender[sender] += 1
        return True

    def give_back(self, sender: str, ticket: str) -> None:
        """Stop counting a call."""
        if self._taken.pop((sender, ticket), None) is not None:
            self._by_sender[sender] -= 1
            if not self._by_sender[sender]:
                del self._by_sender[sender]

    def _refusal(self, code: str, detail: str, oldest_age_s: float) -> ProblemError:
        wait_s = math.ceil(self._span_s - oldest_age_s)
        return ProblemError(429, code, f"{detail} Try again in {wait_s} s.", headers={"Retry-After": str(wait_s)})


class PublicQuotas:
    """The limits of the booking page. A try takes the schedule's time, and a booking takes a seat as well."""

    def __init__(self, bookings_per_hour: int) -> None:
        self.searches = Quota(_MINUTE_S, each=120, overall=1200)
        self.tries = Quota(_HOUR_S, each=6 * _TRIES_PER_BOOKING, overall=bookings_per_hour * _TRIES_PER_BOOKING)
        self.bookings = Quota(_HOUR_S, each=6, overall=bookings_per_hour)
