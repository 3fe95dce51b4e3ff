"""What must hold for every rider, whatever has happened. It is worked out without the product's own limits."""

import math
from collections import Counter

from jitney.domain.model import FINISHED, AlertKind, Status
from tests.support.working_day import TICK_S

_STOPS_BY_STATUS = {Status.ASSIGNED: ["pickup", "dropoff"], Status.ONBOARD: ["dropoff"]}
_STEPPING_IN = {"cancelled", "called", "changed", "pinned", "reopened", "picked_up", "dropped_off"}
_MOST_TURNS, _MOST_REPEATS = 5, 4
_SLACK_S = 2 * TICK_S  # a limit is seen to have passed only by a batch, and an ETA may be a batch old


def rides_of(day):
    """Every request but those of split parties, whose parts ride in their place."""
    return [request for request in day.requests.values() if not request.parts]


def has_had_a_vehicle(ride):
    return any(line.what in ("assigned", "picked_up", "reopened") for line in ride.timeline)


def is_owed(ride):
    return ride.confirmed_at is not None or has_had_a_vehicle(ride)


def places_in_runs(day):
    """By ride that waits for a vehicle, its stops in the stored runs."""
    places = {}
    for (vehicle_id, _), stops in sorted(day.scheduler.runs.records().items()):
        for stop in stops:
            if day.requests[stop.request_id].status is Status.PENDING:
                places.setdefault(stop.request_id, []).append((vehicle_id, stop))
    return places


def kept_rides(day):
    """By confirmed ride that is neither late nor without a vehicle, the vehicle in whose order or run it is."""
    planned = {request_id: places[0][0] for request_id, places in places_in_runs(day).items()}
    return {
        ride.id: ride.vehicle_id or planned[ride.id]
        for ride in rides_of(day)
        if ride.confirmed_at is not None and ride.status not in FINISHED and (ride.vehicle_id or ride.id in planned)
        if ride.status is Status.ONBOARD or not (ride.promise_broken or ride.has_alert(AlertKind.NO_VEHICLE))
    }


def check_orders_match_requests(day):
    listed = {}
    for vehicle in day.world.vehicles.values():
        for stop in vehicle.stops:
            listed.setdefault(stop.request_id, []).append((vehicle.id, stop.kind))
    for ride in rides_of(day):
        assert listed.get(ride.id, []) == [(ride.vehicle_id, kind) for kind in _STOPS_BY_STATUS.get(ride.status, [])]
        assert (ride.status in FINISHED) == (ride.finished_at is not None)


def check_no_timer_ends_a_promised_ride(day):
    for ride in rides_of(day):
        assert not (ride.status is Status.REJECTED and is_owed(ride)), ride
        if ride.status is Status.NO_SHOW:
            assert ride.finished_at >= (ride.held_until or ride.earliest_pickup or 0), ride
        if ride.status is Status.CANCELLED and ride.timeline[-1].cause == "never_called":
            assert day.requests[ride.outbound_id].wanted_at < ride.finished_at, ride
        if ride.status is Status.NO_SHOW and ride.timeline[-1].cause == "timeout":
            boarding_s = day.settings.dwell_for(ride.wheelchairs)
            assert ride.finished_at >= ride.vehicle_arrived_at + boarding_s + day.settings.no_show_after, ride
            assert ride.stranded_in is None, ride


def check_each_ride_counts_once(day):
    happened = Counter(what for ride in rides_of(day) for what in {line.what for line in ride.timeline})
    assert day.counts.get("pickups", 0) == happened["picked_up"]
    assert day.counts.get("completed", 0) == happened["dropped_off"]


def check_nobody_is_forgotten(day):
    """After a batch: a rider who is owed a vehicle, or is past a limit, is named by an alert."""
    named = {request_id for alert in day.alerts() for request_id in alert.request_ids}
    planned = places_in_runs(day)
    for ride in rides_of(day):
        if ride.status in FINISHED or ride.id in named or ride.will_call_from is not None:
            continue
        if ride.status is Status.PENDING:
            is_put_off = day.paused and ride.ready > day.now + day.settings.booking_horizon
            assert ride.id in planned or is_put_off or not (is_owed(ride) or ride.is_booking), ride
        else:
            assert day.world.vehicles[ride.vehicle_id].fault is None, ride
        assert day.now <= max(_last_excuse(ride, day), day.listening_since) + _SLACK_S, ride


