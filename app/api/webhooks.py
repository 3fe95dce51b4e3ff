"""Routes for webhooks. They take only the operator key, since a webhook is told every rider's details."""

import secrets
import time
from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from app.api.access import Caller, Identified
from app.api.context import PathId
from app.api.problems import COMMON_PROBLEMS, ProblemError, problem_responses
from app.api.schemas import Input, Limit, Next, RequestId, Timestamp, VehicleId, as_datetime, as_datetime_or_none
from jitney.domain.errors import RefusedError, UnknownError
from jitney.domain.webhooks.backlog import Delivery
from jitney.domain.webhooks.events import EventType
from jitney.domain.webhooks.messages import new_secret
from jitney.domain.webhooks.receivers import Progress, Webhook
from jitney.domain.webhooks.targets import NOT_PUBLIC, host_of, is_plainly_private

router = APIRouter(prefix="/v1", tags=["webhooks"], responses=COMMON_PROBLEMS)

_After = Annotated[str | None, Query(max_length=100, pattern=r"^[!-~]*$", description="`next` of the page before.")]


class WebhookIn(Input):
    """A webhook to add."""

    url: str = Field(
        max_length=2000, strict=True, description="Where events are posted.", examples=["https://texts.example/jitney"]
    )
    events: list[EventType] | None = Field(
        None, min_length=1, max_length=100, description="The types that it gets. Null: all, with any added later."
    )


class WebhookOut(BaseModel):
    """A webhook, without its secret, and how its receiver is doing."""

    id: str = Field(examples=["wh_3fa81c20d9b4"])
    url: str
    events: list[EventType] | None
    created_at: Timestamp
    waiting: int = Field(description="The events in its queue.")
    waiting_since: Timestamp | None = Field(description="When the oldest of them was queued.")
    failures: int = Field(description="The length of its list of failures.")
    delivered_at: Timestamp | None = Field(description="When the receiver last took an event.")
    error: str | None = Field(description="Why the latest attempt failed. Null if it did not.")


class NewWebhookOut(WebhookOut):
    """A new webhook, with its secret."""

    secret: str = Field(description="The key of its signatures. It is shown only this once.", examples=["whsec_Zk3v"])


class WebhooksOut(BaseModel):
    """The webhooks, oldest first."""

    webhooks: list[WebhookOut]


class FailureOut(BaseModel):
    """An event that a receiver has not taken."""

    id: str = Field(description="The event's `webhook-id`.", examples=["msg_5f1c9a7be2d04c1f8a3b77e0"])
    type: EventType
    timestamp: Timestamp
    request_id: RequestId | None = Field(description="Null for a vehicle's fault.")
    vehicle_id: VehicleId | None
    attempts: int = Field(description="Since it was queued, or last sent again.")
    tried_at: Timestamp | None
    error: str = Field(examples=["The receiver answered 500."])
    given_up: bool = Field(description="Whether it waits to be sent again. Otherwise it is still being tried.")


class FailuresOut(BaseModel):
    """A page of failures, newest event first."""

    failures: list[FailureOut]
    next: Next


class ResentOut(BaseModel):
    """What has become of the failures that were to be sent again."""

    queued: int = Field(description="How many will be tried at once.")
    left: int = Field(description="How many stay given up, since the queue is full.")


@router.post("/webhooks", status_code=201, responses=problem_responses(400, 409, 413))
async def create_webhook(body: WebhookIn, caller: Identified) -> NewWebhookOut:
    """Add a webhook. It gets every later event of its types, signed by the Standard Webhooks specification."""
    caller.require_operator()
    try:
        host = host_of(body.url)
    except ValueError as error:
        raise ProblemError(422, "invalid_input", f"body.url: {error}") from None
    if is_plainly_private(host) and not caller.service.webhook_allow_private:
        raise ProblemError(422, "private_address", NOT_PUBLIC)
    events = None if body.events is None else tuple(dict.fromkeys(body.events))
    webhook = Webhook(f"wh_{secrets.token_hex(6)}", body.url, new_secret(), time.time(), events)
    await caller.service.store.webhooks.add(webhook)
    return NewWebhookOut(**_webhook_out(webhook, Progress()).model_dump(), secret=webhook.secret)


