"""The route that tells a driver all there is to know of each stop, and why a rider has left the order."""

import asyncio
from typing import Annotated, Literal

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from app.api.access import VEHICLE, Identified
from app.api.context import PathId, Service
from app.api.problems import COMMON_PROBLEMS, problem_responses
from app.api.schemas import MAX_ID_LENGTH, Order, RequestId, StopOut, Timestamp, WindowOut, as_datetime_or_none
from app.api.vehicles import vehicle_of
from jitney.domain.kerb import KerbTimer
from jitney.domain.model import Request, Status, StopKind, Vehicle
from jitney.domain.standing import is_replaced

_MOST_ASKED_ABOUT = 200

Why = Literal["cancelled", "replaced", "timed_out", "no_show", "dropped_off", "rescued", "taken_off"]

router = APIRouter(prefix="/v1", tags=["vehicles"], responses=COMMON_PROBLEMS)


class FullStopOut(StopOut):
    """A stop of an order, with what has been promised and how long the driver waits."""

    pickup_window: WindowOut | None = Field(None, description="For a pickup: the window that the rider was promised.")
    latest_dropoff: Timestamp | None = Field(None, description="When the rider must have arrived.")
    broken_off: bool = Field(False, description="Whether the pickup is where the rider's first vehicle has failed.")
    arrived_at: Timestamp | None = Field(None, description="For a pickup: when the driver has reported arriving.")
    wait_s: float | None = Field(None, description="How long a wait at this pickup lasts. Null if no timer ends it.")
    waits_until: Timestamp | None = Field(None, description="When the rider becomes a no-show, while the timer runs.")


class GoneOut(BaseModel):
    """A rider who has left the order."""

    request_id: RequestId
    why: Why = Field(
        description="`timed_out` is a no-show by the timer, and `replaced` a change of a standing order. "
        "A rider who is `rescued` was aboard."
    )


class StopsOut(BaseModel):
    """A vehicle's order in full."""

    version: int = Field(description="That of the order.", examples=[12])
    stops: list[FullStopOut]
    gone: list[GoneOut] = Field(description="Those of `had` that are not in the order.")


@router.get("/vehicles/{id}/stops", responses=problem_responses(404))
async def get_stops(
    id: PathId,
    caller: Identified,
    had: Annotated[
        list[Annotated[str, Field(max_length=2 * MAX_ID_LENGTH)]] | None,
        Query(max_length=_MOST_ASKED_ABOUT, description="The requests that the driver has last seen in the order."),
    ] = None,
) -> StopsOut:
    """Get a vehicle's order with each rider's window and no-show timer, and why any rider has left it."""
    caller.require_to_read(VEHICLE, id)
    store, vehicle = caller.service.store, await vehicle_of(caller.service, id)
    held = {stop.request_id for stop in vehicle.stops if stop.request_id}
    gone = sorted(set(had or ()) - held)
    [order], requests = await asyncio.gather(Order.read(store, [vehicle]), store.requests([*held, *gone]))
    timer = await kerb_timer(caller.service) if vehicle.waiting_ids else KerbTimer(None, 0)
    return StopsOut(
        version=order.version,
        stops=[_in_full(stop, requests.get(stop.request_id or ""), vehicle, timer) for stop in order.stops],
        gone=[GoneOut(request_id=key, why=_why_gone(requests.get(key), id)) for key in gone],
    )


async def kerb_timer(service: Service) -> KerbTimer:
    """Return the no-show timer as the worker runs it."""
    reports, listening_since = await asyncio.gather(service.store.batches.latest(1), service.store.listening.since())
    return KerbTimer(next(iter(reports), None), listening_since)


def _in_full(stop: StopOut, request: Request | None, vehicle: Vehicle, timer: KerbTimer) -> FullStopOut:
    more: dict[str, object] = {"latest_dropoff": as_datetime_or_none(request.latest_dropoff if request else None)}
    if request is not None and stop.kind is StopKind.PICKUP:
        more |= {
            "pickup_window": None if request.first_leg else WindowOut.of(request),
            "broken_off": request.first_leg is not None,
            "arrived_at": as_datetime_or_none(request.vehicle_arrived_at),
            "wait_s": timer.wait_s(request, vehicle),
            "waits_until": as_datetime_or_none(timer.ends_at(request, vehicle)),
        }
    return FullStopOut.model_validate(dict(stop) | more)


def _why_gone(request: Request | None, vehicle_id: str) -> Why:
    """What has become of a ride while this vehicle had it. Of any other ride, the answer tells nothing."""
    if request is None:
        return "taken_off"
    if request.stranded_in == vehicle_id and request.finished_at is None:
        return "rescued"
    ending = request.timeline[-1] if request.timeline else None
    if ending is None or ending.vehicle_id != vehicle_id:
        return "taken_off"
    if request.status is Status.NO_SHOW:
        return "timed_out" if ending.cause == "timeout" else "no_show"
    if request.status is Status.CANCELLED:
        return "replaced" if is_replaced(request) else "cancelled"
    return "dropped_off" if request.status is Status.COMPLETED else "taken_off"