def check_runs(day):
    """After a turn: each planned ride has its two stops in one run, and is in time or under an alert."""
    for request_id, places in places_in_runs(day).items():
        ride, (vehicle_id, pickup) = day.requests[request_id], places[0]
        assert [(key, stop.kind) for key, stop in places] == [(vehicle_id, "pickup"), (vehicle_id, "dropoff")], ride
        assert day.world.vehicles[vehicle_id].has_room_for(ride), ride
        assert pickup.time >= ride.ready - 1, ride
        if not day.paused and not ride.alerts and ride.pinned_to is None:
            assert pickup.time <= (ride.pickup_by or math.inf) + _SLACK_S + 1, ride


def check_pairs(day):
    """A ride out and its ride back are confirmed both or neither, unless the rider or an operator has stepped in."""
    for out in (request for request in day.requests.values() if request.return_id):
        pair = out, day.requests[out.return_id]
        stepped_in = {line.what for ride in pair for line in ride.timeline} & _STEPPING_IN
        if not stepped_in and pair[1].will_call_from is None:
            assert is_owed(pair[0]) == is_owed(pair[1]), pair


def check_schedule_settles(day):
    """While the clock stands still and nobody acts, turns and batches soon have nothing more to write."""
    for _ in range(_MOST_TURNS):
        written = len(day.written)
        day.batch()
        if len(day.written) == written:
            return
    raise AssertionError(day.written[written:])


def check_nothing_repeats(outcomes):
    """While nobody acts, no vehicle is given the same order over and over, and no ride the same line."""
    orders, lines = {}, {}
    for outcome in outcomes:
        for vehicle in (outcome.vehicles[key] for key in outcome.reordered if outcome.vehicles[key].has_riders):
            orders[vehicle.id, vehicle.order_version] = vehicle.id, *((s.kind, s.request_id) for s in vehicle.stops)
        for ride in (request for request in outcome.requests.values() if not request.parts):
            lines |= {(ride.id, line): (ride.id, line.what, line.vehicle_id, line.cause) for line in ride.timeline[-1:]}
    for what, times in Counter([*orders.values(), *lines.values()]).most_common(1):
        assert times <= _MOST_REPEATS, what


def _last_excuse(ride, day):
    """The time after which the ride cannot still be in its present state, if all is well."""
    settings = day.settings
    starts = [line.time for line in ride.timeline if line.what in ("reopened", "pinned")]
    ready = max([ride.ready, *starts])
    pickup_by = ride.latest_dropoff or ready + (ride.max_wait_s or settings.max_wait)
    pickup_by = max(pickup_by, ride.pickup_by or 0)
    if ride.pinned_to is not None:  # it waits for its vehicle, however long that takes
        pickup_by = max(pickup_by, (ride.latest_promise or ride.promised_pickup or ready) + settings.pickup_slip)
    boarding_s = settings.dwell_for(ride.wheelchairs)
    if ride.status is Status.ONBOARD:
        longest_ride_s = ride.whole_direct_s + (ride.max_delay_s or settings.max_delay) + boarding_s
        return max(pickup_by, ride.pickup_eta) + longest_ride_s
    if ride.vehicle_arrived_at is not None:
        vehicle = day.world.vehicles[ride.vehicle_id]
        waits_from = max(ride.vehicle_arrived_at, ride.held_until or 0, ready, vehicle.last_stop_at)
        all_boarding_s = settings.dwell_for(sum(stop.wheelchairs for stop in vehicle.stops))
        return max(waits_from + all_boarding_s, day.listening_since) + settings.no_show_after
    if ride.first_leg is not None and ride.status is Status.ASSIGNED:  # only the drop-off was promised
        return pickup_by + ride.whole_direct_s + (ride.max_delay_s or settings.max_delay) + boarding_s
    return pickup_by


def check_first_call(day):
    """After a batch: no promised rider is due and without a vehicle, while one that could come stands idle."""
    idle = [
        vehicle
        for vehicle in day.world.vehicles.values()
        if day.drivers[vehicle.id].habit == "sound" and not day.drivers[vehicle.id].strangers
        if not (vehicle.has_riders or vehicle.fault or vehicle.offline or vehicle.shift or vehicle.reservation)
    ]
    for ride in rides_of(day):
        is_due = ride.status is Status.PENDING and ride.ready <= day.now and has_had_a_vehicle(ride)
        is_due &= ride.will_call_from is None
        if is_due and not day.paused and ride.pinned_to is None and "outside_area" not in day.alerts_about(ride.id):
            able = [one.id for one in idle if one.has_room_for(ride) and one.id not in ride.declined_by]
            assert not able or ride.id in places_in_runs(day), ride
