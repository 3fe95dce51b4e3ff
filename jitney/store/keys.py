"""The layout of the store. Every key carries its area's hash tag, so an area lives in one Redis Cluster slot.

Callers' text reaches a key only as its last part, after a fixed prefix, or as a hash.
"""

from typing import NamedTuple

FORMAT_VERSION = 2
READABLE_FORMATS = 1, 2


class WebhookKeys(NamedTuple):
    """The names of one webhook's keys. A subject is a ride or a vehicle."""

    state: str  # hash: its id, the length of its queue, and how its latest attempt ended
    lanes: str  # hash: the events that wait, in order, by subject
    due: str  # sorted set: those subjects, scored by the time of the next attempt
    ages: str  # sorted set: the same, scored by when the oldest event was queued
    failures: str  # hash: failed deliveries by the id of their event
    failures_by_age: str  # sorted set: the same, by the time of the event


class Keys:
    """The names of one area's Redis keys."""

    def __init__(self, area: str) -> None:
        self.prefix = prefix = f"jitney:{{{area}}}:"
        self.meta = prefix + "meta"  # hash: format version, identity, token salt and time of creation
        self.vehicles = prefix + "vehicles"  # hash: vehicles by id
        self.open_requests = prefix + "requests"  # hash: unfinished requests by id, but for the bookings ahead
        self.bookings = prefix + "bookings"  # hash: the bookings ahead by id
        self.bookings_by_time = prefix + "bookings-by-time"  # sorted set: their ids, scored by the time wanted
        self.bookings_by_age = prefix + "bookings-by-age"  # sorted set: the same, by the time of their asking
        self.booking_words = prefix + "booking-words"  # hash: what a search looks through, by the entry of that set
        self.alerted_bookings = prefix + "alerted-bookings"  # sorted set: those with an alert, by the time wanted
        self.further_alerts = prefix + "further-alerts"  # sorted set: an entry for each alert after a booking's first
        self.booking_updates = prefix + "booking-updates"  # stream: a booking, whenever others change it
        self.runs = prefix + "runs"  # hash: the schedule's planned stops, by day and vehicle
        self.revisions = prefix + "revisions-2"  # hash: the revision of each record, the history and the events
        self.orders = prefix + "orders"  # stream: a vehicle, whenever it gets a new order
        self.request_updates = prefix + "request-updates"  # stream: a request, whenever it changes
        self.counters = prefix + "counters"  # hash: running totals by name
        self.batches = prefix + "batches"  # list: batch reports, newest first
        self.plan = prefix + "plan"  # string: the current rebalancing plan
        self.history = prefix + "history"  # hash: imported pickups by half hour
        self.history_destinations = prefix + "history-destinations"  # hash: imported trips by hour and origin
        self.events = prefix + "events"  # hash: demand events by id
        self.finished_index = prefix + "finished-index"  # sorted set: finished requests, by the time of their end
        self.hubs = prefix + "hubs"  # hash: hubs by id
        self.calls = prefix + "calls"  # list: rides that wait to be confirmed or changed
        self.calls_for_quotes = prefix + "calls-for-quotes"  # list: rides that wait for the schedule's quote
        self.rosters = prefix + "rosters"  # hash: rosters by the id of their vehicle
        self.roster_questions = prefix + "roster-questions"  # list: changes that wait to hear whom they strand
        self.deleted_vehicles = prefix + "deleted-vehicles"  # hash: the last version numbers of each deleted vehicle
        self.standing_orders = prefix + "standing-orders"  # hash: standing orders by id
        self.service_rules = prefix + "service-rules"  # hash: the rules, their version and a stamp of each change
        self.paused = prefix + "paused"  # string: exists while dispatch is paused
        self.access_keys = prefix + "access-keys"  # hash: issued keys by id
        self.quotes = prefix + "quotes"  # list: requests that wait for a quote
        self.terms = prefix + "terms-2"  # hash: the latest term of each job's lease
        self.solving = prefix + "solving"  # string: the fencing token of the batch that is under way
        self.city = prefix + "city"  # hash: the city's map and its digest
        self.gazetteer = prefix + "gazetteer"  # hash: the city's places, packed, and their digest
        self.own_places = prefix + "own-places"  # hash: the operator's own places by id
        self.own_places_version = prefix + "own-places-version"  # string: changes whenever they do
        self.samples = prefix + "samples"  # list: samples of the counters, oldest first
        self.day_marks = prefix + "day-marks"  # sorted set: the first sample of each quarter hour, scored by its time
        self.profile = prefix + "profile"  # string: the operator's name and phone number
        self.known_riders = prefix + "known-riders"  # hash: the riders whom staff have booked for, by id
        self.known_riders_words = prefix + "known-riders-words"  # hash: what a search looks through, by the same id
        self.known_riders_by_age = prefix + "known-riders-by-age"  # sorted set: their ids, scored by the last booking
        self.backlog = prefix + "backlog"  # list: what has yet to reach the records, newest first
        self.logbooks = prefix + "logbooks"  # hash: each vehicle's hours and distance that are not final yet
        self.records_id = prefix + "records-id"  # string: the identity of the database that has the area's records
        self.listening = prefix + "listening"  # string: since when an API process has been up without a gap
        self.heartbeat = prefix + "heartbeat"  # string: exists while an API process is up
        self.mistimed = prefix + "mistimed"  # hash: each vehicle's last ping that was dated far from its arrival
        self.damaged = prefix + "damaged"  # hash: a copy of each record that could not be read
        self.routes = prefix + "routes"  # list: journeys that wait to be traced along the streets
        self.webhooks = prefix + "webhooks"  # hash: webhooks by id
        self.webhook_outbox = prefix + "webhook-outbox"  # list: events that are in no webhook's queue yet, oldest first
        self.webhook_notices = prefix + "webhook-notices"  # sorted set: the notices given, by when to forget them
        # Format 1 has these two hashes here. An upgrade leaves strings, on which that format's processes fail.
        self.former_revisions, self.former_terms = prefix + "revisions", prefix + "terms"

    def finished_request(self, request_id: str) -> str:
        """Name the key that holds a finished request until it expires."""
        return f"{self.prefix}finished:{request_id}"

    def ping(self, vehicle_id: str) -> str:
        """Name the key that holds a vehicle's last position."""
        return f"{self.prefix}ping:{vehicle_id}"

    def token(self, token_hash: str) -> str:
        """Name the key that says what a token gives access to."""
        return f"{self.prefix}token:{token_hash}"

    def idempotency(self, key_hash: str) -> str:
        """Name the key that remembers which request an `Idempotency-Key` booked."""
        return f"{self.prefix}idempotency:{key_hash}"

    def standing_key(self, key_hash: str) -> str:
        """Name the key that remembers which standing order an `Idempotency-Key` made."""
        return f"{self.prefix}standing-key:{key_hash}"

    def pickups(self, slot: int) -> str:
        """Name the hash that counts a half hour's requests by pickup zone."""
        return f"{self.prefix}pickups:{slot}"

    def trips(self, slot: int) -> str:
        """Name the hash that counts a half hour's requests by origin and destination zone."""
        return f"{self.prefix}trips:{slot}"

    def hub_arrivals(self, slot: int) -> str:
        """Name the hash that counts a half hour's arrivals by hub, destination zone and party size."""
        return f"{self.prefix}hub-arrivals:{slot}"

    def quote(self, ticket: str) -> str:
        """Name the list on which a worker puts the quote for this ticket."""
        return f"{self.prefix}quote:{ticket}"

    def roster_answer(self, ticket: str) -> str:
        """Name the list on which a worker puts the stranded bookings for this ticket."""
        return f"{self.prefix}roster-answer:{ticket}"

    def call_answer(self, ticket: str) -> str:
        """Name the list on which the schedule's owner puts its answer to a call."""
        return f"{self.prefix}call:answer:{ticket}"

    def caller(self, ticket: str) -> str:
        """Name the hash of the tickets of a caller who waits, and for whom nothing has been stored."""
        return f"{self.prefix}call:waits:{ticket}"

    def route(self, ticket: str) -> str:
        """Name the list on which a worker puts the traced route for this ticket."""
        return f"{self.prefix}route:{ticket}"

    def webhook(self, webhook_id: str) -> WebhookKeys:
        """Name the keys that hold a webhook's queue and its failures."""
        parts = (name.replace("_", "-") for name in WebhookKeys._fields)
        return WebhookKeys(*(f"{self.prefix}webhook:{part}:{webhook_id}" for part in parts))

    def lease(self, job: str) -> str:
        """Name the key that says which worker holds a job, and in which term."""
        return f"{self.prefix}lease:{job}"

    def reading(self, job: str) -> str:
        """Name the key that changes whenever the holder of a job's lease reads its state anew."""
        return f"{self.prefix}lease:{job}:reading"

    def receipt(self, commit_id: str) -> str:
        """Name the short-lived key that shows that a commit has been made."""
        return f"{self.prefix}receipt:{commit_id}"
