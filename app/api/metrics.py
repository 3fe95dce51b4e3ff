"""The store's counters and the last batch's report, as Prometheus metrics. No label names a rider or a vehicle."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import accumulate

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric

from app.api.middleware import HTTP_BUCKETS_S
from app.api.pings import DISCARD_REASONS
from jitney.domain.model import AlertKind, Fault, Reason
from jitney.domain.snapshot import BATCH_BUCKETS_S, BatchReport
from jitney.domain.states import VehicleState
from jitney.domain.webhooks.backlog import RESULTS
from jitney.domain.world import RIDER_BUCKETS_S
from jitney.store.backlog import Lag
from jitney.store.bookings import Counts
from jitney.store.webhooks import Totals

# The help text of each counter, by its name in the store.
_COUNTERS = {
    "requests": "Requests accepted.",
    "completed": "Rides completed.",
    "cancelled": "Rides cancelled.",
    "no_shows": "Riders who did not show up.",
    "reassigned": "Riders moved to another vehicle.",
    "released": "Riders taken from their vehicle.",
    "declined": "Riders whom a driver declined.",
    "hub_departures": "Vehicles sent from hubs.",
    "hub_riders": "Requests sent from hubs.",
    "hub_handovers": "Hub riders handed to the city's assignment.",
    "tokens_revoked": "Tokens revoked or replaced.",
    "pickups_mended": "Pickups by a vehicle that did not have the rider in its order.",
    "broken_promises": "Riders whose limits could no longer be kept.",
    "confirmed": "Rides that were promised a window.",
    "confirmations_broken": "Those whose vehicle came after it.",
    "schedule_turns": "Turns of the schedule's job. It takes none while there is no booking and no roster.",
    "recorded": "Entries of the backlog that have reached the records.",
    "record_failures": "Tries to write the records that have failed.",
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
# The help text of each gauge, and the field of the batch report that it shows.
_GAUGES = {
    "vehicles": ("Vehicles located by the last batch.", "vehicles"),
    "idle_vehicles": ("Vehicles that the last batch left with no rider.", "idle_vehicles"),
    "open_requests": ("Riders waiting or aboard at the last batch.", "open_requests"),
    "unassigned_requests": ("Riders that the last batch left with no vehicle.", "unassigned"),
    "last_batch_solve_seconds": ("From snapshot to validated plans.", "solve_s"),
    "last_batch_timestamp_seconds": ("When the last batch started.", "started_at"),
    "stranded_requests": ("Requests aboard a vehicle that has a fault, or taken off one.", "stranded"),
    "requests_under_alert": ("Requests with an alert of their own, apart from being late.", "under_alert"),
    "batch_interval_seconds": ("As the leading worker has it.", "interval_s"),
    "traffic_slowdown": ("What the traffic correction multiplies travel times by.", "slowdown"),
    "solver_gap": ("Between the last choice of trips and its bound, as a share.", "gap"),
    "hub_gap": ("The same for the hubs' last decisions.", "hub_gap"),
    "hub_queue": ("Requests that the last batch left in hubs' queues.", "hub_queue"),
    "leader_term": ("Rises whenever a worker takes the lead.", "term"),
}

_Counts = Mapping[str, float]


def from_counters(counts: _Counts) -> Iterator[Metric]:
    """Yield the counters and histograms that the store's running totals make up."""
    for name, text in _COUNTERS.items():
        yield CounterMetricFamily(f"jitney_{name}", text, counts.get(name, 0))
    yield CounterMetricFamily(
        "jitney_driven_metres", "Distance between successive batches' fixes.", counts.get("driven_m", 0)
    )
    yield CounterMetricFamily("jitney_empty_metres", "The part of it with nobody aboard.", counts.get("empty_m", 0))
    yield _labelled_counter("rejected", "Requests rejected.", ["reason"], _by_label(counts, "rejected", Reason))
    yield _labelled_counter(
        "rider_alerts", "Alerts raised on requests.", ["kind"], _by_label(counts, "alerts", AlertKind)
    )
    yield _labelled_counter(
        "reopened", "Requests reopened, by what was undone.", ["status"], _by_label(counts, "reopened")
    )
    yield _labelled_counter(
        "denied", "Callers whose ride could not be confirmed.", ["reason"], _by_label(counts, "denied", Reason)
    )
    yield _labelled_counter("vehicle_troubles", "Faults of vehicles.", ["kind"], _by_label(counts, "trouble", Fault))
    yield _labelled_counter(
        "pings_discarded", "Pings not kept.", ["reason"], _by_label(counts, "pings_discarded", DISCARD_REASONS)
    )
    yield _labelled_counter(
        "batch_phase_seconds", "Time in each phase of a batch.", ["phase"], _by_label(counts, "phase")
    )
    yield _labelled_counter("http_requests", "HTTP calls.", ["method", "route", "status"], _by_label(counts, "http"))
    for name, text, limits in (
        ("wait", "From request, or booked time, to pickup.", RIDER_BUCKETS_S),
        ("delay", "Wait plus detour.", RIDER_BUCKETS_S),
        ("batch", "Read, solve and commit.", BATCH_BUCKETS_S),
    ):
        buckets = _buckets(counts, name, limits)
        yield HistogramMetricFamily(f"jitney_{name}_seconds", text, buckets, counts.get(f"{name}_s", 0))
    http = HistogramMetricFamily("jitney_http_seconds", "Time to answer.", labels=["route"])
    for route, seconds in _by_label(counts, "http_s").items():
        http.add_metric([route], _buckets(counts, f"http {route}", HTTP_BUCKETS_S), seconds)
    yield http


