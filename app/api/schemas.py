"""The field types and models that several groups of routes share.

The docstrings of models and routes, and the descriptions of fields, go into the OpenAPI document.
"""

import time
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from typing import Annotated, Any, Self

from fastapi import Query
from pydantic import (
    AfterValidator,
    AwareDatetime,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    SerializerFunctionWrapHandler,
    model_serializer,
    model_validator,
)

from app.api.details import Label, Metadata, Notes, Rider, details_out, metadata_text, rider_out, tidied
from jitney.domain import model
from jitney.domain.bookings import window_of
from jitney.domain.details import Details
from jitney.domain.model import MAX_SEATS, Reason, Status, StopKind
from jitney.store.store import Store

MAX_ID_LENGTH = 128
MAX_WHEELCHAIRS = 20
_FURTHEST_DAYS = 366
_WITHDRAWN = Status.CANCELLED, Status.REJECTED
ID_PATTERN = r"^[^\x00-\x1f\x7f/]+$"


def _require_text(value: object) -> object:
    """Refuse a time that is not text. Pydantic would also take a number, and guess its unit."""
    if not isinstance(value, str) or "-" not in value[1:]:
        raise ValueError("a time must be RFC 3339 text, as 2026-01-31T08:00:00Z")
    return value


def _require_near(moment: datetime) -> datetime:
    """Refuse a time that is more than a year from now."""
    if abs(moment.timestamp() - time.time()) > _FURTHEST_DAYS * 86400:
        raise ValueError(f"it is more than {_FURTHEST_DAYS} days from now")
    return moment


Id = Annotated[str, Field(min_length=1, max_length=MAX_ID_LENGTH, pattern=ID_PATTERN, strict=True)]
Latitude = Annotated[float, Field(ge=-90, le=90, strict=True, allow_inf_nan=False, examples=[40.7580])]
Longitude = Annotated[float, Field(ge=-180, le=180, strict=True, allow_inf_nan=False, examples=[-73.9855])]
Seats = Annotated[int, Field(ge=1, le=MAX_SEATS, strict=True)]
Time = Annotated[AwareDatetime, BeforeValidator(_require_text), Field(examples=["2026-01-31T08:00:00Z"])]
NearTime = Annotated[Time, AfterValidator(_require_near)]
Duration = Annotated[float, Field(gt=0, le=86400, strict=True, allow_inf_nan=False)]
Wheelchairs = Annotated[int, Field(ge=0, le=MAX_WHEELCHAIRS, strict=True)]
Limit = Annotated[int, Query(ge=1, le=1000, description="The most items on a page.")]
Next = Annotated[str | None, Field(description="Pass as `after` for the next page. Null on the last.")]
VehicleId = Annotated[str, Field(examples=["van-7"])]
RequestId = Annotated[str, Field(examples=["r_5f1c9a7be2d04c1f8a3b"])]
Timestamp = Annotated[datetime, Field(examples=["2026-01-31T08:02:10Z"])]
Token = Annotated[
    str, Field(description="A bearer token that covers this vehicle or request alone.", examples=["jt_Zk3v0c9XrQ1m"])
]


class Input(BaseModel):
    """The base of the bodies that callers send.

    An unknown field is refused. If it were ignored, its sender would believe it honoured.
    """

    model_config = ConfigDict(extra="forbid")


