"""Routes for places: searching them, naming a point, and the operator's own."""

from functools import lru_cache
from itertools import islice
from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field, field_validator

from app.api.access import BOOKER, OPERATOR, Identified, hashed
from app.api.context import PathId, Service
from app.api.problems import COMMON_PROBLEMS, problem_responses
from app.api.schemas import Input, Latitude, Longitude
from jitney.domain.places import MAX_LABEL_LENGTH, OwnPlace, one_line
from jitney.domain.rules.checking import MAX_STOPS
from jitney.domain.search import folded

MAX_RESULTS = 50

router = APIRouter(prefix="/v1/places", tags=["places"], responses=COMMON_PROBLEMS)


class PlaceOut(BaseModel, from_attributes=True):
    """A point, and the words for it."""

    label: str = Field(description="Plain text.", examples=["12 Main Street, Springfield"])
    lat: Latitude
    lon: Longitude


class PlacesOut(BaseModel):
    """Places, best first."""

    places: list[PlaceOut]


class OwnPlaceIn(Input):
    """A place that the map lacks or calls something else, such as a clinic's side door."""

    label: str = Field(min_length=1, max_length=MAX_LABEL_LENGTH, strict=True, examples=["Dialysis unit, side door"])
    lat: Latitude
    lon: Longitude

    @field_validator("label")
    @classmethod
    def _has_a_word(cls, label: str) -> str:
        if not any(map(str.isalnum, label)):
            raise ValueError("it needs a letter or a digit, by which it can be found")
        return one_line(label)


class OwnPlaceOut(PlaceOut):
    """A place that the operator has added."""

    id: str = Field(examples=["p_5f1c9a7be2d04c1f8a3b"])


class OwnPlacesOut(BaseModel):
    """All the operator's own places, in order of label."""

    places: list[OwnPlaceOut]


async def find_places(service: Service, text: str, limit: int, *, with_own: bool = True) -> list[PlaceOut]:
    """Return the places that fit a text, best first. Own places may name riders, so the public gets none."""
    found = await service.places.search(text[:MAX_LABEL_LENGTH], limit, with_own)
    return [*await find_stops(service, text, limit), *map(PlaceOut.model_validate, found)][:limit]


async def find_stops(service: Service, text: str, limit: int) -> list[PlaceOut]:
    """Return those of the service's named stops that have a word beginning with each word of a text."""
    rules, typed = await service.store.rules.recent(), folded(text).split()
    stops = dict.fromkeys(rules.ends.stops if rules and typed else ())
    found = (stop for stop in stops if all(f" {word}" in _words_of(stop.name) for word in typed))
    return [PlaceOut(label=stop.name, lat=stop.lat, lon=stop.lon) for stop in islice(found, limit)]


@lru_cache(MAX_STOPS)
def _words_of(name: str) -> str:
    return f" {folded(name)}"


async def nearest_place(service: Service, lat: float, lon: float, *, with_own: bool = True) -> PlaceOut | None:
    """Return what a person would call a point, or None if nothing is near."""
    place = await service.places.nearest(lat, lon, with_own)
    return None if place is None else PlaceOut.model_validate(place)


@router.get("")
async def search_places(
    caller: Identified,
    q: Annotated[str, Query(max_length=MAX_LABEL_LENGTH, description="What has been typed so far.")],
    limit: Annotated[int, Query(ge=1, le=MAX_RESULTS, description="The most places to return.")] = 8,
) -> PlacesOut:
    """Search addresses, streets, crossings and named places. The service's stops and the operator's own come first.

    For a house number that the map lacks, the answer is the street, whose label has no number.
    """
    caller.require_to_read(BOOKER)
    return PlacesOut(places=await find_places(caller.service, q, limit))


@router.get("/nearest")
async def get_nearest_place(
    caller: Identified, lat: Annotated[float, Query(ge=-90, le=90)], lon: Annotated[float, Query(ge=-180, le=180)]
) -> PlacesOut:
    """Get the address of a point: an own place, a named place or a house there, or else its street.

    The list has one place, or none if nothing is near.
    """
    caller.require_to_read(BOOKER)
    place = await nearest_place(caller.service, lat, lon)
    return PlacesOut(places=[place] if place else [])


@router.get("/own")
async def list_own_places(caller: Identified) -> OwnPlacesOut:
    """List the operator's own places."""
    caller.require_to_read(BOOKER)
    return OwnPlacesOut(places=list(map(OwnPlaceOut.model_validate, await caller.service.store.places.own())))


@router.post("/own", status_code=201, responses=problem_responses(400, 409, 413))
async def add_own_place(body: OwnPlaceIn, caller: Identified) -> OwnPlaceOut:
    """Add a place of the operator's own. The same label at the same point is the same place, so a retry is safe."""
    caller.require(OPERATOR)
    store = caller.service.store
    identity = "p_" + hashed(f"{store.salt} {body.lat} {body.lon} {body.label}")[:20]
    place = OwnPlace(body.label, body.lat, body.lon, identity)
    await store.places.add(place)
    return OwnPlaceOut.model_validate(place)


@router.delete("/own/{id}", status_code=204, responses=problem_responses(404))
async def delete_own_place(id: PathId, caller: Identified) -> None:
    """Delete a place of the operator's own. Rides to and from it keep their points and labels."""
    caller.require(OPERATOR)
    await caller.service.store.places.delete(id)
