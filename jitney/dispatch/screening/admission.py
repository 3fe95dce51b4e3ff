"""Whether a new request can be served at all, and if not, why."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from jitney.dispatch.ride_timer import RideTimer
from jitney.domain.geo import lat_lon
from jitney.domain.limits import ready_time
from jitney.domain.model import Point, Reason, Request, Status, Vehicle
from jitney.domain.settings.dispatch import DispatchSettings
from solvers.arrays import Floats, Ints
from solvers.roads.geo import to_space

_SWAPPED = " Are lat and lon swapped?"
_OF_THE_MAP = Reason.PICKUP_OUTSIDE_AREA, Reason.DROPOFF_OUTSIDE_AREA, Reason.NO_ROUTE
_SAME_REGION_M = 200_000.0
_FURTHEST_RESCUE_M = 5000.0


class Refusal(NamedTuple):
    """Why a request is rejected: a code for programs, and a sentence for people."""

    reason: Reason
    detail: str


class Judgement(NamedTuple):
    """The verdict on one new request."""

    request: Request  # with its `ready_at`, if it is a booking
    direct_s: float
    refusal: Refusal | None
    pickup_place: int
    dropoff_place: int
    is_outside_rules: bool = False  # the refusal is that of the service's rules

    @property
    def off_the_map(self) -> str | None:
        """Why the map cannot serve the ride, if it cannot. That alone can stop a ride that has been promised."""
        refusal = None if self.is_outside_rules else self.refusal
        return refusal.detail if refusal and refusal.reason in _OF_THE_MAP else None

    @property
    def snapped(self) -> dict[Point, int]:
        """The places of the request's two points."""
        return {self.request.pickup: self.pickup_place, self.request.dropoff: self.dropoff_place}


