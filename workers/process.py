"""A worker process, which runs the assignment, the schedule and the other jobs until it is told to stop."""

import asyncio
import logging
import signal
import sys
from collections.abc import Callable
from datetime import UTC

from jitney.dispatch.own.loading import OwnMethods, load_methods
from jitney.dispatch.warmup import prepare_process
from jitney.domain.clock import area_timezone
from jitney.domain.demand import History
from jitney.domain.settings.combined import Settings
from jitney.files.city.folder import open_city
from jitney.files.history import history_of
from jitney.records.database import Database
from jitney.store.address import parse_address
from jitney.store.connection import StoreUnavailableError
from jitney.store.outages import log_outage
from jitney.store.store import Store
from solvers.roads.base import City
from solvers.roads.hours import HOURS
from solvers.roads.roads import Roads
from workers.assignment import Assignment
from workers.loop import pause, repeat
from workers.metering import Metering
from workers.quoting import answer_quotes
from workers.rebalancing import Rebalancing
from workers.recording import Recording
from workers.scheduling import Scheduling
from workers.showing import CityPublisher, answer_routes, bounds_of, keep_sampling
from workers.standing import StandingRides
from workers.webhooks.job import WebhookJob

_RETRY_S = 2.0
_CHECK_HOURS_EVERY_S = 60
_SWITCH_S = 0.0005  # a quote gives up the interpreter dozens of times, and must not wait long for it during a batch

_log = logging.getLogger(__name__)


def run_worker(redis_url: str, settings: Settings, on_ready: Callable[[], None] = lambda: None) -> None:
    """Open the city and run the jobs until SIGINT or SIGTERM. `on_ready` is called just before they start."""
    parse_address(redis_url)  # a mistake shows before the city has loaded
    database = Database.of(settings, settings.area)
    methods = load_methods(settings)
    city = open_city(settings)
    if not isinstance(city, Roads):
        _log.warning(
            "No city is given: travel times are straight-line distance x %g at %g m/s.",
            settings.detour_factor,
            settings.straight_line_speed,
        )
    history = history_of(settings, city)[0] if settings.history or settings.history_od else History()
    asyncio.run(_work(redis_url, settings, city, history, methods, database, on_ready))


async def _work(
    redis_url: str,
    settings: Settings,
    city: City,
    history: History,
    methods: OwnMethods,
    database: Database | None,
    on_ready: Callable[[], None],
) -> None:
    timezone = area_timezone(city, settings.timezone)
    publisher = CityPublisher(settings, timezone, bounds_of(city))
    store = await _wait_for_store(redis_url, settings)
    is_stocked = await _stock(store, publisher, history)
    # After the map, so that the console has the area's time zone during the minute of a first start.
    prepare_process(with_schedule=True)
    sys.setswitchinterval(_SWITCH_S)
    stop = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    assignment = Assignment(store, city, settings, methods)
    lease = store.lease("assign")
    await assignment.prepare_hours()
    jobs = [
        repeat(assignment, settings.batch_interval, lease, stop),
        answer_quotes(store.quotes, assignment.dispatcher, lease, stop),
        _keep_hours_ready(assignment, stop),
        WebhookJob(store, settings).run(stop),
        keep_sampling(store, publisher, lease, stop),
        answer_routes(store, city, assignment.dispatcher.hour_at, stop),
        repeat(StandingRides(store, settings, stop), StandingRides.interval_s, store.lease("standing"), stop),
    ]
    jobs.append(Recording(store, database, timezone or UTC, settings).run(stop))
    if database is not None:
        metering = Metering(store, timezone or UTC, settings.stale_after)
        jobs.append(repeat(metering, metering.interval_s, store.lease("meter"), stop))
    # The open plane numbers its zones as it meets them, so two threads cannot share one.
    jobs.append(
        Scheduling(store, city if isinstance(city, Roads) else open_city(settings), timezone, settings).run(stop)
    )
    if city.by_hour:
        jobs.append(_work_out_all_hours(city, stop))
    if not is_stocked:
        jobs.append(_stock_later(store, publisher, history, stop))
    if settings.plans_rebalancing:
        own_city = city if isinstance(city, Roads) else open_city(settings)
        rebalancing = Rebalancing(store, own_city, settings, timezone, methods)
        jobs.append(repeat(rebalancing, rebalancing.interval_s, store.lease("rebalance"), stop))
    _log.info(
        "The worker is ready: %s every %g s, rebalancing by %s.",
        settings.assign,
        settings.batch_interval,
        settings.rebalance,
    )
    on_ready()
    try:
        await asyncio.gather(*jobs)
    finally:
        await store.close()
        if database is not None:
            database.close()


async def _keep_hours_ready(assignment: Assignment, stop: asyncio.Event) -> None:
    while not stop.is_set():
        await assignment.prepare_hours()
        await pause(stop, _CHECK_HOURS_EVERY_S)


async def _work_out_all_hours(city: City, stop: asyncio.Event) -> None:
    """Fill the cache of each hour's times, so that no caller who books for that hour has to wait for it."""
    for hour in range(HOURS):
        if not stop.is_set():
            await asyncio.to_thread(city.timed, hour)


async def _wait_for_store(redis_url: str, settings: Settings) -> Store:
    """Open the store, trying again until it answers."""
    while True:
        try:
            return await Store.open(redis_url, settings)
        except StoreUnavailableError as error:
            log_outage(error)
            await asyncio.sleep(_RETRY_S)


async def _stock(store: Store, publisher: CityPublisher, history: History) -> bool:
    """Give the store the history and the city's map, and return whether it took them."""
    try:
        await store.planning.add_history(history)
        await publisher.publish(store)
    except StoreUnavailableError as error:
        log_outage(error)
        return False
    return True


async def _stock_later(store: Store, publisher: CityPublisher, history: History, stop: asyncio.Event) -> None:
    """Try until the store takes them. Dispatch does not wait for that, since a full store still has riders."""
    while not stop.is_set() and not await _stock(store, publisher, history):
        await pause(stop, _RETRY_S)
