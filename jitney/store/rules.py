"""The service's rules, with a version that rises at each change."""

import logging
import math
import secrets
import time
from typing import NamedTuple

import msgspec

from jitney.domain.errors import RefusedError
from jitney.domain.rules.model import ServiceRules
from jitney.domain.rules.rulebook import Rulebook
from jitney.store.commit import Verdict, Writer, as_json
from jitney.store.connection import Client, StoreUnavailableError, reaching_store
from jitney.store.keys import Keys
from jitney.store.transactions import Command, transact

_ABSENCE_TRUSTED_S = 1.0
_ATTEMPTS = 5

_log = logging.getLogger(__name__)


class StoredRules(NamedTuple):
    """The rules as they stand. A version can come twice after a restore, and a `stamp` cannot."""

    version: int = 0
    rulebook: Rulebook | None = None
    stamp: str | None = None
    is_damaged: bool = False


class Rules:
    """An area's rules. They can be large, so this process keeps them, and asks only whether they have changed."""

    def __init__(self, client: Client, keys: Keys, writer: Writer) -> None:
        self._client, self._key, self._writer = client, keys.service_rules, writer
        self._known, self._checked_at = StoredRules(), -math.inf
        self.stamp_query: Command = "HGET", self._key, "stamp"

    async def read(self) -> StoredRules:
        """Return the rules as they stand."""
        [stamp] = await transact(self._client, self.stamp_query)
        return await self.at(stamp)

    async def recent(self) -> Rulebook | None:
        """Return the rules, or None if there were none a second ago. That spares a service without any the call."""
        if self._known.rulebook is None and time.monotonic() < self._checked_at + _ABSENCE_TRUSTED_S:
            return None
        return (await self.read()).rulebook

    async def at(self, stamp: str | None) -> StoredRules:
        """Return the rules, given the store's reply to `stamp_query`."""
        if stamp != self._known.stamp:
            with reaching_store():
                version, text, stamp = await self._client.hmget(self._key, "version", "rules", "stamp")
            self._known = _decoded(int(version or 0), text, stamp)
        self._checked_at = time.monotonic()
        return self._known

    async def expect(self, version: int | None) -> StoredRules:
        """Return the rules, or raise `RefusedError` if a version is given and they have another."""
        stored = await self.read()
        if version is not None and version != stored.version:
            detail = f"Somebody has changed the rules since version {version}. They are now at {stored.version}."
            raise RefusedError("rules_changed", detail)
        return stored

    async def put(self, rules: ServiceRules | None, if_version: int | None = None, file: str | None = None) -> int:
        """Replace or remove the rules, and return their version. `file` is the digest of the file that has them."""
        for _ in range(_ATTEMPTS):
            stored = await self.expect(if_version)
            change, version = self._writer.change(), stored.version + 1
            change.expect(stored.stamp or "", "HGET", self._key, "stamp")
            fields = "version", version, "stamp", secrets.token_hex(8), "rules", as_json(rules) if rules else ""
            change.write("HSET", self._key, *fields, *(("file", file) if file else ()))
            if await self._writer.run(change if rules else change.even_when_full()) is Verdict.STORED:
                await self.read()
                return version
        raise StoreUnavailableError("too many writers are changing the rules")

    async def last_file(self) -> str | None:
        """Return the digest of the last file from which rules were stored."""
        with reaching_store():
            digest: str | None = await self._client.hget(self._key, "file")
        return digest


def _decoded(version: int, text: str | None, stamp: str | None) -> StoredRules:
    try:
        return StoredRules(version, Rulebook(msgspec.json.decode(text, type=ServiceRules)) if text else None, stamp)
    except (msgspec.DecodeError, LookupError, ValueError):
        _log.error("The service's rules cannot be read, so no ride is held to them. Set them again.")
        return StoredRules(version, None, stamp, is_damaged=True)
