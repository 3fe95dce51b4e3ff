"""Where each vehicle can be planned from, and whether it may be given riders."""

from typing import NamedTuple

import numpy as np

from jitney.dispatch.doors import Sightings, nearest_doors, stands_at_stop
from jitney.domain.geo import lat_lon
from jitney.domain.model import AlertKind, Point, Status, Stop, StopKind, Vehicle
from jitney.domain.settings.dispatch import DispatchSettings
from jitney.domain.shifts import duty_of
from jitney.domain.snapshot import UNKNOWN, Fixes, Snapshot
from jitney.domain.world import World
from solvers.arrays import Flags, Floats, Ints
from solvers.roads.base import NOWHERE, City
from solvers.roads.geo import to_space


class FleetView(NamedTuple):
    """What a batch knows of each vehicle, as arrays in the order of the snapshot's vehicles."""

    place: Ints  # the first one at which it can follow a new order
    ready: Floats  # when it is there
    located: Flags  # it has pinged lately, from inside the area
    hailed: Flags  # it carries someone who did not book
    working: Flags  # it is online, on duty and has no fault
    at_hub: Flags  # it queues or boards riders there
    off_at: Floats  # when it must be empty for a break, the end of its shift, or its next booking
    home: Ints  # where it must then be, or NOWHERE
    later_drive_s: Floats  # a way there that is no longer than this may be left until after a break
    closed: Flags  # only the schedule can give it riders

    @property
    def available(self) -> Flags:
        """Which vehicles can be given riders, by the city or by a hub."""
        return self.located & ~self.hailed & self.working

    @property
    def takes_riders(self) -> Flags:
        """Which vehicles can be given riders by the city's assignment."""
        return self.available & ~self.at_hub & ~self.closed

    def only(self, chosen: Flags) -> "FleetView":
        """The view of the chosen vehicles."""
        return FleetView(*(column[chosen] for column in self))  # type: ignore[arg-type]


def view_fleet(snapshot: Snapshot, city: City, settings: DispatchSettings) -> FleetView:
    """Match each vehicle's last fix to the streets, and work out whether it may be given riders."""
    vehicles, fixes = list(snapshot.world.vehicles.values()), snapshot.fixes
    located = fixes["time"] >= snapshot.now - settings.stale_after
    place, ready = fixes["junction"].copy(), np.maximum(fixes["time"], snapshot.now)
    if len(seen := np.flatnonzero(located & (place == UNKNOWN))):
        place[seen], ready[seen], off_m = _locate(
            snapshot, [vehicles[number] for number in seen], fixes[seen], city, settings
        )
        located[seen] = off_m <= settings.max_snap
    hailed = np.zeros(len(vehicles), np.bool_)
    for number in np.flatnonzero(located & (fixes["occupancy"] > 0)).tolist():
        fix = fixes[number]
        hailed[number] = _has_strangers(
            snapshot.world, vehicles[number], fix["occupancy"], fix["time"], settings.reassign_lock
        )
    return FleetView(place, ready, located, hailed, *_duties(vehicles, city, snapshot.now))


def _locate(
    snapshot: Snapshot, vehicles: list[Vehicle], fixes: Fixes, city: City, settings: DispatchSettings
) -> tuple[Ints, Floats, Floats]:
    """`City.locate`, with what the records add: who is still boarding, and who stands at a rider's door."""
    when, targets = snapshot.now + snapshot.order_lag_s, next_places(vehicles, city)
    is_standing = targets == NOWHERE
    is_standing |= [bool(vehicle.stops) and (vehicle.stops[0].leave_at or 0) > when for vehicle in vehicles]
    if not city.pace:
        is_standing |= [boards_until(vehicle, settings) > when for vehicle in vehicles]
    place, ready, off_m = city.locate(fixes, np.where(is_standing, NOWHERE, targets), when)

    seen = Sightings(fixes, place, ready - when)
    door, standing = np.full(len(vehicles), NOWHERE), np.flatnonzero(is_standing)
    requests, horizon = snapshot.world.requests.values(), when + settings.booking_horizon
    pickups = [one.pickup for one in requests if one.status is not Status.ONBOARD and one.ready <= horizon]
    door[standing] = nearest_doors(seen.only(standing), pickups, city)
    bound = np.flatnonzero(targets != NOWHERE)
    stops = [vehicles[number].stops[0] for number in bound.tolist()]
    has_arrived = np.array([_has_reported_arrival(snapshot.world, stop) for stop in stops], np.bool_)
    there = bound[stands_at_stop(seen.only(bound), [stop.point for stop in stops], targets[bound], has_arrived, city)]
    door[there] = targets[there]
    return np.where(door == NOWHERE, place, door), np.where(door == NOWHERE, ready, when), off_m


