"""The records, in SQLite and on a real PostgreSQL server."""

from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date

import msgspec
import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from msgspec.structs import replace

from jitney.domain.details import Rider
from jitney.domain.errors import InputError
from jitney.domain.logbook import Stint
from jitney.domain.model import Point, Status
from jitney.domain.recording import ErasureEntry, RefusalEntry, RideEntry, StintEntry, keys_of, trip_key
from jitney.domain.settings.service import RecordsSettings
from jitney.records import backup, reading, tables, writing
from jitney.records.database import Database, RecordsUnavailableError
from jitney.records.reading import Sieve
from tests.support.records import ADA, T0, ended, opened

DAY = date(2027, 1, 15)


@pytest.fixture
def database(records_url, area):
    with opened(records_url, area) as database:
        yield database


def put(database, *entries):
    entries = [RideEntry(T0, one) if hasattr(one, "pickup") else one for one in entries]
    writing.record(database, entries, UTC, "salt")


def figures(database, *names):
    whole = reading.service_report(database, DAY, DAY).whole("km")
    return [whole[name] for name in names]


def ids(database, **sieve):
    found, position = [], None
    while True:
        rides, position = reading.page(database, 0, position, Sieve(**sieve), 2)
        found += [ride.id for ride in rides]
        if position is None:
            return found


def test_the_migrations_make_the_tables_that_the_code_expects(database):
    with database.reading() as connection:
        context = MigrationContext.configure(connection, opts={"version_table": tables.VERSION_TABLE})
        assert (compare_metadata(context, tables.metadata), context.get_current_revision()) == ([], tables.VERSION)


def test_records_of_a_later_release_are_left_alone(tmp_path):
    with opened(f"sqlite:///{tmp_path}/new/records.sqlite", "a") as database:
        assert database.file.stat().st_mode & 0o077 == 0
        with database.writing() as connection:
            connection.execute(sa.text(f"UPDATE {tables.VERSION_TABLE} SET version_num = '99'"))
        with pytest.raises(RecordsUnavailableError, match="later release"):
            database.prepare()


@pytest.mark.parametrize("url", ["mysql://me:secret@host/db", "secret", "sqlite://"])
def test_a_bad_address_is_refused_without_being_repeated(url):
    with pytest.raises(InputError, match="records-url: it must be like") as refusal:
        Database.of(RecordsSettings(records_url=url), "a")
    assert "secret" not in str(refusal.value)


def test_a_ride_counts_once_through_repeats_reopenings_and_a_worker_that_wakes_up_late(database):
    missed = RideEntry(T0, ended("a", status=Status.NO_SHOW))
    reopened = RideEntry(T0 + 1, ended("a", status=Status.PENDING, finished_at=None, revision=6))
    made = RideEntry(T0 + 2, ended("a", T0 + 2, revision=9))
    put(database, missed, missed), put(database, missed)
    assert figures(database, "trips", "no_shows") == [0, 1]
    put(database, reopened), put(database, missed)
    assert (figures(database, "trips", "no_shows"), ids(database), reading.ride(database, "a")) == ([0, 0], [], None)
    put(database, made), put(database, missed, reopened)
    assert (figures(database, "trips", "no_shows"), reading.ride(database, "a")) == ([1, 0], made.ride)
    put(database, RideEntry(T0 + 60, ended("a", status=Status.CANCELLED, revision=3)))  # the store has lost writes
    assert figures(database, "trips", "cancellations") == [0, 1]


def test_two_workers_may_write_the_same_lot_at_once_and_areas_do_not_mix(database, records_url):
    lot = [ended(f"r{number}") for number in range(200)]
    with ThreadPoolExecutor() as pool, opened(records_url, f"{database.area}-other") as other:
        list(pool.map(lambda one: put(one, *lot), (database, database)))
        assert (figures(database, "trips"), figures(other, "trips"), ids(other)) == ([200], [0], [])


