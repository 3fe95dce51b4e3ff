"""Reading the open work of one day: its rides, and the stops that each vehicle has yet to make."""

import time
from typing import NamedTuple

from jitney.domain.model import Request, Status, Vehicle
from jitney.domain.runs import DAY_S, PlannedStop, RunKey, day_of, with_order
from jitney.store.store import Store

_MOST_AHEAD = 100_000  # bookings of one day


class DayRuns(NamedTuple):
    """By vehicle, the stops of the rides that begin on a day; their requests; and all rides that have a place."""

    stops: dict[str, list[PlannedStop]]
    requests: dict[str, Request]
    placed: set[str]


async def open_rides(store: Store, start: float, end: float) -> dict[str, Request]:
    """Return every near request, and the bookings ahead that are wanted between two times."""
    near = await store.listing.open_requests()
    return {one.id: one for one in (*near, *await store.bookings.between(start, end, _MOST_AHEAD))}


async def day_runs(
    store: Store, vehicles: list[Vehicle], start: float, end: float, known: dict[str, Request]
) -> DayRuns:
    """Return these vehicles' runs between two times. A `start` of 0 is today's. `known` requests are not read again."""
    days = range(day_of(start or time.time()) - 1, day_of(end + DAY_S) + 1)
    stored = await store.bookings.runs((vehicle.id for vehicle in vehicles), days)
    planned = {one.id: [stop for day in days for stop in stored.get(RunKey(one.id, day), ())] for one in vehicles}
    ids = {stop.request_id for stops in planned.values() for stop in stops if start <= stop.time < end + DAY_S}
    ids |= {stop.request_id for vehicle in vehicles for stop in vehicle.stops if stop.request_id}
    requests = known | await store.requests(ids - known.keys())
    runs = {}
    for vehicle in vehicles:
        stops = [stop for stop in with_order(vehicle, planned[vehicle.id], requests.get) if stop.request_id in requests]
        begins = {stop.request_id: stop.time for stop in reversed(stops)}
        runs[vehicle.id] = [stop for stop in stops if start <= begins[stop.request_id] < end]
    return DayRuns(runs, requests, {stop.request_id for stops in stored.values() for stop in stops})


async def planned_stops(store: Store, ride: Request) -> tuple[str, list[PlannedStop]] | None:
    """Return the vehicle whose run has a ride that no driver has been given yet, and the ride's stops there."""
    if ride.status is not Status.PENDING or ride.confirmed_at is None:
        return None
    days = range(day_of(ride.wanted_at) - 1, day_of(ride.wanted_at) + 2)
    runs = await store.bookings.runs(await store.listing.vehicle_ids(), days)
    own = [(key.vehicle_id, stop) for key, stops in runs.items() for stop in stops if stop.request_id == ride.id]
    return (own[0][0], [stop for _, stop in own]) if own else None


def without_a_place(runs: DayRuns, start: float, end: float) -> list[Request]:
    """The rides that are wanted between two times and are in no run and no order, soonest first."""
    wanted = (one for one in runs.requests.values() if start <= one.wanted_at < end and one.status is Status.PENDING)
    return sorted((one for one in wanted if not one.parts and one.id not in runs.placed), key=lambda one: one.wanted_at)
