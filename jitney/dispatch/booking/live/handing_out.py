"""From runs to what vehicles are told: the near part of a run is the order, and the rest is one reservation."""

import math

from msgspec.structs import replace

from jitney.dispatch.alerting import alert_no_vehicle
from jitney.dispatch.booking.live.pieces import ANY_DRIVE_S, DRIFT_S, Piece, order_end, pieces_of
from jitney.dispatch.booking.live.runs import NO_RUN, Run
from jitney.dispatch.booking.live.sheet import Sheet
from jitney.dispatch.booking.live.terms import lateness_s
from jitney.domain.bookings import BOOKING_LEAD
from jitney.domain.limits import Limits, late_in
from jitney.domain.model import AlertKind, Reservation, Status, Stop, StopKind, Vehicle
from jitney.domain.runs import DAY_S, Stops
from jitney.domain.transitions.bookings import confirm, take_back
from jitney.domain.transitions.plans import adopt_in, must_leave_sooner
from jitney.domain.validation import Start, Visit, timed_plan
from jitney.domain.world import Outcome

_NO_LIMITS = Limits(math.inf, math.inf, math.inf)  # the run has passed the validator with the real ones
_NOTICE_S, _NOTICE_SHARE = 300.0, 0.3  # a driver hears of a ride at least this long, and this share of the drive, early
_WORTH_AN_ALERT_S = 60.0  # of lateness, for a ride that is in no order yet


def finish(sheet: Sheet) -> Outcome:
    """All that must be stored for the sheet's runs to hold: the runs, the orders, the reservations and the alerts."""
    draft = sheet.draft
    vehicle_ids = [vehicle_id for vehicle_id in sheet.changed if draft.has_vehicle(vehicle_id)]
    orders = {key: order for key in vehicle_ids if (order := _order(sheet, draft.vehicle(key))) is not None}
    _confirm_those_in_time(sheet)
    ordered = {stop.request_id for order in orders.values() for stop in order}
    for vehicle in map(draft.vehicle, vehicle_ids):
        kept = ordered if vehicle.id in orders else ordered | sheet.run(vehicle).request_ids
        for request_id in vehicle.waiting_ids:
            if request_id not in kept:
                take_back(draft, draft.request(request_id))
    for vehicle_id, order in orders.items():
        _give(sheet, draft.vehicle(vehicle_id), order)
    for vehicle in map(draft.vehicle, vehicle_ids):
        _reserve(sheet, vehicle)
    _tell_those_in_no_order(sheet)
    return draft.outcome


def _order(sheet: Sheet, vehicle: Vehicle) -> tuple[Stop, ...] | None:
    """Time the near part of a vehicle's run from where it is, and return the order for it. None leaves it as it is."""
    situation, run = sheet.situation, sheet.run(vehicle)
    now, settings = situation.now, situation.settings
    if not situation.standing(vehicle).takes_orders:
        return None
    # The next ride is looked at too, since it may be a long way off.
    following = [
        stop.time + DRIFT_S for stop in run.stops[order_end(run, vehicle) :][:1] if stop.time < now + ANY_DRIVE_S
    ]
    until = max([now + min(settings.booking_horizon, DAY_S), *following])
    if not vehicle.has_riders and run.position_at(until) == 0:
        return None
    piece = next(pieces_of(sheet, vehicle, now, until, situation.live_legs), None)
    if piece is None or not piece.is_live:
        return None
    sheet.replace(vehicle, piece.begin, piece.end, piece.stops)
    stops = _near_part(sheet, vehicle, piece)
    if not stops and not vehicle.has_riders:
        return None
    visits = []
    for stop in stops:
        request = sheet.request(stop.request_id)
        is_pickup = stop.kind is StopKind.PICKUP
        held_until = stop.not_before if (stop.not_before or 0) > request.ready else None
        if is_pickup and request.is_booking and held_until != request.held_until:
            sheet.draft.put_request(request, held_until=held_until)
            request = sheet.request(request.id)
        [place] = situation.area.places([request.pickup if is_pickup else request.dropoff])
        visits.append(Visit(stop.kind, request, place, _NO_LIMITS))
    tour, legs = piece.tour, situation.live_legs
    start = Start(tour.start.place, tour.opens, tour.opens + tour.linger_s)
    return timed_plan(tour.vehicle, start, visits, legs.city, settings, legs.drive_s)


def _near_part(sheet: Sheet, vehicle: Vehicle, piece: Piece) -> Stops:
    """The stops of the riders aboard, and of all who are fetched up to the last one that the driver must know of."""
    now, settings = sheet.situation.now, sheet.situation.settings
    end = 0
    for position, (stop, drive_s) in enumerate(zip(piece.stops[: piece.before_break], piece.drives_s, strict=False)):
        if stop.kind is StopKind.PICKUP:
            request = sheet.request(stop.request_id)
            notice_s = (1 + _NOTICE_SHARE) * drive_s + _NOTICE_S + 2 * settings.batch_interval
            is_due = stop.time <= now + max(settings.booking_horizon, notice_s)
            if is_due or request.vehicle_id == vehicle.id or not request.is_booking:
                end = position + 1
    later = {stop.request_id for stop in piece.stops[end:] if stop.kind is StopKind.PICKUP}
    return tuple(stop for stop in piece.stops if stop.request_id not in later)


