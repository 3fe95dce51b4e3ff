"""Requests as rows of the solvers' stop array. Most do not change between batches, so their rows are kept."""

from collections.abc import Mapping
from struct import Struct
from typing import NamedTuple

import numpy as np

from jitney.domain.geo import lat_lon
from jitney.domain.limits import limits_of
from jitney.domain.model import Point, Request
from jitney.domain.settings.dispatch import DispatchSettings
from solvers.arrays import Records
from solvers.roads.base import City
from solvers.routing.model import STOP
from solvers.routing.room import load_of

_TWO_STOPS = Struct("=" + 2 * "".join("d" if STOP[name].kind == "f" else "q" for name in STOP.names or ()))


class _Entry(NamedTuple):
    request: Request
    pickup_place: int
    dropoff_place: int
    rows: bytes  # its two stops, with times since 1970


class StopTable:
    """Makes a batch's stop array, and packs only the requests that are new or have changed."""

    def __init__(self, settings: DispatchSettings) -> None:
        self._settings = settings
        self._entries: dict[str, _Entry] = {}

    def stops(self, requests: list[Request], now: float, city: City, snapped: Mapping[Point, int]) -> Records:
        """Two stops for each request, with times from `now`. Points that are in `snapped` are not snapped again."""
        entries = self._entries
        changed = [request for request in requests if not _is_up_to_date(entries.get(request.id), request)]
        places = self._places(changed, city, snapped)
        for request in changed:
            entries[request.id] = self._entry(request, places[request.pickup], places[request.dropoff])
        rows = [entries[request.id].rows for request in requests]
        if len(entries) > 2 * len(requests):
            self._entries = {request.id: entries[request.id] for request in requests}
        stops = np.frombuffer(bytearray().join(rows), STOP)
        stops["ideal"] -= now
        stops["deadline"] -= now
        stops["earliest"] = np.maximum(stops["earliest"] - now, 0)
        return stops

    def _places(self, requests: list[Request], city: City, snapped: Mapping[Point, int]) -> dict[Point, int]:
        """The places of the requests' points: from admission, from earlier batches, or else snapped now."""
        places = dict(snapped)
        for request in requests:
            if (entry := self._entries.get(request.id)) is not None:
                places[entry.request.pickup] = entry.pickup_place
                places[entry.request.dropoff] = entry.dropoff_place
        unknown = [point for request in requests for point in (request.pickup, request.dropoff) if point not in places]
        if unknown:
            places.update(zip(unknown, city.snap(*lat_lon(unknown))[0].tolist(), strict=True))
        return places

    def _entry(self, request: Request, pickup_place: int, dropoff_place: int) -> _Entry:
        latest_pickup, latest_dropoff, longest_ride_s = limits_of(request, self._settings)
        ideal_pickup = request.ready
        ideal_dropoff = ideal_pickup + (request.direct_s or 0)
        load = load_of(request.seats, request.wheelchairs, request.private)
        not_before = request.held_until or request.ready_at or 0.0
        extra_dwell = request.wheelchairs * self._settings.wheelchair_dwell
        end_cost = 0.0  # the objective fills it in
        # In the order of STOP's fields.
        pickup = pickup_place, ideal_pickup, latest_pickup, longest_ride_s, end_cost, load, not_before, extra_dwell
        dropoff = dropoff_place, ideal_dropoff, latest_dropoff, longest_ride_s, end_cost, -load, 0.0, extra_dwell
        return _Entry(request, pickup_place, dropoff_place, _TWO_STOPS.pack(*pickup, *dropoff))


def _is_up_to_date(entry: _Entry | None, request: Request) -> bool:
    return entry is not None and (entry.request is request or entry.request == request)
