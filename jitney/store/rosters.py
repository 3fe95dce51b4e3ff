"""Vehicles' rosters."""

from collections.abc import Iterable

import msgspec

from jitney.domain.roster import Roster, RosterChange
from jitney.store.connection import Client, reaching_store
from jitney.store.decoding import decode_all
from jitney.store.keys import Keys
from jitney.store.questions import Questions

_decode_roster = msgspec.json.Decoder(Roster).decode


class Rosters:
    """The rosters of an area's vehicles.

    `questions` asks the schedule's owner for the ids of the confirmed bookings that a change strands.
    """

    def __init__(self, client: Client, keys: Keys) -> None:
        self._client, self._keys = client, keys
        kinds = RosterChange, list[str]
        self.questions = Questions(client, keys.roster_questions, keys.roster_answer, kinds, patience_s=8)

    async def of(self, vehicle_ids: Iterable[str]) -> dict[str, Roster]:
        """Return the roster of each of these vehicles that has one. A damaged one counts as absent."""
        if not (ids := list(vehicle_ids)):
            return {}
        with reaching_store():
            texts = await self._client.hmget(self._keys.rosters, ids)
        return decode_all({key: text for key, text in zip(ids, texts, strict=True) if text}, _decode_roster).records
