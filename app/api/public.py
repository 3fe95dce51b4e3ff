"""The routes of the public booking page. They take no token, and exist only under `--public-booking`."""

import time
from typing import Annotated, Self

from fastapi import APIRouter, Depends, Header, Query, Request
from pydantic import BaseModel, Field, ValidationError, field_validator, model_validator
from starlette.exceptions import HTTPException

from app.api.access import BOOKER, PUBLIC, Caller, hashed
from app.api.booking import create_request
from app.api.context import service_of
from app.api.details import Name, Notes, Phone
from app.api.places import PlaceOut, PlacesOut, find_places, nearest_place
from app.api.problems import ProblemError, describe_errors, problem_responses
from app.api.quotas import PublicQuotas
from app.api.schemas import Input, NearTime, Point, RequestIn, ReturnIn, Token, WindowOut
from app.api.strangers import sender_of
from jitney.domain.places import MAX_LABEL_LENGTH

MAX_PARTY, MAX_WHEELCHAIRS, DAYS_AHEAD = 4, 2, 14
_PLACES_SHOWN = 6
_FEWEST_DIGITS = 5


def quotas_of(request: Request) -> PublicQuotas:
    """Return the limits of the booking page, or answer as for an unknown path if there is no such page."""
    if (quotas := service_of(request).public) is None:
        raise HTTPException(404)
    return quotas


Quotas = Annotated[PublicQuotas, Depends(quotas_of)]

router = APIRouter(
    prefix="/v1/public",
    tags=["public"],
    dependencies=[Depends(quotas_of)],
    responses=problem_responses(404, 422, 429, 503),
)


class _Visitor(Caller):
    """Somebody on the booking page, who books as a booking key does, under another name."""

    @property
    def signature(self) -> str:
        return PUBLIC


class TermsOut(BaseModel):
    """The most that the public may book. Anything more is booked by phone."""

    max_party: int = Field(examples=[MAX_PARTY])
    max_wheelchairs: int = Field(examples=[MAX_WHEELCHAIRS])
    days_ahead: int = Field(examples=[DAYS_AHEAD])
    stops: list[PlaceOut] = Field([], description="The named stops of a service that runs only between those.")


class PublicRiderIn(Input):
    """The person who rides, and whom dispatch can ring."""

    name: Name
    phone: Phone

    @field_validator("name")
    @classmethod
    def _is_given(cls, name: str) -> str:
        if not name.strip():
            raise ValueError("it is empty")
        return name

    @field_validator("phone")
    @classmethod
    def _can_be_rung(cls, phone: str) -> str:
        if sum(map(str.isdigit, phone)) < _FEWEST_DIGITS:
            raise ValueError(f"it needs at least {_FEWEST_DIGITS} digits")
        return phone


class PublicRequestIn(Input):
    """A ride that a rider books for themselves. The fields mean what they do in any request."""

    pickup: Point
    dropoff: Point = Field(examples=[{"lat": 40.7411, "lon": -73.9897}])
    rider: PublicRiderIn
    party_size: int = Field(1, ge=1, le=MAX_PARTY, strict=True)
    wheelchairs: int = Field(0, ge=0, le=MAX_WHEELCHAIRS, strict=True)
    earliest_pickup: NearTime | None = None
    latest_dropoff: NearTime | None = None
    notes: Notes | None = None
    return_trip: ReturnIn | None = None

    @model_validator(mode="after")
    def _is_soon_enough(self) -> Self:
        rides = (self, self.return_trip) if self.return_trip else (self,)
        times = [one for ride in rides for one in (ride.earliest_pickup, ride.latest_dropoff) if one]
        # The page offers whole days, and the last of them ends up to a day and a change of the clocks later.
        if any(one.timestamp() > time.time() + (DAYS_AHEAD + 1) * 86400 + 3600 for one in times):
            raise ValueError(f"a ride can be booked here up to {DAYS_AHEAD} days ahead")
        return self

    def in_full(self) -> RequestIn:
        """Convert to the request that staff would send. Refuses with 422 if that makes no sense."""
        try:
            return RequestIn.model_validate(self.model_dump(mode="json"))
        except ValidationError as error:
            raise ProblemError(422, "invalid_input", describe_errors(error.errors())) from None


class PublicBookingOut(BaseModel):
    """A confirmed ride. Its token leads to all else, also to its ride back."""

    token: Token
    pickup_window: WindowOut | None


@router.get("/terms")
async def get_public_terms(request: Request) -> TermsOut:
    """Get the largest party and the furthest day that the public may book."""
    rules = await service_of(request).store.rules.recent()
    stops = dict.fromkeys(rules.ends.stops if rules and not rules.ends.has_areas else ())
    places = [PlaceOut(label=stop.name, lat=stop.lat, lon=stop.lon) for stop in stops]
    return TermsOut(max_party=MAX_PARTY, max_wheelchairs=MAX_WHEELCHAIRS, days_ahead=DAYS_AHEAD, stops=places)


@router.get("/places")
async def search_public_places(
    request: Request, quotas: Quotas, q: Annotated[str, Query(max_length=MAX_LABEL_LENGTH)]
) -> PlacesOut:
    """Search the map's addresses and named places. The operator's own are left out, since they may name riders."""
    quotas.searches.take(_sender(request))
    return PlacesOut(places=await find_places(service_of(request), q, _PLACES_SHOWN, with_own=False))


@router.get("/places/nearest")
async def get_nearest_public_place(
    request: Request,
    quotas: Quotas,
    lat: Annotated[float, Query(ge=-90, le=90)],
    lon: Annotated[float, Query(ge=-180, le=180)],
) -> PlacesOut:
    """Get the address of a point, from the map alone. The list is empty if nothing is near."""
    quotas.searches.take(_sender(request))
    place = await nearest_place(service_of(request), lat, lon, with_own=False)
    return PlacesOut(places=[place] if place else [])


@router.post("/requests", status_code=201, responses=problem_responses(400, 409, 413))
async def create_public_request(
    request: Request,
    quotas: Quotas,
    body: PublicRequestIn,
    idempotency_key: Annotated[
        str | None,
        Header(alias="Idempotency-Key", min_length=20, max_length=255, description="Random. One key books one ride."),
    ] = None,
) -> PublicBookingOut:
    """Book a ride, which is confirmed or refused at once. A refusal has `alternatives`, and leaves nothing open."""
    service, sender, asked = service_of(request), _sender(request), body.in_full()
    quotas.tries.take(sender)
    # The seat is counted before the call, so that many calls at once cannot all get the last one.
    ticket = hashed(f"{idempotency_key or time.time_ns()} {body.model_dump_json()}")
    is_new = quotas.bookings.take(sender, ticket)
    # With the operator key behind the token, staff who ask for the rider's link get the one that the rider has.
    visitor = _Visitor(BOOKER, None, service.operator_key, service)
    try:
        booked = await create_request(asked, visitor, True, idempotency_key and f"{PUBLIC}\n{idempotency_key}")
    except ProblemError as refusal:
        if is_new:
            quotas.bookings.give_back(sender, ticket)
        if refusal.status != 409 or "outside_rules" in (refusal.more or {}):
            raise
        # The cause in words tells of the fleet and of its other rides.
        raise ProblemError(409, refusal.code, "The ride cannot be booked as asked.", refusal.more) from None
    return PublicBookingOut(token=booked.token, pickup_window=booked.pickup_window)


def _sender(request: Request) -> str:
    return sender_of(request.client.host if request.client else "")
