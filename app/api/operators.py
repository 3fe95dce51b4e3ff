"""Routes for the operator: all orders, and how dispatch is going."""

import re
from collections.abc import AsyncGenerator
from typing import Annotated

from fastapi import APIRouter, Query, WebSocket
from msgspec.structs import asdict
from pydantic import BaseModel, Field

from app.api.access import OPERATOR, Identified
from app.api.context import Service
from app.api.problems import COMMON_PROBLEMS, problem_responses
from app.api.schemas import Input, Order, Orders, Timestamp, as_datetime
from app.api.sockets import stream
from jitney.store.batches import BATCH_REPORTS_KEPT
from jitney.store.streams import Cursor, OrderPage

_LONGEST_WAIT_S = 60

After = Annotated[
    str | None,
    Query(
        max_length=64, description="An earlier answer's cursor, or 0 for the first order. Unset: the current orders."
    ),
]

router = APIRouter(prefix="/v1", tags=["operators"], responses=COMMON_PROBLEMS)


class BatchOut(BaseModel):
    """The report of one assignment batch."""

    started_at: Timestamp
    read_s: float = Field(description="Time spent reading the store.")
    solve_s: float = Field(description="Time from the snapshot to validated plans.")
    commit_s: float = Field(description="Time spent storing the decisions.")
    vehicles: int = Field(description="Vehicles whose position was known.")
    idle_vehicles: int = Field(description="Vehicles left with no rider.")
    open_requests: int = Field(description="Requests that were waiting or aboard.")
    unassigned: int = Field(description="Requests left with no vehicle.")
    orders: int
    conflicts: int = Field(description="Commits dropped because a vehicle or request had changed meanwhile.")
    invalid_plans: int = Field(description="Plans that the validator dropped.")
    cut_short: bool = Field(description="Whether the solver was stopped by its deadline.")
    fell_back: bool = Field(description="Whether simple insertion was used in place of the solver.")
    late: bool = Field(description="Whether it delayed the next batch.")
    term: int = Field(description="A number that rises whenever a worker takes the lead.")
    slowdown: float = Field(description="What the traffic correction multiplies travel times by.")
    gap: float | None = Field(description="How far the chosen trips may be from the best, as a share. Null if unknown.")
    phases_s: dict[str, float] = Field(description="The parts of `solve_s`.")
    states: dict[str, int] = Field(description="Vehicles by state.")
    by_occupancy: list[int] = Field(description="Vehicles in service with 0, 1, 2 and so on people aboard.")
    hub_queue: int = Field(description="Requests left in the queues of hubs.")
    under_alert: int = Field(description="Requests with an alert of their own, apart from being late.")
    hub_gap: float | None = Field(description="The same as `gap`, for the decisions of hubs.")


class BatchesOut(BaseModel):
    """Reports of batches, newest first."""

    batches: list[BatchOut]


class Dispatch(Input):
    """Whether dispatch is paused."""

    paused: bool = Field(strict=True, description="While paused, nobody is assigned or moved. Orders stand.")


@router.get("/orders")
async def list_orders(
    caller: Identified,
    after: After = None,
    wait: Annotated[float, Query(ge=0, le=_LONGEST_WAIT_S, description="Seconds to wait for an order.")] = 0,
) -> Orders:
    """List the orders given since a cursor, oldest first and at most 1,000 at a time.

    With no cursor, the answer holds every vehicle's current order. With `wait`, the call is a long poll.
    """
    caller.require_to_read()
    service = caller.service
    page = await service.store.streams.orders_after(_parse_cursor(service, after))
    has_lost_place = bool(after) and page.is_reset
    if wait and not page.orders and not has_lost_place:
        await service.feed.wait_for_order_after(page.cursor.position, wait)
        page = await service.store.streams.orders_after(page.cursor)
    return await _orders_out(service, page)


@router.websocket("/orders/stream")
async def stream_orders(socket: WebSocket, caller: Identified, after: After = None) -> None:
    """Send a page of orders at once, and another whenever there are new ones."""
    caller.require_to_read()
    await stream(socket, caller, _pages(caller.service, _parse_cursor(caller.service, after)))


@router.get("/batches")
async def list_batches(
    caller: Identified,
    count: Annotated[int, Query(ge=1, le=BATCH_REPORTS_KEPT, description="The most reports to give.")] = 120,
) -> BatchesOut:
    """List the reports of the latest assignment batches, newest first."""
    caller.require_to_read()
    reports = await caller.service.store.batches.latest(count)
    return BatchesOut(
        batches=[BatchOut(**asdict(one) | {"started_at": as_datetime(one.started_at)}) for one in reports]
    )


@router.get("/dispatch")
async def get_dispatch(caller: Identified) -> Dispatch:
    """Find out whether dispatch is paused."""
    caller.require_to_read()
    return Dispatch(paused=await caller.service.store.batches.is_paused())


@router.put("/dispatch", responses=problem_responses(400, 413))
async def put_dispatch(body: Dispatch, caller: Identified) -> Dispatch:
    """Pause dispatch from the next batch on, or resume it."""
    caller.require(OPERATOR)
    await caller.service.store.batches.pause(body.paused)
    return body


async def _pages(service: Service, cursor: Cursor | None) -> AsyncGenerator[Orders, None]:
    """Yield the page after a cursor, then each later page that has news, until the process stops."""
    page = await service.store.streams.orders_after(cursor)
    yield await _orders_out(service, page)
    while not service.feed.is_ending:
        await service.feed.wait_for_order_after(page.cursor.position, _LONGEST_WAIT_S)
        page = await service.store.streams.orders_after(page.cursor)
        if page.orders or page.is_reset:
            yield await _orders_out(service, page)


def _parse_cursor(service: Service, text: str | None) -> Cursor | None:
    """Read a cursor of the form "STORE-POSITION-CHECKSUM". None for one that this store did not give."""
    if text == "0":
        return Cursor(0)
    ours = re.fullmatch(f"{service.store.identity}-([0-9]{{1,18}})-([0-9a-f]{{8}})", text or "")
    return Cursor(int(ours[1]), int(ours[2], 16)) if ours else None


async def _orders_out(service: Service, page: OrderPage) -> Orders:
    """Convert a page of orders for the wire, with its cursor as text."""
    cursor = f"{service.store.identity}-{page.cursor.position}-{page.cursor.checksum:08x}"
    return Orders(orders=await Order.read(service.store, page.orders), cursor=cursor, reset=page.is_reset)
