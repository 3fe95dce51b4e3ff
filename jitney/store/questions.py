"""Questions on their way from an API process, which has no map, to a worker, and the answers on their way back."""

import asyncio
import logging
import math
import secrets
import time
from collections.abc import Awaitable, Callable
from typing import Generic, TypeVar

import msgspec

from jitney.store.commit import as_json
from jitney.store.connection import Client, StoreUnavailableError, reaching_store
from jitney.store.transactions import transact

_Question = TypeVar("_Question")
_Answer = TypeVar("_Answer")
_TIMEOUT_S = 2  # the usual wait for a turn to ask, and again for the answer
_AT_ONCE = 16  # questions of one process; each holds a connection while it waits, and other calls need theirs
_LONGEST_QUEUE = 1000
_OLDEST_QUESTION_S = 20  # an older question is dropped; this is long because the asker's clock may differ
_RETRY_S = 0.1  # a worker's pause when it is not ready, or the store is away

_log = logging.getLogger(__name__)


class Questions(Generic[_Question, _Answer]):
    """A queue of questions of one kind, which any process may ask and any worker may answer.

    `answer_key` names the key on which the answer to a ticket comes. `kinds` are the types of question and answer.
    `patience_s` is how long an asker waits for a turn, and again for the answer.
    """

    def __init__(
        self,
        client: Client,
        queue: str,
        answer_key: Callable[[str], str],
        kinds: tuple[type[_Question], type[_Answer]],
        patience_s: int = _TIMEOUT_S,
    ) -> None:
        self._patience_s = patience_s
        self._client, self._queue, self._answer_key = client, queue, answer_key
        self._question_type, self._answer_type = kinds
        self._askers = asyncio.Semaphore(_AT_ONCE)

    async def ask(self, question: _Question) -> _Answer | None:
        """Put a question to the workers and return the answer, or None if none comes in time."""
        try:
            await asyncio.wait_for(self._askers.acquire(), self._patience_s)
        except TimeoutError:
            return None
        try:
            return await self._ask(question)
        finally:
            self._askers.release()

    async def _ask(self, question: _Question) -> _Answer | None:
        ticket, queue = secrets.token_hex(10), self._queue
        await transact(
            self._client,
            ("LPUSH", queue, as_json((ticket, time.time(), question))),
            ("LTRIM", queue, 0, _LONGEST_QUEUE - 1),
            ("EXPIRE", queue, self._patience_s),
        )
        # In short waits, since a connection that is silent for long counts as lost.
        for _ in range(math.ceil(self._patience_s / _TIMEOUT_S)):
            with reaching_store():
                if answer := await self._client.blpop(self._answer_key(ticket), _TIMEOUT_S):
                    return msgspec.json.decode(answer[1], type=self._answer_type)
        return None

    async def serve(
        self,
        answer: Callable[[_Question], Awaitable[_Answer]],
        stop: asyncio.Event,
        is_ready: Callable[[], bool] = lambda: True,
    ) -> None:
        """Answer questions until `stop` is set. While not `is_ready`, leave them to other workers.

        A question that fails is logged and gets no answer, and the next one is taken.
        """
        while not stop.is_set():
            try:
                if not is_ready():
                    await asyncio.sleep(_RETRY_S)
                elif asked := await self._next_question():
                    ticket, question = asked
                    await self._send_answer(ticket, await answer(question))
            except StoreUnavailableError:
                await asyncio.sleep(_RETRY_S)
            except Exception:
                _log.exception("A question from %s could not be answered.", self._queue)

    async def _next_question(self) -> tuple[str, _Question] | None:
        """The oldest question, with the ticket for its answer. Blocks for half a second at most."""
        with reaching_store():
            found = await self._client.brpop(self._queue, 0.5)
        if found is None:
            return None
        ticket, asked_at, question = msgspec.json.decode(found[1])
        is_fresh = asked_at > time.time() - _OLDEST_QUESTION_S
        return (ticket, msgspec.convert(question, self._question_type)) if is_fresh else None

    async def _send_answer(self, ticket: str, answer: _Answer) -> None:
        key = self._answer_key(ticket)
        await transact(self._client, ("LPUSH", key, as_json(answer)), ("EXPIRE", key, _TIMEOUT_S))
