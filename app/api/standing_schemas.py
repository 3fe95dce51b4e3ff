"""The bodies and answers of the routes for standing orders.

Their ride fields are taken from `RequestIn`, so whatever a request can ask for, a standing order can too.
"""

import datetime
import re
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from msgspec.structs import replace
from pydantic import AfterValidator, BaseModel, BeforeValidator, Field, create_model, model_validator
from pydantic.fields import FieldInfo

from app.api.schemas import Input, Next, RequestId, RequestIn, Timestamp, as_datetime, as_datetime_or_none
from jitney.domain.model import AlertKind, Reason, Request, Status
from jitney.domain.rules.standing import ClosedDay
from jitney.domain.standing import DAY_NAMES, OPEN, Dates, MadeRide, StandingOrder, Terms, time_of
from jitney.domain.world import World

_SET_BY_THE_ORDER = "earliest_pickup", "latest_dropoff", "return_trip"
_RIDE_FIELDS = {name: field for name, field in RequestIn.model_fields.items() if name not in _SET_BY_THE_ORDER}
_CLOCK = "([01][0-9]|2[0-3]):[0-5][0-9]"


def _require_date_text(value: object) -> object:
    """Refuse a date that is not plain text. Pydantic would also take a number, or a time at midnight."""
    if type(value) is not datetime.date and not (isinstance(value, str) and re.fullmatch(r"2\d{3}-\d\d-\d\d", value)):
        raise ValueError("a date must be text, as 2026-01-31")
    return value


def _require_zone(name: str) -> str:
    try:
        return ZoneInfo(name).key
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError("it must name a time zone, such as America/New_York") from None


def _in_week_order(days: list[str]) -> list[str]:
    return sorted(set(days), key=DAY_NAMES.index)


LocalDate = Annotated[datetime.date, BeforeValidator(_require_date_text), Field(examples=["2026-01-31"])]
_Days = Annotated[list[Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]], AfterValidator(_in_week_order)]
_Zone = Annotated[str, Field(max_length=64), AfterValidator(_require_zone)]


def _model_of(name: str, fields: Mapping[str, FieldInfo], doc: str | None = None) -> Any:
    definitions: dict[str, Any] = {key: (field.annotation, field) for key, field in fields.items()}
    return create_model(name, __base__=Input, __doc__=doc, **definitions)


def _optional(field: FieldInfo) -> FieldInfo:
    """The same field, which may be left out. It takes null only if it did before."""
    optional: Any = Field(None, alias=field.alias, description=field.description, examples=field.examples)
    return FieldInfo.from_annotated_attribute(field.rebuild_annotation(), optional)


if TYPE_CHECKING:
    _Ride = Input
else:
    _Ride = _model_of("Ride", _RIDE_FIELDS)


class StandingOrderIn(_Ride):
    """A ride that repeats: a request's body without its times, and when it repeats."""

    days: _Days = Field(min_length=1, description="The days of the ride out.", examples=[["mon", "wed", "fri"]])
    time: str = Field(pattern=f"^{_CLOCK}$", description="The local time of the pickup, as HH:MM.", examples=["07:30"])
    arrive_by: bool = Field(False, strict=True, description="Whether `time` is when the rider must have arrived.")
    return_time: str | None = Field(
        None,
        pattern=f"^({_CLOCK}|{OPEN})$",
        description="The pickup of the ride back: on the next day if it is before `time`. `open` waits for a call.",
        examples=["12:00"],
    )
    first: LocalDate | None = Field(None, alias="from", description="The first date. Unset: today.")
    until: LocalDate | None = Field(None, description="The last date. Unset: it has no end.")
    timezone: _Zone | None = Field(
        None, description="The zone of its times and dates. Unset: the area's.", examples=["America/New_York"]
    )

    def stored(self, timezone: str, now: float) -> Terms:
        """Convert to the domain's terms, in this time zone."""
        today = datetime.datetime.fromtimestamp(now, ZoneInfo(timezone)).date()
        ride = replace(RequestIn.model_validate(self._asked()).stored(""), requested_at=0.0)
        dates = Dates(self.first or today, self.until)
        return Terms(
            ride, self._asked(), tuple(self.days), self.time, timezone, dates, self.return_time, self.arrive_by
        )

    def _asked(self) -> dict[str, Any]:
        return self.model_dump(mode="json", by_alias=True, include=set(_RIDE_FIELDS), exclude_defaults=True)

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        RequestIn.model_validate(self._asked())
        if self.return_time == self.time:
            raise ValueError("return_time is the same as time")
        if self.first and self.until and self.until < self.first:
            raise ValueError("until is before from")
        return self


if TYPE_CHECKING:
    StandingOrderPatch = Input
else:
    StandingOrderPatch = _model_of(
        "StandingOrderPatch",
        {name: _optional(field) for name, field in StandingOrderIn.model_fields.items()},
        "The fields of a standing order that change. Null unsets one.",
    )


