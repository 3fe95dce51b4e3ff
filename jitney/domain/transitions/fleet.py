"""Whether and when a vehicle works."""

from msgspec import UNSET, UnsetType
from msgspec.structs import replace

from jitney.domain.errors import RefusedError
from jitney.domain.model import Fault, Shift, Stop, StopKind, Vehicle
from jitney.domain.room import first_misfit
from jitney.domain.shifts import duty_of
from jitney.domain.transitions.boarding import without_fault
from jitney.domain.transitions.riders import unassign
from jitney.domain.world import Draft, Outcome, World

_VERSIONS_SKIPPED = 1_000_000  # more orders than a vehicle can have had in the writes that a store has lost


def register(
    world: World,
    vehicle_id: str,
    capacity: int,
    token_hash: str | None,
    now: float,
    wheelchairs: int = 0,
    name: str | UnsetType | None = UNSET,
) -> Outcome:
    """Add a vehicle, or change its room, token and name. Less room than its present order needs is refused."""
    draft = Draft(world, now)
    before = world.vehicles.get(vehicle_id, Vehicle(vehicle_id, capacity))
    name = before.name if name is UNSET else name
    after = replace(before, capacity=capacity, wheelchairs=wheelchairs, token_hash=token_hash, name=name)
    is_registered = before.revision > 0
    if is_registered and after == before:
        return draft.outcome
    shrinks = capacity < before.capacity or wheelchairs < before.wheelchairs
    if shrinks and first_misfit(after, _order_from_empty(before)) is not None:
        raise RefusedError("seats_in_use", "The vehicle's present order needs more room than that.")
    draft.put_vehicle(after)
    return draft.outcome


def revoke_token(world: World, vehicle_id: str, now: float) -> Outcome:
    """Make the vehicle's token useless, until it is registered with a new one."""
    draft = Draft(world, now)
    vehicle = draft.vehicle(vehicle_id)
    if vehicle.token_hash is not None:
        draft.put_vehicle(vehicle, token_hash=None, tokens_revoked=vehicle.tokens_revoked + 1)
    return draft.outcome


def set_shift(world: World, vehicle_id: str, shift: Shift | None, now: float) -> Outcome:
    """Change a vehicle's shift. Waiting riders whose rides do not fit the new one go to other vehicles."""
    draft = Draft(world, now)
    change_shift(draft, vehicle_id, shift)
    return draft.outcome


def change_shift(draft: Draft, vehicle_id: str, shift: Shift | None) -> None:
    """Do as `set_shift` does, within a draft."""
    vehicle, duty = draft.vehicle(vehicle_id), duty_of(shift, draft.now)
    if shift != vehicle.shift:
        draft.put_vehicle(vehicle, shift=shift)
        too_late = {stop.request_id for stop in vehicle.stops if not duty.is_on or stop.eta > duty.until}
        unassign(draft, [rider for rider in vehicle.waiting_ids if rider in too_late], "shift_changed")


def go_offline(world: World, vehicle_id: str, now: float) -> Outcome:
    """Stop giving the vehicle new riders.

    It finishes with its present riders. If it has none, its fault and its reposition order end.
    """
    draft = Draft(world, now)
    vehicle = draft.vehicle(vehicle_id)
    if not vehicle.offline:
        draft.put_vehicle(vehicle, offline=True)
    if vehicle.fault is not None and not vehicle.has_riders:
        draft.put_vehicle(draft.vehicle(vehicle_id), **without_fault(vehicle, now))
    if vehicle.stops and not vehicle.has_riders:
        draft.reorder(draft.vehicle(vehicle_id), ())
    return draft.outcome


def go_online(world: World, vehicle_id: str, now: float) -> Outcome:
    """Let the vehicle take riders again, and end any fault."""
    draft = Draft(world, now)
    vehicle = draft.vehicle(vehicle_id)
    if vehicle.offline or vehicle.fault is not None:
        draft.put_vehicle(vehicle, offline=False, **without_fault(vehicle, now))
    return draft.outcome


def break_down(world: World, vehicle_id: str, now: float) -> Outcome:
    """Record that the vehicle has broken down."""
    return begin_fault(world, vehicle_id, Fault.BREAKDOWN, now)


def begin_fault(world: World, vehicle_id: str, fault: Fault, now: float) -> Outcome:
    """Give the vehicle a fault.

    Waiting riders go to other vehicles. Those aboard stay in the order, and raise an alert.
    """
    draft = Draft(world, now)
    vehicle = draft.vehicle(vehicle_id)
    if vehicle.fault is not fault:
        draft.put_vehicle(vehicle, fault=fault, fault_since=now, unacked_since=None)
        draft.count(f"trouble:{fault}")
        draft.outcome.faulted.append(vehicle_id)
        unassign(draft, vehicle.waiting_ids, fault)
        for request_id in vehicle.aboard_ids:
            draft.put_request(draft.request(request_id), "alert", fault)
        if vehicle.stops and not vehicle.has_riders:
            draft.reorder(draft.vehicle(vehicle_id), ())
    return draft.outcome


def end_fault(world: World, vehicle_id: str, now: float) -> Outcome:
    """Clear the vehicle's fault."""
    draft = Draft(world, now)
    vehicle = draft.vehicle(vehicle_id)
    draft.put_vehicle(vehicle, **without_fault(vehicle, now))
    return draft.outcome


def reissue_order(vehicle: Vehicle, now: float) -> Outcome:
    """Send the vehicle's order again, under a version above any that a store with lost writes may have sent."""
    draft = Draft(World(), now)
    draft.reorder(replace(vehicle, order_version=vehicle.order_version + _VERSIONS_SKIPPED), vehicle.stops)
    return draft.outcome


def _order_from_empty(vehicle: Vehicle) -> list[Stop]:
    """The vehicle's order after a pickup for each rider aboard, so that a check of room covers those riders too."""
    aboard_ids = vehicle.aboard_ids
    boardings = [replace(stop, kind=StopKind.PICKUP) for stop in vehicle.stops if stop.request_id in aboard_ids]
    return [*boardings, *vehicle.stops]
