"""Routes for vehicles and their drivers."""

import time
from collections.abc import AsyncGenerator

from fastapi import APIRouter, WebSocket
from pydantic import ValidationError

from app.api.access import VEHICLE, Identified
from app.api.context import PathId, Service
from app.api.problems import ProblemError, describe, documented
from app.api.schemas import EventIn, EventKind, Order, PingIn, PingOut, PingsIn, PingsOut, RefusedPing, VehiclePingIn
from app.api.sockets import stream
from core.errors import UnknownError
from core.model import Ping, Vehicle
from core.transitions import drivers
from core.world import Outcome, World
from store.pings import PingVerdict

_CLOCK_SKEW_S = 60
_RIDER_STEPS = {
    EventKind.PICKUP: drivers.pick_up,
    EventKind.DROPOFF: drivers.drop_off,
    EventKind.NO_SHOW: drivers.report_no_show,
}

router = APIRouter(prefix="/v1", tags=["vehicles"], responses=documented(401, 403, 422, 503))


@router.post("/vehicles/{id}/pings", responses=documented(400, 404, 413))
async def post_ping(id: PathId, body: PingIn, caller: Identified) -> PingOut:
    """Report a position, and optionally how many people are aboard."""
    caller.require(VEHICLE, id)
    [verdict] = await caller.service.store.pings.record([_ping(id, body, time.time())])
    if verdict is PingVerdict.UNKNOWN_VEHICLE:
        raise UnknownError("vehicle", id)
    return PingOut(accepted=verdict is PingVerdict.KEPT)


@router.post("/pings", responses=documented(400, 413))
async def post_pings(body: PingsIn, caller: Identified) -> PingsOut:
    """Report many positions. Each stands or falls alone. A vehicle's token covers only its own."""
    if caller.role != VEHICLE:
        caller.require(VEHICLE)
    now, pings, refused = time.time(), {}, []
    for index, raw in enumerate(body.pings):
        try:
            item = VehiclePingIn.model_validate(raw)
            caller.require(VEHICLE, item.vehicle_id)
            pings[index] = _ping(item.vehicle_id, item, now)
        except ValidationError as error:
            refused.append(RefusedPing(index=index, code="invalid_input", detail=describe(error.errors())))
        except ProblemError as error:
            refused.append(RefusedPing(index=index, code=error.code, detail=str(error)))
    verdicts = await caller.service.store.pings.record(list(pings.values()))
    for (index, ping), verdict in zip(pings.items(), verdicts, strict=True):
        if verdict is PingVerdict.UNKNOWN_VEHICLE:
            unknown = UnknownError("vehicle", ping.vehicle_id)
            refused.append(RefusedPing(index=index, code=unknown.code, detail=str(unknown)))
        elif verdict is PingVerdict.OLDER_THAN_LAST:
            refused.append(RefusedPing(index=index, code="out_of_order", detail="A later fix is already known."))
    return PingsOut(accepted=len(body.pings) - len(refused), rejected=sorted(refused, key=lambda ping: ping.index))


@router.get("/vehicles/{id}/order", responses=documented(404))
async def get_order(id: PathId, caller: Identified) -> Order:
    """The vehicle's current order, with the latest ETAs."""
    caller.require(VEHICLE, id)
    return Order.of(await _vehicle(caller.service, id))


@router.post("/vehicles/{id}/events", responses=documented(400, 404, 409, 413))
async def post_event(id: PathId, body: EventIn, caller: Identified) -> Order:
    """Report a step. A repeat changes nothing, and an illegal step is 409. Answers with the order that now stands."""
    caller.require(VEHICLE, id)

    def transition(world: World) -> Outcome:
        now = time.time()
        if body.kind is EventKind.ACK:
            return drivers.acknowledge(world, id, body.version, now)
        if body.kind is EventKind.ARRIVED:
            return drivers.arrive(world, id, body.request_id, body.version, now)
        return _RIDER_STEPS[body.kind](world, id, str(body.request_id), now)

    return Order.of((await caller.service.store.step(transition, id, body.request_id)).vehicles[id])


@router.websocket("/vehicles/{id}/stream")
async def stream_vehicle(socket: WebSocket, id: PathId, caller: Identified) -> None:
    caller.require(VEHICLE, id)
    await stream(socket, _orders_of(caller.service, id))


async def _orders_of(service: Service, vehicle_id: str) -> AsyncGenerator[Order, None]:
    sent, news = -1, None
    with service.feed.orders.listen(vehicle_id) as queue:
        while True:
            vehicle = news or await _vehicle(service, vehicle_id)
            if vehicle.order_version > sent:
                sent = vehicle.order_version
                yield Order.of(vehicle)
            news = await queue.get()


async def _vehicle(service: Service, vehicle_id: str) -> Vehicle:
    vehicle = (await service.store.world_around(vehicle_id)).vehicles.get(vehicle_id)
    if vehicle is None:
        raise UnknownError("vehicle", vehicle_id)
    return vehicle


def _ping(vehicle_id: str, body: PingIn, now: float) -> Ping:
    """A fix from the future is refused, since it would shut out every true one until then."""
    taken_at = now if body.time is None else body.time.timestamp()
    if taken_at > now + _CLOCK_SKEW_S:
        raise ProblemError(422, "time_in_future", f"The fix is dated more than {_CLOCK_SKEW_S} s ahead.")
    if body.lat == 0 and body.lon == 0:
        raise ProblemError(422, "no_fix", "0,0 is what a receiver reports when it has no fix.")
    return Ping(vehicle_id, body.lat, body.lon, min(taken_at, now), body.occupancy)
