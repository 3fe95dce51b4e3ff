"""A dispatcher moves a ride to another vehicle."""

import pytest

from jitney.domain.calls import RideCall, Wish
from jitney.domain.errors import RefusedError
from jitney.domain.transitions import fleet
from tests.support.cities import km
from tests.support.phone import Office, clock, shift


def move(office, name, vehicle_id, wish=Wish.MOVE):
    call = RideCall(wish, (office.requests[name],), (), vehicle_id, "dispatcher:Grace")
    return office.scheduler.answer(office.desk(), call).denial


def test_a_moved_ride_keeps_its_window_and_another_makes_room_for_it():
    office = Office()
    office.vehicle("a", km(0), shift=shift(7, 15))
    office.book("west", 0, 10, clock(9))
    office.vehicle("b", km(30), shift=shift(7, 15))
    office.book("east", 30, 20, clock(9))
    windows = office.window("west"), office.window("east")
    assert (move(office, "west", "b", Wish.TRY_MOVE), office.run("a")) == (None, "+west -west")
    assert move(office, "west", "b") is None
    assert (office.run("a"), office.run("b")) == ("+east -east", "+west -west")
    assert (office.window("west"), office.window("east")) == windows
    assert office.requests["west"].timeline[-1].by == "dispatcher:Grace"
    assert not any(line.by for line in office.requests["east"].timeline)
    assert move(office, "east", "b").reason == "vehicle_busy"
    assert (office.run("a"), office.requests["east"].pinned_to) == ("+east -east", None)


def test_each_obstacle_is_named_and_leaves_the_ride_where_it_is():
    office = Office()
    office.vehicle("own", km(0), wheelchairs=1, shift=shift(7, 15))
    office.book("r", 0, 10, clock(9), wheelchairs=1)
    office.vehicle("car", km(0))
    office.vehicle("resting", km(0), wheelchairs=1, shift=shift(7, 15, ((9,), (10,))))
    office.vehicle("far", km(30), wheelchairs=1, shift=shift(9, 15))
    assert [move(office, "r", name).reason for name in ("resting", "far")] == ["vehicle_off_duty", "vehicle_too_far"]
    with pytest.raises(RefusedError, match="wheelchair places"):
        move(office, "r", "car")
    assert office.run("own") == "+r -r"


def test_a_rider_who_waits_now_moves_with_the_order_but_not_to_a_vehicle_that_would_be_late_or_is_broken():
    office = Office()
    for name, start_km in ("first", 0), ("near", 5), ("far", 30), ("broken", 4):
        office.vehicle(name, km(start_km))
    office.step(fleet.break_down, "broken")
    office.post("r", 1, 10)
    office.batch()
    assert [move(office, "r", name).reason for name in ("far", "broken")] == ["vehicle_too_far", "vehicle_unavailable"]
    assert office.stops("first") == "+r -r"
    assert move(office, "r", "near") is None
    office.batch(30)
    assert (office.stops("first"), office.stops("near")) == ("", "+r -r")
