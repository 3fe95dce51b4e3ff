"""Routes for managing the fleet."""

import time
from typing import Annotated, Any, Self

from fastapi import APIRouter, Query
from msgspec import UNSET
from msgspec.structs import asdict, fields
from pydantic import BaseModel, Field

from app.api.access import OPERATOR, VEHICLE, Identified, hashed
from app.api.context import PathId, Service
from app.api.problems import COMMON_PROBLEMS, problem_responses
from app.api.schemas import (
    Input,
    Latitude,
    Limit,
    Longitude,
    Next,
    RequestId,
    Seats,
    Timestamp,
    Token,
    VehicleId,
    Wheelchairs,
    as_datetime,
)
from app.api.shift_schemas import ShiftIn, ShiftOut
from app.api.stranding import ChangeOut, DryRun, Stranded, change_vehicle
from app.api.vehicles import vehicle_of
from jitney.domain import model
from jitney.domain.roster import Roster
from jitney.domain.snapshot import BatchReport
from jitney.domain.states import VehicleState, state_of
from jitney.domain.transitions import fleet
from jitney.domain.transitions.roster import Rostering, delete_vehicle, set_override
from jitney.domain.world import World

_USUAL_STALE_AFTER_S: float = next(field.default for field in fields(BatchReport) if field.name == "stale_after")

router = APIRouter(prefix="/v1/vehicles", tags=["fleet"], responses=COMMON_PROBLEMS)


class VehicleIn(Input):
    """A vehicle's room for riders, and its name."""

    capacity: Annotated[Seats, Field(description="Seats for riders.", examples=[4])]
    wheelchairs: Wheelchairs = Field(0, description="Places for riders in wheelchairs, beside the seats.")
    name: Annotated[str, Field(max_length=128, pattern=r"^[^\x00-\x1f\x7f]*$", strict=True)] | None = Field(
        None, description="What people call it. Leave it out to keep the name, or send null to clear it."
    )


class Position(BaseModel):
    """A vehicle's last accepted ping."""

    lat: Latitude
    lon: Longitude
    time: Timestamp
    occupancy: int | None = Field(description="People aboard, if the ping counted them.")
    speed_mps: float | None


class VehicleOut(BaseModel):
    """A vehicle: its room, what it is doing, its riders and its last position."""

    id: VehicleId
    name: str | None = Field(examples=["Blue minibus"])
    capacity: int = Field(description="Seats for riders.", examples=[4])
    wheelchairs: int = Field(description="Places for riders in wheelchairs, beside the seats.", examples=[0])
    state: VehicleState
    offline: bool = Field(description="Whether it has stopped taking new riders. It may still have some.")
    aboard: int = Field(description="People known to be in the vehicle.", examples=[0])
    request_ids: list[RequestId] = Field(description="The requests aboard, then those that it has yet to pick up.")
    position: Position | None = Field(description="Null if no position is known.")
    shift: ShiftOut | None = Field(description="With a roster, its present or its next shift.")
    hub_id: str | None = Field(description="The hub at which it queues or collects riders, if any.")
    order_version: int = Field(description="The version of its current order.", examples=[0])
    acked_version: int = Field(description="The newest order that its driver has acknowledged.", examples=[0])
    stranded: Stranded = None  # it is left out of every answer but that to a change

    @classmethod
    def of(cls, vehicle: model.Vehicle, ping: model.Ping | None, stale_before: float, **more: Any) -> Self:
        """Describe a vehicle by its record and its last ping. `more` holds the fields of a subclass."""
        position = None if ping is None else asdict(ping) | {"time": as_datetime(ping.time)}
        derived = {
            "state": _state(vehicle, ping, stale_before),
            "aboard": vehicle.aboard,
            "request_ids": vehicle.aboard_ids + vehicle.waiting_ids,
            "position": position,
            "shift": ShiftOut.of(vehicle.shift) if vehicle.shift else None,
        }
        return cls.model_validate(asdict(vehicle) | derived | more)

    @classmethod
    async def read(cls, service: Service, vehicle: model.Vehicle, **more: Any) -> Self:
        """Describe a vehicle as `of` does, with its last ping from the store."""
        [ping] = await service.store.pings.latest([vehicle.id])
        return cls.of(vehicle, ping, await stale_cutoff(service), **more)


class RegisteredOut(VehicleOut):
    """A vehicle, with the token for its driver or tracker."""

    token: Token


class VehiclesOut(BaseModel):
    """A page of vehicles."""

    vehicles: list[VehicleOut]
    next: Next


