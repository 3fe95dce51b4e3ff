"""How state changes: one general compare-and-set script, and the checks and writes that an outcome becomes."""

import hashlib
import secrets
import time
from collections.abc import Awaitable, Container, Iterable, Mapping, Sequence
from enum import IntEnum
from typing import NamedTuple

import msgspec
from msgspec.structs import replace
from redis.exceptions import NoScriptError

from jitney.domain.demand import TRIP_DAYS
from jitney.domain.model import AlertKind, Request, Vehicle
from jitney.domain.recording import Entry, RideEntry
from jitney.domain.runs import RunKey
from jitney.domain.search import words_of
from jitney.domain.settings.service import StoreSettings
from jitney.domain.webhooks.events import Event, events_of
from jitney.domain.world import Outcome
from jitney.store.coalescing import Coalesced
from jitney.store.connection import Client, UnconfirmedError, reaching_store
from jitney.store.keys import Keys

# Makes all of a commit's writes if all of its checks hold, and none otherwise. Returns a `Verdict`.
#   KEYS     the commit's receipt, then every key that it names
#   ARGV[1]  JSON, with `checks` as [verdict on failure, expected reply, command, key number, arguments...]
#            and `writes` as [command, key number, arguments...]. An expected number is the most that a reply may be.
#            `outbox` has the key numbers of the webhooks, their outbox and the counters, and the outbox's limit.
#   ARGV[2…] events, which go to the outbox if there is a webhook
_SCRIPT = """
local STORED = 0
local receipt = KEYS[1]

-- A receipt shows that this commit has been made, and that only its reply was lost.
if redis.call('EXISTS', receipt) == 1 then return STORED end

local commit = cjson.decode(ARGV[1])
for _, check in ipairs(commit.checks) do
  local failure, expected, command, key = check[1], check[2], check[3], KEYS[check[4]]
  local reply = redis.call(command, key, unpack(check, 5)) or ''
  if reply ~= expected and (type(expected) == 'string' or reply > expected) then return failure end
end
-- Before the writes, so that a user who may not run these commands stores no change without its events.
if #ARGV > 1 and redis.call('EXISTS', KEYS[commit.outbox[1]]) == 1 then
  local outbox, counters, most = KEYS[commit.outbox[2]], KEYS[commit.outbox[3]], commit.outbox[4]
  for n = 2, #ARGV do
    if redis.call('LLEN', outbox) < most then redis.call('RPUSH', outbox, ARGV[n])
    else redis.call('HINCRBYFLOAT', counters, 'webhook:dropped', 1) end
  end
end
for _, write in ipairs(commit.writes) do
  local command, key = write[1], KEYS[write[2]]
  redis.call(command, key, unpack(write, 3))
end
redis.call('SET', receipt, '', 'EX', 60)
return STORED
"""

# By `Change.needs_room`. When memory is full, Redis refuses the first whole and runs the second whole, so neither
# stops halfway.
_SCRIPTS = {True: "#!lua" + _SCRIPT, False: "#!lua flags=allow-oom" + _SCRIPT}
_DIGESTS = {kind: hashlib.sha1(text.encode(), usedforsecurity=False).hexdigest() for kind, text in _SCRIPTS.items()}
_REQUEST_UPDATES_KEPT = 50_000
_BOOKING_UPDATES_KEPT = 10_000
_OUTBOX_LENGTH = 200_000  # events. It fills only while no worker runs.
_SCHEDULER = "schedule"  # the job that follows the stream of bookings
_REPLICATION_MS = 2000  # the longest wait for replicas to confirm a change
_DAY_S = 86400


class Verdict(IntEnum):
    """Whether a change was stored, or why it was dropped."""

    STORED = 0
    CONFLICT = 1  # another writer has changed one of its records
    FENCED = 2  # the writer has lost its lease
    OVER_LIMIT = 3  # it adds more bookings ahead than are allowed


class Fence(NamedTuple):
    """A fencing token: proof of holding a job's lease. `token` is the lease's value, "HOLDER:TERM".

    With a `reading`, it holds only until its holder begins another, so that no commit from before comes in after that.
    """

    job: str
    token: str
    reading: str | None = None

    @property
    def term(self) -> int:
        """The number of this spell of holding the lease. It rises whenever another worker takes over."""
        return int(self.token.rpartition(":")[2])


