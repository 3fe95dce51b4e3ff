"""The order in which a dispatcher should look at open rides."""

from enum import StrEnum

from jitney.domain.model import AlertKind, Request, Status

_SOON_S = 3600.0
_NO_PLACE = AlertKind.STRANDED, AlertKind.NO_VEHICLE, AlertKind.OUTSIDE_AREA


class Group(StrEnum):
    """The parts of a day's list, most urgent first."""

    ATTENTION = "attention"  # under an alert, late, or for later and not confirmed
    NOW = "now"  # waiting for a vehicle that is wanted now, being fetched, or aboard
    LATER = "later"
    WILL_CALL = "will_call"


def urgency_of(request: Request, now: float) -> tuple[Group, tuple[int, float]]:
    """A ride's group, and a key that sorts the group."""
    wanted_at, is_pending = request.wanted_at, request.status is Status.PENDING
    is_missed = request.status is not Status.ONBOARD and not request.is_at_the_kerb and (request.pickup_by or now) < now
    if request.has_alert(AlertKind.STRANDED):
        return Group.ATTENTION, (0, wanted_at)
    if request.alerts and wanted_at < now + _SOON_S and request.will_call_from is None:
        return Group.ATTENTION, (1, wanted_at)
    if request.promise_broken or (is_missed and request.renewed_at is None):
        return Group.ATTENTION, (2 + (request.status is Status.ONBOARD), wanted_at)
    if request.alerts or is_unplaced(request, now):
        return Group.ATTENTION, (4, wanted_at)
    if request.will_call_from is not None:
        return Group.WILL_CALL, (0, wanted_at)
    if is_pending and wanted_at > now:
        return Group.LATER, (0, wanted_at)
    if request.status is Status.ONBOARD:
        return Group.NOW, (2, request.dropoff_eta or now)
    return Group.NOW, (0, wanted_at) if is_pending else (1, request.pickup_eta or now)


def is_unplaced(request: Request, now: float) -> bool:
    """Whether no vehicle can take a ride in time, or it is for later and has not been confirmed."""
    if request.status is not Status.PENDING or request.will_call_from is not None:
        return False
    return any(map(request.has_alert, _NO_PLACE)) or (request.confirmed_at is None and request.wanted_at > now)
