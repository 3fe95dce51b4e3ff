"""Routes for hubs."""

import time
from typing import Annotated, Any, Self

import msgspec
import shapely
from fastapi import APIRouter
from pydantic import BaseModel, Field, model_validator

from app.api.access import OPERATOR, Identified
from app.api.context import PathId, Service
from app.api.planners import ZoneId
from app.api.problems import COMMON_PROBLEMS, problem_responses
from app.api.schemas import BarePoint, Duration, Input, RequestId, VehicleId
from jitney.domain.errors import RefusedError, UnknownError
from jitney.domain.hubs import MAX_HUBS, Hub, HubMethod, queue_of

_WIDEST_DEGREES = 1.0
_DEFAULTS = {field.name: field.default for field in msgspec.structs.fields(Hub)}
_EXAMPLE_AREA = [
    {"lat": lat, "lon": lon} for lat, lon in ((40.75, -73.99), (40.76, -73.99), (40.76, -73.98), (40.75, -73.98))
]

Amount = Annotated[float, Field(ge=0, strict=True, allow_inf_nan=False)]

router = APIRouter(prefix="/v1/hubs", tags=["hubs"], responses=COMMON_PROBLEMS)


class HubIn(Input):
    """A hub: a place such as an airport, where riders and vacant vehicles queue to be pooled."""

    area: list[BarePoint] = Field(
        min_length=3, max_length=500, description="The corners of its outline.", examples=[_EXAMPLE_AREA]
    )
    pickup: BarePoint = Field(description="The point in the area where all its riders board.")
    zones: list[ZoneId] = Field(
        [], max_length=2000, description="The destination zones that it serves. Empty means all."
    )
    max_wait_s: Duration = Field(_DEFAULTS["max_wait_s"], description="The longest wait. A rider may ask for less.")
    deviation: Amount = Field(
        _DEFAULTS["deviation"],
        le=2,
        description="The share by which a ride may be longer than the direct one, measured between zones.",
    )
    extra_ride_s: Amount = Field(
        _DEFAULTS["extra_ride_s"],
        le=86400,
        description="How much longer a ride may be beyond `deviation`, measured from door to door.",
    )
    seats: int = Field(_DEFAULTS["seats"], ge=1, le=16, strict=True, description="The most people in one departure.")
    wait_charge_km: Amount = Field(
        _DEFAULTS["wait_charge_km"],
        le=1000,
        description="The saved distance that is worth one minute of one person's waiting.",
    )
    least_saving_m: Amount = Field(
        _DEFAULTS["least_saving_m"], le=1e6, description="The distance that a pooled departure must save."
    )
    max_vehicles: int = Field(
        _DEFAULTS["max_vehicles"], ge=1, le=1000, strict=True, description="The most vehicles in its queue."
    )
    max_idle_s: Duration = Field(
        _DEFAULTS["max_idle_s"], description="After so long in the queue, a vehicle goes back to serving the city."
    )
    method: HubMethod = Field(_DEFAULTS["method"], description="How it decides which riders leave together, and when.")
    scenarios: int = Field(
        _DEFAULTS["scenarios"],
        ge=1,
        le=50,
        strict=True,
        description="How many possible futures the stochastic methods draw.",
    )
    horizon: int = Field(_DEFAULTS["horizon"], ge=1, le=20, strict=True, description="How many batches it looks ahead.")

    @model_validator(mode="after")
    def _has_a_sound_area(self) -> Self:
        outline = shapely.Polygon([(corner.lon, corner.lat) for corner in self.area])
        west, south, east, north = outline.bounds
        if not outline.is_valid or max(east - west, north - south) > _WIDEST_DEGREES:
            raise ValueError("area must be a polygon that does not cross itself, at most one degree across")
        if not shapely.intersects_xy(outline, self.pickup.lon, self.pickup.lat):
            raise ValueError("pickup must lie in the area")
        return self


class HubOut(HubIn):
    """A hub and its two queues."""

    id: str = Field(examples=["airport"])
    riders: list[RequestId] = Field(description="The requests in its queue, longest waiting first.")
    vehicles: list[VehicleId] = Field(description="The vehicles in its queue, longest waiting first.")


class HubsOut(BaseModel):
    """All hubs, in order of id."""

    hubs: list[HubOut]


@router.put("/{id}", responses=problem_responses(400, 404, 409, 413))
async def put_hub(id: PathId, body: HubIn, caller: Identified) -> HubOut:
    """Define a hub, or change one. Riders who already queue keep their pickup point and limits."""
    caller.require(OPERATOR)
    known = {hub.id: hub for hub in await caller.service.store.hubs.all()}
    if id not in known and len(known) >= MAX_HUBS:
        raise RefusedError("too_many_hubs", f"There are already {MAX_HUBS} hubs.")
    created_at = known[id].created_at if id in known else time.time()
    hub = msgspec.convert(body.model_dump() | {"id": id, "created_at": created_at}, Hub)
    await caller.service.store.hubs.put(hub)
    return (await _with_queues(caller.service, [hub]))[0]


@router.get("")
async def list_hubs(caller: Identified) -> HubsOut:
    """List the hubs and their queues."""
    caller.require_to_read()
    return HubsOut(hubs=await _with_queues(caller.service, await caller.service.store.hubs.all()))


@router.get("/{id}", responses=problem_responses(404))
async def get_hub(id: PathId, caller: Identified) -> HubOut:
    """Get a hub and its queues."""
    caller.require_to_read()
    return (await _with_queues(caller.service, [await _hub(caller.service, id)]))[0]


@router.delete("/{id}", status_code=204, responses=problem_responses(404))
async def delete_hub(id: PathId, caller: Identified) -> None:
    """Close a hub. From the next batch on, its riders and vehicles are dispatched like any others."""
    caller.require(OPERATOR)
    await caller.service.store.hubs.delete((await _hub(caller.service, id)).id)


async def _hub(service: Service, hub_id: str) -> Hub:
    for hub in await service.store.hubs.all():
        if hub.id == hub_id:
            return hub
    raise UnknownError("hub", hub_id)


async def _with_queues(service: Service, hubs: list[Hub]) -> list[HubOut]:
    """Describe these hubs, each with the riders and vehicles that queue there."""
    if not hubs:
        return []
    requests = await service.store.listing.open_requests()
    vehicles = await service.store.listing.vehicles()
    return [
        HubOut(
            **_definition(hub),
            riders=[one.id for one in queue_of(hub.id, requests)],
            vehicles=[one.id for one in queue_of(hub.id, vehicles)],
        )
        for hub in hubs
    ]


def _definition(hub: Hub) -> dict[str, Any]:
    """Return the fields of a hub that the operator gave."""
    return {name: value for name, value in msgspec.to_builtins(hub).items() if name != "created_at"}
