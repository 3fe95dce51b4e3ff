"""Random days of a small fleet: every call, change, fault, hub, pin and roster, amid batches and a moving clock.

The days are the same in each run. Set RANDOM_DAYS to try that many others.
"""

import logging
import math
import os
from contextlib import suppress
from functools import partial
from itertools import cycle

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    rule,
    run_state_machine_as_test,
)
from msgspec.structs import replace

from jitney.domain.calls import Wish
from jitney.domain.errors import RefusedError
from jitney.domain.hubs import Hub, HubState
from jitney.domain.model import Break, Point, Report, Request, Shift, Status
from jitney.domain.returns import with_return
from jitney.domain.roster import Roster, RosteredShift
from jitney.domain.transitions import bookings, corrections, drivers, fleet, overrides, riders, roster, undoing
from solvers.assign.methods import ASSIGNERS
from solvers.roads.plane import OpenPlane
from tests.support import riders_rights as rights
from tests.support.cities import BLOCK_S, at, avenue
from tests.support.short_searches import shorten_searches
from tests.support.working_day import HABITS, TICK_S, Driver, WorkingDay

MAPS = {
    "whole": avenue(),
    "short": avenue(20),
    "kerbside": avenue(stop_side="right"),
    "none": OpenPlane(speed=111.2 / BLOCK_S, detour_factor=1, zone_resolution=8),
}
VANS = {"lift": (4, 2), "car": (4, 0), "small": (2, 0)}  # seats and wheelchair places
UNDOABLE = {
    "arrived": partial(drivers.arrive, version=None),
    "pickup": drivers.pick_up,
    "dropoff": drivers.drop_off,
    "no_show": drivers.report_no_show,
}
TOMORROW_S = 20 * 3600
LONGEST_EVENING_S = 4 * 3600

vans = st.sampled_from(list(VANS))
junctions = st.sampled_from([1, 2, 2.2, 3, 6.5, 10, 15, 22.7, 30])  # some lie between two
any_ride = st.integers(0, 9)
needs = st.sampled_from([{}, {}, {"wheelchairs": 1}, {"private": True}, {"party_size": 3}, {"party_size": 6}])
windows = st.sampled_from(
    [(None, None), (None, None), (400, None), (1500, None), (4000, None), (None, 1500), (60, 2400), (TOMORROW_S, None)]
)
returns = st.sampled_from([None, None, None, "open", 900, 3000])  # so long after the ride out
wishes = st.tuples(junctions, junctions, needs, windows, returns, st.booleans())
changes = st.sampled_from(
    [
        *({"earliest_pickup": offset, "latest_dropoff": None} for offset in (None, 300, 2000, TOMORROW_S)),
        {"earliest_pickup": None, "latest_dropoff": 1800},
        {"pickup": at(12)},
        {"dropoff": at(35)},
        {"party_size": 1, "wheelchairs": 0},
        {"party_size": 4},
        {"wheelchairs": 1},
        {"private": True},
    ]
)
hours = st.sampled_from(
    [[], [(-600, 1200)], [(600, 5000)], [(-600, 900), (1400, 6000)], [(0, 3000), (TOMORROW_S - 900, TOMORROW_S + 5000)]]
)
# How many batches pass after each step, in turn.
rhythms = st.lists(st.sampled_from([1, 0, 1, 2, 4, 8]), min_size=3, max_size=5)


