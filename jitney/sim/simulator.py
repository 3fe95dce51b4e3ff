"""The service's own decision code, on a simulated clock."""

import math
from bisect import bisect_right
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from itertools import groupby
from operator import attrgetter

import numpy as np
from msgspec.structs import replace

from jitney.dispatch.booking.live.pieces import ANY_DRIVE_S
from jitney.dispatch.booking.live.scheduler import Scheduler
from jitney.dispatch.dispatcher import Dispatcher
from jitney.dispatch.own.loading import OwnMethods, load_methods
from jitney.dispatch.repositioning.planner import plan_rebalancing
from jitney.dispatch.warmup import compile_schedule_kernels
from jitney.domain.bookings import NEAR_S
from jitney.domain.demand import Knowledge
from jitney.domain.errors import InputError, MethodError, RefusedError
from jitney.domain.limits import promise_of
from jitney.domain.model import Fault, Reason, Request, Status, Stop, StopKind, Vehicle
from jitney.domain.plan import RebalancePlan
from jitney.domain.settings.dispatch import DispatchSettings
from jitney.domain.settings.files import ScenarioSettings
from jitney.domain.settings.realism import RealismSettings
from jitney.domain.shifts import days_of
from jitney.domain.snapshot import FIX, NO_FIX, Snapshot
from jitney.domain.transitions import drivers, fleet, overrides, riders
from jitney.domain.world import Draft, Outcome, World
from jitney.files.run_folder import StopMade
from jitney.sim.caveats import warn_of_caveats, warn_of_lapsed_pins
from jitney.sim.logbooks import Logbooks
from jitney.sim.mishaps import REPAIR_S, Mishaps
from jitney.sim.pins import pins_of
from jitney.sim.runlog import Ending, RunLog
from jitney.sim.scenario import Scenario
from jitney.sim.traffic import Call, Traffic
from solvers.roads.roads import Roads

# With no limit on waiting, a rider whom no vehicle can reach would keep a run going for ever.
_GIVE_UP_AFTER_S = 4 * 3600
_SETTLED_AFTER_S = 1800.0  # with nobody to serve for so long, the clock jumps to as long before the next rider
_HEADING_S = 2.0  # a vehicle's heading is taken from where it was this long ago
_PROMISE_TOLERANCE_S = 1.0


def simulate(
    scenario: Scenario,
    settings: DispatchSettings,
    on_progress: Callable[[int], None] | None = None,
    realism: RealismSettings | None = None,
    methods: OwnMethods | None = None,
) -> RunLog:
    """Dispatch a scenario until its last rider is dropped off, and return what happened.

    `on_progress` hears how many requests have ended. Without `methods`, those that the settings name are loaded.
    """
    realism = realism or (settings if isinstance(settings, RealismSettings) else RealismSettings.model_construct())
    if realism.no_shows and math.isinf(settings.no_show_after):
        raise InputError("With --no-shows, --no-show-after must be finite, or a vehicle would wait for ever.")
    warn_of_caveats(scenario, settings)
    log = _Simulation(scenario, settings, realism, methods or load_methods(settings)).run(on_progress)
    warn_of_lapsed_pins(scenario, log)
    return log


