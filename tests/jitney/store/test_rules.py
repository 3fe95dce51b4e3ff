"""The stored rules: their versions, other processes' copies, and backups."""

import asyncio

import pytest
import redis

from jitney.domain.errors import RefusedError
from jitney.store import backup
from jitney.store.keys import Keys
from tests.support.rules import area as area_of
from tests.support.rules import rules, service
from tests.support.stores import opened

pytestmark = pytest.mark.anyio

RULES = rules(service(trips="a>a"), areas=(area_of("a", 50, 51),))


async def test_another_process_sees_each_change_and_of_two_editors_one_wins(store, url, area):
    async with opened(url, area=area) as other:
        assert (await other.snapshot()).rules is None
        results = await asyncio.gather(store.rules.put(RULES, 0), other.rules.put(RULES, 0), return_exceptions=True)
        assert sorted(map(type, results), key=str) == [int, RefusedError]
        assert (await other.snapshot()).rules.rules == RULES
        assert await store.rules.put(None) == 2
        assert await other.rules.recent() is None


async def test_a_backup_has_them(store, url, area, tmp_path):
    await store.rules.put(RULES)
    await backup.back_up(url, area, tmp_path / "backup")
    await backup.restore(url, f"{area}-copy", tmp_path / "backup")
    async with opened(url, area=f"{area}-copy") as copy:
        stored = await copy.rules.read()
        assert (stored.version, stored.rulebook.rules) == (1, RULES)


async def test_rules_that_cannot_be_read_stop_no_batch(store, url, area):
    with redis.from_url(url) as client:
        client.hset(Keys(area).service_rules, mapping={"version": 3, "stamp": "x", "rules": "{"})
    assert ((await store.snapshot()).rules, (await store.rules.read()).is_damaged) == (None, True)
    assert await store.rules.put(RULES) == 4
