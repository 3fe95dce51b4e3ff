"""The figures that a funder asks for, by day and by vehicle. The service and the simulator both work them out here."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date, datetime, tzinfo
from itertools import accumulate
from operator import add
from typing import Any, Literal, NamedTuple

from jitney.domain.logbook import Span, Stint
from jitney.domain.model import Reason, Request, Status
from jitney.domain.standing import is_replaced

Unit = Literal["km", "miles"]
METRES_IN: dict[Unit, float] = {"km": 1000.0, "miles": 1609.344}

# The service offers such a ride, and has had no room for it. Any other reason says that it offers none.
_FOR_WANT_OF_ROOM = frozenset(
    {Reason.NO_VEHICLE_IN_TIME, Reason.NO_VEHICLES, Reason.NO_WHEELCHAIR_VEHICLE, Reason.DISPATCH_PAUSED}
)


class Counts(NamedTuple):
    """What some rides add to the figures."""

    trips: int = 0
    passengers: int = 0
    wheelchair_trips: int = 0
    on_time_trips: int = 0
    denials: int = 0
    other_refusals: int = 0
    cancellations: int = 0
    no_shows: int = 0


def counts_of_refusal(reason: str | None) -> Counts:
    """What a ride adds that was refused for this reason."""
    return Counts(denials=1) if reason in _FOR_WANT_OF_ROOM else Counts(other_refusals=1)


def counts_of(ride: Request) -> Counts:
    """What a ride adds. An open one adds nothing, and nor does a split party, whose parts count in its place."""
    if ride.parts or ride.finished_at is None:
        return Counts()
    if ride.status is Status.COMPLETED:
        return Counts(1, ride.party_size, int(ride.wheelchairs > 0), int(not ride.picked_up_late))
    if ride.status is Status.REJECTED:
        return counts_of_refusal(ride.reason)
    if ride.status is Status.NO_SHOW:
        return Counts(no_shows=1)
    return Counts(cancellations=int(not is_replaced(ride)))


def service_day(ride: Request, zone: tzinfo) -> date:
    """The local date of a ride's pickup, or of the one that was wanted."""
    picked_up_at = ride.counted_pickup if ride.first_leg else ride.pickup_eta
    is_made = ride.status is Status.COMPLETED and picked_up_at is not None
    return datetime.fromtimestamp(picked_up_at or 0 if is_made else ride.wanted_at, zone).date()


def serving_vehicle(ride: Request) -> str | None:
    """The vehicle for which a ride counts. One that was cancelled or refused counts for none."""
    return ride.vehicle_id if ride.status in (Status.COMPLETED, Status.NO_SHOW) else None


@dataclass(slots=True)
class Totals:
    """The sums of one row of the report."""

    counts: Counts = field(default_factory=Counts)
    vehicle_s: float = 0.0
    vehicle_m: float = 0.0
    revenue_s: float = 0.0
    revenue_m: float = 0.0
    most_in_service: int = 0

    def figures(self, unit: Unit) -> dict[str, Any]:
        """The row as it is shown. A ratio of nothing is None."""
        counts, revenue_h = self.counts, self.revenue_s / 3600
        return counts._asdict() | {
            "on_time_pct": round(100 * counts.on_time_trips / counts.trips, 1) if counts.trips else None,
            "vehicle_hours": round(self.vehicle_s / 3600, 4),
            "revenue_hours": round(revenue_h, 4),
            f"vehicle_{unit}": round(self.vehicle_m / METRES_IN[unit], 3),
            f"revenue_{unit}": round(self.revenue_m / METRES_IN[unit], 3),
            "passengers_per_revenue_hour": round(counts.passengers / revenue_h, 2) if revenue_h else None,
            "most_vehicles_in_service": self.most_in_service,
        }


class ServiceReport:
    """Adds up rides and stints: in all, by day and by vehicle."""

    def __init__(self) -> None:
        self._whole = Totals()
        self._days: defaultdict[date, Totals] = defaultdict(Totals)
        self._vehicles: defaultdict[str, Totals] = defaultdict(Totals)
        self._in_service: defaultdict[date, list[Span]] = defaultdict(list)

    def add_counts(self, day: date, vehicle_id: str | None, counts: Counts) -> None:
        """Take in some rides of one day and one vehicle."""
        for totals in self._rows(day, vehicle_id) if any(counts) else ():
            totals.counts = Counts._make(map(add, totals.counts, counts))

    def add_ride(self, ride: Request, zone: tzinfo) -> None:
        """Take in a ride as it has ended."""
        self.add_counts(service_day(ride, zone), serving_vehicle(ride), counts_of(ride))

    def add_stint(self, stint: Stint) -> None:
        """Take in a stint of a vehicle."""
        start, end = stint.revenue_span or (0.0, 0.0)
        for totals in self._rows(stint.day, stint.vehicle_id):
            totals.vehicle_s += stint.end - stint.start
            totals.vehicle_m += stint.metres
            totals.revenue_s += end - start
            totals.revenue_m += stint.revenue_metres
        if end > start:
            self._in_service[stint.day].append((start, end))
            self._vehicles[stint.vehicle_id].most_in_service = 1

    def whole(self, *units: Unit) -> dict[str, Any]:
        """The figures of all that has been taken in, with distances in these units."""
        self._whole.most_in_service = max(map(_most_at_once, self._in_service.values()), default=0)
        return _figures(self._whole, units)

    def by_day(self, *units: Unit) -> list[dict[str, Any]]:
        """A row for each date on which anything has happened, in order."""
        for day, spans in self._in_service.items():
            self._days[day].most_in_service = _most_at_once(spans)
        return [{"date": day.isoformat()} | _figures(self._days[day], units) for day in sorted(self._days)]

    def by_vehicle(self, *units: Unit) -> list[dict[str, Any]]:
        """A row for each vehicle that has worked, in order of id."""
        return [{"vehicle_id": key} | _figures(self._vehicles[key], units) for key in sorted(self._vehicles)]

    def _rows(self, day: date, vehicle_id: str | None) -> list[Totals]:
        rows = [self._whole, self._days[day]]
        return rows if vehicle_id is None else [*rows, self._vehicles[vehicle_id]]


def _figures(totals: Totals, units: tuple[Unit, ...]) -> dict[str, Any]:
    return {name: value for unit in units for name, value in totals.figures(unit).items()}


def _most_at_once(spans: list[Span]) -> int:
    """The most spans that overlap. One that ends as another starts does not overlap it."""
    changes = sorted(change for start, end in spans for change in ((start, 1), (end, -1)))
    return max(accumulate(step for _, step in changes), default=0)