def _give(sheet: Sheet, vehicle: Vehicle, order: tuple[Stop, ...]) -> None:
    """Make it the vehicle's order, if it says anything new. Drifting ETAs are the batch's to mend."""
    draft, now = sheet.draft, sheet.situation.now
    requests = {stop.request_id: sheet.request(stop.request_id) for stop in order if stop.request_id}
    is_same = [(one.kind, one.request_id) for one in order] == [(one.kind, one.request_id) for one in vehicle.stops]
    soon = (
        requests[str(one.request_id)]
        for one in order
        if one.kind is StopKind.PICKUP and one.eta <= now + BOOKING_LEAD.firm_s
    )
    if (
        is_same
        and all(one.promised_pickup is not None for one in soon)
        and not must_leave_sooner(vehicle.stops, order, now)
    ):
        return
    if vehicle.queued_at is not None:
        draft.put_vehicle(vehicle, hub_id=None, queued_at=None, lent_at=now)
    adopt_in(draft, {vehicle.id: order}, late_in(order, requests, sheet.situation.settings, requests))


def _reserve(sheet: Sheet, vehicle: Vehicle) -> None:
    """Store what lies beyond a vehicle's order: as its run, and for the batches as its reservation."""
    run, stored = sheet.run(vehicle), sheet.stored.of(vehicle.id)
    ordered = {stop.request_id for stop in vehicle.stops}
    first = next((position for position, stop in enumerate(run.stops) if stop.request_id not in ordered), None)
    if first is None:
        run = NO_RUN
    elif _has_only_drifted(stored, run, ordered):
        run = stored
    sheet.draft.outcome.runs |= sheet.stored.writes_for(vehicle.id, run)
    reservation = None if first is None else _reservation(sheet, vehicle, run, first)
    if reservation != vehicle.reservation:
        sheet.draft.put_vehicle(vehicle, reservation=reservation)


def _has_only_drifted(stored: Run, run: Run, ordered: set[str | None]) -> bool:
    """Whether the stored run says all that matters of this one. The order has the times of its own stops."""
    return run is stored or (
        len(run) == len(stored)
        and all(
            new is old
            or (
                (new.kind, new.request_id) == (old.kind, old.request_id)
                and (
                    new.request_id in ordered
                    or (abs(new.time - old.time) < DRIFT_S / 2 and new.not_before == old.not_before)
                )
            )
            for new, old in zip(run.stops, stored.stops, strict=True)
        )
    )


def _reservation(sheet: Sheet, vehicle: Vehicle, run: Run, first: int) -> Reservation | None:
    """What keeps a batch from spoiling the run, whose first stop beyond the order has this position."""
    now, stop = sheet.situation.now, run.stops[first]
    point = sheet.request(stop.request_id).pickup
    if first < order_end(run, vehicle):
        # Its time would change with each delay, and tells a batch nothing.
        was_closed = vehicle.reservation is not None and vehicle.reservation.is_closed
        return vehicle.reservation if was_closed else Reservation(point, stop.time, is_closed=True)
    spells = sheet.situation.spells(vehicle, now, now)
    if not spells or (stop.time > now + 2 * DAY_S and spells[0].periods[0].end > now + DAY_S):
        return None
    present, *later = spells[0].periods
    if len(spells) > 1 and stop.time >= spells[1].start - DRIFT_S:
        return None
    later_drive_s = max((min(end, stop.time) - start for start, end in later), default=0.0)
    if later_drive_s >= ANY_DRIVE_S or stop.time > spells[0].end + DAY_S:
        return None
    return Reservation(point, min(stop.time, present.end), max(later_drive_s, 0.0))


def _confirm_those_in_time(sheet: Sheet) -> None:
    """Confirm each booking that has been planned within its window."""
    settings = sheet.situation.settings
    for request_id, times in sheet.touched.items():
        request = sheet.request(request_id)
        is_due = request.is_booking and request.confirmed_at is None and request.status is not Status.ONBOARD
        # A pin excuses a late vehicle, but is no reason to promise a window that it will miss.
        if is_due and lateness_s(replace(request, pinned_to=None), times, settings) <= 0:
            confirm(sheet.draft, request_id, settings)


def _tell_those_in_no_order(sheet: Sheet) -> None:
    """Keep an alert on each planned ride that will be late. For one in an order, the order says so."""
    draft, settings = sheet.draft, sheet.situation.settings
    for request_id, times in sheet.touched.items():
        if (request := draft.request(request_id)).status is not Status.PENDING or sheet.situation.snapshot.paused:
            continue
        if not request.is_booking:  # it is wanted now, and waits for a vehicle that is not yet at work
            draft.put_request(request, ready_at=request.ready)
            confirm(draft, request_id, settings)
            request = draft.request(request_id)
        if (late_s := lateness_s(request, times, settings)) > _WORTH_AN_ALERT_S:
            minutes = 5 * math.ceil(late_s / 300)
            alert_no_vehicle(draft, request, f"No vehicle can keep its window. It is planned up to {minutes} min late.")
        elif late_s <= 0 and request.has_alert(AlertKind.NO_VEHICLE):
            draft.put_request(request, alerts=request.alerts_without(AlertKind.NO_VEHICLE))
