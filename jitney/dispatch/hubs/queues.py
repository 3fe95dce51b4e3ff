"""Who is in a hub's queues. The city's assignment sees none of them."""

from collections.abc import Sequence
from itertools import compress

import numpy as np
import shapely
from msgspec.structs import replace

from jitney.dispatch.fleet import FleetView
from jitney.dispatch.hubs.kerb import HubRider, Kerb, with_doors
from jitney.domain.geo import lat_lon
from jitney.domain.hubs import VEHICLE_ARRIVAL, Hub, HubState, queue_of
from jitney.domain.model import Request, Status, Vehicle
from jitney.domain.settings.dispatch import DispatchSettings
from jitney.domain.snapshot import UNKNOWN, Snapshot
from jitney.domain.transitions import queues
from jitney.domain.world import Outcome
from solvers.arrays import Flags, Floats, Ints
from solvers.roads.base import NOWHERE, City

_HUB_SHARE_OF_WAIT = 0.5  # the rest is for a vehicle to come from elsewhere


def sent_to_hubs(hubs: Sequence[HubState], new: list[Request], city: City) -> list[Request]:
    """The requests, with those that a hub can pool moved to its pickup point."""
    if not hubs:
        return new
    requests, (lat, lon) = list(new), lat_lon(request.pickup for request in new)
    end_zones = city.zones.ids_of(city.snap(*lat_lon(request.dropoff for request in new))[0])
    for hub, _ in hubs:
        for index in np.flatnonzero(_inside(hub, lat, lon)).tolist():
            if _pools(hub, requests[index], end_zones[index]):
                requests[index] = replace(requests[index], pickup=hub.pickup, hub_id=hub.id)
    return requests


def _pools(hub: Hub, request: Request, end_zone: str) -> bool:
    """Whether a request that starts in the hub's area is the hub's to dispatch."""
    has_times = request.earliest_pickup is not None or request.latest_dropoff is not None
    is_special = request.private or request.wheelchairs > 0 or has_times
    is_spoken_for = request.pinned_to is not None or request.hub_id is not None
    is_served = request.party_size <= hub.seats and (not hub.zones or end_zone in hub.zones)
    return is_served and not is_special and not is_spoken_for


def gets_hub_vehicle(hubs: Sequence[HubState], request: Request) -> bool:
    """Whether a hub's queue serves this rider, who wants a ride now: as one of its own, or as one in its area."""
    return request.hub_id is not None or any(_inside(hub, *lat_lon([request.pickup]))[0] for hub, _ in hubs)


def with_hub_terms(hubs: Sequence[HubState], request: Request, direct_s: float) -> Request:
    """The request in its hub's queue, with the hub's limits unless the rider has set tighter ones."""
    hub = next(hub for hub, _ in hubs if hub.id == request.hub_id)
    max_wait_s = min(hub.max_wait_s, request.max_wait_s or np.inf)
    max_delay_s = min(max_wait_s + hub.deviation * direct_s + hub.extra_ride_s, request.max_delay_s or np.inf)
    own_limits = request.max_wait_s, request.max_delay_s
    return replace(
        request, queued_at=request.requested_at, max_wait_s=max_wait_s, max_delay_s=max_delay_s, own_limits=own_limits
    )


def vehicle_moves(snapshot: Snapshot, fleet: FleetView, city: City) -> list[Outcome]:
    """Vacant vehicles in a hub's area join its queue, and those that have left it, or stopped working, drop out."""
    if not snapshot.hubs and not fleet.at_hub.any():
        return []
    world, vehicles = snapshot.world, list(snapshot.world.vehicles.values())
    hub_of = _hub_numbers(snapshot, fleet, city)
    pinned_ids = {request.pinned_to for request in world.requests.values() if not request.is_booking}
    outcomes, staying_ids = [], set()
    for number, (hub, _) in enumerate(snapshot.hubs):
        in_area = (vehicles[row] for row in np.flatnonzero(hub_of == number).tolist())
        vacant = [vehicle for vehicle in in_area if not vehicle.has_riders and vehicle.id not in pinned_ids]
        staying = queue_of(hub.id, vacant)[: hub.max_vehicles]
        outcomes += _queue_changes(snapshot, hub, staying, [vehicle for vehicle in vacant if vehicle.hub_id is None])
        staying_ids |= {vehicle.id for vehicle in staying}
    for vehicle in (vehicles[row] for row in np.flatnonzero(fleet.at_hub).tolist()):
        is_boarding = vehicle.queued_at is None and bool(vehicle.waiting_ids)
        if vehicle.id not in staying_ids and not is_boarding:
            outcomes.append(queues.unqueue_vehicle(world, vehicle, False, snapshot.now))
    return outcomes


