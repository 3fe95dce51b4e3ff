"""The records of a fault run, which must have each ended ride once, as it ended."""

import asyncio
import time
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from bench.faults.bookings import Json
from jitney.domain.model import FINISHED
from jitney.domain.settings.service import RecordsSettings
from jitney.records import reading
from jitney.records.database import Database

_CATCH_UP_S = 60
_ALL = 10_000_000


@dataclass
class Recorded:
    """What the database has at the end of a run, read past the API."""

    rides: list[tuple[str, str]] = field(default_factory=list)  # the id and the status of each
    figures: dict[str, Any] = field(default_factory=dict)


async def read_records(url: str, requests: Mapping[str, Json]) -> Recorded:
    """Read the records, once they agree with the service's final requests or have had time to."""
    database, give_up = (
        Database.of(RecordsSettings.model_validate({"records_url": url}), "default"),
        time.time() + _CATCH_UP_S,
    )
    assert database is not None
    try:
        while True:
            page = await database.run(reading.page, 0, None, reading.Sieve(), _ALL)
            report = await database.run(reading.service_report, date.min, date.max)
            recorded = Recorded([(ride.id, ride.status) for ride in page.rides], report.whole("km"))
            if not any(broken_records(recorded, requests)) or time.time() > give_up:
                return recorded
            await asyncio.sleep(1)
    finally:
        database.close()


def broken_records(recorded: Recorded, requests: Mapping[str, Json]) -> Iterator[str]:
    """Ended rides that the records lack, have otherwise, or count more than once."""
    statuses = dict(recorded.rides)
    for key, request in requests.items():
        if request["status"] in FINISHED and statuses.get(key) != request["status"]:
            yield f"{key} ended as {request['status']}, and is recorded as {statuses.get(key, 'nothing')}"
    yield from (
        f"{key} is recorded {times} times"
        for key, times in Counter(key for key, _ in recorded.rides).items()
        if times > 1
    )
    trips, completed = recorded.figures["trips"], sum(status == "completed" for status in statuses.values())
    if trips != completed:
        yield f"the report has {trips} trips for {completed} completed rides"
