"""Routes by which an operator corrects a ride: reopening it, and recording a stop for its driver."""

import time
from collections.abc import Callable
from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import Field

from app.api.access import OPERATOR, Caller, Identified
from app.api.context import PathId
from app.api.problems import COMMON_PROBLEMS, ProblemError, problem_responses
from app.api.riders import request_of
from app.api.schemas import Id, Input, NearTime, RequestOut
from jitney.domain.transitions import corrections
from jitney.domain.world import Outcome, World

_CLOCK_SLACK_S = 60.0

router = APIRouter(prefix="/v1/requests", tags=["operators"], responses=COMMON_PROBLEMS)


class RecordedStopIn(Input):
    """A stop that has happened, and that its driver has not reported."""

    vehicle_id: Id | None = Field(None, description="Unset: the request's vehicle, or its last.", examples=["van-7"])
    time: NearTime | None = Field(None, description="When it happened. Unset: now.")


@router.post("/{id}/reopen", responses=problem_responses(404, 409))
async def reopen_request(
    id: PathId,
    caller: Identified,
    waiting: Annotated[bool, Query(description="The pickup was reported wrongly too: the rider still waits.")] = False,
) -> RequestOut:
    """Undo a no-show, a cancellation, a rejection or a wrong drop-off.

    After a wrong drop-off the rider is aboard again. Otherwise the rider gets a fresh window and first call on the
    fleet. Repeating the call changes nothing.
    """
    caller.require(OPERATOR)
    if await caller.service.store.request(id) is None and await caller.service.archive.ride(id) is not None:
        raise ProblemError(409, "too_late_to_change", "The ride ended too long ago to be reopened. Book it anew.")
    after = await caller.step(lambda world: corrections.reopen(world, id, time.time(), waiting), None, id)
    return RequestOut.of(after.requests[id])


@router.post("/{id}/pickup", responses=problem_responses(400, 404, 409, 413))
async def record_pickup(id: PathId, caller: Identified, body: RecordedStopIn | None = None) -> RequestOut:
    """Record that the rider has been picked up, by any vehicle and whatever the orders say."""
    return await _record(corrections.record_pickup, id, body or RecordedStopIn(), caller)


@router.post("/{id}/dropoff", responses=problem_responses(400, 404, 409, 413))
async def record_dropoff(id: PathId, caller: Identified, body: RecordedStopIn | None = None) -> RequestOut:
    """Record that the rider has been dropped off. A pickup that was never reported is recorded with it."""
    return await _record(corrections.record_dropoff, id, body or RecordedStopIn(), caller)


async def _record(
    step: Callable[[World, str, str | None, float, float], Outcome], id: str, body: RecordedStopIn, caller: Caller
) -> RequestOut:
    caller.require(OPERATOR)
    if body.time and body.time.timestamp() > time.time() + _CLOCK_SLACK_S:
        raise ProblemError(422, "time_in_future", "A stop can be recorded only after it has happened.")
    request = await request_of(caller.service, id)
    vehicle_id = body.vehicle_id or request.vehicle_id or request.previous_vehicle_id

    def transition(world: World) -> Outcome:
        now = time.time()
        return step(world, id, vehicle_id, min(now, body.time.timestamp()) if body.time else now, now)

    return RequestOut.of((await caller.step(transition, vehicle_id, id)).requests[id])
