"""Routes for drawing: the city, a vehicle's route, and a rider's vehicle."""

from itertools import pairwise
from typing import Annotated, Literal

import h3
import msgspec
from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, Field

from app.api.access import REQUEST, VEHICLE, Identified
from app.api.context import PathId, Service
from app.api.fleet import stale_cutoff
from app.api.problems import COMMON_PROBLEMS, ProblemError, problem_responses
from app.api.riders import request_of
from app.api.schemas import Latitude, Longitude, Order, Timestamp, VehicleId, as_datetime, as_datetime_or_none
from app.api.stops import kerb_timer
from app.api.vehicles import vehicle_of
from jitney.domain import model
from jitney.domain.city_map import Journey
from jitney.domain.model import Fault, Point, Status
from jitney.files.polylines import encode

_MOST_RINGS = 15
_WITH_VEHICLE = Status.ASSIGNED, Status.ONBOARD

Polyline = Annotated[str, Field(description="An encoded polyline, with five decimals.", examples=["oqwwFjwqbMrhBfY"])]

router = APIRouter(prefix="/v1", tags=["maps"], responses=COMMON_PROBLEMS)


class ZoneShapeOut(BaseModel):
    """The outline of a zone."""

    id: str = Field(examples=["161"])
    name: str | None = Field(examples=["Midtown Center"])
    rings: list[Polyline] = Field(description="Its closed rings, holes included. Fill them by the even-odd rule.")


class StreetNameOut(BaseModel):
    """A street's name, and the lines along which to write it."""

    name: str = Field(examples=["Main Street"])
    lines: list[Polyline]


class TilesOut(BaseModel):
    """A source of map tiles, and the credit to show with them."""

    url: str = Field(examples=["https://tiles.example.org/{z}/{x}/{y}.png"])
    attribution: str


class CityOut(BaseModel):
    """All that is needed to draw the service area."""

    timezone: str | None = Field(examples=["America/New_York"])
    attribution: str = Field(description="The credit to show with the map.")
    streets: dict[Literal["minor", "main", "fast"], list[Polyline]] = Field(
        description="The streets by class. A large city has only some of them."
    )
    street_names: list[StreetNameOut] = Field(description="The longest first. A large city has only some of them.")
    zones: list[ZoneShapeOut]
    cell_resolution: int | None = Field(description="Set if the service has no city. Its zones are then H3 cells.")
    tiles: TilesOut | None = Field(description="The operator's background map.")


class CellsOut(BaseModel):
    """H3 cells, as zones."""

    zones: list[ZoneShapeOut]


class RouteOut(Order):
    """A vehicle's order, with the way that it is expected to drive."""

    legs: list[Polyline] = Field(description="The way to each stop. Empty if the vehicle's position is unknown.")
    follows_streets: bool = Field(description="False if there is no city or no worker answered: the legs are straight.")


class RideVehicleOut(BaseModel):
    """A rider's vehicle."""

    vehicle_id: VehicleId
    name: str | None = Field(description="What people call it.", examples=["Blue minibus"])
    arrived: bool = Field(description="Whether the driver is waiting at the pickup.")
    waits_until: Timestamp | None = Field(description="When that wait ends as a no-show, if a timer ends it.")
    broken_down: bool = Field(description="Whether the driver has reported a breakdown.")


class SightingOut(RideVehicleOut):
    """A rider's vehicle, and where it was last seen."""

    lat: Latitude
    lon: Longitude
    time: Timestamp
    stale: bool = Field(description="Whether the position is too old to rely on.")


class SightingsOut(BaseModel):
    """The vehicles that serve a request."""

    vehicles: list[SightingOut] = Field(description="More than one only for a split party.")
    unseen: list[RideVehicleOut] = Field(description="Those whose position is not known.")


@router.get("/city", response_model=CityOut, responses={304: {"description": "Not Modified"}} | problem_responses(404))
async def get_city(request: Request, caller: Identified) -> Response:
    """Get the streets and zones of the service area.

    Any token may call this. Send the `ETag` back as `If-None-Match` to get 304 while nothing has changed.
    """
    service = caller.service
    if (digest := await service.store.views.city_digest()) is None:
        raise ProblemError(404, "no_city", "No worker has started yet.")

    async def make() -> bytes:
        return msgspec.json.encode(msgspec.structs.asdict(await service.store.views.city()) | {"tiles": service.tiles})

    return (await service.city.get(make, digest)).answer(request, "private, no-cache")


