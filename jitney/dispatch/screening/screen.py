"""What a batch settles by rule before it solves: requests are admitted or expire, and vehicles lose riders."""

from collections.abc import Iterable
from typing import NamedTuple

from jitney.dispatch.fleet import FleetView, view_fleet, with_duties
from jitney.dispatch.ledger import Ledger
from jitney.dispatch.ride_timer import RideTimer
from jitney.dispatch.screening.admission import Admission
from jitney.dispatch.screening.judging import admit_or_reject, judge_again
from jitney.dispatch.screening.kerbside import kerbside_timeouts
from jitney.dispatch.screening.orphans import detached_parts, rebuilt_requests, riders_of_missing_vehicles
from jitney.dispatch.screening.returns import riders_still_aboard
from jitney.dispatch.screening.stalls import StallWatch
from jitney.dispatch.screening.vehicles import unacknowledged_orders, unavailable_vehicles
from jitney.dispatch.screening.waiting import expiries, lapsed_pins
from jitney.domain.model import AlertKind, Point, Request, Status
from jitney.domain.settings.dispatch import DispatchSettings
from jitney.domain.snapshot import Snapshot


class Screened(NamedTuple):
    """What the later steps of a batch need from its screening."""

    fleet: FleetView
    snapped: dict[Point, int]  # the places of the new requests' points
    demand: list[Request]  # the requests that have just been admitted, and that idle vehicles may be steered by


class Screening:
    """Applies the rules one after another. Each is committed before the next looks, so none undoes another."""

    def __init__(self, settings: DispatchSettings) -> None:
        self._settings = settings
        self._stalls = StallWatch(settings)
        self.doubts_everything = True  # until all open requests have been judged on this worker's map

    def run(self, snapshot: Snapshot, timer: RideTimer, ledger: Ledger) -> Screened:
        """Commit all that can be decided without a solver."""
        world, settings, city, conflicts = snapshot.world, self._settings, timer.city, ledger.conflicts
        if self.doubts_everything or snapshot.has_unreadable:
            for mend in rebuilt_requests, detached_parts, riders_of_missing_vehicles:
                ledger.commit(mend(snapshot))
        fleet = view_fleet(snapshot, city, settings)
        new, doubtful, pending, awaited = self._sorted(snapshot, timer)

        snapped: dict[Point, int] = {}
        demand: list[Request] = []
        if new or doubtful:
            admission = Admission(timer, settings, world.vehicles.values(), fleet.place[fleet.located])
            if new:
                outcomes, snapped = admit_or_reject(snapshot, new, admission, city)
                # Only an admission counts demand, and its first request is the party's own.
                demand = [next(iter(one.requests.values())) for one in ledger.commit(outcomes) if one.demand]
            if doubtful:
                ledger.commit(judge_again(snapshot, doubtful, admission))
        self.doubts_everything &= ledger.conflicts > conflicts

        stored = ledger.commit(unavailable_vehicles(snapshot, fleet, settings))
        stored += ledger.commit(unacknowledged_orders(snapshot, fleet, settings))
        stored += ledger.commit(self._stalls.outcomes(snapshot, fleet, city))
        stranded = [request for request in world.requests.values() if request.stranded_in is not None]
        ledger.commit(riders_still_aboard(snapshot, stranded, fleet))
        if stored:
            fleet = with_duties(fleet, snapshot, city)
        still_awaited = [one for one in _still(snapshot, awaited, Status.ASSIGNED) if one.vehicle_id in world.vehicles]
        ledger.commit(kerbside_timeouts(snapshot, still_awaited, fleet, city, settings))
        ledger.commit(lapsed_pins(snapshot, _still(snapshot, pending, Status.PENDING), fleet, settings))
        ledger.commit(expiries(snapshot, _still(snapshot, pending, Status.PENDING), fleet, settings))
        return Screened(fleet, snapped, demand)

    def _sorted(
        self, snapshot: Snapshot, timer: RideTimer
    ) -> tuple[list[Request], list[Request], list[Request], list[Request]]:
        """The requests that are new, to be judged again, without a vehicle, and awaited at the kerb."""
        new, doubtful, pending, awaited = [], [], [], []
        # A booking was timed long ago. It is timed again until it is in an order.
        retimed_until = snapshot.now + self._settings.booking_horizon if timer.varies else 0.0
        for request in snapshot.world.requests.values():
            if request.parts:
                continue
            is_pending = request.status is Status.PENDING
            if is_pending and not request.is_admitted and request.first_leg is None:
                if not request.names_a_time:
                    new.append(request)
                continue
            is_held = bool(request.alerts) and request.has_alert(AlertKind.OUTSIDE_AREA)
            is_retimed = is_pending and request.is_booking and request.ready <= retimed_until
            if self.doubts_everything or is_held or is_retimed or request.direct_s is None:
                doubtful.append(request)
            if is_pending:
                pending.append(request)
            elif request.vehicle_arrived_at is not None and request.status is Status.ASSIGNED:
                awaited.append(request)
        return new, doubtful, pending, awaited


def _still(snapshot: Snapshot, requests: Iterable[Request], status: Status) -> list[Request]:
    """The present records of those requests that earlier rules have left with this status."""
    present = (snapshot.world.requests.get(request.id) for request in requests)
    return [request for request in present if request is not None and request.status is status]
