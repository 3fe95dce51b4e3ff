"""The logbooks of a simulated fleet, and its service report. They are kept by the service's own code."""

from collections.abc import Iterable
from datetime import tzinfo

from jitney.domain.logbook import opened, with_reading
from jitney.domain.model import Request, Vehicle
from jitney.domain.service_figures import ServiceReport
from jitney.domain.shifts import days_of
from solvers.arrays import Floats

_READ_ALL_EVERY_S = 300.0


class Logbooks:
    """Reads a vehicle at each of its stops, and the whole fleet now and then.

    `odometers` is the traffic's own array, in the order of `vehicles`.
    """

    def __init__(self, vehicles: list[Vehicle], odometers: Floats, now: float, zone: tzinfo) -> None:
        self._books = [opened(vehicle, now) for vehicle in vehicles]
        self._odometers, self._entered_m = odometers, odometers.tolist()
        self._zone, self._all_read_at = zone, now
        self._report = ServiceReport()

    def read(self, number: int, vehicle: Vehicle, now: float) -> None:
        """Take a reading of one vehicle."""
        odometer = self._odometers.item(number)
        metres, self._entered_m[number] = odometer - self._entered_m[number], odometer
        self._books[number], final = with_reading(self._books[number], vehicle, now, metres, True, self._zone)
        for stint in final:
            self._report.add_stint(stint)

    def read_all(self, vehicles: Iterable[Vehicle], now: float) -> None:
        """Take a reading of every vehicle, if one is due."""
        if now >= self._all_read_at + _READ_ALL_EVERY_S:
            self._all_read_at = now
            for number, vehicle in enumerate(vehicles):
                self.read(number, vehicle, now)

    def note_ending(self, ride: Request) -> None:
        """Count a ride that has ended."""
        self._report.add_ride(ride, self._zone)

    def report(self, vehicles: Iterable[Vehicle], now: float) -> ServiceReport:
        """End the run. A vehicle in the midst of a working day works to its end, as it would in the service."""
        for number, vehicle in enumerate(vehicles):
            days = days_of(vehicle.shift) if vehicle.shift else []
            ends = (day.end for day in days if day.start and day.end and day.start < now < day.end)
            self.read(number, vehicle, now)
            self.read(number, vehicle, next(ends, now))
            for stint in self._books[number].stints:
                self._report.add_stint(stint)
        return self._report
