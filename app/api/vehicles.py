"""Routes for vehicles and their drivers."""

import time
from collections.abc import AsyncGenerator
from enum import StrEnum
from typing import Self

from fastapi import APIRouter, WebSocket
from pydantic import Field, model_validator

from app.api.access import STAFF, VEHICLE, Identified
from app.api.context import PathId, Service
from app.api.problems import COMMON_PROBLEMS, problem_responses
from app.api.schemas import Id, Input, Order
from app.api.sockets import stream
from jitney.domain.errors import UnknownError
from jitney.domain.model import Report, Vehicle
from jitney.domain.transitions import drivers, fleet, undoing
from jitney.domain.world import Outcome, World

_STOP_STEPS = {"pickup": drivers.pick_up, "dropoff": drivers.drop_off, "no_show": drivers.report_no_show}
_VEHICLE_STEPS = {"offline": fleet.go_offline, "online": fleet.go_online, "breakdown": fleet.break_down}

router = APIRouter(prefix="/v1", tags=["vehicles"], responses=COMMON_PROBLEMS)


class EventKind(StrEnum):
    """What a driver can report."""

    ACK = "ack"
    ARRIVED = "arrived"
    PICKUP = "pickup"
    DROPOFF = "dropoff"
    NO_SHOW = "no_show"
    DECLINE = "decline"
    OFFLINE = "offline"
    ONLINE = "online"
    BREAKDOWN = "breakdown"
    UNDO = "undo"


class EventIn(Input):
    """A driver's report of a step."""

    kind: EventKind = Field(examples=["pickup"])
    request_id: Id | None = Field(
        None,
        description="The rider whom it concerns. `pickup`, `dropoff`, `no_show`, `decline` and `undo` need it.",
        examples=["r_5f1c9a7be2d04c1f8a3b"],
    )
    version: int | None = Field(
        None, ge=0, le=2**53, strict=True, description="The version of the order that the driver sees."
    )
    age_s: float = Field(
        0,
        ge=0,
        le=86400,
        strict=True,
        description="For a stop or an `undo` that is reported late: how many seconds ago it happened.",
    )
    report_id: Id | None = Field(
        None,
        description="A name of your own for an `arrived`, `pickup`, `dropoff` or `no_show`, different for each. "
        "An `undo` with the same name takes that report back, within 10 minutes.",
        examples=["9b1e04c7"],
    )

    @model_validator(mode="after")
    def _names_its_rider(self) -> Self:
        if self.request_id is None and self.kind in (*_STOP_STEPS, EventKind.DECLINE, EventKind.UNDO):
            raise ValueError(f"a {self.kind} event needs a request_id")
        if self.kind is EventKind.UNDO and self.report_id is None:
            raise ValueError("an undo needs the report_id of the report that was wrong")
        return self


@router.get("/vehicles/{id}/order", responses=problem_responses(404))
async def get_order(id: PathId, caller: Identified) -> Order:
    """Get a vehicle's current order, with the latest ETAs."""
    caller.require_to_read(VEHICLE, id)
    return await order_of(caller.service, await vehicle_of(caller.service, id))


@router.post("/vehicles/{id}/events", responses=problem_responses(400, 404, 409, 413))
async def post_event(id: PathId, body: EventIn, caller: Identified) -> Order:
    """Report a driver's step, and get the order that stands after it.

    Repeating a report changes nothing. A step that is not possible gets 409.
    """
    caller.require(VEHICLE, id)

    def transition(world: World) -> Outcome:
        now = time.time()
        if body.report_id is None or body.request_id is None or body.kind not in (*_STOP_STEPS, EventKind.ARRIVED):
            return step(world, now)
        report = Report(body.report_id, id, body.kind.value, now - body.age_s)
        return undoing.undoably(world, body.request_id, report, lambda world: step(world, now))

    def step(world: World, now: float) -> Outcome:
        if body.kind is EventKind.ACK:
            return drivers.acknowledge(world, id, body.version, now)
        if body.kind is EventKind.ARRIVED:
            return drivers.arrive(world, id, body.request_id, body.version, now, now - body.age_s)
        if body.kind is EventKind.UNDO:
            return undoing.undo(world, id, str(body.request_id), str(body.report_id), now, now - body.age_s)
        if body.kind in _VEHICLE_STEPS:
            return _VEHICLE_STEPS[body.kind](world, id, now)
        if body.kind is EventKind.DECLINE:
            return drivers.decline(world, id, str(body.request_id), now)
        cause = "operator" if caller.role in STAFF else None
        return _STOP_STEPS[body.kind](world, id, str(body.request_id), now, now - body.age_s, cause)

    with_riders = body.kind is EventKind.BREAKDOWN  # A breakdown changes all the vehicle's waiting requests.
    after = await caller.step(transition, id, body.request_id, with_riders)
    return await order_of(caller.service, after.vehicles[id])


@router.websocket("/vehicles/{id}/stream")
async def stream_vehicle(socket: WebSocket, id: PathId, caller: Identified) -> None:
    """Send the vehicle's current order, then each new one."""
    caller.require_to_read(VEHICLE, id)
    await stream(socket, caller, _orders_of(caller.service, id))


async def _orders_of(service: Service, vehicle_id: str) -> AsyncGenerator[Order, None]:
    """Yield the vehicle's current order, then each one with a higher version, until it is deleted."""
    sent_version = -1
    update: Vehicle | None = None  # None means that the store must be read
    with service.feed.orders.listen(vehicle_id) as queue:
        while True:
            try:
                vehicle = update or await vehicle_of(service, vehicle_id)
            except UnknownError:
                if sent_version < 0:
                    raise
                return
            if vehicle.order_version > sent_version:
                sent_version = vehicle.order_version
                yield await order_of(service, vehicle)
            may_be_deleted = update is not None and update.offline and not update.stops  # as its last order looks
            update = None if may_be_deleted else await queue.get()


async def order_of(service: Service, vehicle: Vehicle) -> Order:
    """Return a vehicle's order, with the details of its riders."""
    return (await Order.read(service.store, [vehicle]))[0]


async def vehicle_of(service: Service, vehicle_id: str) -> Vehicle:
    """Read a vehicle from the store, or refuse with 404."""
    vehicle = (await service.store.world_around(vehicle_id)).vehicles.get(vehicle_id)
    if vehicle is None:
        raise UnknownError("vehicle", vehicle_id)
    return vehicle
