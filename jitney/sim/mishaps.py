"""What riders, drivers and vehicles do wrong, drawn from the seed."""

from collections.abc import Sequence

import numpy as np

from jitney.domain.model import Request
from jitney.domain.settings.realism import RealismSettings

REPAIR_S = 1200.0  # how long a vehicle that breaks down stands still
_CANCELS_WITHIN_S = 180.0  # of the request


class Mishaps:
    """The cancellations, no-shows, late starts, declined orders and breakdowns of one run.

    `absent` has the ids of the riders who will not show up.
    """

    def __init__(self, requests: Sequence[Request], vehicles: int, settings: RealismSettings, seed: int) -> None:
        self._random = np.random.default_rng([seed, 2])
        self._settings = settings
        # One draw for each request: the lowest cancel, and the highest do not show up.
        fate = self._random.random(len(requests))
        cancelling = [requests[row] for row in np.flatnonzero(fate < settings.cancellations).tolist()]
        after_s = _CANCELS_WITHIN_S * self._random.random(len(cancelling))
        times = [request.requested_at for request in cancelling] + after_s
        self._cancels = sorted(zip(times.tolist(), (request.id for request in cancelling), strict=True), reverse=True)
        self.absent = {requests[row].id for row in np.flatnonzero(fate >= 1 - settings.no_shows).tolist()}
        self._is_late = (self._random.random(vehicles) < settings.late_drivers).tolist()
        self._delays_s: dict[tuple[int, str], float] = {}

    def cancelled_by(self, now: float) -> list[str]:
        """The requests that their riders have cancelled by now, and that no earlier call returned."""
        request_ids = []
        while self._cancels and self._cancels[-1][0] <= now:
            request_ids.append(self._cancels.pop()[1])
        return request_ids

    def start_delay_s(self, vehicle: int) -> float:
        """Draw how long a driver takes to set off; 0 for one who is never late."""
        return self._random.exponential(self._settings.late_driver_delay) if self._is_late[vehicle] else 0.0

    def delay_for_s(self, vehicle: int, request_id: str) -> float:
        """How long a driver takes to set off for a booking. It is drawn once, however often the order is sent."""
        if (vehicle, request_id) not in self._delays_s:
            self._delays_s[vehicle, request_id] = self.start_delay_s(vehicle)
        return self._delays_s[vehicle, request_id]

    def declines(self) -> bool:
        """Draw whether a driver declines a rider who is offered."""
        return self._settings.declines > 0 and self._random.random() < self._settings.declines

    def breaking_down(self, within_s: float) -> list[int]:
        """Draw the vehicles that break down within so many seconds."""
        if not self._settings.breakdowns:
            return []
        chance = self._settings.breakdowns * within_s / 3600
        vehicles: list[int] = np.flatnonzero(self._random.random(len(self._is_late)) < chance).tolist()
        return vehicles