class Change:
    """The checks and writes of one commit, which stands or falls as a whole.

    With a fence, it is stored only while that lease is held. If it `needs_room`, a full store refuses it. A worker's
    changes do not, since they carry on with rides that have been accepted.
    """

    def __init__(self, keys: Keys, settings: StoreSettings, fence: Fence | None = None) -> None:
        self._keys, self._settings = keys, settings
        self._key_numbers = {keys.receipt(secrets.token_hex(12)): 1}
        self._checks: list[list[object]] = []
        self._writes: list[list[object]] = []
        self._events: list[bytes] = []
        self._is_schedulers = fence is not None and fence.job == _SCHEDULER
        self.needs_room = fence is None
        if fence is not None:
            self.expect(fence.token, "GET", keys.lease(fence.job), failure=Verdict.FENCED)
            if fence.reading is not None:
                self.expect(fence.reading, "GET", keys.reading(fence.job), failure=Verdict.FENCED)

    @property
    def is_empty(self) -> bool:
        """Whether it would store nothing."""
        return not self._writes and not self._events

    def even_when_full(self) -> "Change":
        """Have a full store take this change too. It must free memory, or only alter what is already there."""
        self.needs_room = False
        return self

    def expect(self, value: str, command: str, key: str, *args: str, failure: Verdict = Verdict.CONFLICT) -> None:
        """Add a check: the change is dropped with `failure` unless the command replies with `value`.

        The empty string stands for no value.
        """
        self._checks.append([int(failure), value, command, self._key_number(key), *args])

    def expect_room(self, bookings: int) -> None:
        """Add a check that so many more bookings ahead are allowed."""
        most = self._settings.max_bookings - bookings
        self._checks.append([int(Verdict.OVER_LIMIT), most, "HLEN", self._key_number(self._keys.bookings)])

    def expect_at_most(self, most: int, command: str, key: str) -> None:
        """Add a check that a count, such as a hash's length, is no higher than this."""
        self._checks.append([int(Verdict.CONFLICT), most, command, self._key_number(key)])

    def write(self, command: str, key: str, *args: object) -> None:
        """Add a Redis command, which runs if every check holds."""
        self._writes.append([command, self._key_number(key), *map(str, args)])

    def announce(self, events: Iterable[Event]) -> None:
        """Add events for the webhooks. The script drops them if there is none, so no process has to know that."""
        self._events += map(msgspec.json.encode, events)

    def rename_hash(self, key: str, new_key: str) -> None:
        """Add the renaming of a hash, which need not exist."""
        self._key_number(new_key)
        self.write("HSET", key, "", "")  # RENAME fails on an absent key
        self.write("RENAME", key, new_key)
        self.write("HDEL", new_key, "")

    def add(self, outcome: Outcome, were_bookings: Container[str] = ()) -> "Change":
        """Add all that an outcome stores: its vehicles, requests, runs, events, counters and demand counts.

        `were_bookings` has the ids of requests that were bookings before it, which they may have ceased to show.
        """
        keys, settings = self._keys, self._settings
        for vehicle in outcome.vehicles.values():
            self._put_vehicle(vehicle, vehicle.id in outcome.reordered)
        for request in outcome.requests.values():
            self._put_request(request, outcome.was_finished_at.get(request.id))
            if is_for_schedule(request) or request.id in were_bookings:
                self._file_booking(request)
                self._tell_scheduler(request)
        for run, stops in outcome.runs.items():
            if stops:
                self.write("HSET", keys.runs, run_field(run), as_json(stops))
            else:
                self.write("HDEL", keys.runs, run_field(run))
        self.count(outcome.counts)
        self.announce(events_of(outcome))
        for trip in outcome.demand:
            self.write("HINCRBY", keys.pickups(trip.slot), trip.origin, 1)
            self.write("EXPIRE", keys.pickups(trip.slot), settings.history_days * _DAY_S)
            self.write("HINCRBY", keys.trips(trip.slot), as_json((trip.origin, trip.destination)), 1)
            self.write("EXPIRE", keys.trips(trip.slot), min(settings.history_days, TRIP_DAYS + 1) * _DAY_S)
        for slot, hub_id, zone, size in outcome.hub_arrivals:
            self.write("HINCRBY", keys.hub_arrivals(slot), as_json((hub_id, zone, size)), 1)
            self.write("EXPIRE", keys.hub_arrivals(slot), (TRIP_DAYS + 1) * _DAY_S)
        return self

    def set_apart(self, request: Request) -> None:
        """Move an open request, as it was read, to the bookings ahead. No stream announces that."""
        moved, field = replace(request, ahead=True, revision=request.revision + 1), f"request:{request.id}"
        self._expect_revision_before(field, moved.revision)
        self.write("HSET", self._keys.revisions, field, moved.revision)
        self.write("HSET", self._keys.bookings, moved.id, as_json(moved))
        self._file_booking(moved)

    def record(self, entry: Entry) -> "Change":
        """Add an entry to the backlog of the records."""
        self.write("LPUSH", self._keys.backlog, as_json(entry))
        return self

    def count(self, amounts: Mapping[str, float]) -> "Change":
        """Add these amounts to the counters of the same names."""
        for name, amount in amounts.items():
            self.write("HINCRBYFLOAT", self._keys.counters, name, amount)
        return self

    def arguments(self) -> tuple[list[str], list[bytes]]:
        """Return the script's KEYS and ARGV for this change."""
        commit: dict[str, object] = {"checks": self._checks, "writes": self._writes}
        if self._events:
            named = self._keys.webhooks, self._keys.webhook_outbox, self._keys.counters
            commit["outbox"] = [*map(self._key_number, named), _OUTBOX_LENGTH]
        return list(self._key_numbers), [msgspec.json.encode(commit), *self._events]

    def _put_vehicle(self, vehicle: Vehicle, reordered: bool) -> None:
        """Store a vehicle. If it has a new order, also announce that on the stream of orders."""
        keys, field = self._keys, f"vehicle:{vehicle.id}"
        self._expect_revision_before(field, vehicle.revision)
        self.write("HSET", keys.revisions, field, vehicle.revision)
        self.write("HSET", keys.vehicles, vehicle.id, as_json(vehicle))
        if reordered:
            self._append(keys.orders, self._settings.stream_length, vehicle)
            self.write("HINCRBYFLOAT", keys.counters, "orders", 1)

    def _put_request(self, request: Request, was_finished_at: float | None) -> None:
        """Store a request and announce it. A finished one leaves the open requests, and expires later."""
        keys, field, retention = self._keys, f"request:{request.id}", int(self._settings.retention)
        if was_finished_at is None:
            self._expect_revision_before(field, request.revision)
        else:
            self._take_from_finished(request, was_finished_at)
        if request.finished_at is None:
            self.write("HSET", keys.revisions, field, request.revision)
            self.write("HSET", keys.bookings if request.ahead else keys.open_requests, request.id, as_json(request))
        else:
            self.write("HDEL", keys.revisions, field)
            self.write("HDEL", keys.open_requests, request.id)
            self.write("SET", keys.finished_request(request.id), as_json(request), "EX", retention)
            self.write("ZADD", keys.finished_index, 0, finished_entry(request.finished_at, request.id))
            oldest_kept = finished_entry(request.finished_at - retention)
            self.write("ZREMRANGEBYLEX", keys.finished_index, "-", "(" + oldest_kept)
            for token_hash in request.token_hashes:
                self.write("EXPIRE", keys.token(token_hash), retention)
        if request.finished_at is not None or was_finished_at is not None:
            self.record(RideEntry.of(time.time(), request))
        updates_kept = min(_REQUEST_UPDATES_KEPT, self._settings.stream_length)
        self._append(keys.request_updates, updates_kept, replace(request, timeline=(), link_hash=None))

    def _file_booking(self, request: Request) -> None:
        """Take a booking from where it does not belong, and keep the indexes of those ahead."""
        keys, age_entry = self._keys, finished_entry(request.requested_at, request.id)
        further_alerts = [f"{number}:{request.id}" for number in range(1, len(AlertKind))]
        self.write("ZREM", keys.alerted_bookings, request.id)
        self.write("ZREM", keys.further_alerts, *further_alerts)
        if request.details is not None and is_kept_ahead(request):
            self.write("HSET", keys.booking_words, age_entry, words_of(request.details))
        else:
            self.write("HDEL", keys.booking_words, age_entry)
        if is_kept_ahead(request):
            self.write("HDEL", keys.open_requests, request.id)
            self.write("ZADD", keys.bookings_by_time, request.wanted_at, request.id)
            self.write("ZADD", keys.bookings_by_age, 0, age_entry)
            if request.alerts:
                self.write("ZADD", keys.alerted_bookings, request.wanted_at, request.id)
                for entry in further_alerts[: len(request.alerts) - 1]:
                    self.write("ZADD", keys.further_alerts, 0, entry)
        else:
            self.write("HDEL", keys.bookings, request.id)
            self.write("ZREM", keys.bookings_by_time, request.id)
            self.write("ZREM", keys.bookings_by_age, age_entry)

    def _tell_scheduler(self, request: Request) -> None:
        """Append a booking to the scheduler's stream. It goes whole, since the scheduler writes it back."""
        if not self._is_schedulers:
            length = min(_BOOKING_UPDATES_KEPT, self._settings.stream_length)
            self.write("XADD", self._keys.booking_updates, "MAXLEN", "~", length, "0-*", "record", as_json(request))

    def _take_from_finished(self, request: Request, finished_at: float) -> None:
        """Undo a request's ending. A finished request has no revision, so its entry in the index is checked."""
        keys, entry = self._keys, finished_entry(finished_at, request.id)
        self.expect("0", "ZSCORE", keys.finished_index, entry)
        self.write("ZREM", keys.finished_index, entry)
        self.write("DEL", keys.finished_request(request.id))
        for token_hash in request.token_hashes:
            self.write("PERSIST", keys.token(token_hash))

    def _expect_revision_before(self, field: str, revision: int) -> None:
        """Check that nobody has written the record since it was read. A new record has no revision."""
        self.expect(str(revision - 1) if revision > 1 else "", "HGET", self._keys.revisions, field)

    def _append(self, stream: str, length: int, record: Vehicle | Request) -> None:
        """Append a record to a stream, without its token's hash.

        Entries are numbered 0-1, 0-2 and so on, so a reader can tell that it has missed some.
        """
        entry = as_json(replace(record, token_hash=None))
        self.write("XADD", stream, "MAXLEN", "~", length, "0-*", "record", entry)

    def _key_number(self, key: str) -> int:
        """Return a key's place in the script's KEYS, counted from 1. A new key gets the next place."""
        return self._key_numbers.setdefault(key, len(self._key_numbers) + 1)


