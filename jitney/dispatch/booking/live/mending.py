"""Taking out of a run the rides that its vehicle can no longer serve."""

from jitney.dispatch.booking.live.pieces import DRIFT_S, Piece, order_end, pieces_of
from jitney.dispatch.booking.live.sheet import Sheet, times_of
from jitney.dispatch.booking.live.situation import LIVE_S
from jitney.dispatch.booking.live.terms import lateness_s
from jitney.domain.limits import LATE_AFTER_S
from jitney.domain.model import Request, Status, StopKind, Vehicle
from jitney.domain.room import first_misfit
from jitney.domain.runs import DAY_S, may_be_planned


def clear_for_absence(sheet: Sheet, vehicle: Vehicle) -> None:
    """Remove the rides that a vehicle which takes no orders just now will not be in time for."""
    situation, run = sheet.situation, sheet.run(vehicle)
    standing, now = situation.standing(vehicle), situation.now
    spells = [spell for spell in situation.spells(vehicle, now, now) if spell.end > standing.ready]
    resumes = max([standing.ready, *(next(a for a, b in spell.periods if b > standing.ready) for spell in spells[:1])])
    too_soon = run.stops[: max(run.position_at(resumes - DRIFT_S), order_end(run, vehicle))]
    if gone := {stop.request_id for stop in too_soon} - {stop.request_id for stop in vehicle.stops}:
        sheet.remove(vehicle, gone)
    if resumes <= now + LIVE_S or standing.is_away:
        _clear_overruns(sheet, vehicle, resumes, resumes + LIVE_S / 2)


def review(sheet: Sheet, vehicle: Vehicle) -> None:
    """Check a whole run, as after a change of the vehicle's roster, of its room or of the map."""
    situation, run = sheet.situation, sheet.run(vehicle)
    now, ordered = situation.now, {stop.request_id for stop in vehicle.stops}
    waiting = [stop for stop in run.stops if stop.request_id not in ordered]
    if not waiting:
        return
    halves = {
        kind: {one.request_id for one in waiting if one.kind is kind} for kind in (StopKind.PICKUP, StopKind.DROPOFF)
    }
    gone = halves[StopKind.PICKUP] ^ halves[StopKind.DROPOFF]  # a stored day may have been damaged
    for stop in waiting:
        periods = (period for spell in situation.spells(vehicle, stop.time, stop.time) for period in spell.periods)
        is_at_work = any(start - DRIFT_S <= max(stop.time, now) <= end for start, end in periods)
        request = sheet.find(stop.request_id)
        if (
            not is_at_work
            or request is None
            or not may_be_planned(request, vehicle)
            or not vehicle.has_room_for(request)
        ):
            gone.add(stop.request_id)
    if gone:
        sheet.remove(vehicle, gone)
    _clear_overruns(sheet, vehicle, now, now + LIVE_S)
    for day in list(sheet.run(vehicle).by_day):
        if (day + 1) * DAY_S > now + LIVE_S:
            _clear_overruns(sheet, vehicle, max(day * DAY_S, now + LIVE_S + 1), (day + 1) * DAY_S)


def _clear_overruns(sheet: Sheet, vehicle: Vehicle, start: float, end: float) -> None:
    """Remove one ride after another until the run, between two times, has room and time for all the rest."""
    legs = sheet.situation.legs_from(start)
    while (run := sheet.run(vehicle)).position_at(start) < run.position_at(end):
        pieces = list(pieces_of(sheet, vehicle, start, end, legs))
        covered = {stop.request_id for piece in pieces for stop in piece.stops}
        outside = run.stops[max(run.position_at(start), order_end(run, vehicle)) : run.position_at(end)]
        culprits = {stop.request_id for stop in outside} - covered - {stop.request_id for stop in vehicle.stops}
        culprits |= {culprit.id for piece in pieces if (culprit := _culprit(sheet, vehicle, piece))}
        if not culprits:
            for piece in pieces:
                old = run.stops[piece.begin : piece.end]
                if any(new.time > was.time + DRIFT_S for new, was in zip(piece.stops, old, strict=True)):
                    sheet.replace(vehicle, piece.begin, piece.end, piece.stops)
            return
        sheet.remove(vehicle, culprits)


def _culprit(sheet: Sheet, vehicle: Vehicle, piece: Piece) -> Request | None:
    """The ride to give up for the piece's first fault: of those that come before it, the one confirmed last."""
    run, settings = sheet.run(vehicle), sheet.situation.settings
    requests = [sheet.request(stop.request_id) for stop in piece.stops]
    faults = [] if piece.overruns_after is None else [piece.overruns_after - 1]
    stops = [request.stop(stop.kind, stop.time) for request, stop in zip(requests, piece.stops, strict=True)]
    faults += [misfit.position for misfit in [first_misfit(vehicle, stops)] if misfit]
    if not piece.is_live:  # a vehicle that is under way and late keeps its riders until another is found for them
        planned, driven = times_of(run.stops[piece.begin : piece.end]), times_of(piece.stops)
        for request in requests:
            accepted_s = max(lateness_s(request, planned[request.id], settings), 0.0)
            if lateness_s(request, driven[request.id], settings) > accepted_s + LATE_AFTER_S:
                return request
    if not faults or min(faults) < 0:
        return None
    since = position = min(faults)
    while since > 0 and run.aboard_before[piece.begin + since]:
        since -= 1
    movable = [one for one in requests[since : position + 1] if one.status is Status.PENDING]
    return max(movable, key=lambda request: request.confirmed_at or 0, default=None)
