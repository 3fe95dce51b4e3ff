"""The upgrade of an area from format 1 to format 2, in place.

One commit changes the format and marks the area as upgrading. Then the bookings ahead move apart, each party in a
commit of its own, and the mark is taken off. Whoever opens a marked area carries on, so the work may be broken off at
any point, or done by several processes at once. A full store takes all of it.
"""

import logging
import time
from collections.abc import Mapping

from jitney.domain.bookings import is_far_ahead
from jitney.domain.model import Request
from jitney.store.commit import Change, Writer
from jitney.store.connection import Client
from jitney.store.decoding import decode_all, decode_request
from jitney.store.keys import Keys
from jitney.store.scanning import scan_hash

_UPGRADING = "upgrading"  # the mark, a field of the area's metadata
_FORMER_JOBS = "assign", "rebalance"
_NOTICE = "This area has format 2."
_COMMITS_PER_TRIP = 100

_log = logging.getLogger(__name__)


async def upgrade(client: Client, keys: Keys, writer: Writer, meta: Mapping[str, str]) -> None:
    """Bring the area that has this metadata to format 2, unless it is there."""
    if meta["format"] != "1" and _UPGRADING not in meta:
        return
    _log.info("The store is being upgraded to format 2.")
    await writer.run_all([_change_of_format(keys, writer)])
    parties = await _parties_far_ahead(client, keys)
    for first in range(0, len(parties), _COMMITS_PER_TRIP):
        moves = [_move(party, keys, writer) for party in parties[first : first + _COMMITS_PER_TRIP]]
        await writer.run_all(moves)  # a conflict means that another process has made the move
    ending = writer.change().even_when_full()
    ending.expect("2", "HGET", keys.meta, "format")
    ending.write("HDEL", keys.meta, _UPGRADING)
    await writer.run_all([ending])
    _log.info("The store has format 2. Any process of an earlier release can change no ride, and must be stopped.")


def _change_of_format(keys: Keys, writer: Writer) -> Change:
    """Build the commit that changes the format, and shuts out the processes of format 1 that still run.

    Those look at the format only when they start, and would write records back without the fields that they do not
    know. But they read a revision before they write a record, and a term before they take a lease. With those two
    hashes moved and strings in their places, they fail before they write.
    """
    change = writer.change().even_when_full()
    change.expect("1", "HGET", keys.meta, "format")
    for former, key in (keys.former_revisions, keys.revisions), (keys.former_terms, keys.terms):
        change.rename_hash(former, key)
    for former in keys.former_revisions, keys.former_terms:
        change.write("SET", former, _NOTICE)
    for job in _FORMER_JOBS:
        change.write("DEL", keys.lease(job))
    change.write("HSET", keys.meta, "format", 2, _UPGRADING, 1)
    return change


async def _parties_far_ahead(client: Client, keys: Keys) -> list[list[Request]]:
    """Return the open requests that are to move, by party. A batch needs all of a split party if it needs any."""
    parties, now = dict[str, list[Request]](), time.time()
    async for texts in scan_hash(client, keys.open_requests):
        for request in decode_all(texts, decode_request).records.values():
            parties.setdefault(request.parent_id or request.id, []).append(request)
    return [party for party in parties.values() if all(is_far_ahead(request, now) for request in party)]


def _move(party: list[Request], keys: Keys, writer: Writer) -> Change:
    """Build the commit that sets a party apart. It fails once the upgrade is over, since no scheduler would hear."""
    change = writer.change().even_when_full()
    change.expect("1", "HGET", keys.meta, _UPGRADING)
    for request in party:
        change.set_apart(request)
    return change
