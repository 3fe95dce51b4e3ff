"""The demo's booked day, whenever it starts."""

import re
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from app.api.schemas import RequestIn
from app.api.shift_schemas import RosteredShiftIn
from app.api.standing_schemas import StandingOrderIn
from jitney.files.city.naming import places_of
from jitney.sim.town import write_town
from jitney.sim.town_day import TownDay, morning_zone

HOURS = [datetime.now(UTC).replace(minute=59) + timedelta(hours=hours) for hours in range(24)]


def test_it_is_morning_in_the_town_at_any_hour():
    assert {now.astimezone(morning_zone(now)).hour for now in HOURS} == {9}


def test_at_any_hour_of_a_given_zone_the_rides_lie_ahead_and_vans_are_on_duty_for_them(tmp_path):
    write_town(tmp_path, 10, seed=0)
    places = places_of(tmp_path)
    for seed, now in enumerate(hour.astimezone(ZoneInfo("Asia/Kolkata")) for hour in HOURS[::3]):
        day = TownDay(places, now, seed)
        shifts = [RosteredShiftIn.model_validate(body) for _, body in day.rosters()]
        worked = [
            (shift.start + ahead, shift.end + ahead)
            for shift in shifts
            for ahead in (timedelta(0), timedelta(days=1))
            if f"{shift.start + ahead:%a}".lower() in shift.repeat.days
        ]
        assert len(worked) == 2 * len(day.vans())
        rides = [*(body for body, _ in day.first_rides()), *day.later_rides()]
        for ride in map(RequestIn.model_validate, rides):
            assert re.fullmatch(r"\d{3}-555-01\d\d", ride.rider.phone)
            for leg in filter(None, (ride, ride.return_trip)):
                if time := leg.earliest_pickup or leg.latest_dropoff:
                    assert time > now and any(start < time < end - timedelta(hours=1) for start, end in worked)
        assert len(list(map(StandingOrderIn.model_validate, day.standing_orders()))) == 2
