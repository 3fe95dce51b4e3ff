"""Small random scenarios in which nothing goes wrong: three vans, and bookings mixed with rides wanted now."""

import math
from functools import cache
from random import Random
from typing import get_args
from zoneinfo import ZoneInfo

import numpy as np

from jitney.domain.model import Break, Point, Request, Shift
from jitney.domain.settings.dispatch import DispatchSettings
from jitney.domain.settings.methods import BuiltInAssignment, BuiltInRebalancer
from jitney.files.scenario import FleetMember
from jitney.sim.scenario import Scenario
from solvers.roads.roads import Roads
from solvers.roads.streets import Streets
from tests.support.cities import avenue, road, spot

MIDNIGHT = 1_799_971_200.0  # of UTC, where one stored day of a run ends
HOUR_S, DAY_S = 3600, 86400
_UTC = ZoneInfo("UTC")
_NEEDS = (
    *[{}] * 6,
    *({"party_size": size} for size in (2, 3, 6)),
    {"wheelchairs": 1},
    {"wheelchairs": 1, "party_size": 2},
    {"private": True},
    {"max_wait_s": 120},
    {"max_delay_s": 240},
)


def grid(side=5, rush_hours=(), **options):
    """Blocks of 600 m. No two streets take the same time, and those in a rush hour (UTC) take half as long again."""
    corners = [(north, east) for north in range(side) for east in range(side)]
    pairs = [(a, b) for a, here in enumerate(corners) for b, there in enumerate(corners) if math.dist(here, there) == 1]
    source, target = np.array(pairs).T
    time_s = np.random.default_rng(0).uniform(50, 110, len(pairs)).round(1)
    hourly_s = np.outer(time_s, [1.5 if hour in rush_hours else 1 for hour in range(24)]) if rush_hours else None
    points = [spot(600 * north, 600 * east) for north, east in corners]
    lat, lon = np.array([(point.lat, point.lon) for point in points]).T
    streets = Streets(source, target, np.full(len(pairs), 600.0), time_s)
    zones = [f"z{north // 2}{east // 2}" for north, east in corners]
    return Roads(lat, lon, streets, zones, hourly_s=hourly_s, timezone=_UTC, **options)


@cache
def _cities():
    rush_hours = 0, 8, 10, 22
    return {
        "avenue": avenue(),
        "kerbside": avenue(stop_side="right"),
        "grid": grid(),
        "hourly grid": grid(rush_hours=rush_hours),
        "road": road(),
        "hourly road": road(rush_hours=rush_hours),
    }


def random_day(seed):
    """A scenario, and the settings under which to run it."""
    day = _Day(Random(seed))
    fleet = [day.van(name, *room) for name, room in {"lift": (4, 2), "car": (4, 0), "small": (2, 1)}.items()]
    requests = [day.request(f"r{number}", fleet) for number in range(day.random.randint(10, 40))]
    requests.append(Request("first", day.opens - HOUR_S, *day.points[:2]))  # so that batches begin with the hours
    requests.sort(key=lambda request: request.requested_at)
    return Scenario(day.city, requests, fleet, timezone=_UTC), day.settings(seed)


class _Day:
    """The draws of one scenario. Its work lies in the same few hours of one day, or of several."""

    def __init__(self, random):
        self.random, self.one_of = random, lambda *choices: random.choice(choices)
        self.city = random.choice(list(_cities().values()))
        self.opens = MIDNIGHT + self.one_of(7.5, 8, 9, 23) * HOUR_S
        self.length_s, self.days = self.one_of(1, 2, 3) * HOUR_S, self.one_of(1, 1, 1, 1, 2, 3)
        self.step_s = self.one_of(1, 60, 300)  # round times make bookings meet the ends of shifts and breaks
        self.points = list(dict.fromkeys(self._point() for _ in range(self.one_of(3, 6, 30))))
        self.now_share, self.pin_share = self.one_of(0, 0.3, 0.6), self.one_of(0, 0, 0.15)

    def settings(self, seed):
        one_of = self.one_of
        max_wait, max_delay = one_of((300, 600), (600, 1200), (900, 900), (1200, 2400))
        return DispatchSettings(
            seed=seed,
            max_wait=max_wait,
            max_delay=max_delay,
            batch_interval=one_of(30, 60, 120, 120, 300) if self.days == 1 else one_of(120, 300),
            booking_horizon=one_of(60, 600, 3600, 3600, 6 * HOUR_S),
            dwell=one_of(0, 20, 60),
            wheelchair_dwell=one_of(0, 120, 120, 240),
            window_margin=one_of(0, 120),
            objective=one_of("priced", "delay", "wait", "driving"),
            assign=one_of(*get_args(BuiltInAssignment)),
            rebalance=one_of(*get_args(BuiltInRebalancer)),
            split_parties=one_of(False, True),
            solve_deadline=math.inf,
            plan_deadline=math.inf,
            **one_of({}, {}, {"ride_factor": 1.5}, {"ride_factor": 1.2, "ride_extra": 180}),
        )

    def van(self, name, seats, wheelchairs):
        return FleetMember(
            name, self._place(), seats, wheelchairs, self._shift() if self.random.random() < 0.7 else None
        )

    def request(self, name, fleet):
        one_of, wanted = self.one_of, self._time() + DAY_S * self.random.randrange(self.days)
        pickup, dropoff = self.random.sample(self.points, 2)
        more = dict(self.random.choice(_NEEDS))
        if self.random.random() < self.pin_share:
            more["pinned_to"] = self.random.choice(fleet).id
        if self.random.random() < self.now_share:
            return Request(name, wanted, pickup, dropoff, **more)
        window = {"earliest_pickup": wanted, "latest_dropoff": wanted + one_of(1200, 2400, 3600)}
        names = one_of(["earliest_pickup"], ["earliest_pickup"], ["latest_dropoff"], list(window))
        asked = one_of(self.opens - HOUR_S, wanted - one_of(60, 300, 900, 1800), self._time() - 1800, self._time())
        return Request(
            name,
            max(min(asked, wanted - 30), self.opens - HOUR_S),
            pickup,
            dropoff,
            **more,
            **{key: window[key] for key in names},
        )

    def _shift(self):
        one_of = self.one_of
        start, end = self.opens + one_of(-1800, 0, 900), self.opens + self.length_s + one_of(-900, 0, 1800, 3600)
        times = sorted({self._time() for _ in range(one_of(0, 1, 1, 2))})
        pauses = [(time, time + one_of(300, 900, 1800)) for time in times]
        pauses = [
            (a, b) for number, (a, b) in enumerate(pauses) if start < a and b < [*times, end][number + 1] and b < end
        ]
        breaks = []
        for day in range(self.days):
            breaks += [Break(a + day * DAY_S, b + day * DAY_S) for a, b in pauses]
            if day < self.days - 1:
                breaks.append(Break(end + day * DAY_S, start + (day + 1) * DAY_S, between_days=True))
        return Shift(start, end + (self.days - 1) * DAY_S, one_of(None, self._place()), tuple(breaks))

    def _time(self):
        return self.opens + self.random.randrange(0, self.length_s, self.step_s)

    def _place(self):
        return self.random.choice(self.points)

    def _point(self):
        """A junction, or a door between two."""
        street, share = self.random.randrange(len(self.city.streets.source)), self.one_of(0.0, 0.0, 0.4)
        lat, lon = self.city.along(np.array([street]), np.array([share]))
        return Point(lat.item(), lon.item())
