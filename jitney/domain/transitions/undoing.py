"""How a driver takes back a wrong report of a stop.

A report that may be undone has an id, and its request remembers it. Times could not tell a late repeat of the wrong
report from the right one that follows it a second later.
"""

from collections.abc import Callable

from msgspec.structs import replace

from jitney.domain.errors import RefusedError
from jitney.domain.model import AlertKind, Report, Request, Status, Stop, StopKind, Vehicle
from jitney.domain.room import first_misfit
from jitney.domain.transitions.boarding import reopen_as, wait_again
from jitney.domain.world import Draft, Outcome, World

UNDO_WITHIN_S = 600.0  # of the report. After that the dispatcher corrects it.
CAUSE = "wrong_tap"
_SENT_WITHIN_S = 4 * 3600.0  # as long as a driver who is out of touch may go on with an old order
_REMEMBERED = 12  # reports for each request
_STATUS_AFTER = {
    "arrived": Status.ASSIGNED,
    "pickup": Status.ONBOARD,
    "dropoff": Status.COMPLETED,
    "no_show": Status.NO_SHOW,
}


def undoably(world: World, request_id: str, report: Report, step: Callable[[World], Outcome]) -> Outcome:
    """Take the step that a report stands for, and remember what it replaces. A report seen before changes nothing."""
    draft = Draft(world, report.at)
    vehicle, before = draft.vehicle(report.vehicle_id), draft.request(request_id)
    if _find(before, vehicle.id, report.id) is not None:
        return Outcome()
    outcome = step(world)
    if (after := outcome.requests.get(request_id)) is not None:
        places = tuple((index, stop.eta) for index, stop in enumerate(vehicle.stops) if stop.request_id == request_id)
        report = replace(report, places=places, stranded_in=before.stranded_in, timeline_at=after.timeline[-1].time)
        outcome.requests[request_id] = replace(after, reports=(*after.reports, report)[-_REMEMBERED:])
    return outcome


def undo(
    world: World, vehicle_id: str, request_id: str, report_id: str, now: float, at: float | None = None
) -> Outcome:
    """Take back a driver's latest report about a rider, who gets the old place in the order and keeps any window.

    `at` is when the driver asked, if that is reported late. A report that has not come yet is ignored when it does.
    """
    draft, at = Draft(world, now), now if at is None else at
    vehicle, request = draft.vehicle(vehicle_id), draft.request(request_id)
    report = _find(request, vehicle_id, report_id)
    if report is None:
        if request.vehicle_id == vehicle_id:
            awaited = Report(report_id, vehicle_id, "", at, is_undone=True)
            draft.put_request(request, reports=(*request.reports, awaited)[-_REMEMBERED:])
    elif not report.is_undone:
        _check(request, report, at, now)
        reports = tuple(replace(one, is_undone=True) if one is report else one for one in request.reports)
        draft.put_request(request, reports=reports)
        _reverse(draft, vehicle, draft.request(request_id), report)
    return draft.outcome


def _find(request: Request, vehicle_id: str, report_id: str) -> Report | None:
    return next((one for one in request.reports if (one.vehicle_id, one.id) == (vehicle_id, report_id)), None)


def _check(request: Request, report: Report, at: float, now: float) -> None:
    """Raise RefusedError unless the report is recent, and the ride is still as the report has left it."""
    if at > report.at + UNDO_WITHIN_S or now > report.at + _SENT_WITHIN_S:
        raise RefusedError("too_late_to_undo", "The report is too old to undo. Ask the dispatcher to correct it.")
    is_latest = report is next(one for one in reversed(request.reports) if not one.is_undone)
    is_overruled = any(line.cause == "operator" and line.time > report.timeline_at for line in request.timeline)
    if (
        not is_latest
        or is_overruled
        or (request.status, request.vehicle_id) != (_STATUS_AFTER[report.kind], report.vehicle_id)
    ):
        raise RefusedError("too_late_to_undo", "The ride has changed since the report. Ask the dispatcher.")


def _reverse(draft: Draft, vehicle: Vehicle, request: Request, report: Report) -> None:
    if report.kind == "arrived":
        alerts = request.alerts_without(AlertKind.PICKUP_UNREPORTED)
        draft.put_request(request, "arrival_undone", CAUSE, vehicle_arrived_at=None, alerts=alerts)
    elif report.kind == "dropoff":
        stops, (dropoff,) = _restored(vehicle, request, report.places[-1:] or ((0, draft.now),), draft.now)
        draft.reorder(vehicle, stops)
        reopen_as(draft, request, Status.ONBOARD, CAUSE, dropoff_eta=dropoff.eta)
    else:
        _await_again(draft, vehicle, request, report)


def _await_again(draft: Draft, vehicle: Vehicle, request: Request, report: Report) -> None:
    """Make the rider one who waits for this vehicle, or for any other if this one cannot take them any more."""
    if len(report.places) == 2 and vehicle.fault is None:
        stops, (pickup, dropoff) = _restored(vehicle, request, report.places, draft.now)
        if first_misfit(vehicle, stops) is None:
            # The wait at the kerb counts from the last stop. Left alone, it might end the ride again at once.
            draft.reorder(vehicle, stops, last_stop_at=max(draft.now, vehicle.last_stop_at))
            etas = {"pickup_eta": pickup.eta, "dropoff_eta": dropoff.eta}
            reopen_as(draft, request, Status.ASSIGNED, CAUSE, stranded_in=report.stranded_in, **etas)
            return
    wait_again(draft, replace(request, stranded_in=report.stranded_in), CAUSE)


def _restored(
    vehicle: Vehicle, request: Request, places: tuple[tuple[int, float], ...], now: float
) -> tuple[tuple[Stop, ...], list[Stop]]:
    """The vehicle's order with the rider's stops back in their places, and those stops."""
    stops = [stop for stop in vehicle.stops if stop.request_id not in (None, request.id)]
    kinds = (StopKind.PICKUP, StopKind.DROPOFF)[-len(places) :]
    own = [request.stop(kind, max(eta, now)) for kind, (_, eta) in zip(kinds, places, strict=True)]
    for stop, (position, _) in zip(own, places, strict=True):
        stops.insert(position, stop)
    misfit, last = first_misfit(vehicle, stops), stops.index(own[-1])
    earliest = stops.index(own[0]) + 1 if len(own) == 2 else 0
    if misfit is not None and earliest <= misfit.position < last:  # the room has been given to another rider since
        stops.insert(misfit.position, stops.pop(last))
    return tuple(stops), own
