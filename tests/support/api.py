"""Bodies and small steps that several tests of the API use."""

import asyncio
import json
from datetime import UTC, datetime, timedelta

from jitney.domain.model import Request
from jitney.domain.settings.combined import Settings
from jitney.domain.transitions import riders
from jitney.store.store import Store
from tests.support.cities import at
from tests.support.processes import as_json

HERE = as_json(at(1))
TRIP = {"pickup": HERE, "dropoff": as_json(at(2))}
TOMORROW = (datetime.now(UTC) + timedelta(days=1)).isoformat()
EVENT = {"zones": ["z0"], "start": "2020-01-01T10:00:00Z", "end": TOMORROW, "low": 1, "high": 2}


def from_now(seconds):
    """Return the time so many seconds ahead, as the API takes it."""
    return (datetime.now(UTC) + timedelta(seconds=seconds)).isoformat()


def receive(socket):
    """Return a websocket's next message."""
    return json.loads(socket.recv(timeout=10))


def drive(api, vehicle_id):
    """Report every stop of the vehicle's order as done."""
    for kind, request_id in api.stops(vehicle_id):
        api.event(vehicle_id, kind, request_id).raise_for_status()


def in_store(url, area, job):
    """Run an asynchronous job on an area's store, past the API."""

    async def run():
        store = await Store.open(url, Settings(area=area))
        await job(store)
        await store.close()

    asyncio.run(run())


def store_bookings(api, url, rides):
    """Book rides past the API. Each is given as its id, the days until its pickup, and more fields."""
    now = datetime.now(UTC).timestamp()
    requests = (
        Request(name, now - 1000 + number, at(1), at(5), earliest_pickup=now + 86400 * days, **more)
        for number, (name, days, more) in enumerate(rides)
    )
    in_store(url, api.area, lambda store: store.commit(list(map(riders.book, requests))))
