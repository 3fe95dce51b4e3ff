"""The limit on calls with bad tokens. Each API process keeps its own, by the caller's IP address."""

import ipaddress
import logging
from collections import OrderedDict

from app.api.limits import RateLimiter
from app.api.problems import ProblemError

GUESSABLE_BELOW = 20  # characters; every token that Jitney makes is longer
MOST_REMEMBERED = 20_000
_WARNINGS_PER_S = 1 / 60

_log = logging.getLogger(__name__)


class Strangers:
    """Limits how often an address may send bad tokens, and how fast it may guess at a short key.

    Many phones share one address of their carrier's, so a long token is always looked up, and a good one always works.
    """

    def __init__(self, per_second: float) -> None:
        self._refusals = RateLimiter(per_second, MOST_REMEMBERED)
        self._guesses = RateLimiter(per_second, MOST_REMEMBERED)
        self._warnings = RateLimiter(_WARNINGS_PER_S)
        self._tried: OrderedDict[tuple[str, int], None] = OrderedDict()  # the last used comes last

    def screen(self, address: str, token: str) -> None:
        """Refuse with 429, unseen, a short token from an address that tries many different ones.

        One that the address has tried before is no guess, so a key that is in use there keeps working.
        """
        if not 0 < len(token) < GUESSABLE_BELOW:
            return
        sender = sender_of(address)
        attempt = sender, hash(token)
        if attempt not in self._tried and not self._guesses.allows(sender):
            self._warn(sender)
            raise ProblemError(429, "too_many_calls", "This address has tried too many different keys.")
        self._tried[attempt] = None
        self._tried.move_to_end(attempt)
        if len(self._tried) > MOST_REMEMBERED:
            self._tried.popitem(last=False)

    def note_bad_token(self, address: str) -> None:
        """Count a call with a bad token, and refuse it with 429 if its address sends too many."""
        sender = sender_of(address)
        if not self._refusals.allows(sender):
            self._warn(sender)
            detail = "The token is unknown, revoked or expired, and this address has sent too many such."
            raise ProblemError(429, "too_many_bad_tokens", detail)

    def _warn(self, sender: str) -> None:
        if self._warnings.allows("log"):
            _log.warning("Too many calls with bad tokens come from %s.", sender)


def sender_of(address: str) -> str:
    """What counts as one caller: an IPv4 address, or the /64 network that one IPv6 subscriber holds."""
    try:
        ip = ipaddress.ip_address(address)
    except ValueError:
        return "an unknown address"
    if isinstance(ip, ipaddress.IPv4Address):
        return str(ip)
    return str(ip.ipv4_mapped or ipaddress.IPv6Network((int(ip), 64), strict=False))