def _queue_changes(snapshot: Snapshot, hub: Hub, queue: list[Vehicle], others: list[Vehicle]) -> list[Outcome]:
    """Who joins the queue from the `others` in the area, and who is lent to the city.

    A quiet hub must not swallow the fleet. It lends out those who have queued long, until it has riders for them.
    """
    world, now = snapshot.world, snapshot.now
    needed = sum(request.hub_id == hub.id and request.status is Status.PENDING for request in world.requests.values())
    to_lend = [vehicle for vehicle in queue[needed:] if (vehicle.queued_at or now) < now - hub.max_idle_s]
    on_loan = [vehicle for vehicle in others if _is_on_loan(vehicle)]
    to_lend += _for_city_riders(snapshot, hub, [one for one in queue if one not in to_lend], to_lend + on_loan)
    arrived = [vehicle for vehicle in others if not _is_on_loan(vehicle)]
    recalled = on_loan[: max(0, needed - len(queue) - len(arrived))]
    joining = (arrived + recalled)[: hub.max_vehicles - len(queue)]
    return [
        *(queues.unqueue_vehicle(world, vehicle, True, now) for vehicle in to_lend),
        *(queues.queue_vehicle(world, vehicle, hub.id, now) for vehicle in joining),
    ]


def _is_on_loan(vehicle: Vehicle) -> bool:
    """Whether a hub has lent it to the city, and it has served no stop since."""
    return vehicle.lent_at is not None and vehicle.last_stop_at < vehicle.lent_at


def _for_city_riders(snapshot: Snapshot, hub: Hub, queue: list[Vehicle], lent: list[Vehicle]) -> list[Vehicle]:
    """The vehicles to lend for riders in the area whom the hub does not pool.

    Each such rider gets the first vehicle that fits, unless one that fits is lent already.
    """
    riders = [
        request
        for request in snapshot.world.requests.values()
        if request.can_be_assigned and request.hub_id is None and not request.awaits_the_schedule
    ]
    free, chosen = lent + queue, []
    for rider in compress(riders, _inside(hub, *lat_lon(rider.pickup for rider in riders))):
        suitable = (vehicle for vehicle in free if vehicle.has_room_for(rider) and vehicle.id not in rider.declined_by)
        if vehicle := next(suitable, None):
            free.remove(vehicle)
            chosen.append(vehicle)
    return [vehicle for vehicle in chosen if vehicle.queued_at is not None and vehicle not in lent]


def rider_moves(snapshot: Snapshot, fleet: FleetView, city: City, settings: DispatchSettings) -> list[Outcome]:
    """A hub with no vehicle for a rider hands them to the city in good time, and takes them back if one comes first."""
    world, now, outcomes = snapshot.world, snapshot.now, []
    waiting = [request for request in world.requests.values() if request.hub_id and request.status is Status.PENDING]
    staying_ids = set()
    for state in snapshot.hubs:
        if own := [request for request in waiting if request.hub_id == state.hub.id]:
            kerb, vehicle_rate = (
                Kerb(state.hub, snapshot, fleet, city, settings),
                state.rates(now).get(VEHICLE_ARRIVAL, 0),
            )
            riders = with_doors(own, city)
            staying_ids |= {rider.request.id for rider in riders if _hub_can_serve(rider, kerb, vehicle_rate, now)}
    for request in waiting:
        if request.id in staying_ids and request.queued_at is None:
            outcomes.append(queues.return_to_queue(world, request, now))
        elif request.id not in staying_ids and request.queued_at is not None:
            outcomes.append(queues.hand_to_city(world, request, now))
    return outcomes


def _hub_can_serve(rider: HubRider, kerb: Kerb, vehicle_rate: float, now: float) -> bool:
    """Whether a vehicle in the queue could take the rider alone, or another is expected early enough."""
    request = rider.request
    if request.pinned_to is not None or request.avoids is not None or not request.can_be_assigned:
        return False
    in_queue = rider._replace(request=replace(request, queued_at=request.requested_at))
    if kerb.first_departure([in_queue]) is not None:
        return True
    if request.is_promised:  # such a rider does not wait for a vehicle that is only expected
        return False
    time_left_s = request.requested_at + _HUB_SHARE_OF_WAIT * (request.max_wait_s or 0) - now
    return vehicle_rate * time_left_s >= 1


def _hub_numbers(snapshot: Snapshot, fleet: FleetView, city: City) -> Ints:
    """For each vehicle that could take riders, the first hub in whose area it is, or NOWHERE."""
    hub_of, available = np.full(len(fleet.place), NOWHERE), np.flatnonzero(fleet.available)
    fixes = snapshot.fixes[available]
    has_gps = fixes["junction"] == UNKNOWN
    lat, lon = np.where(has_gps, (fixes["lat"], fixes["lon"]), city.coordinates(fleet.place[available]))
    for number, (hub, _) in reversed(list(enumerate(snapshot.hubs))):
        hub_of[available[_inside(hub, lat, lon)]] = number
    return hub_of


def _inside(hub: Hub, lat: Floats, lon: Floats) -> Flags:
    inside: Flags = shapely.intersects_xy(shapely.Polygon([(corner.lon, corner.lat) for corner in hub.area]), lon, lat)
    return inside
