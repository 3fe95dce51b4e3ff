"""Doing a job at a fixed interval, while holding its lease."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress

from jitney.store.commit import Fence
from jitney.store.connection import StoreUnavailableError
from jitney.store.leases import Lease
from jitney.store.outages import log_outage
from jitney.store.tasks import end_tasks

_SHORTEST_LEASE_S, _LONGEST_LEASE_S = 1.0, 10.0
_STANDBY_POLL_S = 0.05
_RETRY_S = 1.0  # after a turn that the store failed
_RENEWALS = 5  # in each life of the lease; a standby asks as often

_log = logging.getLogger(__name__)

# Called with the lease's fence and the time, on the monotonic clock, at which the next turn is due.
Job = Callable[[Fence, float], Awaitable[None]]


async def repeat(job: Job, interval_s: float, lease: Lease, stop: asyncio.Event, life_s: float | None = None) -> None:
    """Run the job every `interval_s` while this worker holds the lease, until `stop` is set.

    A turn that is under way when `stop` is set is finished. Turns missed by an overrun are skipped, not queued.
    One that the store fails is soon tried again. `life_s` is about how long the lease outlasts its holder, if
    that is not the interval.
    """
    leading = asyncio.Event()
    life_s = min(max(life_s or interval_s, _SHORTEST_LEASE_S), _LONGEST_LEASE_S)
    keeper = asyncio.create_task(_keep_lease(lease, life_s, leading))
    due = time.monotonic()
    try:
        while not stop.is_set():
            if not leading.is_set():
                await pause(stop, _STANDBY_POLL_S)
                due = time.monotonic()
                continue
            due += interval_s
            try:
                await job(lease.fence, due)
            except StoreUnavailableError as error:
                log_outage(error)
                due = min(due, time.monotonic() + _RETRY_S)
            except Exception:
                _log.exception("The %s turn failed.", lease.fence.job)
            due = max(due, time.monotonic())
            await pause(stop, due - time.monotonic())
    finally:
        await end_tasks([keeper])
        with suppress(StoreUnavailableError):
            await lease.release()


async def _keep_lease(lease: Lease, life_s: float, leading: asyncio.Event) -> None:
    """Take or renew the lease again and again, and have `leading` set while it is held."""
    while True:
        try:
            holds = await lease.hold(life_s)
        except StoreUnavailableError as error:
            log_outage(error)
            holds = False
        if holds:
            leading.set()
        else:
            leading.clear()
        await asyncio.sleep(life_s / _RENEWALS)


async def pause(stop: asyncio.Event, seconds: float) -> None:
    """Sleep for so long, or until `stop` is set."""
    with suppress(TimeoutError):
        await asyncio.wait_for(stop.wait(), seconds)
