"""Answering quotes, for as long as this worker leads the assignment."""

import asyncio
import logging

from solvers.dispatch.dispatcher import Dispatcher
from store.connection import StoreUnavailableError
from store.leases import Lease
from store.quotes import Quotes

_REST_S = 0.1

_log = logging.getLogger(__name__)


async def answer_quotes(quotes: Quotes, dispatcher: Dispatcher, lease: Lease, stop: asyncio.Event) -> None:
    while not stop.is_set():
        try:
            if not lease.is_held or not dispatcher.can_quote:
                await asyncio.sleep(_REST_S)
            elif request := await quotes.next_question():
                await quotes.answer(request, dispatcher.quote(request))
        except StoreUnavailableError:
            await asyncio.sleep(_REST_S)
        except Exception:
            _log.exception("A quote failed.")
