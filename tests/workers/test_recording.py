"""The job that writes the records, on a real store."""

from datetime import UTC

import pytest

from jitney.domain.recording import RideEntry
from jitney.domain.settings.combined import Settings
from jitney.domain.world import Outcome
from jitney.records import reading
from jitney.store.commit import Verdict
from jitney.store.store import Store
from tests.support.records import T0, ended, opened
from workers.recording import Recording

pytestmark = pytest.mark.anyio


@pytest.fixture
async def office(valkey_url, records_url, area):
    """A store, its database, and a function that takes one turn of the job."""
    settings = Settings(area=area, records_url=records_url)
    store = await Store.open(valkey_url, settings)
    lease = store.lease("record")
    await lease.hold(60)
    with opened(records_url, area) as database:
        yield store, database, lambda: Recording(store, database, UTC, settings).take_turn(lease.fence)
    await store.close()


def recorded(database):
    return sorted(ride.id for ride in reading.page(database, 0, None, reading.Sieve(), 100).rides)


async def test_an_entry_that_cannot_be_read_or_stored_is_set_aside_and_holds_up_no_other(office):
    store, database, take_turn = office
    await store.backlog.add(RideEntry(T0, ended("before")))
    await store._client.lpush(store._keys.backlog, "{not JSON")
    await store.backlog.add(RideEntry(T0, ended("huge", party_size=2**63)))
    await store.backlog.add(RideEntry(T0, ended("after")))
    await take_turn()
    assert (recorded(database), await store.backlog.lag()) == (["after", "before"], (0, 0))
    assert await store._client.hlen(store._keys.damaged) == 2


async def test_new_records_begin_with_the_ended_rides_that_an_earlier_release_has_left(office):
    store, database, take_turn = office
    await store.commit([Outcome(requests={"a": ended("a", revision=1)})])
    await store._client.delete(store._keys.backlog)
    await take_turn()
    assert recorded(database) == ["a"]


async def test_a_lot_is_dropped_only_once_so_no_later_entry_goes_with_it(office):
    store, _, _ = office
    lease = store.lease("other")
    await lease.hold(60)
    await store.backlog.add(RideEntry(T0, ended("a")))
    lot = await store.backlog.oldest(10)
    await store.backlog.add(RideEntry(T0, ended("b")))
    assert [await store.backlog.drop(lot, lease.fence) for _ in range(2)] == [Verdict.STORED, Verdict.CONFLICT]
    assert [entry.ride.id for entry in (await store.backlog.oldest(10)).entries] == ["b"]
