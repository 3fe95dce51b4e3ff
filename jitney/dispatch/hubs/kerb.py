"""The vehicles that queue at a hub, and whether one of them can leave with some riders."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from jitney.dispatch.fleet import FleetView
from jitney.domain.geo import lat_lon
from jitney.domain.hubs import Hub, queue_of
from jitney.domain.limits import limits_of
from jitney.domain.model import Request, Stop, StopKind, Vehicle
from jitney.domain.settings.dispatch import DispatchSettings
from jitney.domain.snapshot import Snapshot
from jitney.domain.validation import InvalidPlanError, Start, Visit, timed_plan
from solvers.roads.base import City


class HubRider(NamedTuple):
    """A party in a hub's queue, with the place of its drop-off."""

    request: Request
    door: int


class Departure(NamedTuple):
    """A valid order for one of the vehicles in the queue."""

    vehicle_id: str
    stops: tuple[Stop, ...]


def with_doors(requests: Sequence[Request], city: City) -> list[HubRider]:
    """The requests with the places of their drop-offs."""
    doors = city.snap(*lat_lon(request.dropoff for request in requests))[0]
    return list(map(HubRider, requests, doors.tolist()))


def start_of(vehicle: Vehicle, number: int, fleet: FleetView, settings: DispatchSettings) -> Start:
    """Where and when a queueing vehicle, which has this number in the fleet, can begin an order."""
    ready = float(fleet.ready[number])
    leave = max(ready, vehicle.last_stop_at + settings.dwell)
    duty = fleet.off_at[number], fleet.home[number], fleet.later_drive_s[number]
    return Start(int(fleet.place[number]), ready, leave, not fleet.closed[number], *duty)


class Kerb:
    """A hub's pickup point in one batch, with the queueing vehicles that can be there in good time."""

    def __init__(self, hub: Hub, snapshot: Snapshot, fleet: FleetView, city: City, settings: DispatchSettings) -> None:
        self._city, self._settings = city, settings
        self.place = int(city.snap(*lat_lon([hub.pickup]))[0][0])
        self.vehicles: dict[str, tuple[Vehicle, Start]] = {}  # by id, first in first
        self.boarding_at = snapshot.now  # by when any of them is at the kerb
        numbers = snapshot.vehicle_numbers()
        for vehicle in queue_of(hub.id, snapshot.world.vehicles.values()):
            number = numbers[vehicle.id]
            start = start_of(vehicle, number, fleet, settings)
            if fleet.available[number] and (approach_s := city.leg_s(start.place, self.place)) < hub.max_wait_s / 2:
                self.vehicles[vehicle.id] = vehicle, start
                self.boarding_at = max(self.boarding_at, start.leave + approach_s)

    def first_departure(self, riders: Sequence[HubRider]) -> Departure | None:
        """The first vehicle that can take all these riders, in this order of drop-offs, and pass the validator."""
        pickups, dropoffs = [], []
        for request, door in riders:
            limits = limits_of(request, self._settings)
            pickups.append(Visit(StopKind.PICKUP, request, self.place, limits))
            dropoffs.append(Visit(StopKind.DROPOFF, request, door, limits))
        for vehicle, start in self.vehicles.values():
            with suppress(InvalidPlanError):
                return Departure(vehicle.id, timed_plan(vehicle, start, pickups + dropoffs, self._city, self._settings))
        return None
