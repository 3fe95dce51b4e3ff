"""What vehicles report. A repeat gives an empty outcome; an illegal step raises `RefusedError`."""

from collections.abc import Iterable
from itertools import accumulate

from core.errors import RefusedError
from core.model import Request, Status, Stop, StopKind, Vehicle
from core.world import Draft, Outcome, World

_CARRIED = (Status.ONBOARD, Status.COMPLETED)


def register(world: World, vehicle_id: str, capacity: int, token_hash: str | None, now: float) -> Outcome:
    draft = Draft(world, now)
    vehicle = world.vehicles.get(vehicle_id, Vehicle(vehicle_id, capacity))
    if vehicle.revision and (vehicle.capacity, vehicle.token_hash) == (capacity, token_hash):
        return draft.outcome
    needed = max(_loads(vehicle.aboard, vehicle.stops))
    if capacity < min(needed, vehicle.capacity):
        raise RefusedError("seats_in_use", f"The vehicle's present order needs {needed} seats.")
    draft.put_vehicle(vehicle, capacity=capacity, token_hash=token_hash)
    return draft.outcome


def acknowledge(world: World, vehicle_id: str, version: int | None, now: float) -> Outcome:
    draft = Draft(world, now)
    vehicle = draft.vehicle(vehicle_id)
    version = vehicle.order_version if version is None else version
    if version > vehicle.order_version:
        raise RefusedError("unknown_version", f"The newest order is version {vehicle.order_version}.")
    if version > vehicle.acked_version:
        draft.put_vehicle(vehicle, acked_version=version)
    return draft.outcome


def arrive(world: World, vehicle_id: str, request_id: str | None, version: int | None, now: float) -> Outcome:
    """At a rider's kerb the rider stays with this vehicle. With no request, the reposition order `version` ends."""
    draft = Draft(world, now)
    vehicle = draft.vehicle(vehicle_id)
    if request_id is None:
        if vehicle.stops and not vehicle.has_riders and version in (None, vehicle.order_version):
            draft.reorder(vehicle, ())
        return draft.outcome
    request = _held_by(vehicle, draft.request(request_id))
    if request.status is Status.ASSIGNED and request.vehicle_arrived_at is None:
        draft.put_request(request, vehicle_arrived_at=now)
    return draft.outcome


def pick_up(world: World, vehicle_id: str, request_id: str, now: float) -> Outcome:
    """Reality wins: the vehicle that held the rider before the last change may take them too."""
    draft = Draft(world, now)
    vehicle, request = draft.vehicle(vehicle_id), draft.request(request_id)
    stops = [stop for stop in vehicle.stops if stop.request_id and stop.request_id != request_id]
    dropoff_eta = request.dropoff_eta
    if request.status in (Status.PENDING, Status.ASSIGNED) and _held_before(vehicle, request):
        draft.take_off_order(request)
        draft.count("pickups_mended")
        position = len(stops)
        dropoff_eta = max([now + (request.direct_s or 0), *(stop.eta for stop in stops)])
    elif _held_by(vehicle, request).status in _CARRIED:
        return draft.outcome
    else:
        _require(request, Status.ASSIGNED)
        position = max(index for index, stop in enumerate(vehicle.stops) if stop.request_id == request_id) - 1
    # A rider who boards out of turn must be out again before the seats run short.
    loads = _loads(vehicle.aboard + request.party_size, stops[:position])[1:]
    position = next((index for index, load in enumerate(loads) if load > vehicle.capacity), position)
    stops.insert(position, Stop(StopKind.DROPOFF, request.dropoff, dropoff_eta or now, request_id, request.party_size))
    draft.reorder(vehicle, tuple(stops), last_stop_at=now)
    draft.put_request(request, status=Status.ONBOARD, vehicle_id=vehicle_id, pickup_eta=now, dropoff_eta=dropoff_eta)
    draft.count("pickups")
    draft.count("wait_s", now - request.requested_at)
    return draft.outcome


def drop_off(world: World, vehicle_id: str, request_id: str, now: float) -> Outcome:
    draft = Draft(world, now)
    request = _held_by(draft.vehicle(vehicle_id), draft.request(request_id))
    if request.status is not Status.COMPLETED:
        _require(request, Status.ONBOARD)
        draft.take_off_order(request)
        draft.put_vehicle(draft.vehicle(vehicle_id), last_stop_at=now)
        draft.put_request(request, status=Status.COMPLETED, dropoff_eta=now, finished_at=now)
        draft.count("completed")
        draft.count("delay_s", max(0.0, now - request.requested_at - (request.direct_s or 0)))
    return draft.outcome


def report_no_show(world: World, vehicle_id: str, request_id: str, now: float) -> Outcome:
    draft = Draft(world, now)
    request = _held_by(draft.vehicle(vehicle_id), draft.request(request_id))
    if request.status is not Status.NO_SHOW:
        _require(request, Status.ASSIGNED)
        draft.take_off_order(request)
        draft.put_request(request, status=Status.NO_SHOW, pickup_eta=None, dropoff_eta=None, finished_at=now)
        draft.count("no_shows")
    return draft.outcome


def _loads(aboard: int, stops: Iterable[Stop]) -> list[int]:
    return list(accumulate((stop.boarding for stop in stops), initial=aboard))


def _held_before(vehicle: Vehicle, request: Request) -> bool:
    return request.previous_vehicle_id == vehicle.id and request.vehicle_id != vehicle.id


def _held_by(vehicle: Vehicle, request: Request) -> Request:
    if request.vehicle_id != vehicle.id:
        raise RefusedError("not_your_rider", "The request is not in this vehicle's order.")
    return request


def _require(request: Request, status: Status) -> None:
    if request.status is not status:
        raise RefusedError("illegal_step", f"The request is {request.status}; this step needs it to be {status}.")
