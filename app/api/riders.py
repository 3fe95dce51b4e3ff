"""Routes by which a rider follows or cancels a request."""

import time
from collections.abc import AsyncGenerator
from contextlib import suppress
from typing import Annotated

from fastapi import APIRouter, Query, WebSocket
from msgspec.structs import asdict
from pydantic import BaseModel, Field

from app.api.access import REQUEST, Identified
from app.api.context import PathId, Service
from app.api.problems import COMMON_PROBLEMS, problem_responses
from app.api.schemas import RequestOut, Timestamp, VehicleId, as_datetime
from app.api.sockets import stream
from jitney.domain.errors import RefusedError, UnknownError
from jitney.domain.model import Request, Status, TimelineEvent
from jitney.domain.transitions import riders

_REPORTED_LATE_S = 10.0

router = APIRouter(prefix="/v1", tags=["riders"], responses=COMMON_PROBLEMS)


class HappeningOut(BaseModel):
    """One event in a request's timeline."""

    time: Timestamp
    what: str = Field(examples=["assigned"])
    vehicle_id: VehicleId | None
    cause: str | None = Field(examples=["declined"])
    happened_at: Timestamp | None = Field(None, description="For a stop that was reported late, when it was made.")
    by_role: str | None = Field(description="The role of the caller who did it. Null for a driver or the service.")
    by: str | None = Field(description="The label of that caller's key. A rider is not told it.", examples=["Ada"])


class TimelineOut(BaseModel):
    """The events of a request, oldest first."""

    timeline: list[HappeningOut]


@router.get("/requests/{id}", responses=problem_responses(404))
async def get_request(id: PathId, caller: Identified) -> RequestOut:
    """Get a request's status, its vehicle and its expected times."""
    caller.require_to_read(REQUEST, id)
    return RequestOut.of(await request_or_record(caller.service, id))


@router.get("/requests/{id}/timeline", responses=problem_responses(404))
async def get_timeline(id: PathId, caller: Identified) -> TimelineOut:
    """List what has happened to a request, oldest first."""
    caller.require_to_read(REQUEST, id)
    request = await request_or_record(caller.service, id)
    cause = None if request.standing_id is None else "standing_order"
    lines = TimelineEvent(request.requested_at, "requested", None, cause, request.booked_by), *request.timeline
    timeline = [_happening_out(line, shows_names=caller.role != REQUEST) for line in lines]
    for what, made_at in _stops_made(request).items():
        last = next((line for line in reversed(timeline) if line.what == what), None)
        if last is not None and made_at is not None and made_at < last.time.timestamp() - _REPORTED_LATE_S:
            last.happened_at = as_datetime(made_at)
    return TimelineOut(timeline=timeline)


def _stops_made(request: Request) -> dict[str, float | None]:
    """When the ride's stops were made, by their words on the timeline."""
    if request.status is Status.COMPLETED:
        return {"picked_up": request.pickup_eta, "dropped_off": request.dropoff_eta}
    return {"picked_up": request.pickup_eta} if request.status is Status.ONBOARD else {}


def _happening_out(line: TimelineEvent, shows_names: bool) -> HappeningOut:
    role, _, label = (line.by or "").partition(":")
    who = {"by_role": role or None, "by": label if label and shows_names else None}
    return HappeningOut(**asdict(line) | who | {"time": as_datetime(line.time)})


@router.post("/requests/{id}/cancel", responses=problem_responses(404, 409))
async def cancel_request(
    id: PathId,
    caller: Identified,
    with_return: Annotated[bool, Query(description="Also cancel its ride back, which otherwise stands.")] = False,
) -> RequestOut:
    """Cancel a request, at any time before its pickup. Repeating the call changes nothing."""
    caller.require(REQUEST, id)
    after = await caller.step(lambda world: riders.cancel(world, id, time.time()), request_id=id)
    if with_return and after.requests[id].parent_id is None and (return_id := after.requests[id].return_id):
        with suppress(RefusedError):  # it has ended, or is under way
            await caller.step(lambda world: riders.cancel(world, return_id, time.time()), request_id=return_id)
    return RequestOut.of(after.requests[id])


@router.websocket("/requests/{id}/stream")
async def stream_request(socket: WebSocket, id: PathId, caller: Identified) -> None:
    """Send the request as it stands, then again at each change, until it ends."""
    caller.require_to_read(REQUEST, id)
    await stream(socket, caller, _states_of(caller.service, id))


async def _states_of(service: Service, request_id: str) -> AsyncGenerator[RequestOut, None]:
    """Yield the request as it stands, and again whenever it looks different to the rider, until it ends."""
    revision = 0
    sent: RequestOut | None = None
    update: Request | None = None  # None means that the store must be read
    with service.feed.requests.listen(request_id) as queue:
        while True:
            request = update or await request_of(service, request_id)
            if request.revision > revision:
                revision = request.revision
                state = RequestOut.of(request)
                if state != sent:
                    sent = state
                    yield state
                if request.finished_at is not None:
                    return
            update = await queue.get()


async def request_or_record(service: Service, request_id: str) -> Request:
    """Read a request from the store, or else from the records, or refuse with 404."""
    request = await service.store.request(request_id) or await service.archive.ride(request_id)
    if request is None:
        raise UnknownError("request", request_id)
    return request


async def request_of(service: Service, request_id: str) -> Request:
    """Read a request from the store, or refuse with 404."""
    request = await service.store.request(request_id)
    if request is None:
        raise UnknownError("request", request_id)
    return request