def is_for_schedule(request: Request) -> bool:
    """Return whether a request is of a kind that the scheduler follows. No other is ever kept ahead."""
    if request.ahead or request.confirmed_at is not None or request.outbound_id is not None:
        return True
    return (request.earliest_pickup, request.latest_dropoff, request.will_call_from) != (None, None, None)


def is_kept_ahead(request: Request) -> bool:
    """Return whether a request is stored among the bookings ahead."""
    return request.ahead and request.finished_at is None


def run_field(run: RunKey) -> str:
    """Return a run's field in the hash of runs."""
    return f"{run.day}:{run.vehicle_id}"


def finished_entry(moment: float, request_id: str = "") -> str:
    """Return a request's entry in an index, such as that of finished ones: text that sorts by time, then by id."""
    return f"{max(0, round(1000 * moment)):015d}:{request_id}"


class Writer:
    """Sends changes to the store: one with `run`, or several with `run_all`.

    With `replica_acks`, a change counts only once so many replicas have it.
    """

    def __init__(self, client: Client, keys: Keys, settings: StoreSettings) -> None:
        self._client, self._keys, self._settings = client, keys, settings
        # Apart, so that a change which a full store refuses does not fail those that it takes.
        self._queues = {needs_room: Coalesced(self.run_all) for needs_room in _SCRIPTS}
        self._replicas = settings.replica_acks  # that confirmed the latest change

    def change(self, fence: Fence | None = None) -> Change:
        """Begin an empty change. With a fence, it is stored only while that lease is held."""
        return Change(self._keys, self._settings, fence)

    def run(self, change: Change) -> Awaitable[Verdict]:
        """Commit a change, in a round trip that it shares with other callers' changes."""
        return self._queues[change.needs_room](change)

    def check_replicas(self) -> None:
        """Raise `UnconfirmedError` if too few replicas confirmed the latest change."""
        if self._replicas < (needed := self._settings.replica_acks):
            raise UnconfirmedError(f"{self._replicas} of {needed} replicas have the change")

    async def run_all(self, changes: Sequence[Change]) -> list[Verdict]:
        """Commit these changes in one round trip, and return a verdict for each."""
        with reaching_store():
            try:
                replies = await self._send(changes)
            except NoScriptError:
                for script in _SCRIPTS.values():
                    await self._client.script_load(script)
                replies = await self._send(changes)
        if self._settings.replica_acks:
            self._replicas = replies[-1]
            self.check_replicas()
        return list(map(Verdict, replies[: len(changes)]))

    async def _send(self, changes: Sequence[Change]) -> list[int]:
        """Return the script's reply for each change. With `replica_acks`, the last reply counts the replicas."""
        replicas = self._settings.replica_acks
        async with self._client.pipeline(transaction=False) as pipe:
            # WAIT covers this connection's writes. A retry makes none, so an empty change gives it one to wait for.
            for change in [*changes, self.change().even_when_full()] if replicas else changes:
                keys, arguments = change.arguments()
                pipe.evalsha(_DIGESTS[change.needs_room], len(keys), *keys, *arguments)
            if replicas:
                pipe.wait(replicas, _REPLICATION_MS)
            replies: list[int] = await pipe.execute()
        return replies


def as_json(value: object) -> str:
    """Encode a value as the JSON text that the store holds."""
    return msgspec.json.encode(value).decode()
