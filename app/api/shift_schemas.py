"""The bodies and answers that describe shifts and rosters."""

import re
from datetime import UTC, date, datetime, timedelta
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import AfterValidator, BaseModel, BeforeValidator, Field, model_validator

from app.api.problems import ProblemError
from app.api.schemas import (
    BarePoint,
    Input,
    NearTime,
    Point,
    Time,
    Timestamp,
    as_datetime,
    as_datetime_or_none,
    seconds_of,
)
from app.api.stranding import Stranded
from jitney.domain import model
from jitney.domain.repeats import Repeat, local_date, moved_to
from jitney.domain.roster import DatedShift, RosteredShift, ShiftException, start_of

_MOST_BREAKS = 100
_FURTHEST = timedelta(days=366)
_YEARS = range(2000, 3000)


def _require_date_text(value: object) -> object:
    """Refuse all but a plain date. Pydantic would also take a number, or a time at midnight."""
    if not isinstance(value, str) or not re.fullmatch(r"\d{4}-\d\d-\d\d", value):
        raise ValueError("a date must be text, as 2026-01-31")
    return value


def _require_near(day: date) -> date:
    if abs(day - datetime.now(UTC).date()) > _FURTHEST:
        raise ValueError(f"it is more than {_FURTHEST.days} days from today")
    return day


def _require_usual_year(day: date) -> date:
    if day.year not in _YEARS:
        raise ValueError(f"its year is not from {_YEARS[0]} to {_YEARS[-1]}")
    return day


Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
_WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
_Day = Annotated[date, BeforeValidator(_require_date_text)]
NearDay = Annotated[_Day, AfterValidator(_require_near), Field(examples=["2026-01-31"])]
DayOrTime = Annotated[_Day | Time, AfterValidator(_require_usual_year)]


class BreakIn(Input):
    """A time in which the vehicle carries nobody."""

    start: NearTime
    end: NearTime


class ShiftIn(Input):
    """A vehicle's working hours.

    The vehicle carries nobody before `start` or in a break, and is empty at `end_point` by `end`.
    """

    start: NearTime | None = None
    end: NearTime | None = None
    start_point: BarePoint | None = Field(None, description="Where the schedule expects the vehicle at `start`.")
    end_point: BarePoint | None = None
    breaks: list[BreakIn] = Field(default_factory=list, max_length=_MOST_BREAKS)

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        spans = [(self.start, self.end), *((pause.start, pause.end) for pause in self.breaks)]
        if any(start and end and start >= end for start, end in spans):
            raise ValueError("a start is not before its end")
        if self.end_point and not self.end:
            raise ValueError("an end_point needs an end")
        if self.start_point and not self.start:
            raise ValueError("a start_point needs a start")
        return self

    def stored(self) -> model.Shift:
        """Convert to the domain's shift."""
        breaks = tuple(model.Break(pause.start.timestamp(), pause.end.timestamp()) for pause in self.breaks)
        end_point = self.end_point.stored() if self.end_point else None
        start_point = self.start_point.stored() if self.start_point else None
        return model.Shift(seconds_of(self.start), seconds_of(self.end), end_point, breaks, start_point)


class BreakOut(BaseModel):
    """A time in which the vehicle carries nobody."""

    start: Timestamp
    end: Timestamp


class ShiftOut(BaseModel):
    """A vehicle's working hours. It is empty at `end_point` by `end`. A null is no limit."""

    start: Timestamp | None
    end: Timestamp | None
    start_point: Point | None
    end_point: Point | None
    breaks: list[BreakOut]

    @classmethod
    def of(cls, shift: model.Shift, **more: Any) -> Self:
        """Convert from the domain's shift. `more` holds the fields of a subclass."""
        return cls(
            start=as_datetime_or_none(shift.start),
            end=as_datetime_or_none(shift.end),
            start_point=Point.of(shift.start_point) if shift.start_point else None,
            end_point=Point.of(shift.end_point) if shift.end_point else None,
            breaks=[BreakOut(start=as_datetime(pause.start), end=as_datetime(pause.end)) for pause in shift.breaks],
            **more,
        )


class HoursIn(ShiftIn):
    """A shift with a start and an end, and its breaks between them."""

    start: NearTime
    end: NearTime = Field(examples=["2026-01-31T16:00:00Z"])

    @model_validator(mode="after")
    def _holds_its_breaks(self) -> Self:
        if any(pause.start < self.start or pause.end > self.end for pause in self.breaks):
            raise ValueError("a break is not within the shift")
        self.breaks.sort(key=lambda pause: pause.start)
        return self