@router.get("/cells")
async def list_cells(
    caller: Identified,
    lat: Annotated[float, Query(ge=-90, le=90)],
    lon: Annotated[float, Query(ge=-180, le=180)],
    resolution: Annotated[int, Query(ge=4, le=10, description="The city's `cell_resolution`.")],
    rings: Annotated[int, Query(ge=0, le=_MOST_RINGS, description="Rings of cells around the point's own.")] = 0,
) -> CellsOut:
    """List the H3 cells around a point. They are the zones of a service that has no city."""
    caller.require_to_read()
    cells = h3.grid_disk(h3.latlng_to_cell(lat, lon, resolution), rings)
    outlines = encode([(*corners, corners[0]) for corners in map(h3.cell_to_boundary, cells)])
    return CellsOut(
        zones=[ZoneShapeOut(id=cell, name=None, rings=[ring]) for cell, ring in zip(cells, outlines, strict=True)]
    )


@router.get("/vehicles/{id}/route", responses=problem_responses(404))
async def get_route(id: PathId, caller: Identified) -> RouteOut:
    """Get a vehicle's order, with the fastest way from its last position through its stops."""
    caller.require_to_read(VEHICLE, id)
    store = caller.service.store
    vehicle = await vehicle_of(caller.service, id)
    [(seen_at, lat, lon, _, last_lat, last_lon, _)] = (await store.pings.fixes([id])).tolist()
    order = dict((await Order.read(store, [vehicle]))[0])
    has_position = seen_at >= 0
    if not has_position or not vehicle.stops:
        return RouteOut(**order, legs=[], follows_streets=False)
    journey = Journey(Point(last_lat, last_lon), Point(lat, lon), [stop.point for stop in vehicle.stops])
    traced = await store.views.routes.ask(journey)
    straight = list(pairwise((point.lat, point.lon) for point in (journey.here, *journey.stops)))
    return RouteOut(**order, legs=traced or encode(straight), follows_streets=bool(traced))


@router.get("/requests/{id}/vehicles", responses=problem_responses(404))
async def get_sightings(id: PathId, caller: Identified) -> SightingsOut:
    """Get the position of a request's vehicle, from its assignment to the drop-off.

    The answer shows nothing of the vehicle's other stops.
    """
    service = caller.service
    caller.require_to_read(REQUEST, id)
    request = await request_of(service, id)
    if request.parts:
        rides = [await request_of(service, part.id) for part in request.parts if part.status in _WITH_VEHICLE]
    else:
        rides = [request]
    served = {ride.vehicle_id: ride for ride in rides if ride.vehicle_id is not None and ride.status in _WITH_VEHICLE}
    stale_before, answer = await stale_cutoff(service), SightingsOut(vehicles=[], unseen=[])
    for (vehicle_id, ride), ping in zip(served.items(), await service.store.pings.latest(list(served)), strict=True):
        about = await _vehicle_of_ride(service, vehicle_id, ride)
        if ping is None:
            answer.unseen.append(about)
        else:
            seen = {"lat": ping.lat, "lon": ping.lon, "time": as_datetime(ping.time), "stale": ping.time < stale_before}
            answer.vehicles.append(SightingOut.model_validate(dict(about) | seen))
    return answer


async def _vehicle_of_ride(service: Service, vehicle_id: str, ride: model.Request) -> RideVehicleOut:
    vehicle = (await service.store.world_around(vehicle_id)).vehicles.get(vehicle_id)
    has_arrived = ride.status is Status.ASSIGNED and ride.vehicle_arrived_at is not None
    waits_until = (await kerb_timer(service)).ends_at(ride, vehicle) if vehicle and has_arrived else None
    return RideVehicleOut(
        vehicle_id=vehicle_id,
        name=vehicle.name if vehicle else None,
        arrived=has_arrived,
        waits_until=as_datetime_or_none(waits_until),
        broken_down=vehicle is not None and vehicle.fault is Fault.BREAKDOWN,
    )