def body_of(terms: Terms) -> dict[str, Any]:
    """Return the body that asks for these terms."""
    when = {"days": list(terms.days), "time": terms.time, "arrive_by": terms.arrive_by, "timezone": terms.timezone}
    return terms.asked | when | {"return_time": terms.return_time, "from": terms.dates.first, "until": terms.dates.last}


class DatesIn(Input):
    """A span of local dates, with both of its ends."""

    first: LocalDate | None = Field(None, alias="from", description="The first date. Unset: today.")
    until: LocalDate | None = Field(None, description="The last date. Unset: it has no end.")


class DateIn(Input):
    """One day of a standing order."""

    date: LocalDate = Field(description="The local date of the ride out.")


class SuspensionOut(BaseModel):
    """Dates on which a standing order makes no rides."""

    first: LocalDate = Field(alias="from")
    until: LocalDate | None = Field(description="The last of them. Null until the order is resumed.")


class StandingRideOut(BaseModel):
    """A ride that a standing order has made."""

    date: LocalDate = Field(description="The order's day, which is that of the ride out.")
    id: RequestId
    direction: Literal["out", "back"]
    time: Timestamp | None = Field(description="The time that the ride names. Null for a return that is still open.")
    status: Status | None = Field(description="Null if the ride has ended and expired, and it is not known how.")
    confirmed: bool = Field(False, description="Whether the rider has been promised a window.")
    alerts: list[AlertKind] = Field([], description="Why the ride needs a person's attention, if it does.")
    reason: Reason | None = Field(None, description="Why it was rejected.")

    @classmethod
    def of(cls, date: datetime.date, made: MadeRide, is_out: bool, ride: Request | None) -> Self:
        """Describe a ride by its request, or by what the order remembers if that has expired."""
        known = {"date": date, "id": made.id, "direction": "out" if is_out else "back"}
        if ride is None:
            return cls.model_validate(known | {"time": as_datetime_or_none(made.time), "status": made.ending})
        alerts = {alert.kind for alert in ride.alerts}.union(*(part.alert_kinds for part in ride.parts))
        is_confirmed = ride.confirmed_at is not None and ride.status not in (Status.CANCELLED, Status.REJECTED)
        state = {"status": ride.status, "confirmed": is_confirmed, "alerts": sorted(alerts), "reason": ride.reason}
        return cls.model_validate(known | state | {"time": as_datetime_or_none(time_of(ride))})


class ClosedDayOut(BaseModel):
    """A date for which a standing order makes no rides, since the service's rules do not allow them."""

    date: LocalDate
    reason: Reason
    detail: str

    @classmethod
    def of(cls, day: ClosedDay, **more: Any) -> Self:
        """Convert from the domain's day. `more` holds the fields of a subclass."""
        return cls(date=day.date, reason=day.breach.reason, detail=day.breach.detail, **more)


class StandingOrderOut(StandingOrderIn):
    """A standing order: what was asked for, and the dates on which it rests."""

    id: str = Field(examples=["s_019b3f6a1c2d7e41a9"])
    created_at: Timestamp
    suspended: bool = Field(description="Whether it is suspended today.")
    suspensions: list[SuspensionOut]
    skipped: list[LocalDate]
    overrides_rules: bool = Field(description="Whether staff have set the service's rules aside for it.")

    @classmethod
    def of(cls, order: StandingOrder, now: float, **more: Any) -> Self:
        """Convert from the domain's order. `more` holds the fields of a subclass."""
        state = {
            "id": order.id,
            "created_at": as_datetime(order.created_at),
            "suspended": order.is_suspended_on(order.terms.date_at(now)),
            "suspensions": [{"from": dates.first, "until": dates.last} for dates in order.suspensions],
            "skipped": order.skipped,
            "overrides_rules": order.terms.ride.overrides_rules,
        }
        return cls.model_validate(body_of(order.terms) | state | more)


class StandingOrderWithRides(StandingOrderOut):
    """A standing order with its rides."""

    rides: list[StandingRideOut] = Field(description="Those from today on, and earlier ones that are open, by date.")
    closed_days: list[ClosedDayOut] = Field(
        description="Coming days that the service's rules refuse. Rides that were made before the rule still stand."
    )

    @classmethod
    def among(cls, order: StandingOrder, world: World, now: float, closed: Iterable[ClosedDay]) -> Self:
        """Convert from the domain's order, whose rides are in `world`. Those that it has withdrawn are left out."""
        today, rides = order.terms.date_at(now), []
        for day in order.made:
            for made in day.rides:
                ride = world.find(made.id)
                is_open = ride is not None and ride.finished_at is None
                if is_open or (day.date >= today and not made.is_withdrawn):
                    rides.append(StandingRideOut.of(day.date, made, made is day.out, ride))
        return cls.of(order, now, rides=rides, closed_days=list(map(ClosedDayOut.of, closed)))


class StandingOrdersOut(BaseModel):
    """A page of standing orders, oldest first."""

    standing_orders: list[StandingOrderOut]
    next: Next
