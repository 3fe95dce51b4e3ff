"""Health and metrics. They need no token, and show nothing of any one rider or vehicle."""

from collections.abc import Iterator, Mapping
from contextlib import suppress

from fastapi import APIRouter, Request
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric, SummaryMetricFamily
from prometheus_client.registry import Collector

from app.api.context import service_of
from app.api.problems import ProblemError, documented
from app.api.schemas import Health
from core.model import Reason
from core.snapshot import BatchReport
from store.connection import StoreUnavailableError

_COUNTERS = {
    "requests": "Requests accepted.",
    "completed": "Rides completed.",
    "cancelled": "Rides cancelled.",
    "no_shows": "Riders who did not show up.",
    "reassigned": "Riders moved to another vehicle.",
    "released": "Riders taken from a stale or hailed vehicle.",
    "pickups_mended": "Pickups by the vehicle that held the rider one order earlier.",
    "broken_promises": "Riders whose limits could no longer be kept.",
    "pings": "Pings kept.",
    "orders": "Orders given.",
    "batches_late": "Batches that delayed the next one.",
    "batches_cut_short": "Batches whose solve met its deadline.",
    "batches_fell_back": "Batches in which the solver failed and insertion was used.",
    "invalid_plans": "Plans that the validator dropped.",
    "conflicts": "Commits dropped because the world had moved on.",
    "rebalance_plans": "Rebalancing plans made.",
    "rebalance_failures": "Plans that were infeasible or late, so that the last one stood.",
}
# Each names the counters of its count and its sum.
_SUMMARIES = {
    "wait_seconds": ("From request to pickup.", "pickups", "wait_s"),
    "delay_seconds": ("Wait plus detour.", "completed", "delay_s"),
    "batch_seconds": ("Read, solve and commit.", "batches", "batch_s"),
}
_GAUGES = {
    "vehicles": ("Vehicles located by the last batch.", "vehicles"),
    "idle_vehicles": ("Vehicles that the last batch left with no rider.", "idle_vehicles"),
    "open_requests": ("Riders waiting or aboard at the last batch.", "open_requests"),
    "unassigned_requests": ("Riders that the last batch left with no vehicle.", "unassigned"),
    "last_batch_solve_seconds": ("From snapshot to validated plans.", "solve_s"),
    "last_batch_timestamp_seconds": ("When the last batch started.", "started_at"),
}

router = APIRouter(tags=["monitoring"])


@router.get("/healthz")
async def healthz() -> Health:
    """The process is alive."""
    return Health(status="ok")


@router.get("/readyz", responses=documented(503))
async def readyz(request: Request) -> Health:
    """The store answers and, under `jitney serve`, the worker has loaded its city and compiled its kernels."""
    service = service_of(request)
    await service.store.check()
    if not service.workers_ready():
        raise ProblemError(503, "starting", "The worker is starting.")
    return Health(status="ready")


@router.get("/metrics", response_class=PlainTextResponse)
async def metrics(request: Request) -> PlainTextResponse:
    """Prometheus metrics. Those not named `jitney_http_*` come from the store and are the same at every process."""
    store, shared = service_of(request).store, _StoreMetrics(None, [])
    with suppress(StoreUnavailableError):
        shared = _StoreMetrics(await store.counters(), await store.reports(1))
    registry: CollectorRegistry = request.app.state.registry
    return PlainTextResponse(generate_latest(shared) + generate_latest(registry), media_type=CONTENT_TYPE_LATEST)


class _StoreMetrics(Collector):
    def __init__(self, counts: Mapping[str, float] | None, reports: list[BatchReport]) -> None:
        self._counts, self._reports = counts, reports

    def collect(self) -> Iterator[Metric]:
        counts = self._counts
        yield GaugeMetricFamily("jitney_store_up", "Whether the store answered.", float(counts is not None))
        if counts is None:
            return
        for name, text in _COUNTERS.items():
            yield CounterMetricFamily(f"jitney_{name}", text, counts.get(name, 0))
        rejected = CounterMetricFamily("jitney_rejected", "Requests rejected.", labels=["reason"])
        for reason in Reason:
            rejected.add_metric([reason], counts.get(f"rejected:{reason}", 0))
        yield rejected
        for name, (text, count, total) in _SUMMARIES.items():
            yield SummaryMetricFamily(f"jitney_{name}", text, int(counts.get(count, 0)), counts.get(total, 0))
        for report in self._reports:
            for name, (text, field) in _GAUGES.items():
                yield GaugeMetricFamily(f"jitney_{name}", text, getattr(report, field))
