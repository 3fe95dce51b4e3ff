"""What every HTTP call passes through: the limits on its size and on calls at once, and its measurement."""

import time
from bisect import bisect_left
from http import HTTPMethod

from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.context import Service
from app.api.problems import problem
from jitney.files.gtfs_flex.archive import MAX_ZIP_BYTES

MAX_BODY_BYTES = 64 * 1024
MAX_BULK_BODY_BYTES = 4 * 1024 * 1024
HTTP_BUCKETS_S = 0.002, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1.0, 5.0
_LARGE_PUTS = {"/v1/service/rules": MAX_BULK_BODY_BYTES, "/v1/service/gtfs-flex": MAX_ZIP_BYTES}
_METHODS = frozenset(HTTPMethod)


class Gate:
    """ASGI middleware that limits the size of bodies and the calls under way, and counts and times each call."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        self._under_way = 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Pass a call on to the application, or refuse it with 503 if too many are under way."""
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        service: Service = scope["app"].state.service
        started = time.perf_counter()
        status = 500  # unless an answer is sent
        app = self._app
        if self._under_way >= service.max_calls:
            app = problem(503, "too_many_connections", f"This process has {service.max_calls} calls under way.")

        async def send_and_note(message: Message) -> None:
            nonlocal status
            status = message.get("status", status)
            await send(message)

        self._under_way += 1
        try:
            await app(scope, _within_limit(scope, receive), send_and_note)
        finally:
            self._under_way -= 1
            # Labels come from our own routes, never from the caller's text.
            route = getattr(scope.get("route"), "path", "other")
            method = scope["method"] if scope["method"] in _METHODS else "other"
            seconds = time.perf_counter() - started
            counts = service.tally.counts
            counts[f"http:{method} {route} {status}"] += 1
            counts[f"http_s:{route}"] += seconds
            counts[f"http {route}:{bisect_left(HTTP_BUCKETS_S, seconds)}"] += 1


def _within_limit(scope: Scope, receive: Receive) -> Receive:
    """Wrap `receive`, so that it raises 413 when the body's declared or actual size is over the route's limit."""
    limit = MAX_BULK_BODY_BYTES if scope["path"].endswith(("/v1/pings", "/v1/history")) else MAX_BODY_BYTES
    if scope["method"] == "PUT":
        limit = next((most for path, most in _LARGE_PUTS.items() if scope["path"].endswith(path)), limit)
    declared = next((int(value) for name, value in scope["headers"] if name == b"content-length"), 0)
    received = 0

    async def receive_within_limit() -> Message:
        nonlocal received
        if declared <= limit:
            message = await receive()
            received += len(message.get("body", b""))
            if received <= limit:
                return message
        raise HTTPException(413, f"The body is larger than {limit} bytes.")

    return receive_within_limit
