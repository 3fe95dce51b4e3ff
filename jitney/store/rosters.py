"""Vehicles' rosters, and the commits that change a vehicle together with its roster or delete it."""

import asyncio
import random
from collections.abc import Awaitable, Callable, Iterable
from typing import NamedTuple

import msgspec

from jitney.domain.errors import RefusedError
from jitney.domain.model import Vehicle
from jitney.domain.roster import Roster, RosterChange
from jitney.domain.transitions.roster import Rostering, remains_of
from jitney.domain.world import World
from jitney.store.access import Access
from jitney.store.coalescing import Coalesced
from jitney.store.commit import Change, Verdict, Writer, as_json
from jitney.store.connection import Client, StoreUnavailableError, reaching_store
from jitney.store.decoding import decode_all, decode_vehicle
from jitney.store.keys import Keys
from jitney.store.questions import Questions

_ATTEMPTS = 12  # at a step that other writers keep getting ahead of
_BACKOFF_S = 0.005  # the longest pause between attempts grows by this much each time
_decode_roster = msgspec.json.Decoder(Roster).decode

Transition = Callable[[World, Roster | None], Rostering]


class Step(NamedTuple):
    """A change of a vehicle, with the vehicle and the roster that it was made to."""

    vehicle: Vehicle | None
    roster: Roster | None
    change: Rostering


class Rosters:
    """The rosters of an area's vehicles.

    `questions` asks the schedule's owner for the ids of the confirmed bookings that a change strands.
    """

    def __init__(
        self,
        client: Client,
        keys: Keys,
        writer: Writer,
        access: Access,
        world_around: Callable[[str, None, bool], Awaitable[World]],
    ) -> None:
        self._client, self._keys, self._writer = client, keys, writer
        self._access, self._world_around = access, world_around
        self._leases = Coalesced(self._are_held)
        kinds = RosterChange, list[str]
        self.questions = Questions(client, keys.roster_questions, keys.roster_answer, kinds, patience_s=8)

    async def of(self, vehicle_ids: Iterable[str]) -> dict[str, Roster]:
        """Return the roster of each of these vehicles that has one. A damaged one counts as absent."""
        if not (ids := list(vehicle_ids)):
            return {}
        with reaching_store():
            texts = await self._client.hmget(self._keys.rosters, ids)
        return decode_all({key: text for key, text in zip(ids, texts, strict=True) if text}, _decode_roster).records

    async def of_vehicle(self, vehicle: Vehicle | None) -> Roster | None:
        """Return a vehicle's roster, with no read for one whose record says that it has none."""
        return (await self.of([vehicle.id])).get(vehicle.id) if vehicle and vehicle.roster_revision else None

    async def has_scheduler(self) -> bool:
        """Return whether a worker owns the schedule, and so can answer `questions`."""
        return await self._leases("schedule")

    async def step(self, transition: Transition, vehicle_id: str, registers: bool, dry_run: bool) -> Step:
        """Apply a transition to a vehicle and its roster, and unless it is a dry run, commit the result.

        One that `registers` is given the remains of a deleted vehicle of that id, and any other the vehicle's riders.
        If another writer got there first, it starts again.
        """
        for attempt in range(_ATTEMPTS):
            world = await self._world_around(vehicle_id, None, not registers)
            vehicle = world.vehicles.get(vehicle_id)
            # A deleted vehicle keeps its revision, which makes a conflict. So a new id costs no further read.
            if vehicle is None and registers and (attempt or dry_run):
                world.vehicles |= await self._remains(vehicle_id)
            roster = await self.of_vehicle(vehicle)
            step = Step(vehicle, roster, transition(world, roster))
            if dry_run or step.change.outcome.is_empty:
                return step
            if await self._writer.run(self._change(world, vehicle_id, step)) is Verdict.STORED:
                return step
            await asyncio.sleep(random.uniform(0, _BACKOFF_S * attempt))
        if vehicle is None:  # it exists, or there had been no conflict
            raise RefusedError("damaged_record", "The vehicle's stored record cannot be read. Mend or delete it first.")
        raise StoreUnavailableError("too many writers are changing this record")

    def _change(self, world: World, vehicle_id: str, step: Step) -> Change:
        """Build a step's commit. The check of the vehicle's revision guards its roster too."""
        keys, (outcome, roster, deletes) = self._keys, step.change
        change = self._access.with_tokens(world, outcome)
        if not outcome.vehicles[vehicle_id].roster_revision or deletes:
            change.write("HDEL", keys.rosters, vehicle_id)
        elif roster is not step.roster:
            change.write("HSET", keys.rosters, vehicle_id, as_json(roster))
        if deletes:
            change.write("HSET", keys.deleted_vehicles, vehicle_id, as_json(remains_of(outcome.vehicles[vehicle_id])))
            change.write("HDEL", keys.vehicles, vehicle_id)
            change.write("HDEL", keys.mistimed, vehicle_id)
            change.write("DEL", keys.ping(vehicle_id))
        had, has = (len(one.shifts) if one else 0 for one in (step.roster, roster))
        return change if step.vehicle is None or has > had else change.even_when_full()

    async def _remains(self, vehicle_id: str) -> dict[str, Vehicle]:
        with reaching_store():
            text = await self._client.hget(self._keys.deleted_vehicles, vehicle_id)
        return decode_all({vehicle_id: text} if text else {}, decode_vehicle).records

    async def _are_held(self, jobs: list[str]) -> list[bool]:
        with reaching_store():
            return [lease is not None for lease in await self._client.mget(list(map(self._keys.lease, jobs)))]
