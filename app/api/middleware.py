"""What every HTTP call passes through: the limit on its size, and its measurement."""

import time
from http import HTTPMethod

from prometheus_client import CollectorRegistry, Counter, Histogram
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

MAX_BODY_BYTES = 64 * 1024
MAX_BULK_BODY_BYTES = 4 * 1024 * 1024

_BUCKETS_S = (0.002, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1.0, 5.0)
_METHODS = frozenset(HTTPMethod)


class BodyTooLargeError(HTTPException):
    def __init__(self, limit: int) -> None:
        super().__init__(413, f"The body is larger than {limit} bytes.")


class LimitBodies:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        limit = MAX_BULK_BODY_BYTES if scope["path"].endswith(("/v1/pings", "/v1/history")) else MAX_BODY_BYTES
        declared = next((int(value) for name, value in scope["headers"] if name == b"content-length"), 0)
        received = 0

        async def receive_within_limit() -> Message:
            nonlocal received
            if declared <= limit:
                message = await receive()
                received += len(message.get("body", b""))
                if received <= limit:
                    return message
            raise BodyTooLargeError(limit)

        await self._app(scope, receive_within_limit, send)


class Measure:
    def __init__(self, app: ASGIApp, registry: CollectorRegistry) -> None:
        self._app = app
        self._calls = Counter("jitney_http_requests", "HTTP calls.", ["method", "route", "status"], registry=registry)
        self._seconds = Histogram(
            "jitney_http_seconds", "Time to answer.", ["route"], registry=registry, buckets=_BUCKETS_S
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        started, status = time.perf_counter(), 500

        async def send_and_note(message: Message) -> None:
            nonlocal status
            status = message.get("status", status)
            await send(message)

        try:
            await self._app(scope, receive, send_and_note)
        finally:
            # Labels come from our own routes, never from the caller's text.
            route = getattr(scope.get("route"), "path", "other")
            self._calls.labels(scope["method"] if scope["method"] in _METHODS else "other", route, status).inc()
            self._seconds.labels(route).observe(time.perf_counter() - started)