class RepeatIn(Input):
    """The days on which a shift begins, from the date of its `start` on, at the same time of the local clock."""

    days: list[Weekday] = Field(min_length=1, max_length=7)
    until: DayOrTime | None = Field(None, description="The last local date, or the last time, at which it may begin.")
    skip: list[NearDay] = Field(default_factory=list, max_length=400, description="Local dates to leave out.")

    def stored(self, hours: model.Shift, timezone: str) -> Repeat:
        """Convert to the domain's repeat, for a shift with these hours."""
        until = self.until
        if isinstance(until, datetime):
            day = local_date(until.timestamp(), timezone)
            begins_later = start_of(moved_to(hours, day, timezone)) > until.timestamp()
            until = day - timedelta(days=1) if begins_later else day
        return Repeat(timezone, tuple(sorted({_WEEKDAYS.index(day) for day in self.days})), until)


class RosteredShiftIn(HoursIn):
    """A shift for a vehicle's roster: a single one, or one that repeats weekly."""

    repeat: RepeatIn | None = None

    def timezone(self, of_area: str | None) -> str:
        """Name the zone of its local times: the area's, or where that has none, the offset that `start` has."""
        offset = f"{self.start:%z}"
        return of_area or f"{offset[:3]}:{offset[3:5]}"

    def entry(self, shift_id: str, timezone: str) -> RosteredShift:
        """Convert to an entry of a roster."""
        hours = self.stored()
        if self.repeat is None:
            return RosteredShift(shift_id, hours)
        repeat, first = self.repeat.stored(hours, timezone), local_date(start_of(hours), timezone)
        plain = RosteredShift(shift_id, hours, repeat)
        if not plain.dates(first, first + timedelta(days=6)):
            raise ProblemError(422, "invalid_input", f"repeat: none of its days lies between {first} and `until`")
        skipped = (ShiftException(day) for day in sorted(set(self.repeat.skip)) if plain.dates(day, day))
        return RosteredShift(shift_id, hours, repeat, tuple(skipped))


class ExceptionIn(Input):
    """Dates on which a repeating shift is not worked, or one on which it has other `hours`."""

    date: NearDay = Field(description="The local date on which the shift begins.")
    until: NearDay | None = Field(None, description="To skip several dates: the last of them.")
    hours: HoursIn | None = None

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        if self.until and self.until < self.date:
            raise ValueError("until is before date")
        if self.hours and self.until not in (None, self.date):
            raise ValueError("other hours are for one date, so leave out until")
        return self


class RepeatOut(BaseModel):
    """The days on which a shift begins."""

    days: list[Weekday]
    until: date | None = Field(description="The last local date on which it may begin.")
    timezone: str = Field(description="The zone, or the fixed offset, whose clock it keeps.", examples=["Europe/Oslo"])


class ExceptionOut(BaseModel):
    """A date on which a repeating shift differs."""

    date: date
    hours: ShiftOut | None = Field(description="Null if it is skipped.")


class RosteredShiftOut(ShiftOut):
    """An entry of a roster."""

    id: str = Field(examples=["s_9c1f7a2be04d"])
    repeat: RepeatOut | None
    exceptions: list[ExceptionOut]
    stopgap: bool = Field(description="Whether Jitney added it, to keep a vehicle at work on duty until the day ends.")

    @classmethod
    def of_entry(cls, entry: RosteredShift, **more: Any) -> Self:
        """Convert from the domain's entry. `more` holds the fields of a subclass."""
        repeat = entry.repeat and RepeatOut(
            days=[_WEEKDAYS[day] for day in entry.repeat.weekdays],
            until=entry.repeat.until,
            timezone=entry.repeat.timezone,
        )
        exceptions = [
            ExceptionOut(date=one.day, hours=ShiftOut.of(one.hours) if one.hours else None) for one in entry.exceptions
        ]
        return cls.of(entry.hours, id=entry.id, repeat=repeat, exceptions=exceptions, stopgap=entry.is_stopgap, **more)


class ChangedShiftOut(RosteredShiftOut):
    """An entry of a roster after a change."""

    stranded: Stranded


class AddedShiftOut(ChangedShiftOut):
    """A new entry of a roster."""

    stopgap_id: str | None = Field(description="The id of the roster's stopgap, if it has one.")


class DatedShiftOut(ShiftOut):
    """One shift as it is worked."""

    shift_id: str | None = Field(description="The id of its entry. Null for the override.")
    repeat_date: date | None = Field(description="If it repeats, the date by which an exception names it.")

    @classmethod
    def of_dated(cls, dated: DatedShift) -> Self:
        """Convert from the domain's dated shift."""
        return cls.of(dated.shift, shift_id=dated.entry_id, repeat_date=dated.day)


class RosterOut(BaseModel):
    """When a vehicle works."""

    shifts: list[RosteredShiftOut] = Field(description="The entries, in order of `start`.")
    override: ShiftOut | None = Field(description="The shift that `PUT /v1/vehicles/{id}/shift` has set.")
    dated: list[DatedShiftOut] = Field(description="The shifts that all this comes to in the span, in order.")
    always_on_duty: bool = Field(description="Whether it has neither a roster nor a shift.")
