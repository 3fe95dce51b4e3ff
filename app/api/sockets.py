"""What the three websockets have in common."""

import asyncio
from collections.abc import AsyncGenerator
from contextlib import aclosing, suppress

from fastapi import WebSocket, WebSocketDisconnect
from pydantic import BaseModel

from store.connection import StoreUnavailableError

_TRY_AGAIN_LATER = 1013


async def stream(socket: WebSocket, messages: AsyncGenerator[BaseModel, None]) -> None:
    """Send the messages until they end or the client leaves. An error before the first one refuses the handshake."""
    async with aclosing(messages):
        first = await anext(messages)
        await socket.accept()
        tasks = [asyncio.create_task(_send(socket, first, messages)), asyncio.create_task(_until_gone(socket))]
        try:
            done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.wait(tasks)
        with suppress(WebSocketDisconnect):
            done.pop().result()


async def _send(socket: WebSocket, first: BaseModel, rest: AsyncGenerator[BaseModel, None]) -> None:
    await socket.send_text(first.model_dump_json())
    try:
        async for message in rest:
            await socket.send_text(message.model_dump_json())
    except StoreUnavailableError:
        await socket.close(_TRY_AGAIN_LATER, "store_unavailable")
    else:
        await socket.close()


async def _until_gone(socket: WebSocket) -> None:
    while (await socket.receive())["type"] != "websocket.disconnect":
        pass
