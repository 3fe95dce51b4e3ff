"""The booked day of the demo's town: its named vans and its synthetic callers, as bodies for the API."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from random import Random
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from jitney.domain.model import Point
from jitney.domain.standing import DAY_NAMES
from jitney.files.city.places import PlaceRow
from jitney.files.scenario import FleetMember

Body = dict[str, Any]

# The numbers from 555-0100 to 555-0199 are set aside for fiction.
OPERATOR = {"name": "Demo Town Dial-a-Ride", "phone": "308-555-0100"}

_MORNING_HOUR = 9
_DEPOT = "Town Hall"
_SEATS, _WHEELCHAIRS = 8, 2
# The start of each van's shift, of its break and its end, in hours from the one in which the demo starts.
_VANS = {
    "Bluebell": (-2, 2, 6),
    "Clover": (-2, 2.5, 6),
    "Foxglove": (-1, 3, 7),
    "Heather": (-1, 3.5, 7),
    "Juniper": (0, 4, 9),
    "Marigold": (2, 6, 10),
}
_BREAK_HOURS = 0.5
_NAMES = (
    *("Margaret Okafor", "Walter Lindqvist", "Rosa Delgado", "Henry Abernathy", "Mei-Ling Tan", "Samuel Whitcombe"),
    *("Dolores Finch", "Ibrahim Haddad", "Edith Kowalczyk", "Tomás Ferreira", "Joyce Pemberton", "Arjun Nair"),
    *("Beatrice Mwangi", "Clarence Holt", "Ingrid Solberg", "Luis Montero", "Agnes O'Rourke", "Kenji Morita"),
    *("Pearl Jennings", "Viktor Hlavac", "Nadia Karimi", "Otis Greer", "Lucía Navarro", "Frank Dimarco"),
    *("Hazel Thornton", "Minh Pham", "Gloria Eastman", "Desmond Achebe", "Irene Papadakis", "Roy Tillman"),
    *("Amara Diallo", "Stanley Brandt", "Yolanda Reyes", "Cecil Hargrove", "Noor Rahman", "Mabel Ashworth"),
)
_NOTES = (
    *("Ring the bell twice, and allow time to come to the door.", "Uses a walking frame.", "Has a guide dog."),
    *("Hard of hearing. Please knock loudly.", "Please ring five minutes before.", "Carries portable oxygen."),
)
_WHEELCHAIR_NOTES = "The ramp is at the side door.", "Power chair. Needs the lift.", "Folding chair. Can transfer."
_CARE_HOME_NOTE = "Ask at reception. Staff bring the resident out."
_DESTINATIONS = "hospital", "clinic", "day centre", "library", "supermarket", "marketplace", "pharmacy"
_APPOINTMENTS = "hospital", "clinic"
_NEAREST_DEGREES = 0.011  # about a kilometre
_LIMITS = {"max_wait_s": 900, "max_delay_s": 1800}  # the demo's own suit taxis
_SOON_MINUTES = 5, 5, 10, 10, 15, 20
_LAST_HOUR_OUT, _LAST_HOUR_BACK = 6.5, 9


class _Caller(NamedTuple):
    """A rider who books by phone. `body` is what all their requests share."""

    body: Body
    home: PlaceRow


def morning_zone(now: datetime) -> ZoneInfo:
    """The time zone in which it is now morning, so that a working day lies ahead at whatever hour the demo starts."""
    hours_east = (_MORNING_HOUR - now.astimezone(ZoneInfo("UTC")).hour + 12) % 24 - 12
    return ZoneInfo(f"Etc/GMT{-hours_east:+d}")  # these names count westward


class TownDay:
    """The vans and the bookings of today and tomorrow, in a town with these places. `now` is on the town's clock."""

    def __init__(self, places: Sequence[PlaceRow], now: datetime, seed: int) -> None:
        self._random = Random(seed)
        self._now, self._hour = now, now.replace(minute=0, second=0, microsecond=0)
        self._named = [place for place in places if place.name]
        self._depot = next(Point(place.lat, place.lon) for place in self._named if place.name == _DEPOT)
        houses = [place for place in places if place.number]
        self._callers = [self._caller(number, houses) for number in range(len(_NAMES))]

    def vans(self) -> list[FleetMember]:
        """The named vans, at their depot."""
        return [FleetMember(name.lower(), self._depot, _SEATS, _WHEELCHAIRS, name=name) for name in _VANS]

    def rosters(self) -> Iterator[tuple[str, Body]]:
        """Each van's id and weekly shift. The vans take their day off in turn, and none today or tomorrow."""
        depot = {"lat": self._depot.lat, "lon": self._depot.lon}
        for number, (name, (start, pause, end)) in enumerate(_VANS.items()):
            day_off = _weekday(self._at(start), 2 + number % 5)
            hours = self._span(start, end) | {"breaks": [self._span(pause, pause + _BREAK_HOURS)]}
            repeat = {"days": [day for day in DAY_NAMES if day != day_off]}
            yield name.lower(), hours | {"start_point": depot, "end_point": depot, "repeat": repeat}

    def first_rides(self) -> Iterator[tuple[Body, str]]:
        """The bookings of the next minutes, each with the id of a van on duty. The first leaves its return open."""
        on_duty = [name.lower() for name, (start, _, _) in _VANS.items() if start < 0]
        soon = _on_a_five(self._now + timedelta(minutes=2))
        for number, minutes in enumerate(_SOON_MINUTES):
            caller, time = self._callers[number], soon + timedelta(minutes=minutes)
            ride = self._ride(caller, self._destination(caller, _DESTINATIONS if number else _APPOINTMENTS))
            back = {"earliest_pickup": (time + timedelta(hours=2)).isoformat()} if number else {"open": True}
            yield ride | {"earliest_pickup": time.isoformat(), "return_trip": back}, on_duty[number % len(on_duty)]

    def later_rides(self) -> Iterator[Body]:
        """The bookings of the rest of today, and those of tomorrow."""
        callers = self._callers[:-2]  # the last two have standing orders
        in_half_an_hour = (self._now - self._hour) / timedelta(hours=1) + 0.6
        days = (0, in_half_an_hour, callers[len(_SOON_MINUTES) :]), (24, -1, self._random.sample(callers, 24))
        for day, first, some in days:
            for number, caller in enumerate(some):
                yield self._later_ride(caller, day, first + (_LAST_HOUR_OUT - first) * number / len(some))

    def standing_orders(self) -> Iterator[Body]:
        """Dialysis three times a week, from today, and a day centre twice a week, from tomorrow."""
        for caller, kind, out, back, days in (
            (self._callers[-1], "dialysis", 2, 6, (0, 2, 4)),
            (self._callers[-2], "day centre", 1, 5.5, (1, 3)),
        ):
            ride = self._ride(caller, self._destination(caller, (kind,)))
            times = {"time": f"{self._at(out):%H:%M}", "return_time": f"{self._at(back):%H:%M}"}
            yield ride | times | {"days": [_weekday(self._at(out), ahead) for ahead in days]}

    def _caller(self, number: int, houses: Sequence[PlaceRow]) -> _Caller:
        """Every fourth caller rides in a wheelchair, and every seventh lives in a care home."""
        rider = {"name": _NAMES[number], "phone": f"308-555-01{number + 11}", "ref": f"C-{1041 + 7 * number}"}
        body: Body = {"rider": rider, "party_size": 2 if number % 5 == 4 else 1, "wheelchairs": int(number % 4 == 0)}
        if number % 7 == 3:
            homes = [place for place in self._named if place.kind == "care home"]
            return _Caller(body | {"notes": _CARE_HOME_NOTE}, self._random.choice(homes))
        if body["wheelchairs"] or number % 2:
            body["notes"] = self._random.choice(_WHEELCHAIR_NOTES if body["wheelchairs"] else _NOTES)
        return _Caller(body, self._random.choice(houses))

    def _destination(self, caller: _Caller, kinds: Sequence[str]) -> PlaceRow:
        """A place of one of these kinds, if possible one that is too far to walk to."""
        places, home = [place for place in self._named if place.kind in kinds], caller.home
        far = [place for place in places if abs(place.lat - home.lat) + abs(place.lon - home.lon) > _NEAREST_DEGREES]
        return self._random.choice(far or places)

    def _later_ride(self, caller: _Caller, day: float, hours: float) -> Body:
        """A ride out, to arrive by a time if it is to an appointment, and mostly with a ride back."""
        destination = self._destination(caller, _DESTINATIONS)
        ride = self._ride(caller, destination)
        if destination.kind in _APPOINTMENTS:
            hours += 0.5
            ride["latest_dropoff"] = _on_a_five(self._at(day + hours)).isoformat()
        else:
            ride["earliest_pickup"] = _on_a_five(self._at(day + hours)).isoformat()
        back = hours + self._random.uniform(1, 3)
        if back < _LAST_HOUR_BACK and self._random.random() < 0.8:
            ride["return_trip"] = {"earliest_pickup": _on_a_five(self._at(day + back)).isoformat()}
        return ride

    def _ride(self, caller: _Caller, destination: PlaceRow) -> Body:
        return caller.body | _LIMITS | {"pickup": _end(caller.home), "dropoff": _end(destination)}

    def _at(self, hours: float) -> datetime:
        return self._hour + timedelta(hours=hours)

    def _span(self, start: float, end: float) -> Body:
        return {"start": self._at(start).isoformat(), "end": self._at(end).isoformat()}


def _end(place: PlaceRow) -> Body:
    return {"lat": place.lat, "lon": place.lon, "label": place.name or f"{place.number} {place.street}"}


def _on_a_five(time: datetime) -> datetime:
    """The last time on the clock's fives of minutes that is not after this one."""
    return time.replace(minute=time.minute // 5 * 5, second=0, microsecond=0)


def _weekday(time: datetime, days_ahead: int) -> str:
    return DAY_NAMES[(time.weekday() + days_ahead) % 7]
