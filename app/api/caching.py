"""Large answers that are made once, and sent to everyone who asks."""

import asyncio
import gzip
import hashlib
import math
import time
from collections.abc import Awaitable, Callable
from typing import NamedTuple, Self

from fastapi import Request, Response

_REST_FACTOR = 4  # so making an answer takes at most a fifth of the process's time
_LONGEST_REST_S = 5.0


class Body(NamedTuple):
    plain: bytes
    packed: bytes
    etag: str

    @classmethod
    def of(cls, plain: bytes) -> Self:
        return cls(plain, gzip.compress(plain, 1), f'W/"{hashlib.sha256(plain).hexdigest()[:32]}"')

    def answer(self, request: Request, cache_control: str = "no-store") -> Response:
        headers = {"ETag": self.etag, "Cache-Control": cache_control, "Vary": "Accept-Encoding"}
        if request.headers.get("if-none-match") == self.etag:
            return Response(None, 304, headers)
        if "gzip" in request.headers.get("accept-encoding", ""):
            return Response(self.packed, 200, headers | {"Content-Encoding": "gzip"}, "application/json")
        return Response(self.plain, 200, headers, "application/json")


class Shared:
    """One answer. It is made again when its version changes, or when it is older than `fresh_s` and its rest."""

    def __init__(self, fresh_s: float = math.inf) -> None:
        self._fresh_s, self._turn = fresh_s, asyncio.Lock()
        self._body: Body | None = None
        self._version: str | None = None
        self._good_until = 0.0

    async def get(self, make: Callable[[], Awaitable[bytes]], version: str | None = None) -> Body:
        async with self._turn:
            started = time.monotonic()
            if self._body is None or version != self._version or started > self._good_until:
                self._body, self._version = await asyncio.to_thread(Body.of, await make()), version
                now = time.monotonic()
                self._good_until = now + max(self._fresh_s, min(_REST_FACTOR * (now - started), _LONGEST_REST_S))
            return self._body