def test_pages_go_by_end_and_then_by_id_and_a_search_finds_what_the_stores_does(database, monkeypatch):
    monkeypatch.setattr(reading, "_MOST_SIFTED", 2)
    same_moment = [ended(name) for name in ("r_B", "r_a", "r_a~1", "r_a1")]
    put(database, *same_moment, ended("old", T0 - 9, ADA, vehicle_id="w"), ended("new", T0 + 9, status=Status.NO_SHOW))
    assert ids(database) == ["new", *sorted((ride.id for ride in same_moment), reverse=True), "old"]
    for text in "NUNEZ ada", "555-0142", "001 423 555 0142", "mill str", "c-7":
        assert ids(database, text=text) == ["old"]
    assert (ids(database, vehicle_id="w"), ids(database, statuses=[Status.NO_SHOW])) == (["old"], ["new"])
    assert ids(database, text="%") == ids(database, text="\0") == ids(database, hub_id="\0") == []


def test_a_stint_only_grows(database):
    short = Stint("van", DAY, T0, T0 + 3600, 9000, T0, T0 + 1800, 0, 4000)
    put(database, StintEntry(T0, replace(short, end=T0 + 7200, revenue_end=T0 + 3600, revenue_metres=9000)))
    writing.record_stints(database, [short])
    assert figures(database, "vehicle_hours", "revenue_hours", "revenue_km") == [2, 1, 9]


@pytest.mark.parametrize(("later_s", "denials"), [(3000, 0), (4000, 1)])
def test_a_callers_tries_are_one_denial_and_none_if_a_time_within_the_hour_is_taken(database, later_s, denials):
    booked = ended("a", T0 + 9000, ADA, requested_at=T0, earliest_pickup=T0 + 3600 + later_s)
    put(database, *(RefusalEntry(T0 - 9, trip_key(booked, "salt"), T0 + more, "no_vehicles") for more in (3600, 60)))
    assert figures(database, "denials") == [1]
    put(database, booked, ended("somebody else's", T0 + 9000, requested_at=T0, earliest_pickup=T0 + 3600))
    assert figures(database, "denials") == [denials]


def test_an_erasure_takes_one_riders_details_and_leaves_the_counts_and_later_rides(database):
    neighbour = ended("c", rider=Rider("Bo Other", ADA.phone))
    rides = ended("a", rider=ADA), ended("b", rider=replace(ADA, ref=None)), neighbour, ended("d~1", rider=Rider("D"))
    put(database, *rides, ErasureEntry(T0, keys_of(ADA), ("d",)), ended("later", rider=ADA))
    put(database, *rides)  # a repeat brings nothing back
    gone = reading.ride(database, "a")
    assert (gone.details, gone.pickup, gone.timeline) == (None, Point(50.0, 8.0), rides[0].timeline)
    assert (ids(database, text="mill"), figures(database, "trips")) == (["later", "c"], [5])
    assert writing.erase_before(database, T0) == 0 and writing.erase_before(database, T0 + 1) == 2
    left = msgspec.json.encode(list(backup.dump(database)))
    if database.file:
        left += b"".join(path.read_bytes() for path in database.file.parent.glob("records.sqlite*"))
    assert not any(word in left for word in (b"Ada", b"nunez", b"Mill", b"Side door", b"X9", b"50.00123"))


def test_a_backup_goes_into_either_database(database, tmp_path):
    refusal, stint = RefusalEntry(T0, "key", T0, "no_route"), Stint("van", DAY, T0, T0 + 60, 5, T0, T0 + 30, 1, 2)
    with opened(f"sqlite:///{tmp_path}/first", "a") as first, opened(f"sqlite:///{tmp_path}/last", "b") as last:
        put(first, ended("a", rider=ADA), refusal, StintEntry(T0, stint))
        for source, target in (first, database), (first, database), (database, last):
            lots = msgspec.json.decode(msgspec.json.encode(list(backup.dump(source))))
            assert backup.load(target, map(backup.Rows._make, lots)) == 1
        assert list(backup.dump(last)) == list(backup.dump(first))


def test_a_refused_round_trip_is_two_denials_and_a_try_from_across_the_street_adds_none(database):
    tries = ended("a", rider=ADA), replace(ended("b", rider=ADA), pickup=Point(50.00133, 8.00456))
    put(database, *(RefusalEntry(T0, trip_key(one, "salt"), T0, "no_vehicles", 2) for one in tries))
    assert figures(database, "denials") == [2]
