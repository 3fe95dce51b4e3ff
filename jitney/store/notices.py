"""The record of the reminders and approaches that have been announced, by which each is announced once."""

import time
from collections.abc import Collection, Sequence

from jitney.domain.webhooks.events import Event
from jitney.store.commit import Fence, Verdict, Writer
from jitney.store.connection import Client, reaching_store
from jitney.store.decoding import decode_all, decode_vehicle
from jitney.store.keys import Keys
from jitney.store.transactions import transact


class Notices:
    """Finds the rides that may be due a notice, and puts their notices in the outbox."""

    def __init__(self, client: Client, keys: Keys, writer: Writer) -> None:
        self._client, self._keys, self._writer = client, keys, writer

    async def ride_ids(self, until: float) -> list[str]:
        """Return the ids of the near requests, and of the bookings ahead that are wanted from now until then."""
        near, ahead = await transact(
            self._client,
            ("HKEYS", self._keys.open_requests),
            ("ZRANGEBYSCORE", self._keys.bookings_by_time, time.time(), until),
        )
        return [*near, *ahead]

    async def vehicle_names(self, vehicle_ids: Collection[str]) -> dict[str, str | None]:
        """Return the names of those of these vehicles that exist, by id."""
        with reaching_store():
            texts = await self._client.hmget(self._keys.vehicles, list(vehicle_ids))
        found = {key: text for key, text in zip(vehicle_ids, texts, strict=True) if text is not None}
        return {key: vehicle.name for key, vehicle in decode_all(found, decode_vehicle).records.items()}

    async def given(self, notice_ids: Sequence[str]) -> set[str]:
        """Return those of these notices that have been announced."""
        with reaching_store():
            scores = await self._client.zmscore(self._keys.webhook_notices, notice_ids) if notice_ids else []
        return {notice_id for notice_id, score in zip(notice_ids, scores, strict=True) if score is not None}

    async def give(self, notices: Sequence[Event], remember_until: float, fence: Fence) -> bool:
        """Announce these notices. Returns False, with none announced, if one has been or the lease is lost."""
        change, key = self._writer.change(fence), self._keys.webhook_notices
        change.write("ZREMRANGEBYSCORE", key, "-inf", time.time())
        for notice in notices:
            change.expect("", "ZSCORE", key, notice.id)
            change.write("ZADD", key, remember_until, notice.id)
        change.announce(notices)
        return await self._writer.run(change) is Verdict.STORED
