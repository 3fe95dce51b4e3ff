import pytest

from jitney.domain.limits import limits_of, promise_of
from jitney.domain.model import Request, Status
from jitney.domain.settings.dispatch import DispatchSettings
from tests.support.cities import at, km, road
from tests.support.scene import START, Scene
from tests.support.situations import etas, every_method


@pytest.mark.parametrize(("slip", "stops"), [(0, "+a -a"), (60, "+b -b +a -a")])
def test_a_promised_pickup_slips_only_as_far_as_the_setting_allows(slip, stops):
    scene = Scene(pickup_slip=slip)
    scene.vehicle("v", 1)
    scene.request("a", 11, 20)
    scene.batch()
    scene.request("b", 0, 2)
    scene.batch()
    assert scene.stops("v") == stops


@every_method
def test_arrive_by_is_served_in_time_and_not_hours_early(method):
    scene = Scene(assign=method, split_parties=False)
    scene.vehicle("v", 0)
    scene.request("a", 5, 10, latest_dropoff=START + 3000)
    scene.batch()
    assert etas(scene, "v") == [2300, 2400]


def test_limits_follow_the_settings_and_the_promise():
    settings = DispatchSettings(ride_factor=1.5, ride_extra=240)
    assert limits_of(Request("a", 0, at(2), at(5), party_size=2, direct_s=60), settings) == (300, 660, 300)
    assert limits_of(Request("a", 0, at(2), at(5), direct_s=1000, promised_pickup=100), settings) == (160, 1600, 1500)
    aboard = Request("a", 0, at(2), at(5), direct_s=60, status=Status.ONBOARD, pickup_eta=50)
    assert limits_of(aboard, settings).latest_dropoff == 350


@every_method
def test_the_operators_longest_wait_does_not_narrow_a_riders_own_window(method):
    scene = Scene(road(), assign=method, split_parties=False)
    scene.vehicle("v", km(0))
    scene.request("a", km(12), km(22), latest_dropoff=START + 25 * 60)
    scene.batch()
    assert (etas(scene, "v"), scene.alerts()) == ([12 * 60, 22 * 60], [])


@every_method
def test_two_rides_with_one_wide_window_go_one_after_the_other(method):
    scene = Scene(road(), assign=method, split_parties=False)
    scene.vehicle("v", km(10))
    for name, end in ("a", 16), ("b", 4):
        scene.request(name, km(10), km(end), earliest_pickup=START + 60, latest_dropoff=START + 7200)
    scene.batch(), scene.batch()
    assert (scene.stops("v"), scene.alerts()) in [("+a -a +b -b", []), ("+b -b +a -a", [])]


def test_a_rider_is_late_only_after_the_time_first_promised():
    scene = Scene(road(), traffic_correction=False)
    scene.vehicle("far", km(0))
    scene.request("a", km(4), km(10))
    scene.batch()
    scene.vehicle("near", km(5)), scene.batch()
    assert etas(scene, "near")[0] == 60
    scene.vehicle("far", km(25))
    scene.batch(150)  # the nearer van is slow to set off, and now comes at 210 s
    assert scene.alerts() == []
    scene.batch(120)
    assert scene.alerts_about("a") == ["late"]


@pytest.mark.parametrize(("window_ends", "late_after"), [(None, 160), (1200, 1200)])
def test_a_rider_who_was_read_a_window_is_late_only_after_it(window_ends, late_after):
    ride = Request("a", 0.0, at(0), at(5), direct_s=50, promised_pickup=100, pickup_by=window_ends)
    assert promise_of(ride, DispatchSettings(max_wait=1200, max_delay=2400)).latest_pickup == late_after
