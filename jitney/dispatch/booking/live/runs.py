"""The runs of all vehicles, in memory."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import accumulate, groupby
from operator import attrgetter

from jitney.domain.model import StopKind
from jitney.domain.runs import RunKey, Stops, day_of

_TIME = attrgetter("time")


class Run:
    """All of one vehicle's planned stops, in order, however many days they cover."""

    def __init__(self, stops: Stops = ()) -> None:
        self.stops = stops

    def __len__(self) -> int:
        return len(self.stops)

    def position_at(self, time: float) -> int:
        """The position of the first stop at or after a time."""
        return bisect_left(self.stops, time, key=_TIME)

    @cached_property
    def aboard_before(self) -> list[int]:
        """How many parties are aboard before each position, and after the last."""
        backward = (1 if stop.kind is StopKind.DROPOFF else -1 for stop in reversed(self.stops))
        return list(accumulate(backward, initial=0))[::-1]

    @cached_property
    def request_ids(self) -> frozenset[str]:
        """The rides that it has."""
        return frozenset(stop.request_id for stop in self.stops)

    @cached_property
    def by_day(self) -> dict[int, Stops]:
        """Its stops as they are stored."""
        return {day: tuple(stops) for day, stops in groupby(self.stops, lambda stop: day_of(stop.time))}

    def without(self, request_ids: set[str]) -> "Run":
        """The run without these rides."""
        return Run(tuple(stop for stop in self.stops if stop.request_id not in request_ids))


NO_RUN = Run()


class Runs:
    """The stored runs by vehicle, and the vehicle of each ride that is in one.

    A vehicle that has nothing planned beyond its order has no stored run.
    """

    def __init__(self, stored: Mapping[RunKey, Stops] | None = None) -> None:
        self._runs: dict[str, Run] = {}
        self.vehicle_of: dict[str, str] = {}
        self.apply(stored or {})

    def __iter__(self) -> Iterator[str]:
        return iter(self._runs)

    def of(self, vehicle_id: str) -> Run:
        """A vehicle's stored run."""
        return self._runs.get(vehicle_id, NO_RUN)

    def records(self) -> dict[RunKey, Stops]:
        """All runs, as they are stored."""
        return {RunKey(key, day): stops for key, run in self._runs.items() for day, stops in run.by_day.items()}

    def writes_for(self, vehicle_id: str, run: Run) -> dict[RunKey, Stops]:
        """The records that change if a vehicle gets this run."""
        old, new = self.of(vehicle_id).by_day, run.by_day
        changed = (day for day in sorted(old.keys() | new.keys()) if old.get(day) != new.get(day))
        return {RunKey(vehicle_id, day): new.get(day, ()) for day in changed}

    def apply(self, writes: Mapping[RunKey, Stops]) -> None:
        """Take in records that have been stored."""
        for vehicle_id, keys in groupby(sorted(writes), attrgetter("vehicle_id")):
            days = dict(self.of(vehicle_id).by_day)
            changed = {key.day: writes[key] for key in keys}
            gone = {stop.request_id for day in changed for stop in days.get(day, ())}
            days |= changed
            run = Run(tuple(stop for day in sorted(days) for stop in days[day]))
            for request_id in gone - run.request_ids:
                if self.vehicle_of.get(request_id) == vehicle_id:
                    del self.vehicle_of[request_id]
            self.vehicle_of |= {stop.request_id: vehicle_id for stops in changed.values() for stop in stops}
            self._runs[vehicle_id] = run
            if not run:
                del self._runs[vehicle_id]
