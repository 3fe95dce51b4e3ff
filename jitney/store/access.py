"""What each token covers. Tokens are known only by their hashes."""

from typing import NamedTuple

import msgspec

from jitney.domain.model import Stored
from jitney.domain.world import Outcome, World
from jitney.store.coalescing import Coalesced
from jitney.store.commit import Change, Fence, Writer, as_json, is_for_schedule
from jitney.store.connection import Client, reaching_store
from jitney.store.keys import Keys

_REVOCATIONS = "tokens_revoked"  # the name of the counter


class Grant(NamedTuple):
    """What a token gives access to.

    `kind` is "vehicle", "request" or the role of an issued key, and `id` is that of the vehicle, request or key.
    """

    kind: str
    id: str
    label: str = ""  # of an issued key


class AccessKey(Stored, frozen=True):
    """A key that the operator has issued."""

    id: str
    role: str
    label: str
    created_at: float
    token_hash: str


class Access:
    """The tokens and issued keys of an area.

    `grant_of(token_hash)` looks a token up, and gives None for one that is unknown, revoked or expired.
    """

    def __init__(self, client: Client, keys: Keys, writer: Writer) -> None:
        self._client, self._keys, self._writer = client, keys, writer
        self.grant_of = Coalesced(self._grants)

    async def revocations(self) -> str | None:
        """Return a value that changes whenever a token is revoked."""
        with reaching_store():
            count: str | None = await self._client.hget(self._keys.counters, _REVOCATIONS)
        return count

    async def issued(self) -> list[AccessKey]:
        """Return the keys that the operator has issued, oldest first."""
        with reaching_store():
            texts = await self._client.hvals(self._keys.access_keys)
        return sorted((msgspec.json.decode(text, type=AccessKey) for text in texts), key=lambda key: key.created_at)

    async def issue(self, key: AccessKey) -> None:
        """Store a new key, and make its token valid."""
        change = self._writer.change()
        change.write("HSET", self._keys.access_keys, key.id, as_json(key))
        change.write("SET", self._keys.token(key.token_hash), as_json(Grant(key.role, key.id, key.label)))
        await self._writer.run(change)

    async def revoke(self, token_hash: str, key_id: str | None = None) -> None:
        """Make a token invalid. With `key_id`, also remove the issued key that it belongs to."""
        change = self._revoking(self._writer.change().even_when_full(), token_hash)
        if key_id is not None:
            change.write("HDEL", self._keys.access_keys, key_id)
        await self._writer.run(change)

    def with_tokens(self, before: World, outcome: Outcome, fence: Fence | None = None) -> Change:
        """Build the change that stores an outcome, grants its new tokens and revokes those that it replaces."""
        change = self._writer.change(fence)
        for kind, old, new in (
            ("vehicle", before.vehicles, outcome.vehicles),
            ("request", before.requests, outcome.requests),
        ):
            for record in new.values():
                had, has = old[record.id].token_hashes if record.id in old else [], record.token_hashes
                for token_hash in set(has).difference(had):
                    change.write("SET", self._keys.token(token_hash), as_json((kind, record.id)))
                for token_hash in set(had).difference(has):
                    self._revoking(change, token_hash)
        return change.add(outcome, {key for key, request in before.requests.items() if is_for_schedule(request)})

    def _revoking(self, change: Change, token_hash: str) -> Change:
        """Add the revocation of a token to a change."""
        change.write("DEL", self._keys.token(token_hash))
        return change.count({_REVOCATIONS: 1})

    async def _grants(self, token_hashes: list[str]) -> list[Grant | None]:
        with reaching_store():
            texts = await self._client.mget(list(map(self._keys.token, token_hashes)))
        return [None if text is None else Grant(*msgspec.json.decode(text)) for text in texts]