class Point(Input):
    """A place, in degrees of WGS 84."""

    lat: Latitude
    lon: Longitude
    label: Label | None = Field(
        None, description="Only for an end of a ride: its address or name. An answer without one omits the field."
    )

    def stored(self) -> model.Point:
        """Convert to the domain's point."""
        return model.Point(self.lat, self.lon)

    @classmethod
    def of(cls, point: model.Point, label: str | None = None) -> "Point":
        """Convert from the domain's point. A label is not validated again, since it may have come from a file."""
        return cls.model_construct(lat=point.lat, lon=point.lon, label=label)

    @model_serializer(mode="wrap")
    def _without_an_empty_label(self, dump: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        """A return type would replace the model's schema."""
        return {name: value for name, value in dump(self).items() if value is not None}


def _require_no_label(point: Point) -> Point:
    if point.label is not None:
        raise ValueError("only the ends of a ride keep a label")
    return point


BarePoint = Annotated[Point, AfterValidator(_require_no_label)]


class ReturnIn(Input):
    """The ride back, between the same places and for the same party. It has a time, or is `open`."""

    earliest_pickup: NearTime | None = None
    latest_dropoff: NearTime | None = None
    open: bool = Field(
        False, strict=True, description="It waits until the rider calls: see `POST /requests/{id}/ready`."
    )

    @model_validator(mode="after")
    def _has_a_time(self) -> Self:
        if self.open == bool(self.earliest_pickup or self.latest_dropoff):
            raise ValueError("a return trip needs either a time or open: true")
        _require_order(self.earliest_pickup, self.latest_dropoff)
        return self


def _require_order(earliest_pickup: datetime | None, latest_dropoff: datetime | None) -> None:
    if earliest_pickup and latest_dropoff and latest_dropoff <= earliest_pickup:
        raise ValueError("the time window is impossible: latest_dropoff is not after earliest_pickup")


class RequestIn(Input):
    """A ride that a party asks for."""

    pickup: Point
    dropoff: Point = Field(examples=[{"lat": 40.7411, "lon": -73.9897}])
    party_size: Seats = Field(1, description="How many people travel, with those in wheelchairs.")
    wheelchairs: Wheelchairs = Field(0, description="How many of the party ride in their wheelchairs.")
    private: bool = Field(False, strict=True, description="Whether the party must have the vehicle to itself.")
    earliest_pickup: NearTime | None = Field(
        None, description="Set this to book ahead. The wait counts from this time."
    )
    latest_dropoff: NearTime | None = Field(None, description="Arrive by this time.")
    max_wait_s: Duration | None = Field(
        None, description="The longest wait, in place of the operator's limit and up to the operator's ceiling."
    )
    max_delay_s: Duration | None = Field(
        None,
        description="The longest wait plus detour, in place of the operator's limit and up to the operator's ceiling.",
    )
    rider: Rider | None = None
    notes: Notes | None = Field(None, description="For the driver. The rider can read them too.")
    metadata: Metadata | None = Field(None, description="A JSON object of your own, of up to 4 kB. No driver sees it.")

    return_trip: ReturnIn | None = Field(None, description="A ride back. The two are booked both or neither.")

    def stored(self, request_id: str, token_hash: str | None = None) -> model.Request:
        """Convert to the domain's request, made at this moment."""
        return model.Request(
            request_id,
            time.time(),
            self.pickup.stored(),
            self.dropoff.stored(),
            token_hash=token_hash,
            details=self._details(),
            earliest_pickup=seconds_of(self.earliest_pickup),
            latest_dropoff=seconds_of(self.latest_dropoff),
            **self.model_dump(include={"party_size", "wheelchairs", "private", "max_wait_s", "max_delay_s"}),
        )

    def _details(self) -> Details | None:
        rider, labels = self.rider.stored() if self.rider else None, (self.pickup.label, self.dropoff.label)
        return Details(rider, tidied(self.notes), metadata_text(self.metadata), *map(tidied, labels)).or_none()

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        if self.pickup.stored() == self.dropoff.stored():
            raise ValueError("the pickup and the drop-off are the same point")
        if any(point.lat == point.lon == 0 for point in (self.pickup, self.dropoff)):
            raise ValueError("0,0 is what a device reports when it has no position")
        if self.wheelchairs > self.party_size:
            raise ValueError("party_size counts everyone, so it must be at least wheelchairs")
        _require_order(self.earliest_pickup, self.latest_dropoff)
        back = self.return_trip and (self.return_trip.earliest_pickup or self.return_trip.latest_dropoff)
        if back and back.timestamp() <= (seconds_of(self.latest_dropoff or self.earliest_pickup) or time.time()):
            raise ValueError("the return trip is not after the ride out")
        return self


class StopOut(BaseModel):
    """One stop of a vehicle's order."""

    kind: StopKind
    request_id: RequestId | None = Field(description="Null for a `reposition` stop.")
    lat: Latitude
    lon: Longitude
    eta: Timestamp
    party_size: int = Field(examples=[1])
    wheelchairs: int = Field(examples=[0])
    not_before: Timestamp | None = Field(description="For a booked pickup: wait until then.")
    leave_at: Timestamp | None = Field(
        description="When to set out for this stop. Null, or a time that has passed: at once."
    )
    label: str | None = Field(None, description="The address or name of the place.")
    rider: Rider | None = None
    notes: str | None = None


def stop_details(request: model.Request | None, kind: StopKind) -> dict[str, Any]:
    """What a driver reads at a stop: its `label`, its `rider` and the `notes`."""
    if request is None or not request.has_details:
        return {}
    notes = request.details.notes if request.details else None
    return {"label": request.label(kind), "rider": rider_out(request.details), "notes": notes}


class Order(BaseModel):
    """All of a vehicle's coming stops. It replaces every order with a lower version."""

    vehicle_id: VehicleId
    version: int = Field(description="It rises with each new order for this vehicle.", examples=[12])
    stops: list[StopOut]

    @classmethod
    async def read(cls, store: Store, vehicles: Sequence[model.Vehicle]) -> list[Self]:
        """Return these vehicles' orders, with the details of their riders."""
        ids = {str(stop.request_id) for vehicle in vehicles for stop in vehicle.stops if stop.has_details}
        requests = await store.requests(ids)
        return [cls._of(vehicle, requests) for vehicle in vehicles]

    @classmethod
    def _of(cls, vehicle: model.Vehicle, requests: Mapping[str, model.Request]) -> Self:
        stops = [
            {
                "kind": stop.kind,
                "request_id": stop.request_id,
                "lat": stop.point.lat,
                "lon": stop.point.lon,
                "eta": as_datetime(stop.eta),
                "party_size": stop.party_size,
                "wheelchairs": stop.wheelchairs,
                "not_before": as_datetime_or_none(stop.not_before),
                "leave_at": as_datetime_or_none(stop.leave_at),
                **stop_details(requests.get(stop.request_id or ""), stop.kind),
            }
            for stop in vehicle.stops
        ]
        return cls.model_validate({"vehicle_id": vehicle.id, "version": vehicle.order_version, "stops": stops})


class Orders(BaseModel):
    """A page of orders, oldest first."""

    orders: list[Order]
    cursor: str = Field(description="Pass as `after` to go on from here.", examples=["9f3c01ab-1042-5d1e77a0"])
    reset: bool = Field(description="The cursor was absent or too old: `orders` holds every vehicle's current order.")


class PartOut(BaseModel):
    """The progress of one of the linked rides of a split party."""

    id: RequestId
    party_size: int
    status: Status
    vehicle_id: VehicleId | None
    pickup_eta: Timestamp | None = Field(description="The expected time of the pickup, and afterwards the actual one.")
    dropoff_eta: Timestamp | None = Field(
        description="The expected time of the drop-off, and afterwards the actual one."
    )
    reason: Reason | None = Field(description="Why it was rejected.")


class WindowOut(BaseModel):
    """The times between which the party is picked up."""

    start: Timestamp
    end: Timestamp | None = Field(description="Null if the service sets no limit on waiting.")

    @classmethod
    def of(cls, request: model.Request) -> Self | None:
        """The window that a request has been promised, if any."""
        window = window_of(request)
        return None if window is None else cls(start=as_datetime(window.start), end=as_datetime_or_none(window.end))


class RequestOut(PartOut):
    """A request: what was asked for, and how far it has come."""

    reason_detail: str | None = Field(description="The reason in words, with figures.")
    requested_at: Timestamp
    pickup: Point = Field(description="Where the party boards. At a hub, this is the hub's pickup point.")
    dropoff: Point
    rider: Rider | None
    notes: str | None
    metadata: dict[str, Any] | None
    broken_off: bool = Field(description="Whether its vehicle failed on the way, so that `pickup` is where it stopped.")
    wheelchairs: int
    private: bool
    earliest_pickup: Timestamp | None
    latest_dropoff: Timestamp | None
    confirmed: bool = Field(description="Whether the ride is promised: it has a window in the schedule, or a vehicle.")
    pickup_window: WindowOut | None = Field(description="The window that the schedule has promised.")
    return_id: RequestId | None = Field(description="The ride back that was booked with it.")
    outbound_id: RequestId | None = Field(description="For a ride back, the ride out.")
    will_call: bool = Field(description="Whether it is a ride back that waits for the rider's call.")
    standing_order_id: str | None = Field(description="The standing order that made it.")
    overrides_rules: bool = Field(description="Whether staff have set the service's rules aside for it.")
    running_late: bool = Field(description="Whether the ride is, or will be, later than the rider was promised.")
    alerts: list[model.AlertKind] = Field(description="Why the ride needs a person's attention, if it does.")
    hub_id: str | None = Field(description="The hub at which the ride starts, if any.")
    pinned_to: VehicleId | None = Field(description="The vehicle that the operator has chosen for it, if any.")
    parts: list[PartOut] = Field(description="The linked rides of a party that was split; otherwise empty.")

    @classmethod
    def of(cls, request: model.Request, **more: Any) -> Self:
        """Convert from the domain's request. `more` holds the fields of a subclass."""
        parts = [PartOut(**_progress(part)) for part in request.parts]
        return cls(
            **_progress(request),
            reason_detail=request.reason_detail,
            requested_at=as_datetime(request.requested_at),
            pickup=Point.of(request.pickup, request.label(StopKind.PICKUP)),
            dropoff=Point.of(request.dropoff, request.label(StopKind.DROPOFF)),
            **details_out(request.details),
            broken_off=request.first_leg is not None,
            wheelchairs=request.wheelchairs,
            private=request.private,
            earliest_pickup=as_datetime_or_none(request.earliest_pickup),
            latest_dropoff=as_datetime_or_none(request.latest_dropoff),
            confirmed=request.status not in _WITHDRAWN
            and (request.confirmed_at is not None or request.status is not Status.PENDING),
            pickup_window=WindowOut.of(request),
            return_id=request.return_id,
            outbound_id=request.outbound_id,
            will_call=request.will_call_from is not None,
            standing_order_id=request.standing_id,
            overrides_rules=request.overrides_rules,
            running_late=request.promise_broken or any(part.promise_broken for part in request.parts),
            alerts=[alert.kind for alert in request.alerts]
            + sorted({kind for part in request.parts for kind in part.alert_kinds}),
            hub_id=request.hub_id,
            pinned_to=request.pinned_to,
            parts=parts,
            **more,
        )


class WithTokenOut(RequestOut):
    """A request, with the token by which the rider follows, changes or cancels it."""

    token: Token


class BookedOut(WithTokenOut):
    """A new request."""

    return_trip: WithTokenOut | None = Field(None, description="The ride back, if one was asked for.")
    warnings: list[str] = Field([], description="What looks like a mistake, such as a time well in the past.")


class Health(BaseModel):
    """The answer to a health check."""

    status: str = Field(examples=["ok"])


def as_datetime(seconds: float) -> datetime:
    """Convert UTC seconds to a time for the wire, to the millisecond."""
    return datetime.fromtimestamp(round(seconds, 3), UTC)


def as_datetime_or_none(seconds: float | None) -> datetime | None:
    """Convert as `as_datetime` does, and let None pass."""
    return None if seconds is None else as_datetime(seconds)


def seconds_of(given: datetime | None) -> float | None:
    """Convert a time to UTC seconds, and let None pass."""
    return None if given is None else given.timestamp()


def _progress(ride: model.Request | model.Part) -> dict[str, Any]:
    """Return the fields of `PartOut`, which a request and a part of one both have."""
    return {
        "id": ride.id,
        "party_size": ride.party_size,
        "status": ride.status,
        "vehicle_id": ride.vehicle_id,
        "pickup_eta": as_datetime_or_none(ride.pickup_eta),
        "dropoff_eta": as_datetime_or_none(ride.dropoff_eta),
        "reason": ride.reason,
    }
