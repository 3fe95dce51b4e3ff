"""Asking a geocoding server, so that its delays and failures stay its own, and no search reaches the log."""

import asyncio
import logging
import time
from collections import OrderedDict

import aiohttp
import msgspec

from jitney.domain.places import Place
from jitney.geocoding.servers import Call, Dialect

_USER_AGENT = "Jitney (dispatch of pooled rides)"
_GIVE_UP_S = 5.0
_REST_S = 15.0  # after a failure
_MOST_AT_ONCE = 8
_ANSWERS_KEPT, _KEPT_S = 1000, 3600.0
_LARGEST_ANSWER_BYTES = 1024 * 1024

_log = logging.getLogger(__name__)


class _UnusableError(Exception):
    """The server's answer is of no use. The text says why, and quotes neither the call nor the answer."""


class Geocoder:
    """A Photon or Nominatim server. Make it inside the event loop, and `close` it."""

    def __init__(self, dialect: Dialect, url: str) -> None:
        self.dialect, self._url = dialect, url.rstrip("/")
        self._session = aiohttp.ClientSession(
            headers={"User-Agent": _USER_AGENT},
            timeout=aiohttp.ClientTimeout(total=_GIVE_UP_S),
            cookie_jar=aiohttp.DummyCookieJar(),
        )
        self._answers: OrderedDict[Call, tuple[float, list[Place]]] = OrderedDict()  # with the time when each expires
        self._under_way: dict[Call, asyncio.Task[list[Place]]] = {}
        self._latest: Call | None = None
        self._next_turn = self._resting_until = 0.0

    async def ask(self, call: Call, number_first: bool, patience_s: float) -> list[Place]:
        """Return the places that a call finds, or none if they do not come in time. A late answer is still kept."""
        now = time.monotonic()
        expires, places = self._answers.get(call, (now, []))
        if now < expires:
            return places
        self._latest = call
        if call not in self._under_way:
            if now < self._resting_until or len(self._under_way) >= _MOST_AT_ONCE:
                return []
            self._under_way[call] = asyncio.create_task(self._make(call, number_first))
        done, _ = await asyncio.wait([self._under_way[call]], timeout=patience_s)
        return next((task.result() for task in done if not task.cancelled()), [])

    async def close(self) -> None:
        """End the calls under way, and close the connections."""
        for task in (tasks := list(self._under_way.values())):
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
        await self._session.close()

    async def _make(self, call: Call, number_first: bool) -> list[Place]:
        try:
            if not await self._gets_a_turn(call):
                return []
            answer = await self._fetch(call)
            places = [] if answer is None else list(self.dialect.places(answer, number_first))
        except Exception as error:
            self._rest(error)
            return []
        finally:
            del self._under_way[call]
        self._answers[call] = time.monotonic() + _KEPT_S, places
        self._answers.move_to_end(call)
        if len(self._answers) > _ANSWERS_KEPT:
            self._answers.popitem(last=False)
        return places

    async def _gets_a_turn(self, call: Call) -> bool:
        """Wait until the server may be called again. A call gives way to a later one, as a word does to its ending."""
        while (wait_s := self._next_turn - time.monotonic()) > 0:
            await asyncio.sleep(min(wait_s, 0.05))
            if call != self._latest:
                return False
        self._next_turn = time.monotonic() + self.dialect.least_gap_s
        return True

    async def _fetch(self, call: Call) -> object:
        """Return the JSON of the answer, or None if the server refuses this one search."""
        # A redirect would hand the search to a host that the operator has not named.
        async with self._session.get(
            f"{self._url}/{call.path}", params=call.parameters, allow_redirects=False
        ) as reply:
            if reply.status == 400:
                return None
            if reply.status != 200:
                raise _UnusableError(f"it answered with status {reply.status}")
            body = bytearray()
            async for chunk in reply.content.iter_any():
                body += chunk
                if len(body) > _LARGEST_ANSWER_BYTES:
                    raise _UnusableError("its answer is too large")
        return msgspec.json.decode(body)

    def _rest(self, error: Exception) -> None:
        """Leave the server alone for a while, and log why. An exception's own text may hold what was typed."""
        match error:
            case _UnusableError():
                cause = str(error)
            case TimeoutError():
                cause = f"it did not answer in {_GIVE_UP_S:g} s"
            case aiohttp.ClientError() | OSError():
                cause = f"it cannot be reached ({type(error).__name__})"
            case _:
                cause = f"its answer is not in {self.dialect.name}'s format"
        if time.monotonic() >= self._resting_until:
            _log.warning("The %s server is left out for %g s, since %s.", self.dialect.name, _REST_S, cause)
        self._resting_until = time.monotonic() + _REST_S
