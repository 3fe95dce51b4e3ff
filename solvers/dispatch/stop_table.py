"""Requests as rows of the kernel's stop array. Most do not change between batches, so their rows are kept."""

from struct import Struct
from typing import NamedTuple

import numpy as np

from core.arrays import Records
from core.city.base import City
from core.geo import lat_lon
from core.limits import limits_of
from core.model import Request
from core.settings.dispatch import DispatchSettings
from solvers.routing.model import STOP
from solvers.routing.room import load_of

_TWO_STOPS = Struct("=" + 2 * "".join("d" if STOP[name].kind == "f" else "q" for name in STOP.names or ()))


class _Entry(NamedTuple):
    request: Request
    places: tuple[int, int]
    row: bytes


class StopTable:
    def __init__(self, city: City, settings: DispatchSettings) -> None:
        self._city, self._settings = city, settings
        self._entries: dict[str, _Entry] = {}

    def stops(self, requests: list[Request], now: float) -> Records:
        known = self._entries
        new = [
            request
            for request in requests
            if (old := known.get(request.id)) is None or old.request.pickup != request.pickup
        ]
        points = lat_lon(point for request in new for point in (request.pickup, request.dropoff))
        places = self._city.snap(*points)[0].reshape(-1, 2).tolist()
        for request, (pickup, dropoff) in zip(new, places, strict=True):
            known[request.id] = self._entry(request, (pickup, dropoff))
        rows = []
        for request in requests:
            entry = known[request.id]
            if entry.request is not request and entry.request != request:
                entry = known[request.id] = self._entry(request, entry.places)
            rows.append(entry.row)
        if len(known) > 2 * len(requests):
            self._entries = {request.id: known[request.id] for request in requests}
        stops = np.frombuffer(bytearray().join(rows), STOP)
        stops["ideal"] -= now
        stops["deadline"] -= now
        stops["earliest"] = np.maximum(stops["earliest"] - now, 0)
        return stops

    def _entry(self, request: Request, places: tuple[int, int]) -> _Entry:
        latest_pickup, latest_dropoff, longest_ride_s = limits_of(request, self._settings)
        ready, extra_dwell = request.ready, request.wheelchairs * self._settings.wheelchair_dwell
        load = load_of(request.seats, request.wheelchairs, request.private)
        pickup = places[0], ready, latest_pickup, longest_ride_s, 0.0, load, request.ready_at or 0.0, extra_dwell
        dropoff = (
            places[1],
            ready + (request.direct_s or 0),
            latest_dropoff,
            longest_ride_s,
            0.0,
            -load,
            0.0,
            extra_dwell,
        )
        return _Entry(request, places, _TWO_STOPS.pack(*pickup, *dropoff))