def _has_reported_arrival(world: World, stop: Stop) -> bool:
    """Whether the stop is a pickup at which the driver says that the vehicle waits."""
    request = world.requests.get(str(stop.request_id))
    return stop.kind is StopKind.PICKUP and request is not None and request.vehicle_arrived_at is not None


def boards_until(vehicle: Vehicle, settings: DispatchSettings) -> float:
    """When the vehicle's stay at its last stop should be over."""
    lift_began_at, lifted = vehicle.last_lift or (0, 0)
    return max(vehicle.last_stop_at + settings.dwell, lift_began_at + settings.dwell_for(lifted))


def with_duties(fleet: FleetView, snapshot: Snapshot, city: City) -> FleetView:
    """The view after vehicles' records have changed."""
    duties = _duties(list(snapshot.world.vehicles.values()), city, snapshot.now)
    return FleetView(fleet.place, fleet.ready, fleet.located, fleet.hailed, *duties)


def _duties(vehicles: list[Vehicle], city: City, now: float) -> tuple[Flags, Flags, Floats, Ints, Floats, Flags]:
    """The last six arrays of a `FleetView`."""
    count = len(vehicles)
    working, at_hub, off_at = np.ones(count, np.bool_), np.zeros(count, np.bool_), np.full(count, np.inf)
    later_drive_s, closed = np.zeros(count), np.zeros(count, np.bool_)
    homes: dict[int, Point] = {}
    for number, vehicle in enumerate(vehicles):
        if not (vehicle.shift or vehicle.offline or vehicle.fault or vehicle.hub_id or vehicle.reservation):
            continue
        is_on, off_at[number], end_point = duty_of(vehicle.shift, now)
        working[number] = is_on and not vehicle.offline and vehicle.fault is None
        at_hub[number] = vehicle.hub_id is not None
        if (reserved := vehicle.reservation) is not None:
            closed[number] = reserved.is_closed or reserved.by <= now
            if not reserved.is_closed:
                off_at[number], end_point, later_drive_s[number] = reserved.by, reserved.point, reserved.later_drive_s
        if end_point is not None:
            homes[number] = end_point
    home = np.full(count, NOWHERE)
    if homes:
        home[list(homes)] = city.snap(*lat_lon(homes.values()))[0]
    return working, at_hub, off_at, home, later_drive_s, closed


def next_places(vehicles: list[Vehicle], city: City) -> Ints:
    """Each vehicle's next stop, or NOWHERE."""
    places = np.full(len(vehicles), NOWHERE)
    if points := [vehicle.stops[0].point for vehicle in vehicles if vehicle.stops]:
        places[[bool(vehicle.stops) for vehicle in vehicles]] = city.snap(*lat_lon(points))[0]
    return places


def metres_from(snapshot: Snapshot, number: int, point: Point) -> float:
    """How far a vehicle's last fix is from a point. 0 for a simulated vehicle that is known only by its place."""
    fix = snapshot.fixes[number]
    if fix["junction"] != UNKNOWN:
        return 0.0
    here, there = to_space(np.array([fix["lat"], point.lat]), np.array([fix["lon"], point.lon]))
    return float(np.linalg.norm(here - there))


def _has_strangers(world: World, vehicle: Vehicle, occupancy: int, counted_at: float, soon_s: float) -> bool:
    """Whether the vehicle counts more people aboard than its riders.

    A count from before the last stop says nothing, and riders who are due may board before the driver reports it.
    """
    if counted_at <= vehicle.last_stop_at:
        return False
    pickups = (stop for stop in vehicle.stops if stop.kind is StopKind.PICKUP)
    due = (stop for stop in pickups if stop.eta <= counted_at + soon_s or _may_have_boarded(world, stop))
    return occupancy > vehicle.aboard + sum(stop.party_size for stop in due)


def _may_have_boarded(world: World, pickup: Stop) -> bool:
    """Whether the vehicle has been at this rider's kerb, however far it has driven on since."""
    request = world.requests.get(str(pickup.request_id))
    if request is None:
        return False
    return request.vehicle_arrived_at is not None or request.has_alert(AlertKind.PICKUP_UNREPORTED)
