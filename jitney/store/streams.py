"""Reading the streams of orders and request updates."""

import zlib
from typing import NamedTuple

import msgspec

from jitney.domain.model import Request, Vehicle
from jitney.store.connection import Client, reaching_store
from jitney.store.keys import Keys
from jitney.store.transactions import Command, transact

_PAGE = 1000  # the most entries in one read
_BLOCK_MS = 1000  # the longest wait for a new entry


class Cursor(NamedTuple):
    """A reader's place in a stream: the number of the last entry read, and its checksum.

    The checksum is needed because a store that has lost writes gives the same numbers out again.
    """

    position: int
    checksum: int = 0


class OrderPage(NamedTuple):
    """A page of orders, each as the vehicle was when the order was given.

    `cursor` is at the last order covered. With `is_reset`, the page holds every vehicle's current order instead.
    """

    orders: list[Vehicle]
    cursor: Cursor
    is_reset: bool


class Position(NamedTuple):
    """How far each of the two streams has been read, as the number of its last entry."""

    orders: int
    request_updates: int


class News(NamedTuple):
    """The entries that followed a position, and the position after them."""

    orders: list[Vehicle]
    requests: list[Request]
    position: Position


class Streams:
    """Reads an area's two streams: new orders, and changes of requests."""

    def __init__(self, client: Client, keys: Keys) -> None:
        self._client, self._keys = client, keys

    @property
    def renewals(self) -> int:
        """A number that rises whenever the server may have changed. Another may have other entries at a position."""
        count: int = self._client.connection_pool.renewals
        return count

    async def orders_after(self, cursor: Cursor | None) -> OrderPage:
        """Return the orders that follow a cursor.

        With no cursor, or one that is not in the stream, the page is a reset and holds every current order.
        """
        if cursor is not None:
            with reaching_store():
                entries = await self._client.xrange(self._keys.orders, f"0-{cursor.position}", count=_PAGE + 1)
            # The range begins with the cursor's own entry, which shows that nothing after it has been lost.
            if _cursor_at_end(entries[:1]) == cursor:
                return OrderPage(_vehicles(entries[1:]), _cursor_at_end(entries), False)
            if cursor.position == 0 and last_number(entries[:1]) == 1:
                return OrderPage(_vehicles(entries[:_PAGE]), _cursor_at_end(entries[:_PAGE]), False)
        texts, newest = await transact(self._client, ("HVALS", self._keys.vehicles), newest_entry(self._keys.orders))
        vehicles = (msgspec.json.decode(text, type=Vehicle) for text in texts)
        return OrderPage([vehicle for vehicle in vehicles if vehicle.order_version], _cursor_at_end(newest), True)

    async def end(self) -> Position:
        """Return the position of the newest entry of each stream."""
        newest = await transact(self._client, newest_entry(self._keys.orders), newest_entry(self._keys.request_updates))
        return Position(*map(last_number, newest))

    async def wait_for_news(self, position: Position) -> News:
        """Return the entries after a position. If there are none, wait up to a second for some."""
        names = self._keys.orders, self._keys.request_updates
        after = {name: f"0-{number}" for name, number in zip(names, position, strict=True)}
        with reaching_store():
            reply = dict(await self._client.xread(after, count=_PAGE, block=_BLOCK_MS) or [])
        orders, updates = (reply.get(name, []) for name in names)
        requests = [msgspec.json.decode(fields["record"], type=Request) for _, fields in updates]
        reached = Position(last_number(orders) or position.orders, last_number(updates) or position.request_updates)
        return News(_vehicles(orders), requests, reached)


Entries = list[tuple[str, dict[str, str]]]


def newest_entry(stream: str) -> Command:
    """Return the command that reads a stream's last entry."""
    return "XREVRANGE", stream, "+", "-", "COUNT", 1


def last_number(entries: Entries) -> int:
    """Return the number of the last of these entries, or 0 if there is none."""
    return int(entries[-1][0].partition("-")[2]) if entries else 0


def _cursor_at_end(entries: Entries) -> Cursor:
    """Return the cursor at the last of these entries."""
    return Cursor(last_number(entries), zlib.crc32(entries[-1][1]["record"].encode()) if entries else 0)


def _vehicles(entries: Entries) -> list[Vehicle]:
    return [msgspec.json.decode(fields["record"], type=Vehicle) for _, fields in entries]
