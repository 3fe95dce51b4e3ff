"""Routes for the operator: the fleet, all orders, and how batches are going."""

import re
import time
from collections.abc import AsyncGenerator
from typing import Annotated

from fastapi import APIRouter, Query, WebSocket
from msgspec.structs import asdict

from app.api.access import OPERATOR, VEHICLE, Identified, hashed
from app.api.context import PathId, Service
from app.api.problems import documented
from app.api.schemas import BatchesOut, BatchOut, Order, Orders, VehicleIn, VehicleOut, moment
from app.api.sockets import stream
from core.transitions import drivers
from store.store import BATCH_REPORTS_KEPT
from store.streams import OrderPage

_LONGEST_WAIT_S = 60

Cursor = Annotated[
    str | None,
    Query(
        max_length=64, description="An earlier answer's cursor, or 0 for the first order. Unset: the current orders."
    ),
]

router = APIRouter(prefix="/v1", tags=["operators"], responses=documented(401, 403, 422, 503))


@router.put("/vehicles/{id}", responses=documented(400, 404, 409, 413))
async def put_vehicle(id: PathId, body: VehicleIn, caller: Identified) -> VehicleOut:
    """Add a vehicle or change its capacity. It is dispatched after its first ping. A repeat gives the same token."""
    caller.require(OPERATOR)
    token = caller.mint(VEHICLE, id)
    after = await caller.service.store.step(
        lambda world: drivers.register(world, id, body.capacity, hashed(token), time.time()), id
    )
    return VehicleOut.model_validate(asdict(after.vehicles[id]) | {"token": token})


@router.get("/orders")
async def list_orders(
    caller: Identified,
    after: Cursor = None,
    wait: Annotated[float, Query(ge=0, le=_LONGEST_WAIT_S, description="Seconds to wait for an order.")] = 0,
) -> Orders:
    """The orders given since a cursor, oldest first and at most 1,000 at a time."""
    caller.require(OPERATOR)
    service = caller.service
    page = await service.store.streams.orders_after(_position(service, after))
    if wait and not page.orders and not (after and page.is_reset):
        await service.feed.wait_for_order_after(page.position, wait)
        page = await service.store.streams.orders_after(page.position)
    return _orders(service, page)


@router.websocket("/orders/stream")
async def stream_orders(socket: WebSocket, caller: Identified, after: Cursor = None) -> None:
    caller.require(OPERATOR)
    await stream(socket, _pages(caller.service, _position(caller.service, after)))


@router.get("/batches")
async def list_batches(
    caller: Identified, count: Annotated[int, Query(ge=1, le=BATCH_REPORTS_KEPT)] = 120
) -> BatchesOut:
    """The latest assignment batches, newest first."""
    caller.require(OPERATOR)
    reports = await caller.service.store.reports(count)
    return BatchesOut(batches=[BatchOut(**asdict(one) | {"started_at": moment(one.started_at)}) for one in reports])


async def _pages(service: Service, position: int | None) -> AsyncGenerator[Orders, None]:
    page = await service.store.streams.orders_after(position)
    yield _orders(service, page)
    while not service.feed.is_ending:
        await service.feed.wait_for_order_after(page.position, _LONGEST_WAIT_S)
        page = await service.store.streams.orders_after(page.position)
        if page.orders or page.is_reset:
            yield _orders(service, page)


def _position(service: Service, cursor: str | None) -> int | None:
    """None for a cursor that this store did not give."""
    if cursor == "0":
        return 0
    ours = re.fullmatch(f"{service.store.identity}-([0-9]{{1,18}})", cursor or "")
    return int(ours[1]) if ours else None


def _orders(service: Service, page: OrderPage) -> Orders:
    cursor = f"{service.store.identity}-{page.position}"
    return Orders(orders=list(map(Order.of, page.orders)), cursor=cursor, reset=page.is_reset)
