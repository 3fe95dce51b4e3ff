import math
import pickle
import random

import pytest

from jitney import Place, Stop
from jitney.domain.model import Point, Shift
from solvers.roads.plane import OpenPlane
from tests.support.cities import at
from tests.support.own import append_to_first, own_scene
from tests.support.scene import START


def place(junction):
    return Place(at(junction).lat, at(junction).lon)


def watched_scene(answer=append_to_first, **settings):
    shown = []
    return own_scene({"assign": lambda batch: shown.append(batch) or answer(batch)}, **settings), shown


def test_the_records_say_what_a_method_needs_to_know():
    scene, shown = watched_scene(max_wait=400, ride_extra=100)
    scene.vehicle("v", 2, capacity=5, wheelchairs=1)
    scene.vehicle("resting", 7, offline=True)
    scene.vehicle("unseen", None)
    scene.request("aboard", 2, 12)
    scene.batch()
    scene.pick_up("v", "aboard")
    scene.request("booked", 13, 15, earliest_pickup=START + 900)
    scene.request("party", 12, 13, party_size=3, private=True)
    scene.batch(30)
    batch = shown[-1]

    v, resting = batch.vehicles
    assert (v.id, v.place, v.ready_at, v.capacity, v.wheelchairs) == ("v", place(2), START + 30, 5, 1)
    assert v.stops[0] == Stop(kind="dropoff", rider_id="aboard", place=place(12), dwell_s=0)
    assert [stop.rider_id for stop in v.stops[1:]] == ["booked"] * 2  # the schedule has given it that one
    assert (v.takes_riders, resting.takes_riders, batch.idle, batch.now) == (True, False, (), START + 30)
    aboard, booked, [party] = batch.riders["aboard"], batch.riders["booked"], batch.waiting
    assert (booked.vehicle_id, booked.movable) == ("v", False)
    assert (aboard.aboard, aboard.movable, aboard.vehicle_id) == (True, False, "v")
    assert (party.party_size, party.private, party.direct_s, party.movable) == (3, True, 20, True)
    assert (party.latest_pickup, party.latest_dropoff, party.longest_ride_s) == (START + 400, START + 620, 120)
    assert (booked.requested_at, booked.earliest_pickup, booked.pickup.place) == (START, START + 900, place(13))
    assert [zone.id for zone in batch.zones] == ["z0", "z1", "z2", "z3"]
    assert batch.zones[1].requests_per_hour > 0 == batch.zones[3].requests_per_hour


def test_any_point_can_be_looked_up():
    scene, shown = watched_scene()
    scene.vehicle("v", 0)
    scene.request("a", 1, 2)
    scene.batch()
    [batch] = shown
    assert batch.travel_s(batch.vehicles[0].place, place(7)) == 140
    assert (batch.travel_s([50.00701, 8.0001], (50.009, 8)), batch.zone_of(place(25))) == (40, "z2")


def test_without_a_city_places_and_zones_work_too():
    scene, shown = watched_scene(city=OpenPlane(10, 1.0, 8))
    scene.vehicle("v", Point(-33.9, 151.2))
    scene.request("a", Point(-33.891, 151.2), Point(-33.882, 151.2))
    scene.batch()
    [batch] = shown
    assert batch.travel_s(batch.vehicles[0].place, batch.waiting[0].pickup.place) == pytest.approx(100, abs=0.5)
    assert batch.zone_of(batch.waiting[0].pickup.place) in [zone.id for zone in batch.zones]
    assert batch.zone_of(Place(-33.5, 151.0)) not in [zone.id for zone in batch.zones]  # asking adds none
    assert (scene.stops("v"), scene.faults) == ("+a -a", [])


@pytest.mark.parametrize("seed", range(20))
def test_a_plan_is_ordered_at_the_times_of_its_check_or_else_dropped_for_its_fault(seed):
    rng, checks, before = random.Random(seed), [], []

    def shuffled(batch):
        stops = [rider.pickup for rider in batch.riders.values()]
        for rider in batch.riders.values():
            stops.insert(rng.randint(stops.index(rider.pickup) + 1, len(stops)), rider.dropoff)
        checks.append(batch.check(batch.vehicles[0], stops))
        before.extend(stop.eta for stop in scene.world.vehicles["v"].stops)
        return {"v": stops}

    scene = own_scene({"assign": shuffled}, dwell=10, wheelchair_dwell=30, max_wait=math.inf, max_delay=700)
    scene.vehicle("v", 5, capacity=2, wheelchairs=1, shift=Shift(end=START + 900))
    for name in "abc":
        needs = rng.choice([{}, {}, {"wheelchairs": 1}, {"earliest_pickup": START + 200}, {"private": True}])
        scene.request(name, *rng.sample(range(12), 2), **needs)
    scene.batch()
    [check] = checks
    assert tuple(stop.eta for stop in scene.world.vehicles["v"].stops) == (check.times if check else tuple(before))
    assert [check.fault in fault for fault in scene.faults] == ([] if check else [True])


def test_the_check_refuses_a_stop_that_comes_twice():
    scene, shown = watched_scene(lambda batch: {})
    scene.vehicle("v", 0)
    scene.request("a", 1, 2)
    scene.batch()
    [batch], rider = shown, shown[0].waiting[0]
    assert batch.check(batch.vehicles[0], [rider.pickup, rider.dropoff] * 2).fault == "request 'a' has its pickup twice"


def test_the_records_are_enough_to_time_a_plan_without_the_check():
    scene, shown = watched_scene(dwell=60, wheelchair_dwell=30)
    scene.vehicle("v", 2, wheelchairs=1, shift=Shift(end=START + 3000, end_point=at(0)))
    scene.request("first", 2, 5)
    scene.batch()
    scene.pick_up("v", "first")
    scene.request("second", 6, 9, wheelchairs=1)
    scene.batch(10)
    batch = shown[-1]
    [vehicle], [rider] = batch.vehicles, batch.waiting
    plan, times, here, leave = [*vehicle.stops, rider.pickup, rider.dropoff], [], vehicle.place, vehicle.leave_at
    for stop in plan:
        times.append(leave + batch.travel_s(here, stop.place))
        here, leave = stop.place, times[-1] + stop.dwell_s
    assert batch.check(vehicle, plan).times == tuple(times)
    assert (vehicle.leave_at, vehicle.off_at, vehicle.off_place) == (START + 60, START + 3000, place(0))
    assert pickle.loads(pickle.dumps(batch.riders)) == batch.riders
