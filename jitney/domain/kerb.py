"""The wait for a rider at the kerb. The batch's timer and the countdown on a phone both go by it."""

from typing import NamedTuple

from jitney.domain.model import AlertKind, Request, Status, Vehicle
from jitney.domain.snapshot import BatchReport


def waits_from(request: Request, vehicle: Vehicle) -> float:
    """When the rider could first have got in: the vehicle has come, the ride is due, and the last stop is done."""
    return max(request.vehicle_arrived_at or 0, request.held_until or request.ready, vehicle.last_stop_at)


class KerbTimer(NamedTuple):
    """The timer as a process without the worker's settings knows it: from the last batch's report, if there is one."""

    report: BatchReport | None
    listening_since: float

    def wait_s(self, request: Request, vehicle: Vehicle) -> float | None:
        """How long the vehicle waits for this rider, with the time for boarding. None if no timer ends the wait."""
        report = self.report
        if report is None or report.no_show_after is None or request.stranded_in is not None:
            return None
        return report.dwell + vehicle.wheelchairs_at(request.pickup) * report.wheelchair_dwell + report.no_show_after

    def ends_at(self, request: Request, vehicle: Vehicle) -> float | None:
        """When the rider becomes a no-show. None unless the timer is running."""
        wait_s = self.wait_s(request, vehicle)
        is_awaited = request.status is Status.ASSIGNED and request.vehicle_arrived_at is not None
        if self.report is None or wait_s is None or not is_awaited or request.has_alert(AlertKind.PICKUP_UNREPORTED):
            return None
        return max(waits_from(request, vehicle) + wait_s, self.listening_since + (self.report.no_show_after or 0))
