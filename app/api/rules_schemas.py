"""The service's rules on the wire. What is read can be sent back as it is."""

from typing import Annotated, Any, Literal, Self

import msgspec
from pydantic import AfterValidator, Field

from app.api.details import line_of
from app.api.schemas import Input, Latitude, Longitude
from app.api.standing_schemas import LocalDate
from jitney.domain.places import one_line
from jitney.domain.rules.checking import MAX_NOTICE_DAYS, is_web_address
from jitney.domain.rules.model import (
    DAY_MINUTES,
    HOLIDAY,
    MAX_MESSAGE_LENGTH,
    MAX_NAME_LENGTH,
    ServiceRules,
    clock_text,
)

_CLOCKS = {"start", "end", "time"}  # the fields that are HH:MM here, and minutes in the store
_RENAMED = {"origin": "from", "destination": "to", "first": "from", "last": "until"}


def _require_text(text: str) -> str:
    if not one_line(text):
        raise ValueError("it is empty")
    return one_line(text)


def _require_address(text: str) -> str:
    if text and not is_web_address(text):
        raise ValueError("it must be a web address, as https://example.org/rides")
    return text


_Line = Annotated[str, line_of(MAX_NAME_LENGTH, "Town"), AfterValidator(one_line)]
_Name = Annotated[str, line_of(MAX_NAME_LENGTH, "Town"), AfterValidator(_require_text)]
_Id = Annotated[str, line_of(MAX_NAME_LENGTH, "town"), AfterValidator(_require_text)]
_Address = Annotated[str, line_of(1000, "https://example.org"), AfterValidator(_require_address)]
_Clock = Annotated[str, Field(pattern="^(([0-3][0-9]|4[0-7]):[0-5][0-9]|48:00)$", examples=["07:30"])]
_Days = list[Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]]
_Minutes = Annotated[int, Field(ge=0, le=MAX_NOTICE_DAYS * DAY_MINUTES, strict=True)]


class Corner(Input):
    """A corner of an outline."""

    lat: Latitude
    lon: Longitude


class AreaPolygon(Input):
    """One piece of an area."""

    outline: list[Corner] = Field(min_length=3)
    holes: list[list[Corner]] = Field([])


class RulesArea(Input):
    """A part of the map in which riders are served at any door."""

    id: _Id
    name: _Name
    polygons: list[AreaPolygon] = Field(min_length=1)


class RulesStop(Input):
    """A place at which a stop-to-stop service calls. A point within 100 m is at the stop."""

    name: _Name
    lat: Latitude
    lon: Longitude


class RulesStopGroup(Input):
    """Stops that together are one end of a trip."""

    id: _Id
    name: _Name
    stops: list[RulesStop]


class RulesTrip(Input):
    """A direction of travel. Each end is the id of an area or of a group of stops, and the two may be the same."""

    origin: _Id = Field(alias="from")
    destination: _Id = Field(alias="to")


class RulesHours(Input):
    """Local times between which pickups may be asked for."""

    start: _Clock
    end: _Clock = Field(description="Past midnight, give 02:00 or 26:00. The answer has the second.")


class RulesDaysBefore(Input):
    """A local time of day, so many days before the day of a ride."""

    days: int = Field(ge=0, le=MAX_NOTICE_DAYS, strict=True)
    time: _Clock


class RulesNotice(Input):
    """When a ride may be booked."""

    least_minutes: _Minutes = 0
    most_minutes: _Minutes | None = None
    closes: RulesDaysBefore | None = Field(None, description="The last moment to book, in place of any minutes.")
    opens: RulesDaysBefore | None = Field(None, description="The first moment to book, in place of `most_minutes`.")
    office_days: _Days = Field([], description="With `closes`: only these weekdays count as days, and no holiday does.")
    office_closed: list[LocalDate] = Field([], description="Further dates that do not count.")


class RulesService(Input):
    """Trips that are offered on the same days, in the same hours and at the same notice."""

    name: _Name
    trips: list[RulesTrip] = Field([], description="Empty: anywhere.")
    days: _Days
    hours: list[RulesHours]
    first: LocalDate | None = Field(None, alias="from", description="The first date of its season.")
    last: LocalDate | None = Field(None, alias="until", description="The last date of its season.")
    closed: list[LocalDate] = Field([], description="Dates on which it does not run, besides the holidays.")
    added: list[LocalDate] = Field([], description="Dates on which it runs in any case, also if they are holidays.")
    notice: RulesNotice = RulesNotice()
    message: Annotated[str, line_of(MAX_MESSAGE_LENGTH, "Ring by 15:00."), AfterValidator(one_line)] = Field(
        "", description="How to book, as trip planners show it."
    )


class RulesHoliday(Input):
    """A date on which only the services run that add it."""

    date: LocalDate
    name: _Name = HOLIDAY


class RulesAgency(Input):
    """Who runs the service, as the published feed says it. What is empty is taken from the service itself."""

    name: _Line = ""
    url: _Address = ""
    phone: _Line = ""
    booking_url: _Address = ""


class Rules(Input):
    """Where and when the service runs. A ride is allowed if any one of the `services` allows it."""

    timezone: Annotated[str, line_of(64, "America/New_York")] | None = Field(None, description="Unset: the area's.")
    areas: list[RulesArea] = Field([])
    stop_groups: list[RulesStopGroup] = Field([])
    services: list[RulesService]
    holidays: list[RulesHoliday] = Field([])
    agency: RulesAgency = RulesAgency()

    def stored(self, timezone: str) -> ServiceRules:
        """Convert to the domain's rules, in this time zone. They have yet to be checked as a whole."""
        whole: dict[str, Any] = self.model_dump() | {"timezone": timezone}
        for service in whole["services"]:
            for clocks in filter(None, (*service["hours"], service["notice"]["opens"], service["notice"]["closes"])):
                clocks |= {name: 60 * int(clocks[name][:2]) + int(clocks[name][3:]) for name in _CLOCKS & clocks.keys()}
            for hours in service["hours"]:
                hours["end"] += DAY_MINUTES * (hours["end"] <= hours["start"])
        return msgspec.convert(whole, ServiceRules)

    @classmethod
    def of(cls, rules: ServiceRules) -> Self:
        """Convert from the domain's rules."""
        return cls.model_validate(_on_the_wire(rules))


def _on_the_wire(value: Any) -> Any:
    if isinstance(value, tuple):
        return list(map(_on_the_wire, value))
    if not isinstance(value, msgspec.Struct):
        return value
    return {
        _RENAMED.get(name, name): clock_text(part) if name in _CLOCKS else _on_the_wire(part)
        for name, part in msgspec.structs.asdict(value).items()
    }
