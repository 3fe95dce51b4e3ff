"""What goes over the wire."""

from datetime import UTC, datetime
from enum import StrEnum
from typing import Annotated, Any, Self

from pydantic import AwareDatetime, BaseModel, BeforeValidator, ConfigDict, Field, SkipValidation, model_validator

from core import model
from core.model import MAX_SEATS, Reason, Status, StopKind

MAX_PINGS_PER_BATCH = 10_000
MAX_ID_LENGTH = 128
ID_PATTERN = r"^[^\x00-\x1f\x7f/]+$"


def _as_text(value: object) -> object:
    """Pydantic would also take a number, and guess its unit."""
    if not isinstance(value, str) or "-" not in value[1:]:
        raise ValueError("a time must be RFC 3339 text, as 2026-01-31T08:00:00Z")
    return value


Id = Annotated[str, Field(min_length=1, max_length=MAX_ID_LENGTH, pattern=ID_PATTERN, strict=True)]
Latitude = Annotated[float, Field(ge=-90, le=90, strict=True, allow_inf_nan=False, examples=[40.7580])]
Longitude = Annotated[float, Field(ge=-180, le=180, strict=True, allow_inf_nan=False, examples=[-73.9855])]
Seats = Annotated[int, Field(ge=1, le=MAX_SEATS, strict=True)]
Time = Annotated[AwareDatetime, BeforeValidator(_as_text), Field(examples=["2026-01-31T08:00:00Z"])]
VehicleId = Annotated[str, Field(examples=["van-7"])]
RequestId = Annotated[str, Field(examples=["r_5f1c9a7be2d04c1f8a3b"])]
Eta = Annotated[datetime, Field(examples=["2026-01-31T08:02:10Z"])]
Token = Annotated[str, Field(description="Covers this record alone.", examples=["jt_Zk3v0c9XrQ1m"])]


class Input(BaseModel):
    """An unknown field is refused, not ignored: its sender would believe it honoured."""

    model_config = ConfigDict(extra="forbid")


class Point(Input):
    lat: Latitude
    lon: Longitude


class VehicleIn(Input):
    capacity: Annotated[Seats, Field(description="Seats for riders.", examples=[4])]


class PingIn(BaseModel):
    """Other fields, which trackers often add, are ignored."""

    lat: Latitude
    lon: Longitude
    time: Time | None = Field(None, description="When the fix was taken. Unset: when it is received.")
    occupancy: int | None = Field(
        None, ge=0, le=10 * MAX_SEATS, strict=True, description="People aboard.", examples=[1]
    )


class VehiclePingIn(PingIn):
    vehicle_id: Annotated[Id, Field(examples=["van-7"])]


class PingsIn(Input):
    # Items are checked one by one, so that a bad one does not sink the rest.
    pings: list[SkipValidation[VehiclePingIn]] = Field(max_length=MAX_PINGS_PER_BATCH)


class PingOut(BaseModel):
    accepted: bool = Field(description="False if a later fix is already known, which then stands.")


class RefusedPing(BaseModel):
    index: int = Field(examples=[3])
    code: str = Field(examples=["unknown_vehicle"])
    detail: str = Field(examples=["There is no vehicle 'van-9'."])


class PingsOut(BaseModel):
    accepted: int = Field(examples=[499])
    rejected: list[RefusedPing]


class EventKind(StrEnum):
    ACK = "ack"
    ARRIVED = "arrived"
    PICKUP = "pickup"
    DROPOFF = "dropoff"
    NO_SHOW = "no_show"


class EventIn(Input):
    kind: EventKind = Field(examples=["pickup"])
    request_id: Id | None = Field(None, examples=["r_5f1c9a7be2d04c1f8a3b"])
    version: int | None = Field(None, ge=0, le=2**53, strict=True, description="The order that the driver sees.")

    @model_validator(mode="after")
    def _names_its_rider(self) -> Self:
        if self.request_id is None and self.kind not in (EventKind.ACK, EventKind.ARRIVED):
            raise ValueError(f"a {self.kind} event needs a request_id")
        return self


