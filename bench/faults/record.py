"""What clients were told, and the promises that it must keep."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from bench.faults.bookings import Bookings, Json, broken_bookings
from bench.faults.records import Recorded, broken_records
from bench.faults.webhooks import Heard, broken_webhooks

_FULL_PAGE = 1000  # orders
# The statuses that a request may have after each confirmed step. None allows any.
_STATUSES_AFTER = {"booked": None, "pickup": ("onboard", "completed"), "dropoff": ("completed",)}


@dataclass
class Record:
    """What the clients of a fault run were told, and the service's state at its end."""

    tokens: dict[str, str] = field(default_factory=dict)  # by the id of each request that was accepted
    steps: dict[str, str] = field(default_factory=dict)  # the last step of each that was confirmed
    keys_sent: int = 0  # one for each ride that was asked for and not refused
    bookings: Bookings = field(default_factory=Bookings)
    heard: Heard = field(default_factory=Heard)  # by the webhooks' receivers
    pages: dict[str, list[Json]] = field(default_factory=dict)  # by reader, from the first order on
    versions: dict[str, list[int]] = field(default_factory=dict)  # by vehicle, as its own websocket gave them
    batches: list[Json] = field(default_factory=list)  # in the order in which they were stored
    statuses: Counter[int] = field(default_factory=Counter)
    failovers_s: list[float] = field(default_factory=list)  # from each move of the store until all worked again
    silences_s: dict[str, list[float]] = field(default_factory=dict)  # of the schedule, by the kind of fault
    trespasses: list[str] = field(default_factory=list)
    final_requests: dict[str, Json] = field(default_factory=dict)
    final_versions: dict[str, int] = field(default_factory=dict)
    recorded: Recorded | None = None  # once the run is over


def broken_promises(record: Record) -> list[str]:
    """One line for each thing in the record that the service promises will never happen."""
    faults = [*_stale_leaders(record), *broken_bookings(record.bookings), *_lost_requests(record)]
    faults += broken_records(record.recorded, record.final_requests) if record.recorded else ()
    faults += broken_webhooks(record.heard, record.steps, record.bookings)
    for reader, pages in record.pages.items():
        faults += [f"{reader}: {fault}" for fault in (*_missed_orders(pages, record), *_doubled_riders(pages))]
    for vehicle, versions in record.versions.items():
        faults += [
            f"{vehicle}'s version fell from {one} to {other}" for one, other in pairwise(versions) if other < one
        ]
    faults += [f"a rider's token was let into {path}" for path in record.trespasses]
    return faults + [f"{count} answers were 500" for status, count in record.statuses.items() if status == 500]


def _lost_requests(record: Record) -> Iterator[str]:
    """Confirmed steps that the store has forgotten, and requests that were booked twice."""
    for request_id, step in record.steps.items():
        status = record.final_requests.get(request_id, {}).get("status")
        if status is None or status not in (_STATUSES_AFTER[step] or [status]):
            yield f"{request_id} was confirmed as {step}, and is now {status or 'lost'}"
    if len(record.final_requests) > record.keys_sent:
        yield f"{record.keys_sent} idempotency keys made {len(record.final_requests)} requests"


def _stale_leaders(record: Record) -> Iterator[str]:
    """Batches that a deposed leader committed."""
    for one, other in pairwise(batch["term"] for batch in record.batches):
        if other < one:
            yield f"the leader of term {other} committed after that of term {one}"


def _missed_orders(pages: list[Json], record: Record) -> Iterator[str]:
    """Orders that a reader got out of turn, or never."""
    seen: Counter[str] = Counter()
    for order in (order for page in pages for order in page["orders"]):
        vehicle, version = order["vehicle_id"], order["version"]
        if version != seen[vehicle] + 1:
            yield f"{vehicle}'s order {version} came after {seen[vehicle]}"
        seen[vehicle] = version
    for vehicle, version in record.final_versions.items():
        if seen[vehicle] < version:
            yield f"{vehicle}'s order {version} never came"


def _doubled_riders(pages: list[Json]) -> Iterator[str]:
    """Riders who were in two vehicles' orders at once.

    The orders of one commit are on one page, unless that is full.
    """
    riders: dict[str, set[str]] = {}
    for page in pages:
        for order in page["orders"]:
            riders[order["vehicle_id"]] = {stop["request_id"] for stop in order["stops"]} - {None}
        if len(page["orders"]) < _FULL_PAGE:
            counts = Counter(rider for some in riders.values() for rider in some)
            yield from (f"{rider} is in {count} orders" for rider, count in counts.items() if count > 1)
