"""What a batch settles before it solves: new requests are admitted or rejected, old ones expire or lose a vehicle."""

import numpy as np

from core.city.base import City
from core.geo import lat_lon
from core.limits import limits_of
from core.model import Reason, Request, Status, StopKind
from core.settings.dispatch import DispatchSettings
from core.snapshot import Snapshot
from core.transitions.riders import admit, reject, release
from core.world import Outcome
from solvers.dispatch.fleet import FleetView


def screen(snapshot: Snapshot, fleet: FleetView, city: City, settings: DispatchSettings) -> list[Outcome]:
    world, now = snapshot.world, snapshot.now
    pending = [request for request in world.requests.values() if request.status is Status.PENDING and not request.parts]
    outcomes = _admissions(snapshot, [request for request in pending if request.direct_s is None], city, settings)
    outcomes += [
        reject(world, request.id, Reason.NO_VEHICLE_IN_TIME, now)
        for request in pending
        if request.direct_s is not None and limits_of(request, settings).latest_pickup < now
    ]
    vehicles = list(world.vehicles.values())
    for number in np.flatnonzero(~fleet.takes_riders).tolist():
        stops = vehicles[number].stops
        if waiting := [stop.request_id for stop in stops if stop.kind is StopKind.PICKUP and stop.request_id]:
            outcomes.append(release(world, waiting, now))
    return outcomes


def _admissions(snapshot: Snapshot, new: list[Request], city: City, settings: DispatchSettings) -> list[Outcome]:
    if not new:
        return []
    places, off_m = city.snap(*lat_lon(point for request in new for point in (request.pickup, request.dropoff)))
    direct_s = city.travel_s(places[::2], places[1::2]).tolist()
    outside = (off_m > settings.max_snap).reshape(-1, 2).tolist()
    zones = city.zones.of(places).reshape(-1, 2).tolist()
    zone_ids = city.zones.ids
    largest = max((vehicle.capacity for vehicle in snapshot.world.vehicles.values()), default=None)
    outcomes = []
    for request, seconds, ends_outside, (origin, destination) in zip(new, direct_s, outside, zones, strict=True):
        if any(ends_outside):
            reason = Reason.PICKUP_OUTSIDE_AREA if ends_outside[0] else Reason.DROPOFF_OUTSIDE_AREA
        elif seconds == np.inf:
            reason = Reason.NO_ROUTE
        elif seconds > settings.max_trip:
            reason = Reason.TRIP_TOO_LONG
        elif largest is not None and request.party_size > largest and not settings.splits_parties:
            reason = Reason.PARTY_TOO_LARGE
        else:
            outcomes.append(admit(request, seconds, (zone_ids[origin], zone_ids[destination]), largest))
            continue
        outcomes.append(reject(snapshot.world, request.id, reason, snapshot.now))
    return outcomes
