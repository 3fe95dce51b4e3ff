"""Routes for a vehicle's roster."""

import secrets
import time
from collections.abc import Callable
from typing import Annotated

from fastapi import APIRouter, Query, Response

from app.api.access import OPERATOR, VEHICLE, Caller, Identified
from app.api.context import PathId
from app.api.local_day import moment_of
from app.api.problems import COMMON_PROBLEMS, ProblemError, problem_responses
from app.api.shift_schemas import (
    AddedShiftOut,
    ChangedShiftOut,
    DatedShiftOut,
    DayOrTime,
    ExceptionIn,
    NearDay,
    RosteredShiftIn,
    RosteredShiftOut,
    RosterOut,
    ShiftOut,
)
from app.api.stranding import ChangeOut, DryRun, StrandedOut, change_vehicle
from app.api.vehicles import vehicle_of
from jitney.domain import roster_edits as edits
from jitney.domain.alerts import GONE_HOME_S
from jitney.domain.model import Vehicle
from jitney.domain.roster import REACH_S, Roster, dated_shifts, start_of
from jitney.domain.runs import DAY_S
from jitney.domain.transitions.roster import Rostering, roster_of, set_roster
from jitney.domain.world import Draft, World

_USUAL_SPAN_S = 14 * DAY_S
_WRITE_PROBLEMS = problem_responses(400, 404, 409, 413)

router = APIRouter(prefix="/v1/vehicles/{id}/shifts", tags=["fleet"], responses=COMMON_PROBLEMS)


@router.get("", responses=problem_responses(404))
async def list_shifts(
    id: PathId,
    caller: Identified,
    first: Annotated[
        DayOrTime | None, Query(alias="from", description="A time or local date. By default, now.")
    ] = None,
    to: Annotated[
        DayOrTime | None, Query(description="A time, or the last local date. By default, 14 days on.")
    ] = None,
) -> RosterOut:
    """Get a vehicle's roster, and the dated shifts that it comes to in a span."""
    caller.require_to_read(VEHICLE, id)
    rosters, now = caller.service.store.rosters, time.time()
    vehicle, timezone = await vehicle_of(caller.service, id), await caller.service.store.views.timezone() or "+00:00"
    roster = roster_of(vehicle, await rosters.of_vehicle(vehicle), now)
    start = now if first is None else moment_of(first, timezone)
    end = start + _USUAL_SPAN_S if to is None else moment_of(to, timezone, days_on=1)
    if not 0 < end - start <= REACH_S:
        raise ProblemError(422, "invalid_input", f"to: it must be after from, by {REACH_S / DAY_S:.0f} days at most")
    start = max(start, now - edits.KEPT_S)
    return RosterOut(
        shifts=[RosteredShiftOut.of_entry(one) for one in sorted(roster.shifts, key=lambda one: start_of(one.hours))],
        override=ShiftOut.of(roster.override) if roster.override else None,
        dated=list(map(DatedShiftOut.of_dated, dated_shifts(roster, start, end))) if start < end else [],
        always_on_duty=vehicle.shift is None,
    )


@router.post("", status_code=201, responses=_WRITE_PROBLEMS | {200: {"model": AddedShiftOut, "description": "Dry run"}})
async def add_shift(
    id: PathId, body: RosteredShiftIn, caller: Identified, response: Response, dry_run: DryRun = False
) -> AddedShiftOut:
    """Add a shift to a vehicle's roster. With a roster, a vehicle is off duty outside its shifts.

    A shift that overlaps another gets 409. Repeating the call adds nothing, and gives the same id.
    """
    caller.require(OPERATOR)
    store = caller.service.store
    timezone = body.timezone(await store.views.timezone())
    entry = body.entry(_new_id(), timezone)
    [ping] = await store.pings.latest([id])

    def add(vehicle: Vehicle, roster: Roster, now: float) -> Roster:
        roster = edits.with_shift(roster, entry, now)
        is_at_work = vehicle.has_riders or (ping is not None and ping.time > now - GONE_HOME_S)
        if vehicle.shift is None and is_at_work:
            return edits.with_stopgap(roster, vehicle, _new_id(), timezone, now)
        return roster

    roster, stranded = await _edit(caller, id, add, dry_run)
    response.status_code = 200 if dry_run else 201
    stopgap_id = next((one.id for one in roster.shifts if one.is_stopgap), None)
    return AddedShiftOut.of_entry(edits.twin_of(roster, entry) or entry, stranded=stranded, stopgap_id=stopgap_id)


