"""Making or trying a change of a vehicle, and finding out which confirmed bookings it strands."""

import asyncio
import time
from contextlib import suppress
from typing import Annotated, NamedTuple

from fastapi import Query
from pydantic import BaseModel, Field

from app.api.access import Caller
from app.api.problems import ProblemError
from app.api.schemas import RequestId, Timestamp, as_datetime
from jitney.domain.model import Vehicle
from jitney.domain.roster import Roster, RosterChange
from jitney.domain.transitions.roster import Rostering, may_strand
from jitney.domain.transitions.signing import signed
from jitney.domain.world import World
from jitney.store.connection import StoreUnavailableError
from jitney.store.rosters import Transition
from jitney.store.store import Store

DryRun = Annotated[bool, Query(description="Change nothing, and answer as if the change had been made.")]


class StrandedOut(BaseModel):
    """A confirmed booking that fits no vehicle."""

    id: RequestId
    wanted_at: Timestamp = Field(description="The time for which it is booked.")
    rider_name: str | None = None


Stranded = Annotated[
    list[StrandedOut] | None,
    Field(description="The confirmed bookings that the change strands, soonest first. Null if no worker could say."),
]


class ChangeOut(BaseModel):
    """What a change does to the confirmed bookings."""

    stranded: Stranded


class Changed(NamedTuple):
    """A vehicle and its roster after a change, and the bookings that it strands."""

    vehicle: Vehicle
    roster: Roster | None
    stranded: list[StrandedOut] | None


async def change_vehicle(
    caller: Caller, transition: Transition, vehicle_id: str, dry_run: bool, registers: bool = False
) -> Changed:
    """Apply a transition as `Rosters.step` does, and ask whom it strands if it can strand anyone."""

    def signing(world: World, roster: Roster | None) -> Rostering:
        change = transition(world, roster)
        return change._replace(outcome=signed(change.outcome, world, caller.signature))

    store = caller.service.store
    before, stored, change = await store.rosters.step(signing, vehicle_id, registers, dry_run)
    vehicle = change.outcome.vehicles.get(vehicle_id, before)
    assert vehicle is not None
    if not may_strand(before, stored, change, time.time()):
        return Changed(vehicle, change.roster, [])
    kept = None if change.deletes else vehicle
    stranded = None
    with suppress(StoreUnavailableError):  # a change that has been made must not seem to have failed
        stranded = await _stranded_by(store, RosterChange(vehicle_id, kept, change.roster, not dry_run))
    if stranded is None and dry_run:
        raise ProblemError(503, "no_worker", "No worker could say which bookings this would strand.")
    return Changed(vehicle, change.roster, stranded)


async def _stranded_by(store: Store, change: RosterChange) -> list[StrandedOut] | None:
    if not await store.rosters.has_scheduler() or (ids := await store.rosters.questions.ask(change)) is None:
        return None
    bookings = filter(None, await asyncio.gather(*map(store.request, ids)))
    in_order = sorted(bookings, key=lambda booking: booking.wanted_at)
    return [StrandedOut(id=one.id, wanted_at=as_datetime(one.wanted_at), rider_name=one.rider_name) for one in in_order]