class RequestIn(Input):
    pickup: Point
    dropoff: Point = Field(examples=[{"lat": 40.7411, "lon": -73.9897}])
    party_size: Seats = 1

    @model_validator(mode="after")
    def _goes_somewhere(self) -> Self:
        if self.pickup == self.dropoff:
            raise ValueError("the pickup and the drop-off are the same point")
        if any(point.lat == point.lon == 0 for point in (self.pickup, self.dropoff)):
            raise ValueError("0,0 is what a device reports when it has no position")
        return self


class StopOut(BaseModel):
    kind: StopKind
    request_id: RequestId | None
    lat: Latitude
    lon: Longitude
    eta: Eta
    party_size: int = Field(examples=[1])


class Order(BaseModel):
    """All of a vehicle's coming stops. It replaces every order with a lower version."""

    vehicle_id: VehicleId
    version: int = Field(examples=[12])
    stops: list[StopOut]

    @classmethod
    def of(cls, vehicle: model.Vehicle) -> Self:
        stops = [
            {"kind": stop.kind, "request_id": stop.request_id, "lat": stop.point.lat, "lon": stop.point.lon}
            | {"eta": moment(stop.eta), "party_size": stop.party_size}
            for stop in vehicle.stops
        ]
        return cls.model_validate({"vehicle_id": vehicle.id, "version": vehicle.order_version, "stops": stops})


class Orders(BaseModel):
    orders: list[Order]
    cursor: str = Field(description="Pass as `after` to go on from here.", examples=["9f3c01ab-1042"])
    reset: bool = Field(description="The cursor was absent or too old: `orders` holds every vehicle's current order.")


class VehicleOut(BaseModel):
    id: VehicleId
    capacity: int = Field(examples=[4])
    order_version: int = Field(examples=[0])
    acked_version: int = Field(examples=[0])
    token: Token


class PartOut(BaseModel):
    id: RequestId
    party_size: int
    status: Status
    vehicle_id: VehicleId | None
    pickup_eta: Eta | None = Field(description="After the pickup, the time at which it happened.")
    dropoff_eta: Eta | None = Field(description="After the drop-off, the time at which it happened.")
    reason: Reason | None = Field(description="Why it was rejected.")


class RequestOut(PartOut):
    requested_at: Eta
    parts: list[PartOut] = Field(description="The linked rides of a party that was split; otherwise empty.")

    @classmethod
    def of(cls, request: model.Request, **more: Any) -> Self:
        parts = [PartOut(**_progress(part)) for part in request.parts]
        return cls(**_progress(request), requested_at=moment(request.requested_at), parts=parts, **more)


class BookedOut(RequestOut):
    token: Token


class BatchOut(BaseModel):
    """`solve_s` runs from snapshot to validated plans. A batch is `late` if it delayed the next one."""

    started_at: Eta
    read_s: float
    solve_s: float
    commit_s: float
    vehicles: int
    idle_vehicles: int
    open_requests: int
    unassigned: int
    orders: int
    conflicts: int
    invalid_plans: int
    cut_short: bool
    fell_back: bool
    late: bool


class BatchesOut(BaseModel):
    batches: list[BatchOut]


class Health(BaseModel):
    status: str = Field(examples=["ok"])


def moment(seconds: float) -> datetime:
    return datetime.fromtimestamp(round(seconds, 3), UTC)


def _progress(ride: model.Request | model.Part) -> dict[str, Any]:
    return {
        "id": ride.id,
        "party_size": ride.party_size,
        "status": ride.status,
        "vehicle_id": ride.vehicle_id,
        "pickup_eta": ride.pickup_eta and moment(ride.pickup_eta),
        "dropoff_eta": ride.dropoff_eta and moment(ride.dropoff_eta),
        "reason": ride.reason,
    }