class Admission:
    """Decides whether a new request can be served at all.

    `places` are those of the vehicles whose position is known. Without a map, they say where the service is.
    """

    def __init__(self, timer: RideTimer, settings: DispatchSettings, vehicles: Iterable[Vehicle], places: Ints) -> None:
        self._timer, self._city, self._settings, self._vehicle_places = timer, timer.city, settings, places
        self._vehicles = list(vehicles)
        self._has_map = not timer.city.pace

    @cached_property
    def most_seats(self) -> int | None:
        """The seats of the largest vehicle, or None if there is no vehicle."""
        return max(map(attrgetter("capacity"), self._vehicles), default=None)

    @cached_property
    def _sizes(self) -> set[tuple[int, int]]:
        return {(vehicle.capacity, vehicle.wheelchairs) for vehicle in self._vehicles}

    def judge(self, requests: Sequence[Request]) -> list[Judgement]:
        """The verdict on each request, by its points, its times and the room that it needs."""
        points = [point for request in requests for point in (request.pickup, request.dropoff)]
        places, off_m = self._city.snap(*lat_lon(points))
        # A rider who is stranded a little off the map is fetched by way of the nearest street.
        stranded_at = {request.pickup for request in requests if request.first_leg is not None}
        outside = {
            points[row]: self._why_outside(points[row], off_m[row])
            for row in self._strays(points, off_m)
            if points[row] not in stranded_at or off_m[row] > _FURTHEST_RESCUE_M
        }
        ends = places.reshape(-1, 2)
        drives_s = self._drives_s(requests, ends[:, 0], ends[:, 1])
        judgements = []
        for request, direct_s, (pickup, dropoff) in zip(requests, drives_s.tolist(), ends.tolist(), strict=True):
            refusal = _by_area(request, outside) or self._by_time(request, direct_s) or self._by_room(request)
            if direct_s < np.inf and (ready_at := ready_time(request, direct_s, self._settings)) != request.ready_at:
                request = replace(request, ready_at=ready_at)
            judgements.append(Judgement(request, direct_s, refusal, pickup, dropoff))
        return judgements

    def fits_every_vehicle(self, request: Request) -> bool:
        """Whether any vehicle at all could carry the party, or a part of it."""
        seats = min(request.seats, self.most_seats or 0) if self._settings.splits_parties else request.seats
        return all(seats <= size[0] and request.wheelchairs <= size[1] for size in self._sizes)

    def _drives_s(self, requests: Sequence[Request], pickups: Ints, dropoffs: Ints) -> Floats:
        """The direct drive of each request, at the time at which it would start."""
        opens = np.array([max(self._timer.now, request.earliest_pickup or 0) for request in requests])
        drives_s = self._timer.direct_s(pickups, dropoffs, opens)
        # A rider who names only an arrival starts a drive before that, and the drive depends on its start.
        arrive_by = np.array([0 if one.earliest_pickup else one.latest_dropoff or 0 for one in requests], np.float64)
        for _ in range(2 if arrive_by.any() else 0):
            drives_s = self._timer.direct_s(pickups, dropoffs, np.maximum(opens, arrive_by - drives_s))
        return drives_s

    def _strays(self, points: list[Point], off_m: Floats) -> list[int]:
        """The positions of the points that lie outside the area.

        With no map, only a point that is far from the fleet, and would be near it if swapped, is outside.
        """
        is_stray = off_m > self._settings.max_snap
        if not self._has_map and len(self._vehicle_places):
            fleet = np.median(to_space(*self._city.coordinates(self._vehicle_places)), axis=0)
            lat, lon = lat_lon(points)
            as_given_m = np.linalg.norm(to_space(lat, lon) - fleet, axis=1)
            if_swapped_m = np.linalg.norm(to_space(lon, lat) - fleet, axis=1)
            is_stray = (as_given_m > 5 * _SAME_REGION_M) & (if_swapped_m < _SAME_REGION_M)
        positions: list[int] = np.flatnonzero(is_stray).tolist()
        return positions

    def _why_outside(self, point: Point, off_m: float) -> str:
        """The end of a sentence about a point outside the area."""
        if not self._has_map:
            return "is far from the fleet." + _SWAPPED
        limit_m = self._settings.max_snap
        swapped = Point(point.lon, point.lat)
        is_swapped = abs(swapped.lat) <= 90 and self._city.snap(*lat_lon([swapped]))[1][0] <= limit_m
        hint = _SWAPPED if is_swapped else ""
        return f"is {off_m:,.0f} m from the nearest street; the limit is {limit_m:g} m.{hint}"

    def _by_time(self, request: Request, direct_s: float) -> Refusal | None:
        settings = self._settings
        if direct_s == np.inf:
            return Refusal(Reason.NO_ROUTE, "No road leads from the pickup to the drop-off.")
        if direct_s > settings.max_trip:
            detail = f"The drive takes {direct_s:,.0f} s; the limit is {settings.max_trip:g} s."
            return Refusal(Reason.TRIP_TOO_LONG, detail)
        if request.latest_dropoff is not None:
            window_s = request.latest_dropoff - max(request.requested_at, request.earliest_pickup or 0)
            if window_s < direct_s:
                detail = f"The drive takes {direct_s:,.0f} s, and the window leaves {max(window_s, 0):,.0f} s."
                return Refusal(Reason.IMPOSSIBLE_TIME_WINDOW, detail)
        if request.back_at is not None:
            ready = ready_time(request, direct_s, settings) or request.requested_at
            if request.back_at < ready + direct_s + settings.dwell_for(request.wheelchairs):
                return Refusal(Reason.IMPOSSIBLE_TIME_WINDOW, "The ride back would begin before the ride out can end.")
        if request.max_wait_s and request.max_wait_s > (most := max(settings.wait_ceiling, settings.max_wait)):
            return Refusal(Reason.LIMIT_OUT_OF_BOUNDS, f"max_wait_s may be at most {most:g}.")
        if request.max_delay_s and request.max_delay_s > (most := max(settings.delay_ceiling, settings.max_delay)):
            return Refusal(Reason.LIMIT_OUT_OF_BOUNDS, f"max_delay_s may be at most {most:g}.")
        return None

    def _by_room(self, request: Request) -> Refusal | None:
        """Refuses a party that fits no vehicle. While there are no vehicles at all, it waits for one."""
        if self.most_seats is None or (request.party_size <= self.most_seats and not request.wheelchairs):
            return None
        seats = max((seats for seats, wheelchairs in self._sizes if wheelchairs >= request.wheelchairs), default=None)
        if seats is None:
            return Refusal(Reason.NO_WHEELCHAIR_VEHICLE, f"No vehicle has {request.wheelchairs} wheelchair places.")
        can_be_split = self._settings.splits_parties and not request.wheelchairs
        if request.seats > seats and not can_be_split:
            detail = f"The party needs {request.seats} seats; the most that it can get is {seats}."
            return Refusal(Reason.PARTY_TOO_LARGE, detail)
        return None


def _by_area(request: Request, outside: dict[Point, str]) -> Refusal | None:
    if request.pickup in outside and request.status is not Status.ONBOARD:
        return Refusal(Reason.PICKUP_OUTSIDE_AREA, f"The pickup {outside[request.pickup]}")
    if request.dropoff in outside:
        return Refusal(Reason.DROPOFF_OUTSIDE_AREA, f"The drop-off {outside[request.dropoff]}")
    return None
