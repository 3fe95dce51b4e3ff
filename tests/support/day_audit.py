"""A simulated day, checked from its stops alone. It is worked out without the product's own limits."""

import math

from jitney.dispatch.own.loading import load_methods
from jitney.domain.model import AlertKind, Shift, StopKind
from jitney.domain.settings.realism import RealismSettings
from jitney.sim.scores import rides_of, summarise
from jitney.sim.simulator import _Simulation

_ROUNDING_S, _STREET_S = 1.0, 60.0


class WatchedRun(_Simulation):
    """A run that keeps what its log leaves out: each request as it was confirmed and as it ended, and any alarm."""

    def __init__(self, scenario, settings):
        super().__init__(scenario, settings, RealismSettings.model_construct(), load_methods(settings))
        self.scenario, self.settings = scenario, settings
        self.confirmed, self.ended, self.alarms = {}, {}, {}
        self.log = self.run(None)

    def was_pinned(self, ride_id):
        return any(one.pinned_to for one in self.scenario.requests if one.id == ride_id.partition("~")[0])

    def _record(self, outcome):
        super()._record(outcome)
        for request in outcome.requests.values():
            self.ended[request.id] = request
            if request.confirmed_at is not None:
                self.confirmed.setdefault(request.id, request)
                for alarm in [alert.kind for alert in request.alerts] + ["late"] * request.promise_broken:
                    self.alarms.setdefault((request.id, alarm), self._now)


def faults_of(run):
    """All that is wrong with a run, in words."""
    summary = summarise(rides_of(run.scenario, run.log), run.log)
    figures = "confirmations_broken", "invalid_plans", "batches_fell_back", "conflicts"
    yield from (f"{name}: {summary[name]}" for name in figures if summary[name])
    for (request_id, alarm), time in run.alarms.items():
        if not (run.was_pinned(request_id) and alarm is AlertKind.PIN_LAPSED):
            yield f"alert {alarm}: {request_id} at {time}"
    stops = {(stop.request_id, stop.kind): stop for stop in run.log.stops}
    for ride in (request for request in run.ended.values() if not request.parts):
        pickup, dropoff = (stops.get((ride.id, kind)) for kind in (StopKind.PICKUP, StopKind.DROPOFF))
        if dropoff is not None:
            yield from _broken_limits(run, ride, pickup.time, dropoff.time)
        elif ride.id in run.confirmed:
            yield f"never served: {ride.id}"
    for van in run.scenario.fleet:
        yield from _broken_by_the_van(run, van)


def _broken_limits(run, ride, pickup_at, dropoff_at):
    settings, promised = run.settings, run.confirmed.get(ride.id)
    if promised is None and (run.was_pinned(ride.id) or ride.renewed_at):  # sent however late
        return
    ready = promised.ready if promised else ride.ready
    shortest_s = ride.direct_s + ride.wheelchairs * settings.wheelchair_dwell
    overruns_s = {"fetched early": max(ready, ride.earliest_pickup or 0) - pickup_at}
    if promised:
        overruns_s["fetched after the window"] = pickup_at - (promised.pickup_by or math.inf)
    if ride.latest_dropoff is None:
        overruns_s["waits too long"] = pickup_at - ready - (ride.max_wait_s or settings.max_wait)
        overruns_s["delayed too long"] = dropoff_at - ready - shortest_s - (ride.max_delay_s or settings.max_delay)
    else:
        overruns_s["arrives late"] = dropoff_at - ride.latest_dropoff
    if settings.ride_factor:
        longest_s = max(settings.ride_factor * shortest_s, shortest_s + (settings.ride_extra or 0))
        overruns_s["rides too long"] = dropoff_at - pickup_at - longest_s
    # A simulated van drives a whole street by the hour in which it enters it, where a plan changes pace on the hour.
    slack_s = _STREET_S if run.scenario.roads.by_hour else _ROUNDING_S
    who = "confirmed" if promised else "unconfirmed"
    yield from (f"{who} {what}: {ride.id} by {by_s:.0f} s" for what, by_s in overruns_s.items() if by_s > slack_s)


def _broken_by_the_van(run, van):
    shift, aboard = van.shift or Shift(), {}
    off_duty = [(-math.inf, shift.start or -math.inf), (shift.end or math.inf, math.inf)]
    off_duty += [(pause.start, pause.end) for pause in shift.breaks]
    ends_of_days = [shift.end or math.inf, *(pause.start for pause in shift.breaks if pause.between_days)]
    for stop in (stop for stop in run.log.stops if stop.vehicle_id == van.id):
        ride = run.ended[stop.request_id]
        if stop.kind is StopKind.PICKUP:
            aboard[ride.id] = stop.time
            rides = [run.ended[key] for key in aboard]
            if sum(one.seats for one in rides) > van.capacity or sum(r.wheelchairs for r in rides) > van.wheelchairs:
                yield f"overfull: {van.id} with {ride.id}"
            if any(one.private for one in rides) and len({one.parent_id or one.id for one in rides}) > 1:
                yield f"private ride shared: {van.id} with {ride.id}"
            continue
        since = aboard.pop(ride.id)
        if any(start + _ROUNDING_S < stop.time and since < end - _ROUNDING_S for start, end in off_duty):
            yield f"off duty: {van.id} carries {ride.id}"
        elif shift.end_point is not None:
            here, home = run.scenario.snap([ride.dropoff, shift.end_point]).tolist()
            way_s = (
                0 if here == home else run.settings.dwell_for(ride.wheelchairs) + run.scenario.roads.leg_s(here, home)
            )
            if stop.time + way_s > min(end for end in ends_of_days if end > since) + _ROUNDING_S:
                yield f"home late: {van.id} after {ride.id}"
