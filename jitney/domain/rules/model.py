"""The records of the service's rules. Times of day are minutes on the local clock, and pass 24:00 after midnight."""

from collections.abc import Iterable
from datetime import date

from jitney.domain.model import Point, Stored
from jitney.domain.standing import DAY_NAMES

DAY_MINUTES = 24 * 60
MAX_NAME_LENGTH, MAX_MESSAGE_LENGTH = 200, 1000
HOLIDAY = "Holiday"  # the name of one that has been given none

Ring = tuple[Point, ...]  # its first corner is not repeated


class Polygon(Stored, frozen=True):
    """One piece of an area."""

    outline: Ring
    holes: tuple[Ring, ...] = ()


class ServiceArea(Stored, frozen=True):
    """A part of the map in which riders are served at any door."""

    id: str
    name: str
    polygons: tuple[Polygon, ...]


class NamedStop(Stored, frozen=True):
    """A place at which a stop-to-stop service calls."""

    name: str
    lat: float
    lon: float


class StopGroup(Stored, frozen=True):
    """Stops that together are one end of a trip."""

    id: str
    name: str
    stops: tuple[NamedStop, ...]


class Trip(Stored, frozen=True):
    """A direction of travel that is offered. Each end is the id of an area or of a group of stops."""

    origin: str
    destination: str


class Hours(Stored, frozen=True, order=True):
    """A part of a service day in which pickups may be asked for: from `start`, until before `end`."""

    start: int
    end: int


class DaysBefore(Stored, frozen=True):
    """A time of day, so many days before the service day of a ride."""

    days: int
    time: int


class Notice(Stored, frozen=True):
    """When a ride may be booked. Each of the two limits is either in minutes or in days."""

    least_minutes: int = 0
    most_minutes: int | None = None
    closes: DaysBefore | None = None
    opens: DaysBefore | None = None
    office_days: tuple[str, ...] = ()  # if there are any, only these count as days, and no holiday does
    office_closed: tuple[date, ...] = ()  # further dates that do not count


class Service(Stored, frozen=True):
    """Trips that are offered on the same days, in the same hours and at the same notice. No `trips` means anywhere."""

    name: str
    days: tuple[str, ...]
    hours: tuple[Hours, ...]
    trips: tuple[Trip, ...] = ()
    first: date | None = None
    last: date | None = None
    closed: tuple[date, ...] = ()
    added: tuple[date, ...] = ()  # it runs on these whatever else is said, also on a holiday
    notice: Notice = Notice()
    message: str = ""  # how to book, as trip planners show it

    @property
    def first_day(self) -> date:
        """The date before which it never runs."""
        return min([*self.added, *([self.first or date.min] if self.days else [])])

    @property
    def last_day(self) -> date:
        """The date after which it never runs."""
        return max([*self.added, *([self.last or date.max] if self.days else [])])

    def is_weekly_on(self, day: date) -> bool:
        """Whether its weekdays and its season cover a date."""
        return DAY_NAMES[day.weekday()] in self.days and (self.first or date.min) <= day <= (self.last or date.max)


class Holiday(Stored, frozen=True):
    """A date on which only the services run that add it."""

    date: date
    name: str = HOLIDAY


class Agency(Stored, frozen=True):
    """Who runs the service, as a published feed says it."""

    name: str = ""
    url: str = ""
    phone: str = ""
    booking_url: str = ""


class ServiceRules(Stored, frozen=True):
    """All the rules. A ride is allowed if any one of the services allows it."""

    timezone: str
    services: tuple[Service, ...]
    areas: tuple[ServiceArea, ...] = ()
    stop_groups: tuple[StopGroup, ...] = ()
    holidays: tuple[Holiday, ...] = ()
    agency: Agency = Agency()


def joined(hours: Iterable[Hours]) -> tuple[Hours, ...]:
    """The same hours in order, with those that touch as one."""
    spans: list[Hours] = []
    for one in sorted(hours):
        if spans and one.start <= spans[-1].end:
            spans[-1] = Hours(spans[-1].start, max(spans[-1].end, one.end))
        else:
            spans.append(one)
    return tuple(spans)


def clock_text(minutes: int) -> str:
    """A time of day as HH:MM."""
    return f"{minutes // 60:02}:{minutes % 60:02}"


def date_text(day: date) -> str:
    """A date as it stands in a sentence."""
    return f"{day:%a} {day.day} {day:%b %Y}"
