"""The API, put together."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from functools import cache

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline
from prometheus_client import CollectorRegistry

from app.api import monitoring, operators, planners, riders, vehicles
from app.api.context import Service
from app.api.feed import Feed
from app.api.middleware import LimitBodies, Measure
from app.api.problems import answer_with_problems
from app.api.spec import specification
from core.settings.service import ApiSettings
from store.store import Store


def create_app() -> FastAPI:
    """The routes. They work inside `connected`."""
    app: FastAPI = FastAPIOffline(
        title="Jitney",
        version="1",
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
        swagger_ui_parameters={"validatorUrl": None},
    )
    for audience in (operators, vehicles, riders, planners, monitoring):
        app.include_router(audience.router)
    answer_with_problems(app)
    app.state.registry = CollectorRegistry()
    app.add_middleware(LimitBodies)
    app.add_middleware(Measure, registry=app.state.registry)
    app.openapi = cache(lambda: specification(app))  # type: ignore[method-assign]
    return app


@asynccontextmanager
async def connected(
    app: FastAPI, redis_url: str, settings: ApiSettings, operator_key: str, workers_ready: Callable[[], bool]
) -> AsyncIterator[Feed]:
    store = await Store.open(redis_url, settings)
    feed = Feed(store.streams)
    booking_key = settings.booking_key.get_secret_value() if settings.booking_key else None
    app.state.service = Service(store, feed, operator_key, booking_key, workers_ready)
    reader = asyncio.create_task(feed.run())
    try:
        yield feed
    finally:
        reader.cancel()
        await asyncio.wait([reader])
        await store.close()
