"""Calls to the schedule's owner, whose callers wait for the decision.

A decision is stored only while its caller still waits, and only once. So a call that times out has left nothing behind.
"""

import secrets
from typing import NamedTuple

import msgspec

from jitney.domain.calls import Answer, RideCall
from jitney.domain.settings.service import StoreSettings
from jitney.domain.world import Outcome, World
from jitney.store.access import Access
from jitney.store.commit import Fence, Verdict, Writer, as_json
from jitney.store.connection import Client, reaching_store
from jitney.store.keys import Keys
from jitney.store.questions import Questions

PATIENCE_S = 12  # longer than a change of leader takes
_TICKET_LASTS_S = 5 * PATIENCE_S
_WAITS = "1"


class IdempotencyRecord(NamedTuple):
    """What is remembered of an `Idempotency-Key`."""

    request_id: str
    body_hash: str


class Ticket(msgspec.Struct, frozen=True):
    """A call as it is queued. With `key_hash`, a new request also uses up an `Idempotency-Key`."""

    id: str
    call: RideCall
    key_hash: str | None = None
    body_hash: str = ""


class Reply(NamedTuple):
    """What became of a call. With no `answer`, `is_stored` says whether it has been carried out all the same."""

    answer: Answer | None
    is_stored: bool


class Calls:
    """The queues of the schedule's owner. Quotes have their own, so that many of them hold up no booking for long."""

    def __init__(self, client: Client, keys: Keys, writer: Writer, access: Access, settings: StoreSettings) -> None:
        self._client, self._keys, self._writer, self._access = client, keys, writer, access
        self._retention_s = int(settings.retention)
        # An empty answer says that the call is no longer wanted.
        self.decisions = Questions(client, keys.calls, keys.call_answer, (Ticket, list[Answer]), PATIENCE_S)
        self.quotes = Questions(client, keys.calls_for_quotes, keys.call_answer, (RideCall, Answer), PATIENCE_S)

    async def decide(self, call: RideCall, key_hash: str | None = None, body_hash: str = "") -> Reply:
        """Have a ride confirmed or changed, and wait for the decision."""
        ticket = Ticket(secrets.token_hex(10), call, key_hash, body_hash)
        key, waiting, withdrawal = self._key_of(ticket), self._writer.change(), self._writer.change()
        waiting.write("HSET", key, ticket.id, _WAITS)
        waiting.write("EXPIRE", key, _TICKET_LASTS_S)
        await self._writer.run(waiting)
        answer = next(iter(await self.decisions.ask(ticket) or ()), None)
        if answer is not None and answer.denial is None:
            return Reply(answer, True)
        # A refused ticket is withdrawn too: after a lost reply of the store, the queue may have it a second time.
        withdrawal.expect(_WAITS, "HGET", key, ticket.id)
        withdrawal.write("DEL", key)
        is_withdrawn = await self._writer.run(withdrawal.even_when_full()) is Verdict.STORED
        # With an `Idempotency-Key`, another try may have ended this one, and only `first_use` says how.
        return Reply(answer, False) if is_withdrawn or key_hash is not None else Reply(None, True)

    async def first_use(self, key_hash: str | None) -> IdempotencyRecord | None:
        """Return what an `Idempotency-Key` has booked, if anything."""
        with reaching_store():
            text = key_hash and await self._client.get(self._keys.idempotency(key_hash))
        return msgspec.json.decode(text, type=IdempotencyRecord) if text else None

    async def is_wanted(self, ticket: Ticket) -> bool:
        """Return whether the caller still waits, and no other call has used the key."""
        with reaching_store():
            is_waiting = await self._client.hexists(self._key_of(ticket), ticket.id)
        return bool(is_waiting) and await self.first_use(ticket.key_hash) is None

    async def carry_out(self, ticket: Ticket, before: World, outcome: Outcome, fence: Fence) -> Verdict:
        """Store the decision on a call, with the tokens of its new requests, if it is still wanted."""
        change, key = self._access.with_tokens(before, outcome, fence), self._key_of(ticket)
        change.expect(_WAITS, "HGET", key, ticket.id)
        change.write("DEL", key)
        if ticket.key_hash is not None:
            used, record = self._keys.idempotency(ticket.key_hash), (ticket.call.requests[0].id, ticket.body_hash)
            change.expect("", "GET", used)
            change.write("SET", used, as_json(record), "EX", self._retention_s)
        return await self._writer.run(change)

    def _key_of(self, ticket: Ticket) -> str:
        """The tries of one `Idempotency-Key` wait together, so that the caller's last answer ends the earlier ones."""
        return self._keys.caller(ticket.key_hash or ticket.id)
