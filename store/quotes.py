"""Quotes on their way from an API process, which has no map, to the leading worker and back."""

import asyncio
import secrets
import time

import msgspec

from core.model import Request
from core.quotes import Quote
from store.commit import as_json
from store.connection import Client, reaching_store
from store.keys import Keys

_PATIENCE_S = 2
_LONGEST_QUEUE = 1000
_AT_ONCE = 16  # each holds a connection while it waits, and other calls need theirs


class Quotes:
    def __init__(self, client: Client, keys: Keys) -> None:
        self._client, self._keys = client, keys
        self._askers = asyncio.Semaphore(_AT_ONCE)

    async def ask(self, request: Request) -> Quote | None:
        """None if no worker answers in time."""
        try:
            await asyncio.wait_for(self._askers.acquire(), _PATIENCE_S)
        except TimeoutError:
            return None
        try:
            return await self._ask(request)
        finally:
            self._askers.release()

    async def _ask(self, request: Request) -> Quote | None:
        request, queue = msgspec.structs.replace(request, id=secrets.token_hex(10)), self._keys.quotes
        with reaching_store():
            async with self._client.pipeline(transaction=False) as pipe:
                pipe.lpush(queue, as_json(request)).ltrim(queue, 0, _LONGEST_QUEUE - 1).expire(queue, _PATIENCE_S)
                answer = (await pipe.blpop(self._keys.quote(request.id), _PATIENCE_S).execute())[-1]
        return None if answer is None else msgspec.json.decode(answer[1], type=Quote)

    async def next_question(self) -> Request | None:
        """Blocks for half a second at most."""
        with reaching_store():
            found = await self._client.brpop(self._keys.quotes, 0.5)
        request = None if found is None else msgspec.json.decode(found[1], type=Request)
        return request if request and request.requested_at > time.time() - 10 * _PATIENCE_S else None

    async def answer(self, request: Request, quote: Quote) -> None:
        key = self._keys.quote(request.id)
        with reaching_store():
            async with self._client.pipeline() as pipe:
                await pipe.lpush(key, as_json(quote)).expire(key, _PATIENCE_S).execute()
