"""Looking after the bookings that are far ahead: they join the batches' requests as they come near."""

from jitney.dispatch.booking.live.admitting import is_kept_apart
from jitney.dispatch.booking.live.desk import Desk
from jitney.dispatch.screening.judging import judge_again
from jitney.domain.geo import lat_lon
from jitney.domain.model import AlertKind, Request, Status
from jitney.domain.world import Draft, Outcome, for_each_party

# After the ride out was wanted, for a return that is left open: when a person is told that the rider has not called,
# and when the return is withdrawn.
_NO_CALL_ALERT_S, _NO_CALL_ENDS_S = 8 * 3600.0, 36 * 3600.0


def reshelved(desk: Desk) -> list[Outcome]:
    """Move each booking to where its time puts it, and see to the open returns for which nobody has called."""
    sheet, world, now = desk.sheet(), desk.situation.world, desk.situation.now

    def see_to(draft: Draft, request: Request) -> None:
        if request.will_call_from is None:
            draft.put_request(request, ahead=not world.ahead.get(request.id))
        elif now > request.will_call_from + _NO_CALL_ENDS_S:
            draft.put_request(request, cause="never_called", status=Status.CANCELLED, finished_at=now)
            draft.count("cancelled")
        else:
            draft.raise_alert(request.id, AlertKind.NOT_CALLED, "The rider has not yet called for the ride back.")

    bookings = *world.ahead.values(), *(request for request in world.requests.values() if request.is_booking)
    due = [
        request
        for request in bookings
        if request.ahead != is_kept_apart(sheet, request) or (request.will_call_from or now) < now - _NO_CALL_ALERT_S
    ]
    return for_each_party(world, due, now, see_to)


def held_off_the_map(desk: Desk) -> list[Outcome]:
    """Judge the bookings that are in no order by this map, which may not be the one that admitted them."""
    situation = desk.situation
    requests = *situation.world.ahead.values(), *situation.world.requests.values()
    admitted = [one for one in requests if one.is_booking and one.status is Status.PENDING and not one.parts]
    points = [point for request in admitted for point in (request.pickup, request.dropoff)]
    if not points:
        return []
    off_m = situation.area.city.snap(*lat_lon(points))[1].reshape(-1, 2).max(axis=1)
    is_off = (off_m > situation.settings.max_snap).tolist()
    doubtful = [one for one, off in zip(admitted, is_off, strict=True) if off or one.has_alert(AlertKind.OUTSIDE_AREA)]
    return judge_again(situation.snapshot, doubtful, situation.admission) if doubtful else []
