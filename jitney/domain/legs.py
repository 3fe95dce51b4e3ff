"""Single drives, each timed by the hours in which it is made. A schedule and its validator share these times."""

from copy import copy
from datetime import UTC, datetime, tzinfo
from math import ceil, floor, inf

from solvers.roads.base import City

HOUR_S = 3600


class Legs:
    """Times drives in a city at any moment of a schedule, as `ride_times.drive_s` does for many at once.

    `origin` is the start of the local hour in which `moment` lies. Hours are numbered from there. `slowdown` is
    the traffic correction.
    """

    def __init__(self, city: City, timezone: tzinfo | None, moment: float, slowdown: float = 1.0) -> None:
        self.city, self._timezone, self._slowdown = city, timezone or UTC, slowdown
        self.origin = _start_of_hour(moment, self._timezone)
        self._views: dict[int, City] = {}
        if not city.by_hour:
            self.city = self._views[0] = city.timed(0, slowdown)

    def since(self, moment: float) -> "Legs":
        """The same times, with hours that are numbered from another moment."""
        later = copy(self)
        later.origin = _start_of_hour(moment, self._timezone)
        return later

    def hour_of_day(self, hour: int) -> int:
        """The local hour by whose times the drives in a numbered hour go; 0 if all hours are alike."""
        return datetime.fromtimestamp(self.origin + HOUR_S * hour, self._timezone).hour if self.city.by_hour else 0

    def city_in(self, hour: int) -> City:
        """The city with the times of a numbered hour."""
        of_day = self.hour_of_day(hour)
        if of_day not in self._views:
            self._views[of_day] = self.city.timed(of_day, self._slowdown)
        return self._views[of_day]

    def drive_s(self, origin: int, destination: int, leaves_at: float) -> float:
        """The seconds of a drive that starts at this time."""
        return self._walk(origin, destination, leaves_at - self.origin, 1)

    def drive_before_s(self, origin: int, destination: int, arrives_at: float) -> float:
        """The seconds of a drive that ends at this time."""
        return self._walk(origin, destination, arrives_at - self.origin, -1)

    def _walk(self, origin: int, destination: int, clock: float, direction: int) -> float:
        """Go forward or backward through the hours, each of which covers a share of the way at its own speed."""
        if not self.city.by_hour:
            return self.city.leg_s(origin, destination)
        hour = floor(clock / HOUR_S) if direction > 0 else ceil(clock / HOUR_S) - 1
        total_s, share_left = 0.0, 1.0
        while True:
            whole_s = self.city_in(hour).leg_s(origin, destination)
            in_hour_s = abs(HOUR_S * (hour + (direction > 0)) - clock) - total_s
            if whole_s == inf or share_left * whole_s <= in_hour_s:
                return total_s + share_left * whole_s
            total_s, share_left, hour = total_s + in_hour_s, share_left - in_hour_s / whole_s, hour + direction


def _start_of_hour(moment: float, timezone: tzinfo) -> float:
    local = datetime.fromtimestamp(floor(moment), timezone)
    return float(floor(moment) - 60 * local.minute - local.second)
