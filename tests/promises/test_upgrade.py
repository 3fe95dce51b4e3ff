"""A release's store of format 1, with bookings of every kind, becomes format 2 whole, however the upgrade goes."""

import asyncio
import gzip
import json
import math
import shutil
from types import SimpleNamespace

import pytest
import redis
from msgspec.structs import replace

from jitney.domain.transitions import riders
from jitney.store import upgrade
from jitney.store.backup import back_up, restore
from jitney.store.commit import Writer
from jitney.store.connection import StoreUnavailableError
from jitney.store.decoding import decode_request
from jitney.store.embedded import embedded_store
from jitney.store.keys import Keys
from tests.promises.checkout import STORED
from tests.promises.test_stored import assert_same_answers
from tests.support.processes import service
from tests.support.stores import add_documented_user, full, opened, register

pytestmark = pytest.mark.anyio

FOLDER = STORED / "672c7f6" / "bookings"
BACKUP = FOLDER / "backup.gz"
RIDES = json.loads((FOLDER / "rides.json").read_text())


def contents(backup):
    header, *rows = map(json.loads, gzip.decompress(backup.read_bytes()).splitlines())
    return header, {key: value for key, _, value, _ in rows}


HEADER, KEYS = contents(BACKUP)
BEFORE = {key: decode_request(text) for key, text in KEYS["requests"].items()}
FAR = {key for key in BEFORE for name, ride in RIDES.items() if name.startswith("far") and key.startswith(ride)}


@pytest.fixture(autouse=True)
def _on_the_day_of_the_backup(monkeypatch):
    monkeypatch.setattr(upgrade, "time", SimpleNamespace(time=lambda: HEADER["time"]))


async def assert_upgraded(url, area="default"):
    async with opened(url, area=area) as store:
        near = (await store.snapshot()).world.requests
        ahead = await store.bookings.between(-math.inf, math.inf, 100)
        assert near == {key: ride for key, ride in BEFORE.items() if key not in FAR}
        assert set(ahead) == {replace(BEFORE[key], ahead=True, revision=BEFORE[key].revision + 1) for key in FAR}
        assert len(await store.bookings.newest(None, 100)) == await store.bookings.count() == len(FAR) == 8
        for ride in RIDES["far_split"], RIDES["assigned"]:
            world = await store.step(lambda world, key=ride: riders.cancel(world, key, HEADER["time"]), None, ride)
            assert world.requests[ride].status == "cancelled"
        lease = store.lease("assign")
        assert (await lease.hold(1), lease.fence.term) == (True, int(KEYS["terms"]["assign"]) + 1)
        assert "upgrading" not in await store._client.hgetall(store._keys.meta)


async def test_a_data_folder_is_upgraded_in_place_and_gives_the_same_answers(tmp_path):
    with embedded_store(shutil.copytree(FOLDER / "data", tmp_path / "data")) as server:
        async with opened(server.url):
            with service("api", "--redis-url", server.url) as api:
                assert_same_answers(api, FOLDER)
        await assert_upgraded(server.url)


@pytest.mark.parametrize("commits", range(6))
async def test_an_upgrade_that_is_broken_off_is_carried_on_even_from_a_backup(
    valkey_url, area, monkeypatch, tmp_path, commits
):
    send, left = Writer._send, commits

    async def send_until_killed(writer, changes):
        nonlocal left
        replies = await send(writer, changes[:left])
        if (left := left - len(changes)) < 0:
            raise ProcessLookupError
        return replies

    await restore(valkey_url, area, BACKUP)
    with monkeypatch.context() as patch, pytest.raises(StoreUnavailableError):
        patch.setattr(Writer, "_send", send_until_killed)
        async with opened(valkey_url, area=area):
            pass
    await back_up(valkey_url, area, tmp_path / "halfway")
    await restore(valkey_url, f"{area}-copy", tmp_path / "halfway")
    for name in area, f"{area}-copy":
        await assert_upgraded(valkey_url, name)


async def test_several_processes_upgrade_a_full_store_together_as_the_documented_user(start):
    server = start("server")
    url = add_documented_user(server)
    await restore(url, "default", BACKUP)

    async def count():
        async with opened(url) as store:
            return await store.bookings.count()

    with full(server.url):
        assert await asyncio.gather(*(count() for _ in range(4))) == [len(FAR)] * 4
    await assert_upgraded(url)


async def test_a_party_stays_whole_if_one_part_has_a_vehicle_and_a_damaged_record_stops_nothing(valkey_url, area):
    await restore(valkey_url, area, BACKUP)
    party, keys = RIDES["far_half_pinned"], Keys(area)
    assigned = json.loads(KEYS["requests"][f"{party}~1"]) | {"status": "assigned", "vehicle_id": "van-2"}
    with redis.from_url(valkey_url) as client:
        client.hset(keys.open_requests, mapping={f"{party}~1": json.dumps(assigned), "damaged": "{"})
    async with opened(valkey_url, area=area) as store:
        ahead = {ride.id for ride in (await store.bookings.changes(None)).requests}
    assert ahead == {key for key in FAR if not key.startswith(party)}


async def test_a_backup_leaves_format_1_as_it_is_so_that_the_release_can_restore_it(valkey_url, area, tmp_path):
    await restore(valkey_url, area, BACKUP)
    await back_up(valkey_url, area, tmp_path / "again")
    header, keys = contents(tmp_path / "again")
    assert (header["format"], keys["meta"]["format"]) == (1, "1")
    lasting = "requests", "revisions", "terms", "vehicles", "finished-index"
    assert [keys[name] for name in lasting] == [KEYS[name] for name in lasting]


async def test_a_process_of_the_release_can_neither_commit_nor_lead_after_the_upgrade(valkey_url, area):
    await restore(valkey_url, area, BACKUP)
    prefix = Keys(area).prefix
    with redis.from_url(valkey_url) as client:
        client.set(prefix + "lease:assign", "the release's worker:1")
        await assert_upgraded(valkey_url, area)
        for read_first in "revisions", "terms":
            with pytest.raises(redis.ResponseError, match="WRONGTYPE"):
                client.hget(prefix + read_first, "any")


async def test_an_area_that_has_never_been_used_is_upgraded(valkey_url, area):
    with redis.from_url(valkey_url) as client:
        client.hset(Keys(area).meta, mapping=KEYS["meta"])
        async with opened(valkey_url, area=area) as store:
            assert "van" in (await register(store, "van")).vehicles
            client.hset(Keys(area).meta, "format", 1)  # as after a failover that has lost the upgrade
            with pytest.raises(StoreUnavailableError, match="start this process again"):
                await store.health.check()