@router.get("/webhooks")
async def list_webhooks(caller: Identified) -> WebhooksOut:
    """List the webhooks, without their secrets."""
    caller.require_operator()
    webhooks = caller.service.store.webhooks
    return WebhooksOut(webhooks=[_webhook_out(one, await webhooks.progress(one.id)) for one in await webhooks.all()])


@router.get("/webhooks/{id}", responses=problem_responses(404))
async def get_webhook(id: PathId, caller: Identified) -> WebhookOut:
    """Get a webhook, without its secret."""
    return _webhook_out(await _webhook(id, caller), await caller.service.store.webhooks.progress(id))


@router.delete("/webhooks/{id}", status_code=204, responses=problem_responses(404))
async def delete_webhook(id: PathId, caller: Identified) -> None:
    """Delete a webhook, with the events that wait for it and its failures."""
    await _webhook(id, caller)
    await caller.service.store.webhooks.delete(id)


@router.get("/webhooks/{id}/failures", responses=problem_responses(404))
async def list_webhook_failures(
    id: PathId, caller: Identified, limit: Limit = 100, after: _After = None
) -> FailuresOut:
    """List the events of the last seven days that have failed and not arrived since."""
    await _webhook(id, caller)
    failures, following = await caller.service.store.webhooks.failures.page(id, limit, after)
    return FailuresOut(failures=list(map(_failure_out, failures)), next=following)


@router.post("/webhooks/{id}/failures/resend", responses=problem_responses(404))
async def resend_webhook_failures(id: PathId, caller: Identified) -> ResentOut:
    """Send all failed events again, under their own ids. A reminder or an approach goes only if it is still true."""
    await _webhook(id, caller)
    queued, left = await caller.service.store.webhooks.failures.send_all_again(id)
    return ResentOut(queued=queued, left=left)


@router.post("/webhooks/{id}/failures/{event_id}/resend", responses=problem_responses(404, 409))
async def resend_webhook_failure(id: PathId, event_id: PathId, caller: Identified) -> ResentOut:
    """Send one failed event again, under its own id."""
    await _webhook(id, caller)
    queued, left = await caller.service.store.webhooks.failures.send_again(id, [event_id])
    if left:
        raise RefusedError("queue_full", "The webhook's queue is full. Try again once its receiver has caught up.")
    if not queued:
        raise UnknownError("failure", event_id)
    return ResentOut(queued=queued, left=left)


async def _webhook(webhook_id: str, caller: Caller) -> Webhook:
    """Return a webhook to the operator, or refuse with 403 or 404."""
    caller.require_operator()
    return await caller.service.store.webhooks.get(webhook_id)


def _webhook_out(webhook: Webhook, progress: Progress) -> WebhookOut:
    return WebhookOut(
        id=webhook.id,
        url=webhook.url,
        events=None if webhook.events is None else list(webhook.events),
        created_at=as_datetime(webhook.created_at),
        waiting=progress.waiting,
        waiting_since=as_datetime_or_none(progress.waiting_since),
        failures=progress.failures,
        delivered_at=as_datetime_or_none(progress.delivered_at),
        error=progress.error,
    )


def _failure_out(failure: Delivery) -> FailureOut:
    event = failure.event
    return FailureOut(
        id=event.id,
        type=event.type,
        timestamp=as_datetime(event.time),
        request_id=event.ride.id if event.ride else None,
        vehicle_id=event.vehicle_id,
        attempts=failure.attempts,
        tried_at=as_datetime_or_none(failure.tried_at),
        error=failure.error or "",
        given_up=failure.is_given_up,
    )
