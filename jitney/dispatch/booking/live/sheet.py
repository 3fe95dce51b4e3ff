"""A decision in the making: changed runs, and the draft of the records that change with them."""

from collections.abc import Iterable

from jitney.dispatch.booking.live.runs import Run, Runs
from jitney.dispatch.booking.live.situation import Situation
from jitney.domain.model import Request, Vehicle
from jitney.domain.runs import DAY_S, Stops, in_time_order, with_order
from jitney.domain.world import Draft


class Sheet:
    """The schedule as it would be after a decision. Reads see the sheet's own writes, and nothing else is touched.

    `changed` has the vehicles whose runs have been written, and `touched` the rides whose times may have changed.
    """

    def __init__(self, situation: Situation, stored: Runs) -> None:
        self.situation, self.stored = situation, stored
        self.draft = Draft(situation.world, situation.now)
        self.changed: dict[str, None] = {}  # a set that keeps its order, so that a run repeats itself
        self.touched: dict[str, tuple[float, float]] = {}  # the times of pickup and drop-off
        self._runs: dict[str, Run] = {}

    def request(self, request_id: str) -> Request:
        """A request that is in a run."""
        return self.draft.request(request_id)

    def find(self, request_id: str) -> Request | None:
        """A request, unless it has ended."""
        request = self.draft.outcome.requests.get(request_id) or self.situation.world.find(request_id)
        return request if request is not None and request.finished_at is None else None

    def vehicles(self) -> Iterable[Vehicle]:
        """The fleet."""
        return (self.situation.world.vehicles | self.draft.outcome.vehicles).values()

    def run(self, vehicle: Vehicle) -> Run:
        """A vehicle's run, with its order."""
        if vehicle.id not in self._runs:
            stored = self.stored.of(vehicle.id)
            # Only the near part can have been overtaken by events. The scheduler clears the rest of ended rides.
            near = stored.position_at(self.situation.now + DAY_S)
            while near < len(stored) and stored.aboard_before[near]:
                near += 1
            stops = with_order(vehicle, stored.stops[:near], self.find)
            self._runs[vehicle.id] = stored if stops == stored.stops[:near] else Run(stops + stored.stops[near:])
        return self._runs[vehicle.id]

    def replace(self, vehicle: Vehicle, begin: int, end: int, stops: Stops) -> None:
        """Put other stops in the place of a part of a vehicle's run."""
        old = self.run(vehicle).stops
        first, last = max(begin - 1, 0), end + 1
        joined = in_time_order(old[first:begin] + stops + old[end:last])
        self._runs[vehicle.id], self.changed[vehicle.id] = Run(old[:first] + joined + old[last:]), None
        self.touched |= times_of(stops)

    def remove(self, vehicle: Vehicle, request_ids: set[str]) -> None:
        """Take rides out of a vehicle's run."""
        self._runs[vehicle.id], self.changed[vehicle.id] = self.run(vehicle).without(request_ids), None
        for request_id in request_ids:
            self.touched.pop(request_id, None)

    def take_out(self, request: Request) -> None:
        """Take a ride out of whichever run has it."""
        vehicle_id = request.vehicle_id or self.stored.vehicle_of.get(request.id)
        if vehicle_id is not None and self.draft.has_vehicle(vehicle_id):
            self.remove(self.draft.vehicle(vehicle_id), {request.id})


def times_of(stops: Stops) -> dict[str, tuple[float, float]]:
    """By ride, the times of its first and its last stop among these."""
    times: dict[str, tuple[float, float]] = {}
    for stop in stops:
        times[stop.request_id] = times.get(stop.request_id, (stop.time,))[0], stop.time
    return times