@router.put("/{shift_id}", responses=_WRITE_PROBLEMS)
async def replace_shift(
    id: PathId, shift_id: PathId, body: RosteredShiftIn, caller: Identified, dry_run: DryRun = False
) -> ChangedShiftOut:
    """Change a rostered shift in one step. Its exceptions stay, on the dates on which it still repeats."""
    caller.require(OPERATOR)
    entry = body.entry(shift_id, body.timezone(await caller.service.store.views.timezone()))
    roster, stranded = await _edit(caller, id, lambda _, old, now: edits.with_other_shift(old, entry, now), dry_run)
    return ChangedShiftOut.of_entry(edits.entry_of(roster, shift_id), stranded=stranded)


@router.delete("/{shift_id}", responses=problem_responses(404))
async def delete_shift(id: PathId, shift_id: PathId, caller: Identified, dry_run: DryRun = False) -> ChangeOut:
    """Remove a shift from a roster, with all its dates. A vehicle whose roster is empty is off duty."""
    caller.require(OPERATOR)
    _, stranded = await _edit(caller, id, lambda _, old, now: edits.without_shift(old, shift_id), dry_run)
    return ChangeOut(stranded=stranded)


@router.post("/{shift_id}/exceptions", responses=_WRITE_PROBLEMS)
async def add_shift_exception(
    id: PathId, shift_id: PathId, body: ExceptionIn, caller: Identified, dry_run: DryRun = False
) -> ChangedShiftOut:
    """Skip a repeating shift on some dates, or give it other hours on one. It replaces those dates' exceptions."""
    caller.require(OPERATOR)
    first, last, hours = body.date, body.until or body.date, body.hours.stored() if body.hours else None
    roster, stranded = await _edit(
        caller, id, lambda _, old, now: edits.with_exceptions(old, shift_id, first, last, hours, now), dry_run
    )
    return ChangedShiftOut.of_entry(edits.entry_of(roster, shift_id), stranded=stranded)


@router.delete("/{shift_id}/exceptions", responses=problem_responses(404, 409))
async def delete_shift_exceptions(
    id: PathId,
    shift_id: PathId,
    caller: Identified,
    first: Annotated[NearDay, Query(alias="date", description="The local date on which the shift begins.")],
    until: Annotated[NearDay | None, Query(description="For several dates: the last of them.")] = None,
    dry_run: DryRun = False,
) -> ChangedShiftOut:
    """Give a repeating shift its usual hours again on some dates."""
    caller.require(OPERATOR)
    if (last := until or first) < first:
        raise ProblemError(422, "invalid_input", "until: it is before date")
    roster, stranded = await _edit(
        caller, id, lambda _, old, now: edits.without_exceptions(old, shift_id, first, last, now), dry_run
    )
    return ChangedShiftOut.of_entry(edits.entry_of(roster, shift_id), stranded=stranded)


async def _edit(
    caller: Caller, vehicle_id: str, edit: Callable[[Vehicle, Roster, float], Roster], dry_run: bool
) -> tuple[Roster, list[StrandedOut] | None]:
    """Edit a vehicle's roster, and return it as it is afterwards, with the bookings that are stranded."""

    def transition(world: World, stored: Roster | None) -> Rostering:
        now = time.time()
        vehicle = Draft(world, now).vehicle(vehicle_id)
        return set_roster(world, vehicle_id, stored, edit(vehicle, roster_of(vehicle, stored, now), now), now)

    _, roster, stranded = await change_vehicle(caller, transition, vehicle_id, dry_run)
    return roster or Roster(), stranded


def _new_id() -> str:
    return f"s_{secrets.token_hex(6)}"
