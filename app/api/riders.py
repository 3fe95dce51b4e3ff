"""Routes for riders and booking apps."""

import secrets
import time
from collections.abc import AsyncGenerator
from typing import Annotated

from fastapi import APIRouter, Header, WebSocket

from app.api.access import BOOKER, REQUEST, Identified, hashed
from app.api.context import PathId, Service
from app.api.problems import ProblemError, documented
from app.api.schemas import BookedOut, RequestIn, RequestOut
from app.api.sockets import stream
from core.errors import UnknownError
from core.model import Point, Request
from core.transitions import riders

IdempotencyKey = Annotated[
    str | None,
    Header(alias="Idempotency-Key", min_length=1, max_length=255, description="Repeats of a key book one ride."),
]

router = APIRouter(prefix="/v1/requests", tags=["riders"], responses=documented(401, 403, 422, 503))


@router.post("", status_code=201, responses=documented(400, 404, 413))
async def create_request(body: RequestIn, caller: Identified, idempotency_key: IdempotencyKey = None) -> BookedOut:
    """Ask for a ride. The next batches assign it, or reject it with a reason."""
    caller.require(BOOKER)
    request_id = f"r_{secrets.token_hex(10)}"
    request = Request(
        request_id,
        time.time(),
        Point(body.pickup.lat, body.pickup.lon),
        Point(body.dropoff.lat, body.dropoff.lon),
        body.party_size,
        token_hash=hashed(caller.mint(REQUEST, request_id)),
    )
    key_hash = None if idempotency_key is None else hashed(f"{caller.token}\n{idempotency_key}")
    body_hash = hashed(body.model_dump_json(exclude_defaults=True))
    booking = await caller.service.store.book(riders.book(request), key_hash, body_hash)
    if booking.body_hash != body_hash:
        raise ProblemError(422, "idempotency_key_reused", "This Idempotency-Key was used with another body.")
    if booking.request_id != request_id:
        request = await _request(caller.service, booking.request_id)
    return BookedOut.of(request, token=caller.mint(REQUEST, request.id))


@router.get("/{id}", responses=documented(404))
async def get_request(id: PathId, caller: Identified) -> RequestOut:
    """How the request stands."""
    caller.require(REQUEST, id)
    return RequestOut.of(await _request(caller.service, id))


@router.post("/{id}/cancel", responses=documented(404, 409))
async def cancel_request(id: PathId, caller: Identified) -> RequestOut:
    """Withdraw the request, up to its pickup. A repeat changes nothing."""
    caller.require(REQUEST, id)
    after = await caller.service.store.step(lambda world: riders.cancel(world, id, time.time()), request_id=id)
    return RequestOut.of(after.requests[id])


@router.websocket("/{id}/stream")
async def stream_request(socket: WebSocket, id: PathId, caller: Identified) -> None:
    caller.require(REQUEST, id)
    await stream(socket, _states_of(caller.service, id))


async def _states_of(service: Service, request_id: str) -> AsyncGenerator[RequestOut, None]:
    revision, shown, news = 0, None, None
    with service.feed.requests.listen(request_id) as queue:
        while True:
            request = news or await _request(service, request_id)
            if request.revision > revision:
                revision, state = request.revision, RequestOut.of(request)
                if state != shown:
                    yield (shown := state)
                if request.finished_at is not None:
                    return
            news = await queue.get()


async def _request(service: Service, request_id: str) -> Request:
    request = await service.store.request(request_id)
    if request is None:
        raise UnknownError("request", request_id)
    return request
