"""Writing to the records. Every write can be repeated, and a late repeat never undoes a newer one."""

from collections.abc import Iterable, Sequence
from datetime import datetime, tzinfo
from itertools import groupby
from typing import Any

import msgspec
import sqlalchemy as sa

from jitney.domain import recording
from jitney.domain.logbook import Stint
from jitney.domain.model import Request
from jitney.domain.recording import Entry, ErasureEntry, RefusalEntry, RideEntry, StintEntry
from jitney.domain.search import words_of
from jitney.domain.service_figures import counts_of, service_day, serving_vehicle
from jitney.records.database import Database
from jitney.records.tables import refusals, rides, stints

_ERASED_AT_ONCE = 1000

_decode = msgspec.json.Decoder(Request).decode


def record(database: Database, entries: Sequence[Entry], zone: tzinfo, salt: str) -> None:
    """Take in entries, as one transaction. `zone` gives each its day."""
    with database.writing() as connection:
        # An erasure covers what came before it, and nothing after it.
        for is_erasure, group in groupby(entries, lambda entry: isinstance(entry, ErasureEntry)):
            some = list(group)
            for wish in (one for one in some if isinstance(one, ErasureEntry)):
                while _erase_some(database, connection, of_rider(wish)):
                    pass
            if not is_erasure:
                ended = [one for one in some if isinstance(one, RideEntry)]
                _put_refusals(database, connection, [one for one in some if isinstance(one, RefusalEntry)], zone)
                _put_rides(database, connection, ended, zone)
                _withdraw_refusals(database, connection, [one.ride for one in ended], zone, salt)
                _put_stints(database, connection, (one.stint for one in some if isinstance(one, StintEntry)))
    if any(isinstance(entry, ErasureEntry) for entry in entries):
        database.drop_old_pages()


def record_stints(database: Database, some: Sequence[Stint]) -> None:
    """Take in stints that are still growing."""
    with database.writing() as connection:
        _put_stints(database, connection, some)


def erase_before(database: Database, moment: float) -> int:
    """Erase some of the rides that ended before a time, and return how many. Call it until that is 0."""
    with database.writing() as connection:
        count = _erase_some(database, connection, rides.c.ended_ms < round(1000 * moment))
    if count:
        database.drop_old_pages()
    return count


def of_rider(wish: ErasureEntry) -> sa.ColumnElement[bool]:
    """The condition that a ride is one of those to be erased."""
    keys = wish.rider_keys
    # The parts of a split party have its id, a tilde and a number.
    parts = ((rides.c.id >= f"{key}~0") & (rides.c.id < f"{key}~:") for key in wish.request_ids)
    return sa.or_(rides.c.ref_key.in_(keys), rides.c.name_key.in_(keys), rides.c.id.in_(wish.request_ids), *parts)


def _erase_some(database: Database, connection: sa.Connection, which: sa.ColumnElement[bool]) -> int:
    in_area = rides.c.area == database.area
    query = sa.select(rides.c.id, rides.c.record).where(in_area, rides.c.is_erased == sa.false(), which)
    found = connection.execute(query.limit(_ERASED_AT_ONCE)).all()
    if found:
        rows = [{"ride_id": key, **_personal_columns(recording.erased(_decode(text)))} for key, text in found]
        connection.execute(sa.update(rides).where(in_area, rides.c.id == sa.bindparam("ride_id")), rows)
    return len(found)


def _personal_columns(ride: Request) -> dict[str, Any]:
    ref_key, name_key = recording.rider_keys(ride)
    texts = {"words": words_of(ride.details), "record": msgspec.json.encode(ride).decode()}
    return {"is_erased": ride.is_erased, "ref_key": ref_key, "name_key": name_key, **texts}


def _put_rides(database: Database, connection: sa.Connection, entries: Sequence[RideEntry], zone: tzinfo) -> None:
    latest = {entry.ride.id: entry for entry in entries}.values()
    rows = [{"area": database.area, "written_at": entry.at, **_ride_row(entry.ride, zone)} for entry in latest]
    new = database.insert(rides).excluded
    # A store that has lost writes gives revisions out again, and then only the time tells which state is the newer.
    _upsert(
        database, connection, rides, rows, (new.revision > rides.c.revision) | (new.written_at > rides.c.written_at)
    )


def _ride_row(ride: Request, zone: tzinfo) -> dict[str, Any]:
    return {
        "id": ride.id,
        "revision": ride.revision,
        "ended_ms": None if ride.finished_at is None else round(1000 * ride.finished_at),
        "day": service_day(ride, zone),
        "status": ride.status.value,
        "vehicle_id": ride.vehicle_id,
        "counts_for": serving_vehicle(ride),
        "hub_id": ride.hub_id,
        **counts_of(ride)._asdict(),
        **_personal_columns(ride),
    }


def _put_refusals(database: Database, connection: sa.Connection, entries: Sequence[RefusalEntry], zone: tzinfo) -> None:
    """A trip's first refusal on a day stands, since that has the time which the caller wanted."""
    rows = []
    for entry in entries:
        day = datetime.fromtimestamp(entry.wanted_at, zone).date()
        facts = {"day": day, "refused_at": entry.at, "wanted_at": entry.wanted_at, "reason": entry.reason}
        rows.append(
            {"area": database.area, "id": recording.refusal_id(entry.trip_key, day), "rides": entry.rides, **facts}
        )
    if rows:
        connection.execute(database.insert(refusals).on_conflict_do_nothing(), rows)


def _withdraw_refusals(
    database: Database, connection: sa.Connection, ended: Sequence[Request], zone: tzinfo, salt: str
) -> None:
    """Remove the refusals of callers who then booked the same trip for about the same time."""
    by_id: dict[str, list[Request]] = {}
    for ride in ended:
        day = datetime.fromtimestamp(recording.time_asked_for(ride), zone).date()
        by_id.setdefault(recording.refusal_id(recording.trip_key(ride, salt), day), []).append(ride)
    if not by_id:
        return
    in_area = refusals.c.area == database.area
    query = sa.select(refusals.c.id, refusals.c.refused_at, refusals.c.wanted_at).where(
        in_area, refusals.c.id.in_(by_id)
    )
    for key, refused_at, wanted_at in connection.execute(query).all():
        later = (ride for ride in by_id[key] if ride.requested_at >= refused_at)
        if any(abs(recording.time_asked_for(ride) - wanted_at) <= recording.NEGOTIATED_WITHIN_S for ride in later):
            connection.execute(sa.delete(refusals).where(in_area, refusals.c.id == key))


def _put_stints(database: Database, connection: sa.Connection, some: Iterable[Stint]) -> None:
    latest = {(stint.vehicle_id, stint.start): stint for stint in some}.values()
    rows = [{"area": database.area, **msgspec.structs.asdict(stint)} for stint in latest]
    new, old = database.insert(stints).excluded, stints.c
    has_grown = (new.end >= old.end) & (sa.func.coalesce(new.revenue_end, 0) >= sa.func.coalesce(old.revenue_end, 0))
    _upsert(database, connection, stints, rows, has_grown)


def _upsert(
    database: Database, connection: sa.Connection, table: sa.Table, rows: list[dict[str, Any]], is_newer: Any
) -> None:
    if rows:
        insert = database.insert(table)
        values = {column.name: insert.excluded[column.name] for column in table.c if not column.primary_key}
        connection.execute(
            insert.on_conflict_do_update(index_elements=table.primary_key, set_=values, where=is_newer), rows
        )
