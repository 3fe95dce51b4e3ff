"""Erasing personal details from what the store still has of rides that have ended."""

from collections.abc import Sequence

from redis.exceptions import ResponseError

from jitney.domain.model import Point, Request, Status
from jitney.domain.recording import erased
from jitney.store.commit import Verdict, Writer, as_json, finished_entry
from jitney.store.connection import Client, reaching_store
from jitney.store.keys import Keys
from jitney.store.scanning import CHUNK

# The one entry that a cleared stream keeps. With none, a reader could not tell that it has missed any.
_NOBODY = Request("", 0.0, Point(0, 0), Point(0, 0), status=Status.CANCELLED, finished_at=0.0)


class Erasing:
    """Rewrites ended rides without their details, and clears the streams that have earlier states of them."""

    def __init__(self, client: Client, keys: Keys, writer: Writer) -> None:
        self._client, self._keys, self._writer = client, keys, writer

    async def erase(self, rides: Sequence[Request]) -> bool:
        """Erase these ended rides, and end their links. Returns False if one has been reopened since it was read."""
        keys, verdicts = self._keys, []
        for first in range(0, len(rides), CHUNK):
            changes = [self._writer.change().even_when_full() for _ in rides[first : first + CHUNK]]
            for change, ride in zip(changes, rides[first:], strict=False):
                change.expect("0", "ZSCORE", keys.finished_index, finished_entry(ride.finished_at or 0, ride.id))
                change.write("SET", keys.finished_request(ride.id), as_json(erased(ride)), "XX", "KEEPTTL")
                change.write("HDEL", keys.damaged, f"request:{ride.id}")
                for token_hash in ride.token_hashes:
                    change.write("DEL", keys.token(token_hash))
            verdicts += await self._writer.run_all(changes)
        return Verdict.CONFLICT not in verdicts

    async def clear_streams(self) -> None:
        """Drop the past updates of all requests. Those who follow them notice the gap, and read afresh."""
        change = self._writer.change().even_when_full()
        for stream in self._keys.request_updates, self._keys.booking_updates:
            change.write("XADD", stream, "MAXLEN", 1, "0-*", "record", as_json(_NOBODY))
        await self._writer.run(change)

    async def rewrite_log(self) -> bool:
        """Have the server write its file anew, with only what it holds now. False if it is still busy with that."""
        with reaching_store():
            try:
                await self._client.bgrewriteaof()
            except ResponseError:
                return False
        return True
