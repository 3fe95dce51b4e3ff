"""Reading the records: single rides, pages of them, and the sums of a report."""

from collections.abc import Collection
from datetime import date
from typing import NamedTuple

import msgspec
import sqlalchemy as sa

from jitney.domain.logbook import Stint
from jitney.domain.model import Request, Status
from jitney.domain.recording import ErasureEntry
from jitney.domain.search import LOCAL_DIGITS, Query
from jitney.domain.service_figures import Counts, ServiceReport, counts_of_refusal
from jitney.records.database import Database
from jitney.records.tables import refusals, rides, stints
from jitney.records.writing import of_rider

_MOST_SIFTED = 100_000  # rides for one page, so that a search which matches few still answers soon
_ROWS_AT_ONCE = 2000

_decode = msgspec.json.Decoder(Request).decode

Position = tuple[int, str]  # in the order of the ended rides: the millisecond of the end, and the id


class Sieve(NamedTuple):
    """Which rides are wanted. A page has all that match, and may have some more."""

    statuses: Collection[Status] | None = None
    vehicle_id: str | None = None
    hub_id: str | None = None
    text: str = ""


class Page(NamedTuple):
    """Ended rides, latest end first. `next` is where the following page starts, if there may be one."""

    rides: list[Request]
    next: Position | None


def ride(database: Database, request_id: str) -> Request | None:
    """Return a ride that has ended."""
    query = sa.select(rides.c.record).where(_has_ended(database), rides.c.id == request_id)
    with database.reading() as connection:
        text = connection.scalar(query)
    return None if text is None else _decode(text)


def page(database: Database, since: float, before: Position | None, sieve: Sieve, limit: int) -> Page:
    """Return up to `limit` rides that ended at or after `since`, and before a position."""
    position = sa.tuple_(rides.c.ended_ms, rides.c.id)
    query = sa.select(rides.c.ended_ms, rides.c.id).where(_has_ended(database), rides.c.ended_ms >= round(1000 * since))
    query = query.order_by(rides.c.ended_ms.desc(), rides.c.id.desc())
    if before is not None:
        query = query.where(position < before)
    with database.reading() as connection:
        conditions = _conditions(sieve)
        furthest = connection.execute(query.offset(_MOST_SIFTED).limit(1)).first() if conditions else None
        if furthest is not None:
            conditions.append(position >= tuple(furthest))
        rows = connection.execute(query.add_columns(rides.c.record).where(*conditions).limit(limit)).all()
    last = rows[-1] if len(rows) == limit else furthest
    return Page([_decode(row.record) for row in rows], None if last is None else (last.ended_ms, last.id))


def count_to_erase(database: Database, wish: ErasureEntry) -> int:
    """Return how many rides an erasure would cover."""
    query = sa.select(sa.func.count()).where(_has_ended(database), rides.c.is_erased == sa.false(), of_rider(wish))
    with database.reading() as connection:
        return connection.scalar(query) or 0


def service_report(database: Database, first: date, last: date) -> ServiceReport:
    """Return the figures of the days from `first` to `last`."""
    report = ServiceReport()

    def of_the_days(table: sa.Table) -> sa.ColumnElement[bool]:
        return (table.c.area == database.area) & table.c.day.between(first, last)

    groups, sums = (rides.c.day, rides.c.counts_for), (sa.func.sum(rides.c[name]) for name in Counts._fields)
    of_rides = sa.select(*groups, *sums).where(of_the_days(rides)).group_by(*groups)
    causes = refusals.c.day, refusals.c.reason
    of_refusals = sa.select(*causes, sa.func.sum(refusals.c.rides)).where(of_the_days(refusals)).group_by(*causes)
    of_stints = sa.select(*(stints.c[name] for name in Stint.__struct_fields__)).where(of_the_days(stints))
    with database.reading() as connection:
        connection = connection.execution_options(yield_per=_ROWS_AT_ONCE)
        for day, vehicle_id, *counts in connection.execute(of_rides):
            report.add_counts(day, vehicle_id, Counts._make(counts))
        for day, reason, times in connection.execute(of_refusals):
            report.add_counts(day, None, Counts._make(times * count for count in counts_of_refusal(reason)))
        for row in connection.execute(of_stints):
            report.add_stint(Stint(*row))
    return report


def _has_ended(database: Database) -> sa.ColumnElement[bool]:
    return (rides.c.area == database.area) & rides.c.ended_ms.is_not(None)


def _conditions(sieve: Sieve) -> list[sa.ColumnElement[bool]]:
    conditions: list[sa.ColumnElement[bool]] = []
    if sieve.statuses is not None:
        conditions.append(rides.c.status.in_([status.value for status in sieve.statuses]))
    for column, value in (rides.c.vehicle_id, sieve.vehicle_id), (rides.c.hub_id, sieve.hub_id):
        if value is not None:
            conditions.append(column == _storable(value))
    if sieve.text:
        query = Query(sieve.text)
        ways = [rides.c.id.icontains(_storable(query.text), autoescape=True)]
        if query.words:
            ways.append(sa.and_(*(rides.c.words.contains(word, autoescape=True) for word in query.words)))
        if query.digits:  # the end alone, since either number may have a country's code that the other lacks
            ways.append(rides.c.words.contains(query.digits[-LOCAL_DIGITS:]))
        conditions.append(sa.or_(*ways))
    return conditions


def _storable(text: str) -> str:
    """PostgreSQL refuses a text with a NUL, which no id has."""
    return text.replace("\0", "\ufffd")
