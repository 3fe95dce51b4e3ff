"""A dispatcher on the avenue, with vehicles placed by hand."""

import math

import numpy as np
from msgspec.structs import replace

from jitney.dispatch.booking.live.scheduler import Scheduler
from jitney.dispatch.dispatcher import Dispatcher
from jitney.domain.alerts import alerts_of
from jitney.domain.calls import RideCall, Wish
from jitney.domain.model import Request, Vehicle
from jitney.domain.settings.dispatch import DispatchSettings
from jitney.domain.snapshot import FIX, NO_FIX, UNKNOWN, Snapshot
from jitney.domain.transitions import drivers, riders
from jitney.domain.world import World
from tests.support.cities import at, avenue

START = 1_800_000_000.0


class Scene:
    """Vehicles stay where they were last put, and keep pinging from there unless silenced."""

    def __init__(self, city=None, **settings):
        self.now, self.world, self.plan = START, World(), None
        self.hubs, self.paused, self.rules = (), False, None
        self.requests, self.counts, self.silent_since = {}, {}, {}
        self.listening_since, self.mistimed = -math.inf, {}
        self._seen = {}
        self.city, self.settings = city or avenue(), DispatchSettings(**{"rebalance": "none"} | settings)
        self.dispatcher = Dispatcher(self.city, self.settings)
        self.scheduler, self.rosters = Scheduler(self.city, None, self.settings), {}

    def vehicle(self, vehicle_id, junction, capacity=4, occupancy=UNKNOWN, **more):
        self.world.vehicles.setdefault(vehicle_id, Vehicle(vehicle_id, capacity, **more))
        if junction is not None:
            self._seen[vehicle_id] = at(junction) if isinstance(junction, int | float) else junction, occupancy

    def request(self, *arguments, **more):
        self.apply(riders.book(self.asked(*arguments, **more)))

    def batch(self, after_s=0):
        self.now += after_s
        if self.scheduler.is_in_use(self.world):
            self.scheduler.keep_up(self.desk())
        return self.dispatcher.run_batch(self.snapshot(), self._commit)

    def desk(self):
        return self.scheduler.desk(self.snapshot(), self._commit, self.rosters, self.dispatcher.pace.slowdown)

    def asked(self, request_id, pickup, dropoff, party_size=1, **more):
        ends = (at(end) if isinstance(end, int | float) else end for end in (pickup, dropoff))
        return Request(request_id, self.now, *ends, party_size, **more)

    def call(self, *requests, wish=Wish.BOOK, changed=()):
        """Ask the schedule as a caller who waits, and return the denial, if any."""
        self.scheduler.serve_the_owed(desk := self.desk())
        self.answer = self.scheduler.answer(desk, RideCall(wish, requests, changed))
        return self.answer.denial

    def confirm(self, *arguments, **more):
        return self.call(self.asked(*arguments, **more))

    def change(self, request_id, **changes):
        return self.call(replace(self.requests[request_id], **changes), wish=Wish.CHANGE, changed=tuple(changes))

    def run(self, vehicle_id):
        """A vehicle's whole run with its order, written as `stops` does."""
        stops = self.desk().sheet().run(self.world.vehicles[vehicle_id]).stops
        return " ".join(f"{'+' if stop.kind == 'pickup' else '-'}{stop.request_id}" for stop in stops)

    def run_for(self, seconds):
        for _ in range(int(seconds // 30)):
            self.batch(30)

    def restart(self, city=None):
        """Another worker takes over, perhaps with another map."""
        self.city, self.listening_since = city or self.city, self.now
        self.dispatcher = Dispatcher(self.city, self.settings)
        stored, self.scheduler = self.scheduler.runs.records(), Scheduler(self.city, None, self.settings)
        self.scheduler.take_over(stored)

    def step(self, transition, *arguments, **more):
        """Apply a transition now. Like a call of the API, it also sees the requests that have ended."""
        self.apply(transition(World(self.world.vehicles, self.requests), *arguments, now=self.now, **more))

    def alerts(self):
        seen_at = {vehicle_id: self._fix(vehicle_id)[0] for vehicle_id in self.world.vehicles}
        return alerts_of(
            World(self.world.vehicles, self.world.requests | self.world.ahead),
            seen_at,
            self.now - self.settings.stale_after,
            self.now,
        )

    def alerts_about(self, request_id):
        return [alert.kind for alert in self.alerts() if request_id in alert.request_ids]

    def snapshot(self):
        return Snapshot(
            self.now,
            self.world,
            np.array(list(map(self._fix, self.world.vehicles)), FIX),
            self.plan,
            0,
            self.hubs,
            self.paused,
            self.listening_since,
            self.mistimed,
            rules=self.rules,
        )

    def pick_up(self, vehicle_id, request_id):
        self.apply(drivers.pick_up(self.world, vehicle_id, request_id, self.now))

    def drop_off(self, vehicle_id, request_id):
        self.apply(drivers.drop_off(self.world, vehicle_id, request_id, self.now))

    def apply(self, outcome):
        self._note(outcome)
        self.world.apply(outcome)

    def stops(self, vehicle_id):
        """As "+a -a": + is a pickup, - a drop-off, and > a reposition to a junction."""
        signs = {"pickup": "+", "dropoff": "-", "reposition": ">"}
        stops = self.world.vehicles[vehicle_id].stops
        return " ".join(f"{signs[stop.kind]}{stop.request_id or round((stop.point.lat - 50) * 1000)}" for stop in stops)

    def _fix(self, vehicle_id):
        if vehicle_id not in self._seen:
            return NO_FIX
        point, occupancy = self._seen[vehicle_id]
        return (
            self.silent_since.get(vehicle_id, self.now),
            point.lat,
            point.lon,
            occupancy,
            point.lat,
            point.lon,
            UNKNOWN,
        )

    def _commit(self, outcomes):
        """Like the store, refuse an outcome that writes a record which an earlier one of the same commit wrote."""
        written, verdicts = set(), []
        for outcome in outcomes:
            records = {*(("vehicle", key) for key in outcome.vehicles), *(("request", key) for key in outcome.requests)}
            verdicts.append(written.isdisjoint(records))
            if verdicts[-1]:
                written |= records
                self._note(outcome)
        return verdicts

    def _note(self, outcome):
        self.requests |= outcome.requests
        for name, amount in outcome.counts.items():
            self.counts[name] = self.counts.get(name, 0) + amount
