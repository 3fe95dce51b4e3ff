"""Health and metrics. They need no token, and show nothing of any one rider or vehicle."""

from contextlib import suppress

from fastapi import APIRouter, Request
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from app.api.context import service_of
from app.api.metrics import from_backlog, from_bookings, from_counters, from_report, from_webhooks
from app.api.problems import ProblemError, problem_responses
from app.api.schemas import Health
from jitney.store.connection import StoreUnavailableError

router = APIRouter(tags=["monitoring"])


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz")
async def healthz() -> Health:
    """Check that the process is alive."""
    return Health(status="ok")


@router.head("/readyz", include_in_schema=False)
@router.get("/readyz", responses=problem_responses(503))
async def readyz(request: Request) -> Health:
    """Check that the service is ready for work.

    It is ready when the store takes new rides, its user has the permissions that they need and, under `jitney serve`,
    the worker has loaded its city and compiled its kernels.
    """
    service = service_of(request)
    await service.store.health.check()
    if not service.workers_ready():
        raise ProblemError(503, "starting", "The worker is starting.")
    return Health(status="ready")


@router.head("/metrics", include_in_schema=False)
@router.get("/metrics", response_class=PlainTextResponse)
async def metrics(request: Request) -> PlainTextResponse:
    """Get the service's metrics, in the Prometheus text format.

    All but `jitney_store_*` and `jitney_websockets` are the same at every API process.
    """
    service = service_of(request)
    shared: list[Metric] = []
    batches, health = service.store.batches, service.store.health
    with suppress(StoreUnavailableError):
        await service.tally.flush(batches)
        counts = await batches.counters()
        reports = await batches.latest(1)
        paused = await batches.is_paused()
        bookings = await service.store.bookings.counts()
        lag = await service.store.backlog.lag()
        webhooks = await service.store.webhooks.totals()
        shared += from_counters(counts)
        shared += from_backlog(lag)
        shared += from_webhooks(webhooks, counts)
        shared += from_bookings(bookings)
        if reports:
            shared += from_report(reports[0])
        shared.append(GaugeMetricFamily("jitney_paused", "Whether the operator has paused dispatch.", paused))
    own = [
        GaugeMetricFamily("jitney_store_up", "Whether the store answered this process.", bool(shared)),
        GaugeMetricFamily(
            "jitney_store_ready", "Whether the store takes new rides from this process.", health.is_ready
        ),
        GaugeMetricFamily("jitney_store_memory_ratio", "Share of maxmemory in use; 0 if unknown.", health.memory_used),
        GaugeMetricFamily("jitney_websockets", "Open at this process.", service.sockets.open),
    ]
    return PlainTextResponse(generate_latest(_Listed([*own, *shared])), media_type=CONTENT_TYPE_LATEST)


class _Listed(Collector):
    """A Prometheus collector of metrics that have already been made."""

    def __init__(self, families: list[Metric]) -> None:
        self._families = families

    def collect(self) -> list[Metric]:
        return self._families
