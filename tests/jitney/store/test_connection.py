"""Opening an area."""

import pytest
import redis

from jitney.domain.errors import InputError
from jitney.domain.settings.service import StoreSettings
from jitney.store.store import Store

pytestmark = pytest.mark.anyio


async def test_a_store_of_another_format_is_refused(store, url, area):
    with redis.from_url(url) as client:
        assert client.hget(f"jitney:{{{area}}}:meta", "format") == b"2"
        client.hset(f"jitney:{{{area}}}:meta", "format", 3)
    with pytest.raises(InputError, match="format version 3"):
        await Store.open(url, StoreSettings(area=area))
