"""Steps that the tests of webhooks share."""

import asyncio
import json
import time
from contextlib import asynccontextmanager

from jitney.domain.details import Details, Rider
from jitney.domain.model import Request
from jitney.domain.settings.service import StoreSettings
from jitney.domain.transitions import riders
from jitney.domain.webhooks.events import events_of
from jitney.domain.webhooks.messages import new_secret
from jitney.domain.webhooks.receivers import Webhook
from tests.support.cities import at
from tests.support.scene import Scene
from workers.webhooks.job import WebhookJob

ADA = Details(Rider("Ada Example", "+1 423 555 0100"), "Ring twice.", '{"fare":3}', "12 Mill Street")


class HeardScene(Scene):
    """A scene that keeps the events of all that it commits."""

    def __init__(self, **settings):
        super().__init__(**settings)
        self.events = []

    def heard(self):
        """The events since the last call, as "TYPE ID CAUSE"."""
        events, self.events = self.events, []
        words = ((one.type.partition(".")[2], one.ride.id if one.ride else one.vehicle_id, one.cause) for one in events)
        return [" ".join(filter(None, line)) for line in words]

    def _note(self, outcome):
        super()._note(outcome)
        self.events += events_of(outcome)


async def add_webhook(store, receiver=None, events=None):
    """Add a webhook and return its id. One without a receiver is for tests in which no job runs."""
    webhook = Webhook(f"wh_{time.monotonic_ns()}", receiver.url if receiver else "", new_secret(), time.time(), events)
    if receiver:
        receiver.secret = webhook.secret
    await store.webhooks.add(webhook)
    return webhook.id


async def book(store, *request_ids, **more):
    requests = (Request(name, time.time(), at(1), at(5), details=ADA, **more) for name in request_ids)
    await store.commit(list(map(riders.book, requests)))


async def step(store, transition, request_id, *arguments):
    await store.step(lambda world: transition(world, request_id, *arguments, time.time()), request_id=request_id)


async def book_and_cancel(store, *request_ids):
    await book(store, *request_ids)
    await asyncio.gather(*(step(store, riders.cancel, name) for name in request_ids))


@asynccontextmanager
async def delivering(store, **settings):
    """Run the job for the length of the block."""
    stop = asyncio.Event()
    job = asyncio.create_task(WebhookJob(store, StoreSettings(webhook_allow_private=True, **settings)).run(stop))
    try:
        yield
    finally:
        stop.set()
        await job


def taken(receiver):
    """What a receiver has taken, as "TYPE ID". Each must have a valid signature."""
    assert all(message.is_signed for message in receiver.messages)
    bodies = (json.loads(message.body) for message in receiver.messages)
    return [f"{body['type'].partition('.')[2]} {body['data'].get('id')}" for body in bodies]


async def until(probe, seconds=15):
    """Wait until a plain or an asynchronous function gives something true."""
    async with asyncio.timeout(seconds):
        while not (found := await result if asyncio.iscoroutine(result := probe()) else result):
            await asyncio.sleep(0.01)
    return found
