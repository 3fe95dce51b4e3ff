"""The API, put together."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from functools import cache

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from app.api import (
    alerts,
    board,
    booking,
    contact,
    corrections,
    day,
    erasures,
    fleet,
    hubs,
    keys,
    known_riders,
    links,
    maps,
    monitoring,
    operators,
    overview,
    pages,
    phones,
    pings,
    places,
    planners,
    profile,
    public,
    reports,
    requests,
    ride_back,
    riders,
    rules,
    schedule,
    shifts,
    standing,
    stops,
    vehicles,
    webhooks,
)
from app.api.access import BOOKER, OPERATOR, VIEWER, hashed
from app.api.archive import Archive
from app.api.context import Service
from app.api.feed import Feed
from app.api.limits import RateLimiter, SocketLimiter
from app.api.middleware import Gate
from app.api.place_finder import PlaceFinder
from app.api.problems import answer_with_problems
from app.api.quotas import PublicQuotas
from app.api.rules_file import store_rules_of
from app.api.spec import specification
from app.api.strangers import Strangers
from app.api.tally import Tally
from jitney.domain.settings.service import ApiSettings
from jitney.records.database import Database
from jitney.store.store import Store
from jitney.store.tasks import end_tasks


def create_app() -> FastAPI:
    """Build the application with all its routes. They work only inside `connected`."""
    app: FastAPI = FastAPIOffline(
        title="Jitney",
        version="1",
        docs_url=None,  # `pages` serves it
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
        static_url=f"/{pages.SWAGGER_FILES}",
    )
    busiest = (
        pings,
        vehicles,
        stops,
        booking,
        riders,
        fleet,
        operators,
        alerts,
        requests,
        corrections,
    )  # routes are tried in order
    for audience in (
        *busiest,
        schedule,
        board,
        day,
        known_riders,
        erasures,
        reports,
        links,
        profile,
        shifts,
        hubs,
        planners,
        standing,
        rules,
        keys,
        webhooks,
        phones,
        overview,
        maps,
        places,
        ride_back,
        contact,
        public,
        monitoring,
        pages,
    ):
        app.include_router(audience.router)
    answer_with_problems(app)
    app.add_middleware(Gate)
    app.openapi = cache(lambda: specification(app))  # type: ignore[method-assign]
    return app


@asynccontextmanager
async def connected(
    app: FastAPI, redis_url: str, settings: ApiSettings, operator_key: str, workers_ready: Callable[[], bool]
) -> AsyncIterator[Feed]:
    """Connect the application to its store, and run its background tasks, for the length of the block.

    Yields the feed, so that a server that is stopping can end the long polls.
    """
    database = Database.of(settings, settings.area)
    store = await Store.open(redis_url, settings)
    archive = Archive(store, database)
    feed = Feed(store.streams, store.access)
    tally = Tally()
    finder = PlaceFinder(store.places, settings)
    keys_by_role = {VIEWER: settings.viewer_key, BOOKER: settings.booking_key}
    roles = {hashed(key.get_secret_value()): role for role, key in keys_by_role.items() if key}
    roles[hashed(operator_key)] = OPERATOR
    app.state.service = Service(
        store=store,
        archive=archive,
        feed=feed,
        roles=roles,
        operator_key=operator_key,
        rates=RateLimiter(settings.rate_limit),
        strangers=Strangers(settings.bad_token_limit),
        sockets=SocketLimiter(settings.max_websockets),
        tally=tally,
        places=finder,
        webhook_allow_private=settings.webhook_allow_private,
        max_calls=settings.max_calls,
        workers_ready=workers_ready,
        tiles={"url": settings.tile_url, "attribution": settings.tile_attribution} if settings.tile_url else None,
        public=PublicQuotas(settings.public_booking_limit) if settings.public_booking else None,
    )
    jobs = feed.run(), tally.run(store.batches), store.listening.keep_beating(), finder.run()
    tasks = list(map(asyncio.create_task, jobs))
    try:
        if settings.gtfs_flex is not None:
            await store_rules_of(settings.gtfs_flex, store)
        yield feed
    finally:
        await end_tasks(tasks)
        await finder.close()
        await store.close()
        archive.close()
