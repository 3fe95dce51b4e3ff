"""Changes of a vehicle that are stored together with its roster."""

from typing import NamedTuple

from msgspec.structs import replace

from jitney.domain.errors import RefusedError
from jitney.domain.model import Shift, Vehicle
from jitney.domain.roster import Roster, present_shift
from jitney.domain.roster_edits import has_shifts_to_come, without_the_past
from jitney.domain.transitions.fleet import change_shift, set_shift
from jitney.domain.world import Draft, Outcome, World


class Rostering(NamedTuple):
    """An outcome, and the roster that its vehicle has afterwards. With `deletes`, the vehicle then goes."""

    outcome: Outcome
    roster: Roster | None
    deletes: bool = False


def roster_of(vehicle: Vehicle, stored: Roster | None, now: float) -> Roster:
    """The roster to show or to edit. For a vehicle that has none, it holds just the vehicle's one shift, if any."""
    return Roster(override=vehicle.shift) if stored is None else without_the_past(stored, now)


def set_roster(world: World, vehicle_id: str, stored: Roster | None, roster: Roster, now: float) -> Rostering:
    """Replace a vehicle's roster, and give it its present shift. Waiting riders who do not fit go to other vehicles."""
    draft = Draft(world, now)
    vehicle = draft.vehicle(vehicle_id)
    if stored is not None and roster == without_the_past(stored, now):
        return Rostering(draft.outcome, stored)
    roster = replace(roster, changed_at=now)
    # From the clock, so that no number comes again after a deletion, or after a store has lost writes.
    draft.put_vehicle(vehicle, roster_revision=max(vehicle.roster_revision + 1, round(now * 1e6)))
    change_shift(draft, vehicle_id, present_shift(roster, now))
    return Rostering(draft.outcome, roster)


def set_override(world: World, vehicle_id: str, stored: Roster | None, shift: Shift | None, now: float) -> Rostering:
    """Set or remove the one shift that holds whatever the roster says.

    With neither that nor a rostered shift to come, the vehicle is always on duty.
    """
    draft = Draft(world, now)
    vehicle = draft.vehicle(vehicle_id)
    if not vehicle.roster_revision:
        return Rostering(set_shift(world, vehicle_id, shift, now), None)
    if stored is not None and (shift is not None or has_shifts_to_come(stored, now)):
        return set_roster(world, vehicle_id, stored, replace(without_the_past(stored, now), override=shift), now)
    draft.put_vehicle(vehicle, roster_revision=0)
    change_shift(draft, vehicle_id, shift)
    return Rostering(draft.outcome, None)


def delete_vehicle(world: World, vehicle_id: str, now: float) -> Rostering:
    """Delete a vehicle that has no riders. Its last order is an empty one, and its token is revoked."""
    draft = Draft(world, now)
    vehicle = draft.vehicle(vehicle_id)
    if vehicle.has_riders:
        detail = f"The vehicle has {len(vehicle.aboard_ids)} rides aboard and {len(vehicle.waiting_ids)} to pick up."
        raise RefusedError("vehicle_has_riders", f"{detail} Take it offline and let it finish, or release them.")
    draft.reorder(vehicle, (), offline=True, token_hash=None, tokens_revoked=vehicle.tokens_revoked + 1)
    return Rostering(draft.outcome, None, deletes=True)


def remains_of(deleted: Vehicle) -> Vehicle:
    """What a new vehicle with a deleted one's id starts from, so that no version or token comes again."""
    version = deleted.order_version
    return Vehicle(
        deleted.id,
        0,
        deleted.revision,
        order_version=version,
        acked_version=version,
        tokens_revoked=deleted.tokens_revoked,
    )


def may_strand(before: Vehicle | None, stored: Roster | None, change: Rostering, now: float) -> bool:
    """Whether a change takes room or hours from a vehicle, as far as shows without the schedule."""
    if before is None or (after := change.outcome.vehicles.get(before.id)) is None:
        return False
    if change.deletes or after.capacity < before.capacity or after.wheelchairs < before.wheelchairs:
        return True
    is_always_on, was_always_on = after.shift is None, before.shift is None
    if is_always_on or was_always_on:
        return not is_always_on
    had, has = roster_of(before, stored, now), roster_of(after, change.roster, now)
    return had.override != has.override or not set(had.shifts) <= set(has.shifts)