class _Simulation:
    """One run: the world, the dispatcher, and the vehicles and riders that act between its batches."""

    def __init__(
        self, scenario: Scenario, settings: DispatchSettings, realism: RealismSettings, methods: OwnMethods
    ) -> None:
        # Simulated drivers follow every order, and acknowledge none.
        settings = settings.model_copy(update={"require_ack": False})
        self._scenario, self._settings, self._realism = scenario, settings, realism
        self._now = self._busy_at = scenario.start
        self._world = World(
            {
                one.id: Vehicle(one.id, one.capacity, wheelchairs=one.wheelchairs, shift=one.shift)
                for one in scenario.fleet
            }
        )
        self._numbers = {member.id: number for number, member in enumerate(scenario.fleet)}
        starts = scenario.snap([member.start for member in scenario.fleet])
        self._traffic = Traffic(scenario.roads, starts, self._now, realism.traffic_noise, settings.seed)
        self._mishaps = Mishaps(scenario.requests, len(starts), realism, settings.seed)
        self._methods = methods._replace(on_fault=self._on_method_fault)
        self._dispatcher = Dispatcher(scenario.roads, settings, self._methods)
        self._scheduler: Scheduler | None = None
        if any(request.names_a_time for request in scenario.requests):
            compile_schedule_kernels()
            self._scheduler = Scheduler(scenario.roads, scenario.timezone, settings)
        self._new_bookings: list[Request] = []
        self._knowledge = Knowledge(self._now, history=scenario.history, events=scenario.events)
        self._plan: RebalancePlan | None = None
        self._future_requests = scenario.requests[::-1]  # the next one is last
        booked = {request.id for request in scenario.requests if request.names_a_time}  # these come with their pins
        self._future_pins = [pin for pin in reversed(pins_of(scenario)[0]) if pin.request_id not in booked]
        self._ends = dict(scenario.ends)
        self._places = _junctions(scenario.roads)
        self._first_eta: dict[str, float] = {}
        self._repaired_at: dict[str, float] = {}
        self._declined: list[tuple[str, str]] = []
        # Vehicles that end their day at a depot need batches to send them there, however quiet the evening is.
        shifts = {one.shift for one in scenario.fleet if one.shift and one.shift.end_point}
        self._day_ends = sorted({day.end for shift in shifts for day in days_of(shift) if day.end is not None})
        self._log = RunLog()
        vehicles, zone = list(self._world.vehicles.values()), scenario.timezone or UTC
        self._logbooks = Logbooks(vehicles, self._traffic.vehicle_m, self._now, zone)

    def run(self, on_progress: Callable[[int], None] | None) -> RunLog:
        settings, roads = self._settings, self._scenario.roads
        next_plan = last_batch_at = self._now
        while self._has_work():
            self._traffic.advance(self._now, self._on_call)
            self._traffic.roads = roads.timed(self._dispatcher.hour_at(self._now), self._realism.road_factor)
            self._logbooks.read_all(self._world.vehicles.values(), self._now)
            self._let_riders_act()
            self._let_vehicles_fail()
            self._let_the_operator_pin()
            if settings.plans_rebalancing and self._now >= next_plan:
                self._make_plan()
                next_plan = self._now + settings.plan_interval
            if self._scheduler is not None:
                self._keep_the_schedule(self._scheduler)
            self._let_riders_cancel()
            if self._has_work():
                self._log.batches.append(self._dispatcher.run_batch(self._snapshot(), self._commit))
            self._let_drivers_decline()
            self._give_up_if_stuck()
            if on_progress is not None:
                on_progress(len(self._log.endings))
            last_batch_at, self._now = self._now, self._next_batch_time()
        self._log.driven_m, self._log.empty_m = self._traffic.driven_m, self._traffic.empty_m
        self._log.vehicle_m = dict(zip(self._numbers, self._traffic.vehicle_m.tolist(), strict=True))
        self._log.service = self._logbooks.report(self._world.vehicles.values(), last_batch_at)
        return self._log

    def _has_work(self) -> bool:
        return bool(self._future_requests or self._world.requests or self._world.ahead)

    def _keep_the_schedule(self, scheduler: Scheduler) -> None:
        """Give the schedule its turn, and answer the callers. Those of one moment are decided together."""
        desk = scheduler.desk(self._snapshot(), self._commit, {}, self._dispatcher.pace.slowdown)
        scheduler.keep_up(desk)
        for _, together in groupby(self._new_bookings, attrgetter("requested_at")):
            for request in (requests := list(together)):
                self._world.apply(riders.book(request))
            scheduler.decide(desk, requests)
        self._new_bookings.clear()
        scheduler.polish_near(desk)
        while scheduler.polish(desk):
            pass

    def _make_plan(self) -> None:
        """Make a rebalancing plan. As in the service, the last plan stands if no new one can be made."""
        roads, timezone = self._scenario.roads, self._scenario.timezone
        plan = plan_rebalancing(self._snapshot(), self._knowledge, roads, self._settings, timezone, self._methods)
        self._plan = plan or self._plan
        if plan is None:
            self._log.plans_failed += 1

    def _on_method_fault(self, fault: MethodError) -> None:
        """End the run, unless told to go on: a stand-in's results must not pass for those of the user's method."""
        when = datetime.fromtimestamp(self._now, self._scenario.timezone or UTC)
        message = f"In the batch at {when:%Y-%m-%d %H:%M:%S}: {fault}"
        if not isinstance(self._settings, ScenarioSettings) or self._settings.method_faults == "stop":
            raise MethodError(message) from fault.__cause__
        self._log.errors.append(message)
        # In the service a late call has until the next batch to end. Here that batch would come at once.
        self._methods.wait_for_late_calls(self._settings.batch_interval)

    def _let_riders_act(self) -> None:
        """Book the requests that are due, cancel some, and report the vehicles that wait for an absent rider."""
        world, now = self._world, self._now
        while self._future_requests and self._future_requests[-1].requested_at <= now:
            request = self._future_requests.pop()
            if request.names_a_time:
                self._new_bookings.append(request)
            else:
                world.apply(riders.book(replace(request, pinned_to=None) if request.pinned_to else request))
            self._busy_at = now
        if not self._mishaps.absent:
            return
        for number, call, since in self._traffic.waiting(now):
            if call.not_before == math.inf:
                world.apply(drivers.arrive(world, self._scenario.fleet[number].id, call.request_id, None, since))

    def _let_riders_cancel(self) -> None:
        for request_id in self._mishaps.cancelled_by(self._now):
            if (request := self._world.find(request_id)) and request.status is not Status.ONBOARD:
                self._commit_and_apply(riders.cancel(self._world, request_id, self._now))

    def _let_vehicles_fail(self) -> None:
        """Bring repaired vehicles back, and break others down. Riders aboard sit out the repair."""
        for vehicle_id in [key for key, mended_at in self._repaired_at.items() if mended_at <= self._now]:
            del self._repaired_at[vehicle_id]
            self._commit_and_apply(fleet.go_online(self._world, vehicle_id, self._now))
        if not self._realism.vehicles_keep_time:
            # A driver who was so slow to set off as to count as stalled reports back when ready.
            for vehicle in [vehicle for vehicle in self._world.vehicles.values() if vehicle.fault is Fault.STALLED]:
                if not self._traffic.is_held(self._numbers[vehicle.id], self._now):
                    self._commit_and_apply(fleet.go_online(self._world, vehicle.id, self._now))
        for number in self._mishaps.breaking_down(self._settings.batch_interval):
            vehicle_id = self._scenario.fleet[number].id
            self._traffic.hold(number, self._repaired_at.setdefault(vehicle_id, self._now + REPAIR_S))
            self._commit_and_apply(fleet.break_down(self._world, vehicle_id, self._now))

    def _let_the_operator_pin(self) -> None:
        """Make the pins that are due. One that is refused, as for a rider already aboard, changes nothing."""
        while self._future_pins and self._future_pins[-1].time <= self._now:
            _, request_id, vehicle_id, _ = self._future_pins.pop()
            if request_id in self._world.requests:
                with suppress(RefusedError):
                    self._commit_and_apply(overrides.pin(self._world, request_id, vehicle_id, self._now))

    def _let_drivers_decline(self) -> None:
        for vehicle_id, request_id in self._declined:
            request = self._world.find(request_id)
            if (
                request and request.vehicle_id == vehicle_id and request.status is Status.ASSIGNED
            ):  # it may have moved on
                self._commit_and_apply(drivers.decline(self._world, vehicle_id, request_id, self._now))
        self._declined.clear()

    def _commit_and_apply(self, outcome: Outcome) -> None:
        """Carry out a transition that changes an order between batches, so that the vehicle follows the new one."""
        self._commit([outcome])
        self._world.apply(outcome)

    def _next_batch_time(self) -> float:
        """When the next batch runs. Spells with nobody to serve are skipped, so days with no demand cost no time."""
        interval, now = self._settings.batch_interval, self._now
        if now <= self._busy_at + _SETTLED_AFTER_S:
            return now + interval
        world = self._world
        due = [request.ready - self._settings.booking_horizon for request in world.requests.values()]
        lead_s = max(NEAR_S, self._settings.booking_horizon + NEAR_S / 2) - _SETTLED_AFTER_S
        due += [request.ready - lead_s for request in world.ahead.values()]
        due += [self._sets_out_by(vehicle) for vehicle in world.vehicles.values() if self._scheduler]
        if self._future_requests:
            due.append(self._future_requests[-1].requested_at)
        next_end = bisect_right(self._day_ends, now)
        due += [end - self._settings.rebalance_reach for end in self._day_ends[next_end : next_end + 1]]
        quiet_s = min((time for time in due if time < math.inf), default=now) - _SETTLED_AFTER_S - now
        return now + interval * math.floor(max(1, quiet_s / interval))

    def _sets_out_by(self, vehicle: Vehicle) -> float:
        """When a vehicle may have to leave for its next booking, which may be far off, or after a break."""
        if vehicle.reservation is None:
            has_plans = self._scheduler is not None and len(self._scheduler.runs.of(vehicle.id)) > 0
            # It is given its reservation in the last long stretch of work before the booking, so none may be skipped.
            return self._now + _SETTLED_AFTER_S + ANY_DRIVE_S / 2 if has_plans and vehicle.shift else math.inf
        here, [there] = self._traffic.place[self._numbers[vehicle.id]], self._scenario.snap([vehicle.reservation.point])
        return vehicle.reservation.by - 2 * self._traffic.roads.leg_s(int(here), int(there))

    def _give_up_if_stuck(self) -> None:
        """Stop waiting for riders whom no vehicle will ever fetch.

        A rider who was promised a ride is left under an alert, where a real service has a person to step in.
        """
        world, long_ago = self._world, self._now - _GIVE_UP_AFTER_S
        if long_ago < self._scenario.start:
            return
        is_over = not self._future_requests and self._busy_at < long_ago
        stuck = [one for one in world.requests.values() if one.ready < long_ago and one.can_be_assigned]
        for request in (request for request in stuck if request.is_promised or is_over):
            draft = Draft(world, self._now)
            riders.reject(draft, request, Reason.NO_VEHICLE_IN_TIME)  # this takes it out of the simulated world
            self._record_and_apply(draft.outcome)
            party_id = request.parent_id or request.id
            if request.is_promised and party_id in self._log.endings:
                self._log.endings[party_id] = Ending(Status.PENDING, "left_under_alert", request.ready_at)

    def _snapshot(self) -> Snapshot:
        """What the dispatcher is shown now.

        Of vehicles that do not keep the map's time, only the GPS is known, and not the next arrival.
        """
        traffic = self._traffic
        fixes = np.full(len(self._numbers), np.array(NO_FIX, FIX))
        if self._realism.vehicles_keep_time:
            fixes["junction"] = traffic.place
            fixes["time"] = np.maximum(traffic.arrival, self._now)
        else:
            fixes["time"] = self._now
            fixes["lat"], fixes["lon"] = traffic.positions(self._now)
            fixes["last_lat"], fixes["last_lon"] = traffic.positions(self._now - _HEADING_S)
        return Snapshot(self._now, self._world, fixes, self._plan, rules=self._scenario.rules)

    def _commit(self, outcomes: Sequence[Outcome]) -> list[bool]:
        """Stand in for the store: accept outcomes, pass new orders to the vehicles, and say which were accepted.

        Outcomes made from one world can clash, just as they can in the store.
        """
        written_requests: set[str] = set()
        written_vehicles: set[str] = set()
        stored = []
        for outcome in outcomes:
            is_stored = written_requests.isdisjoint(outcome.requests) and written_vehicles.isdisjoint(outcome.vehicles)
            stored.append(is_stored)
            if is_stored:
                written_requests.update(outcome.requests)
                written_vehicles.update(outcome.vehicles)
                self._record(outcome)
                for vehicle_id in outcome.reordered:
                    self._pass_on(outcome.vehicles[vehicle_id], self._mishaps.start_delay_s(self._numbers[vehicle_id]))
                for vehicle in outcome.vehicles.values() if self._scheduler else ():
                    # A driver's next order, after a stop, has the times to set out as they then stand.
                    if vehicle.id not in outcome.reordered and self._waits_somewhere(vehicle):
                        self._pass_on(vehicle, 0.0)
        return stored

    def _waits_somewhere(self, vehicle: Vehicle) -> bool:
        return any(stop.not_before is not None for stop in vehicle.stops)

    def _pass_on(self, vehicle: Vehicle, start_delay_s: float) -> None:
        """Have a vehicle drive its order. A driver who is slow to set off is so after waiting for a booking too."""
        number, calls = self._numbers[vehicle.id], list(map(self._call, vehicle.stops))
        for position, stop in enumerate(vehicle.stops if self._scheduler else ()):
            if stop.leave_at is not None and stop.request_id is not None:
                leave_at = stop.leave_at + self._mishaps.delay_for_s(number, stop.request_id)
                calls[position] = calls[position]._replace(leave_at=leave_at)
        self._traffic.follow(number, calls, self._now, start_delay_s)

    def _call(self, stop: Stop) -> Call:
        """A stop as the simulated traffic takes it. A vehicle waits without end for an absent rider."""
        if stop.request_id is None:
            place = self._places.get((stop.point.lat, stop.point.lon))
            return Call(stop.kind, None, int(self._scenario.snap([stop.point])[0]) if place is None else place, 0)
        is_dropoff = stop.kind is StopKind.DROPOFF
        not_before = stop.not_before or 0.0
        if not is_dropoff and stop.request_id in self._mishaps.absent:
            not_before = math.inf
        pickup_place, dropoff_place = self._ends[stop.request_id]
        place = dropoff_place if is_dropoff else pickup_place
        dwell = self._settings.dwell_for(stop.wheelchairs)
        return Call(stop.kind, stop.request_id, place, stop.boarding, dwell, not_before)

    def _on_call(self, number: int, call: Call, time: float) -> None:
        """Report, as its driver would, that a vehicle has made a stop."""
        vehicle_id = self._scenario.fleet[number].id
        if call.request_id is None:
            self._world.apply(drivers.arrive(self._world, vehicle_id, None, None, time))
            return
        if call.kind is StopKind.PICKUP:
            promised = promise_of(self._world.requests[call.request_id], self._settings).latest_pickup
            if time > promised + _PROMISE_TOLERANCE_S:
                self._log.broken_pickup_promises += 1
            self._log.eta_errors_s.append(time - self._first_eta.pop(call.request_id))
        self._check_window(self._world.requests[call.request_id], call.kind, time)
        step = drivers.pick_up if call.kind is StopKind.PICKUP else drivers.drop_off
        self._record_and_apply(step(self._world, vehicle_id, call.request_id, time))
        self._logbooks.read(number, self._world.vehicles[vehicle_id], time)
        self._log.stops.append(StopMade(vehicle_id, call.request_id, call.kind, time))
        self._busy_at = self._now

    def _check_window(self, request: Request, kind: StopKind, time: float) -> None:
        """Note whether a stop keeps what its rider was promised on the phone."""
        latest = request.pickup_by if kind is StopKind.PICKUP else request.latest_dropoff
        if request.confirmed_at is not None and time > (latest or math.inf) + _PROMISE_TOLERANCE_S:
            late = self._log.late_pickups if kind is StopKind.PICKUP else self._log.late_arrivals
            late.add(request.parent_id or request.id)

    def _record_and_apply(self, outcome: Outcome) -> None:
        """Carry out a transition that the vehicles need not be told of."""
        self._record(outcome)
        self._world.apply(outcome)

    def _record(self, outcome: Outcome) -> None:
        """Note what an outcome means for the log, the demand counts and the mishaps."""
        for trip in outcome.demand:
            self._knowledge.count(trip)
        for request in outcome.requests.values():
            if request.confirmed_at is not None:
                self._log.confirmed.add(request.parent_id or request.id)
            if request.status is Status.ASSIGNED and request.pickup_eta is not None:
                self._first_eta.setdefault(request.id, request.pickup_eta)
                if self._realism.declines and self._is_offer(request) and self._mishaps.declines():
                    self._declined.append((str(request.vehicle_id), request.id))
            if request.finished_at is not None:
                self._logbooks.note_ending(request)
            if request.parent_id is not None:
                self._ends[request.id] = self._ends[request.parent_id]
                if request.parent_id in self._mishaps.absent:
                    self._mishaps.absent.add(request.id)
            elif request.finished_at is not None:
                self._log.endings[request.id] = Ending(request.status, request.reason, request.ready_at)

    def _is_offer(self, request: Request) -> bool:
        """Whether this new state of a request gives it to a vehicle that did not hold it."""
        return request.vehicle_id not in (None, (self._world.find(request.id) or request).vehicle_id)


def _junctions(roads: Roads) -> dict[tuple[float, float], int]:
    """The place to which each junction's own coordinates snap."""
    points = zip(roads.lat.tolist(), roads.lon.tolist(), strict=True)
    return dict(zip(points, roads.snap(roads.lat, roads.lon)[0].tolist(), strict=True))