class Days(RuleBasedStateMachine):
    @initialize(
        city=st.sampled_from([MAPS["whole"], MAPS["whole"], MAPS["none"]]),
        method=st.sampled_from(list(ASSIGNERS)),
        rebalance=st.sampled_from(["none", "reactive", "rhc"]),
        no_show_after=st.sampled_from([180, float("inf")]),
        dwell=st.sampled_from([0, 30]),
        booking_horizon=st.sampled_from([3600, 300]),
        ride_factor=st.sampled_from([None, 1.5]),
        max_wait=st.sampled_from([300, 600]),
        starts=st.tuples(junctions, junctions, junctions),
        first_wishes=st.lists(wishes, min_size=2, max_size=4),
        rhythm=rhythms,
    )
    def open_the_service(self, method, starts, first_wishes, rhythm, **options):
        self.day = WorkingDay(assign=method, split_parties=True, **options)
        self.rhythm = cycle(rhythm)
        for (name, room), junction in zip(VANS.items(), starts, strict=True):
            self.day.hire(name, junction, *room)
        self.day.request("r0", 3, 10)
        for wish in first_wishes:
            self._ask(*wish)
        self._batch()

    @rule(new_wishes=st.lists(wishes, min_size=1, max_size=3))
    def ask_for_rides(self, new_wishes):
        for wish in new_wishes:
            self._ask(*wish)
        self._go_on()

    @rule(batches=st.sampled_from([5, 12, 30]))
    def let_time_pass(self, batches):
        written = len(self.day.written)
        for _ in range(batches):
            self._batch()
        rights.check_nothing_repeats(self.day.written[written:])

    @rule()
    def let_the_clock_stand_still(self):
        rights.check_schedule_settles(self.day)

    @rule(ride=any_ride, change=changes)
    def rider_changes_the_ride(self, ride, change):
        times = {key: self._time(change[key]) for key in ("earliest_pickup", "latest_dropoff") if key in change}
        ride = self._ride(ride)
        if ride.finished_at is None:
            self._call(Wish.CHANGE, [replace(ride, **change | times)], tuple(change))
        self._go_on()

    @rule()
    def rider_calls_for_the_return(self):
        for ride in [one for one in self.day.world.ahead.values() if one.will_call_from is not None][:1]:
            self._try(bookings.call_for_return, ride.id)

    @rule(wish=wishes)
    def ask_the_schedule_for_a_quote(self, wish):
        self._call(Wish.QUOTE, self._requests(*wish[:-1]))

    @rule(pickup=junctions, dropoff=junctions)
    def ask_for_a_quote(self, pickup, dropoff):
        if self.day.dispatcher.can_quote:
            before = dict(self.day.world.vehicles), dict(self.day.world.requests)
            self.day.dispatcher.quote(Request("", self.day.now, at(pickup), at(dropoff)))
            assert (self.day.world.vehicles, self.day.world.requests) == before

    @rule(ride=any_ride)
    def rider_cancels(self, ride):
        self._try(riders.cancel, self._ride(ride).id)

    @rule(
        report=st.sampled_from([drivers.pick_up, drivers.drop_off, drivers.report_no_show, drivers.decline]),
        ride=any_ride,
        other=st.none() | vans,
    )
    def driver_reports(self, report, ride, other):
        ride = self._ride(ride)
        self._try(report, other or ride.vehicle_id or ride.previous_vehicle_id or "car", ride.id)

    @rule(ride=any_ride)
    def driver_says_arrived(self, ride):
        ride = self._ride(ride)
        self._try(drivers.arrive, ride.vehicle_id or "car", ride.id, None)

    @rule(ride=any_ride, kind=st.sampled_from(list(UNDOABLE)), batches=st.sampled_from([0, 1, 4]))
    def driver_taps_wrongly_and_undoes_it(self, ride, kind, batches):
        ride = self._ride(ride)
        report = Report(str(len(self.day.written)), ride.vehicle_id or "car", kind, self.day.now)

        def tap(world, now):
            step = partial(UNDOABLE[kind], vehicle_id=report.vehicle_id, request_id=ride.id, now=now)
            return undoing.undoably(world, ride.id, report, step)

        self._try(tap)
        for _ in range(batches):
            self._batch()
        self._try(undoing.undo, report.vehicle_id, ride.id, report.id)

    @rule(van=vans, event=st.sampled_from([fleet.break_down, fleet.go_offline, fleet.go_online]))
    def van_stops_or_starts(self, van, event):
        self._try(event, van)

    @rule(van=vans, habit=st.sampled_from(HABITS), strangers=st.sampled_from([None, None, 0, 1]))
    def driver_changes_habit(self, van, habit, strangers):
        self.day.drivers[van].habit, self.day.drivers[van].strangers = habit, strangers
        self.let_time_pass(6)

    @rule(ride=any_ride, van=vans)
    def operator_pins(self, ride, van):
        self._try(overrides.pin, self._ride(ride).id, van)

    @rule(ride=any_ride, breaks_down=st.booleans())
    def operator_sends_another_vehicle(self, ride, breaks_down):
        ride = self._ride(ride)
        if breaks_down and ride.vehicle_id is not None:
            self.day.step(fleet.break_down, ride.vehicle_id)
        self._try(overrides.release, ride.id, at(self.day.drivers[ride.vehicle_id or "car"].junction))

    @rule(ride=any_ride, waiting=st.booleans())
    def operator_reopens(self, ride, waiting):
        self._try(corrections.reopen, self._ride(ride).id, waiting=waiting)

    @rule(ride=any_ride, van=vans, record=st.sampled_from([corrections.record_pickup, corrections.record_dropoff]))
    def operator_records_a_stop(self, ride, van, record):
        self._try(record, self._ride(ride).id, van, self.day.now)

    @rule(van=vans, ends_in=st.sampled_from([None, 0, 200, 900]), break_in=st.sampled_from([None, 0, 300]))
    def operator_sets_a_shift(self, van, ends_in, break_in):
        now = self.day.now
        breaks = () if break_in is None else (Break(now + break_in, now + break_in + 600),)
        shift = Shift(None, None, None, breaks) if ends_in is None else Shift(None, now + ends_in, at(1), breaks)
        self._change_roster(roster.set_override, van, self.day.rosters.get(van), None if shift == Shift() else shift)

    @rule(van=vans, spans=hours, depot=st.sampled_from([None, at(1)]))
    def operator_sets_a_roster(self, van, spans, depot):
        shifts = (Shift(self._time(start), self._time(end), depot, (), depot) for start, end in spans)
        entries = tuple(RosteredShift(str(number), shift) for number, shift in enumerate(shifts))
        self._change_roster(roster.set_roster, van, self.day.rosters.get(van), Roster(entries))

    @rule(van=vans, junction=junctions)
    def operator_replaces_a_van(self, van, junction):
        self._change_roster(roster.delete_vehicle, van)
        if van not in self.day.drivers:
            self.day.hire(van, junction, *VANS[van])

    @rule(van=vans, seats=st.sampled_from([2, 4]), has_its_lift=st.booleans())
    def operator_changes_the_room(self, van, seats, has_its_lift):
        self._try(fleet.register, van, seats, None, wheelchairs=VANS[van][1] * has_its_lift)

    @rule(spans=st.sampled_from([[], [(0, 3)], [(0, 3), (1, 7)]]))
    def operator_draws_hubs(self, spans):
        self.day.hubs = tuple(self._hub(first, last) for first, last in spans)
        self._go_on()

    @rule(paused=st.sampled_from([False, False, True]))
    def operator_pauses(self, paused):
        self.day.paused = paused

    @rule(down_s=st.sampled_from([0, 150, 900]), map_name=st.sampled_from(list(MAPS)))
    def service_restarts(self, down_s, map_name):
        self.day.drive(down_s)
        self.day.restart(MAPS[map_name])

    @invariant()
    def records_are_sound(self):
        rights.check_orders_match_requests(self.day)
        rights.check_no_timer_ends_a_promised_ride(self.day)
        rights.check_each_ride_counts_once(self.day)
        rights.check_pairs(self.day)

    def teardown(self):
        """Once the fleet is whole again, every open ride comes to its end with no help from a person."""
        if not hasattr(self, "day"):
            return
        day = self.day
        ends_at = max(day.now, *(ride.wanted_at for ride in day.requests.values())) + LONGEST_EVENING_S
        day.paused = False
        day.restart(MAPS["whole"])
        day.hire("relief", 5, 6, 2)
        for van, driver in day.drivers.items():
            day.drivers[van] = Driver(driver.junction)
            day.step(fleet.go_online, van)
        for van in day.drivers:
            day.change_roster(roster.set_override, van, None, None)
        while day.world.requests or day.world.ahead:
            for ride in [one for one in day.world.ahead.values() if (one.will_call_from or math.inf) <= day.now]:
                day.step(bookings.call_for_return, ride.id)
            assert day.now < ends_at, day.world
            self._batch(self._quiet_s())
        self.records_are_sound()

    def _batch(self, after_s=TICK_S):
        self.day.drive(after_s)
        report = self.day.batch()
        assert not report.fell_back
        rights.check_nobody_is_forgotten(self.day)
        rights.check_first_call(self.day)
        rights.check_runs(self.day)

    def _quiet_s(self):
        """The time to the next batch that matters, so that an evening of waiting for a booking is soon over."""
        next_ready = min(
            ride.wanted_at if ride.ahead else ride.ready
            for ride in rights.rides_of(self.day)
            if ride.finished_at is None
        )
        is_anyone_aboard = any(ride.status is Status.ONBOARD for ride in self.day.world.requests.values())
        leaves_at = [van.stops[0].leave_at or 0 for van in self.day.world.vehicles.values() if van.has_riders]
        return TICK_S if is_anyone_aboard else max(TICK_S, 0.8 * (min([next_ready - 600, *leaves_at]) - self.day.now))

    def _ask(self, pickup, dropoff, needs, window, back, waits_for_the_answer):
        requests = self._requests(pickup, dropoff, needs, window, back)
        if waits_for_the_answer:
            self._call(Wish.BOOK, requests)
        else:
            self.day.apply(riders.book(*requests))

    def _requests(self, pickup, dropoff, needs, window, back):
        name, (opens, closes) = f"r{len(self.day.requests)}", map(self._time, window)
        dropoff += dropoff == pickup  # a ride leads somewhere
        out = self.day.asked(name, pickup, dropoff, earliest_pickup=opens, latest_dropoff=closes, **needs)
        if back is None:
            return [out]
        return with_return(out, f"{name}back", None, None if back == "open" else out.wanted_at + back)

    def _call(self, wish, requests, changed=()):
        """A call either confirms each of its rides, or leaves everything as it was."""
        day = self.day
        day.scheduler.serve_the_owed(day.desk())  # which a call does first, whatever its answer
        before, is_refused = day.records(), True
        with suppress(RefusedError):
            is_refused = day.call(*requests, wish=wish, changed=changed) is not None
        if is_refused or wish is Wish.QUOTE:
            assert day.records() == before
        elif wish is Wish.BOOK:
            assert all(day.requests[one.id].confirmed_at or one.will_call_from for one in requests)

    def _change_roster(self, transition, van, *arguments):
        """A change of roster names each confirmed ride that it costs its place."""
        self._batch()
        had = rights.kept_rides(self.day)
        with suppress(RefusedError):
            stranded = self.day.change_roster(transition, van, *arguments)
            kept = rights.kept_rides(self.day)
            assert {key for key in had if had[key] == van and key not in kept} <= set(stranded)
            assert kept.keys().isdisjoint(stranded)
        self._go_on()

    def _time(self, offset):
        return None if offset is None else self.day.now + offset

    def _try(self, transition, *arguments, **more):
        with suppress(RefusedError):
            self.day.step(transition, *arguments, **more)
        self._go_on()

    def _go_on(self):
        self.records_are_sound()
        self.let_time_pass(next(self.rhythm))

    def _ride(self, number):
        """Most numbers stand for a ride that has a vehicle, since that is where most can go wrong."""
        rides = list(self.day.requests.values())
        rides = (number < 5 and [ride for ride in rides if ride.vehicle_id and not ride.finished_at]) or rides
        return rides[-1 - number % len(rides)]

    def _hub(self, first, last):
        south, north = at(first - 0.5).lat, at(last + 0.5).lat
        area = Point(south, 7.999), Point(south, 8.001), Point(north, 8.001), Point(north, 7.999)
        return HubState(Hub(f"hub{first}", area, at(first + 1), self.day.now), {})


def test_whatever_happens_no_promised_rider_is_dropped_or_forgotten(caplog, monkeypatch):
    shorten_searches(monkeypatch)
    more_days = int(os.environ.get("RANDOM_DAYS", 0))
    effort = settings(
        max_examples=more_days or 15,
        stateful_step_count=25,
        derandomize=not more_days,
        database=None,
        report_multiple_bugs=False,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(Days, settings=effort)
    assert [record.getMessage() for record in caplog.records if record.levelno >= logging.ERROR] == []
