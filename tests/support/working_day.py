"""A scene whose drivers follow their orders along the avenue, unless a test has made them misbehave."""

from dataclasses import dataclass

from jitney.domain.model import Fault, Point, StopKind
from jitney.domain.roster import RosterChange
from jitney.domain.snapshot import UNKNOWN, MistimedPing
from jitney.domain.transitions import drivers, fleet
from jitney.domain.world import World
from tests.support.cities import BLOCK_S, at
from tests.support.scene import Scene

TICK_S = 30


@dataclass
class Driver:
    junction: float
    habit: str = "sound"
    strangers: int | None = None  # people counted aboard beyond the known riders; None without a counter
    busy_until: float = 0.0

    @property
    def is_heard(self):
        return self.habit not in ("silent", "wrong_clock")


HABITS = "sound", "silent", "wrong_clock", "off_map", "parked", "never_reports", "never_acknowledges"


class WorkingDay(Scene):
    def __init__(self, **settings):
        super().__init__(**settings)
        self.drivers = {}
        self.written = []  # every outcome that has been stored

    def batch(self, after_s=0):
        """A batch, after which the schedule sees to the riders whom it has released, and improves its runs."""
        released = self.counts.get("released")
        report = super().batch(after_s)
        if self.scheduler.is_in_use(self.world):
            desk = self.desk()
            if self.counts.get("released") != released or any(one.stranded_in for one in self.world.requests.values()):
                self.scheduler.keep_up(desk)
            self.scheduler.polish_near(desk)
            self.scheduler.polish(desk)
        return report

    def change_roster(self, transition, vehicle_id, *arguments):
        """Make a change as the API does: ask whom it would strand, store it, and return whom it has."""
        change = transition(self.world, vehicle_id, *arguments, now=self.now)
        vehicle = None if change.deletes else change.outcome.vehicles.get(vehicle_id, self.world.vehicles[vehicle_id])
        desk, before = self.desk(), self.records()
        self.scheduler.stranded_by(desk, RosterChange(vehicle_id, vehicle, change.roster, False))
        assert self.records() == before
        self.apply(change.outcome)
        self.rosters.pop(vehicle_id, None)
        if change.roster is not None:
            self.rosters[vehicle_id] = change.roster
        if change.deletes:
            del self.world.vehicles[vehicle_id], self.drivers[vehicle_id]
        return self.scheduler.stranded_by(self.desk(), RosterChange(vehicle_id, vehicle, change.roster, True))

    def records(self):
        """A copy of all that is stored."""
        world = World(dict(self.world.vehicles), dict(self.world.requests), dict(self.world.ahead))
        return world, dict(self.requests), self.scheduler.runs.records()

    def hire(self, vehicle_id, junction, capacity, wheelchairs):
        self.step(fleet.register, vehicle_id, capacity, None, wheelchairs=wheelchairs)
        self.drivers[vehicle_id] = Driver(junction)
        self.ping(vehicle_id)

    def drive(self, seconds):
        """Let the time pass for the drivers. No batch runs."""
        self.now += seconds
        for vehicle_id, driver in self.drivers.items():
            if driver.habit not in ("silent", "parked", "never_acknowledges"):
                self.step(drivers.acknowledge, vehicle_id, None)
            if driver.habit not in ("silent", "parked", "off_map"):
                self._follow_order(vehicle_id, driver, seconds)
            self.ping(vehicle_id)

    def work(self, seconds, step_s=TICK_S):
        """Let the time pass, with a batch after each step."""
        for _ in range(int(seconds // step_s)):
            self.drive(step_s)
            self.batch()

    def ping(self, vehicle_id):
        driver, point = self.drivers[vehicle_id], at(self.drivers[vehicle_id].junction)
        if driver.is_heard:
            self.silent_since.pop(vehicle_id, None)
            aboard = self.world.vehicles[vehicle_id].aboard
            point = Point(point.lat, point.lon + 0.02) if driver.habit == "off_map" else point
            self.vehicle(
                vehicle_id, point, occupancy=UNKNOWN if driver.strangers is None else aboard + driver.strangers
            )
        else:
            self.silent_since.setdefault(vehicle_id, self.now)
        if driver.habit == "wrong_clock":
            self.mistimed[vehicle_id] = MistimedPing(self.now, 180)

    def _note(self, outcome):
        super()._note(outcome)
        self.written.append(outcome)

    def _follow_order(self, vehicle_id, driver, seconds):
        vehicle = self.world.vehicles[vehicle_id]
        if not vehicle.stops or vehicle.fault is Fault.BREAKDOWN or self.now < driver.busy_until:
            return
        stop = vehicle.stops[0]
        seconds = min(seconds, self.now - (stop.leave_at or 0))
        if seconds < 0:
            return
        way, reach = round((stop.point.lat - 50) * 1000, 3) - driver.junction, seconds / BLOCK_S
        driver.junction += max(-reach, min(reach, way))
        if abs(way) > reach:
            return
        if stop.kind is StopKind.REPOSITION:
            self.step(drivers.arrive, vehicle_id, None, vehicle.order_version)
            return
        if stop.kind is StopKind.PICKUP:
            self.step(drivers.arrive, vehicle_id, stop.request_id, None)
        if driver.habit != "never_reports" and self.now >= (stop.not_before or 0):
            self.step(
                drivers.pick_up if stop.kind is StopKind.PICKUP else drivers.drop_off, vehicle_id, stop.request_id
            )
            driver.busy_until = self.now + self.settings.dwell_for(stop.wheelchairs)