def from_report(report: BatchReport) -> Iterator[Metric]:
    """Yield the gauges that a batch's report makes up."""
    for name, (text, field) in _GAUGES.items():
        yield GaugeMetricFamily(f"jitney_{name}", text, getattr(report, field) or 0)
    states = {str(state): report.states.get(state, 0) for state in VehicleState}
    ages = dict(zip(("median", "p95", "max"), report.ping_age_s, strict=False))
    for name, text, label, values in (
        ("vehicles_by_state", "Vehicles by what they are doing.", "state", states),
        ("vehicles_by_occupancy", "Vehicles in service.", "aboard", dict(enumerate(report.by_occupancy))),
        ("ping_age_seconds", "Over the vehicles that should be pinging.", "statistic", ages),
    ):
        family = GaugeMetricFamily(f"jitney_{name}", text, labels=[label])
        for key, value in values.items():
            family.add_metric([str(key)], value)
        yield family


def from_bookings(counts: Counts) -> Iterator[Metric]:
    """Yield the gauges of the bookings ahead, which no batch sees."""
    yield GaugeMetricFamily("jitney_bookings_ahead", "Open bookings that are kept apart until later.", counts.ahead)
    yield GaugeMetricFamily("jitney_bookings_ahead_under_alert", "Those of them with an alert.", counts.under_alert)


def from_backlog(lag: Lag) -> Iterator[Metric]:
    """Yield the gauges of what has yet to reach the records."""
    yield GaugeMetricFamily("jitney_records_backlog", "Entries that wait in the store for the records.", lag.entries)
    yield GaugeMetricFamily("jitney_records_backlog_age_seconds", "How long the oldest has waited.", lag.age_s)


def from_webhooks(totals: Totals, counts: _Counts) -> Iterator[Metric]:
    """Yield the figures of all webhooks together. No label names one, since an address may be a secret."""
    results = _by_label(counts, "webhook", RESULTS)
    yield _labelled_counter("webhook_deliveries", "What has become of events, and of attempts.", ["result"], results)
    for name, text, value in (
        ("webhooks", "Webhooks that exist.", totals.webhooks),
        ("webhook_outbox", "Events that no worker has put in the receivers' queues yet.", totals.unsorted),
        ("webhook_waiting", "Events in the receivers' queues.", totals.waiting),
        ("webhook_longest_wait_seconds", "How long the oldest of them has waited.", totals.longest_wait_s),
        ("webhook_failures", "Events that have failed and not arrived since.", totals.failures),
    ):
        yield GaugeMetricFamily(f"jitney_{name}", text, value)


def _by_label(counts: _Counts, prefix: str, always: Iterable[str] = ()) -> dict[str, float]:
    """Return the counters named "PREFIX:LABELS", by their labels. The labels in `always` appear even at zero."""
    found = dict.fromkeys(always, 0.0)
    for name, count in counts.items():
        head, _, labels = name.partition(":")
        if head == prefix:
            found[labels] = count
    return found


def _labelled_counter(name: str, text: str, labels: list[str], values: _Counts) -> Metric:
    """Make a counter with labels. Each key of `values` holds the labels' values, with spaces between."""
    family = CounterMetricFamily(f"jitney_{name}", text, labels=labels)
    for key, value in values.items():
        family.add_metric(key.split(" "), value)
    return family


def _buckets(counts: _Counts, name: str, limits: Sequence[float]) -> list[tuple[str, float]]:
    """Return a histogram's cumulative buckets, from the counters named "NAME:INDEX"."""
    totals = accumulate(counts.get(f"{name}:{index}", 0) for index in range(len(limits) + 1))
    return list(zip([*(str(float(limit)) for limit in limits), "+Inf"], totals, strict=True))