@router.put("/{id}", responses=problem_responses(400, 404, 409, 413))
async def put_vehicle(id: PathId, body: VehicleIn, caller: Identified, dry_run: DryRun = False) -> RegisteredOut:
    """Register a vehicle, or change its seats, wheelchair places and name.

    It is dispatched after its first ping. Repeating the call gives the same token.
    """
    caller.require(OPERATOR)
    name = (body.name or None) if "name" in body.model_fields_set else UNSET

    def token_of(vehicle: model.Vehicle | None) -> str:
        return caller.mint(VEHICLE, id, vehicle.tokens_revoked if vehicle else 0)

    def register(world: World, roster: Roster | None) -> Rostering:
        token_hash = hashed(token_of(world.vehicles.get(id)))
        outcome = fleet.register(world, id, body.capacity, token_hash, time.time(), body.wheelchairs, name)
        return Rostering(outcome, roster)

    vehicle, _, stranded = await change_vehicle(caller, register, id, dry_run, registers=True)
    return await RegisteredOut.read(caller.service, vehicle, token=token_of(vehicle), stranded=stranded)


@router.delete("/{id}", responses=problem_responses(404, 409))
async def remove_vehicle(id: PathId, caller: Identified, dry_run: DryRun = False) -> ChangeOut:
    """Delete a vehicle that has no riders, with its roster, token and position.

    Bookings that are planned for it, and not yet in its order, go to other vehicles or are stranded.
    """
    caller.require(OPERATOR)
    changed = await change_vehicle(caller, lambda world, _: delete_vehicle(world, id, time.time()), id, dry_run)
    return ChangeOut(stranded=changed.stranded)


@router.get("", response_model_exclude_unset=True)
async def list_vehicles(
    caller: Identified,
    state: Annotated[list[VehicleState] | None, Query(description="Only vehicles in one of these states.")] = None,
    q: Annotated[str, Query(max_length=128, description="Only ids or names with this text, in any letter case.")] = "",
    after: Annotated[str, Query(max_length=128, description="The `next` of the page before.")] = "",
    limit: Limit = 100,
) -> VehiclesOut:
    """List vehicles, in order of id."""
    caller.require_to_read()
    store = caller.service.store
    stale_before = await stale_cutoff(caller.service)
    vehicles = [one for one in await store.listing.vehicles() if one.id > after and _mentions(one, q.casefold())]
    vehicles.sort(key=lambda vehicle: vehicle.id)
    if not state:
        vehicles = vehicles[: limit + 1]  # One more than a page shows whether another page follows.
    seen = zip(vehicles, await store.pings.latest([vehicle.id for vehicle in vehicles]), strict=True)
    found = [(vehicle, ping) for vehicle, ping in seen if not state or _state(vehicle, ping, stale_before) in state]
    page = [VehicleOut.of(vehicle, ping, stale_before) for vehicle, ping in found[:limit]]
    return VehiclesOut(vehicles=page, next=page[-1].id if len(found) > limit else None)


@router.get("/{id}", responses=problem_responses(404), response_model_exclude_unset=True)
async def get_vehicle(id: PathId, caller: Identified) -> VehicleOut:
    """Get a vehicle's state, its riders and its last position."""
    caller.require_to_read(VEHICLE, id)
    return await VehicleOut.read(caller.service, await vehicle_of(caller.service, id))


@router.put("/{id}/shift", responses=problem_responses(400, 404, 413))
async def put_shift(id: PathId, body: ShiftIn, caller: Identified, dry_run: DryRun = False) -> VehicleOut:
    """Replace a vehicle's shift, or remove it by sending `{}`.

    Rostered shifts that overlap it give way to it. Waiting riders whose rides do not fit go to other vehicles.
    """
    caller.require(OPERATOR)
    shift = None if body.stored() == model.Shift() else body.stored()
    vehicle, _, stranded = await change_vehicle(
        caller, lambda world, roster: set_override(world, id, roster, shift, time.time()), id, dry_run
    )
    return await VehicleOut.read(caller.service, vehicle, stranded=stranded)


async def stale_cutoff(service: Service) -> float:
    """Return the time before which a fix is too old for the worker to use."""
    reports = await service.store.batches.latest(1)
    return time.time() - (reports[0].stale_after if reports else _USUAL_STALE_AFTER_S)


def _mentions(vehicle: model.Vehicle, text: str) -> bool:
    return text in vehicle.id.casefold() or text in (vehicle.name or "").casefold()


def _state(vehicle: model.Vehicle, ping: model.Ping | None, stale_before: float) -> VehicleState:
    return state_of(vehicle, ping is not None and ping.time >= stale_before, time.time())
