"""The timer that runs while a vehicle waits at a rider's kerb."""

from jitney.dispatch.fleet import FleetView, metres_from
from jitney.domain.geo import lat_lon
from jitney.domain.kerb import waits_from
from jitney.domain.model import AlertKind, Request, Vehicle
from jitney.domain.settings.dispatch import DispatchSettings
from jitney.domain.snapshot import Snapshot
from jitney.domain.transitions.drivers import give_up_on
from jitney.domain.world import Draft, Outcome
from solvers.roads.base import City

_AT_THE_KERB_M, _AT_THE_KERB_S = 300.0, 30.0
_UNSEEN_S = 30.0  # with no good fix for this long, a vehicle may have driven off with its rider


def kerbside_timeouts(
    snapshot: Snapshot, awaited: list[Request], fleet: FleetView, city: City, settings: DispatchSettings
) -> list[Outcome]:
    """End the wait for a rider who has not come, or call for a person where a no-show would be a guess."""
    world, now = snapshot.world, snapshot.now
    numbers = snapshot.vehicle_numbers() if awaited else {}
    longest_quiet_s = min(settings.no_show_after, settings.stall_after)
    drafts: dict[str, Draft] = {}  # by vehicle, since those who are awaited together time out together
    for request in awaited:
        vehicle = world.vehicles[str(request.vehicle_id)]
        waited_s = now - max(_boarding_ends(request, vehicle, settings), snapshot.listening_since)
        if request.has_alert(AlertKind.PICKUP_UNREPORTED) or waited_s < longest_quiet_s:
            continue
        draft = drafts.setdefault(vehicle.id, Draft(world, now))
        if snapshot.fixes["occupancy"][numbers[vehicle.id]] > vehicle.aboard:
            doubt = f"{vehicle.id} has reported no pickup, but counts more people aboard."
        elif _is_elsewhere(snapshot, numbers[vehicle.id], request, fleet, city):
            doubt = f"{vehicle.id} has reported its arrival and no pickup, and is not at the kerb."
        elif now - snapshot.sure_at.get(vehicle.id, now) >= min(_UNSEEN_S, longest_quiet_s / 2):
            doubt = f"{vehicle.id} has reported no pickup, and its position is too vague to show that it waits."
        elif request.stranded_in is not None:
            doubt = f"{vehicle.id} has come for the stranded rider, and has reported no pickup."
        elif settings.no_show_after == float("inf"):
            doubt = f"{vehicle.id} has long been at the kerb, and has reported no pickup."
        else:
            if waited_s >= settings.no_show_after:
                give_up_on(draft, draft.request(request.id), "timeout")
            continue
        draft.raise_alert(request.id, AlertKind.PICKUP_UNREPORTED, doubt)
    return [draft.outcome for draft in drafts.values() if not draft.outcome.is_empty]


def _is_elsewhere(snapshot: Snapshot, number: int, request: Request, fleet: FleetView, city: City) -> bool:
    """Whether the vehicle is neither near the pickup point nor near its street, which may be some way from it."""
    if not fleet.located[number] or metres_from(snapshot, number, request.pickup) <= _AT_THE_KERB_M:
        return False
    kerb, place = int(city.snap(*lat_lon([request.pickup]))[0][0]), int(fleet.place[number])
    return min(city.leg_s(place, kerb), city.leg_s(kerb, place)) > _AT_THE_KERB_S


def _boarding_ends(request: Request, vehicle: Vehicle, settings: DispatchSettings) -> float:
    """When a rider who was ready would be aboard. A driver may report that only after everyone's boarding here."""
    return waits_from(request, vehicle) + settings.dwell_for(vehicle.wheelchairs_at(request.pickup))
