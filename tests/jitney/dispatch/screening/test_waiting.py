"""Pins that lapse, and parties that expire."""

from jitney.domain.transitions import fleet, overrides
from tests.support.cities import km, road
from tests.support.scene import START, Scene

BOOKED_AT = START + 3 * 3600


def pinned_booking():
    scene = Scene(road())
    scene.vehicle("chosen", km(0)), scene.vehicle("other", km(25))
    scene.request("a", km(5), km(10), earliest_pickup=BOOKED_AT)
    scene.batch()
    scene.step(overrides.pin, "a", "chosen")
    return scene


def test_a_pin_to_a_van_that_has_broken_down_lapses_at_once_with_an_alert_and_the_ride_is_kept():
    scene = pinned_booking()
    scene.step(fleet.break_down, "chosen"), scene.batch(30)
    assert (scene.requests["a"].pinned_to, scene.run("other"), scene.alerts_about("a")) == (
        None,
        "+a -a",
        ["pin_lapsed"],
    )
    scene.batch(7200)
    assert (scene.requests["a"].vehicle_id, scene.requests["a"].pickup_eta) == ("other", BOOKED_AT)


def test_a_pin_outlasts_a_silence_that_ends_in_time():
    scene = pinned_booking()
    scene.silent_since["chosen"] = scene.now
    scene.batch(1800), scene.silent_since.clear(), scene.batch(5400)
    assert (scene.requests["a"].vehicle_id, scene.alerts()) == ("chosen", [])


def test_the_parts_of_a_split_party_expire_together():
    scene = Scene(road(), split_parties=True)
    scene.vehicle("v", km(0))
    scene.request("party", km(25), km(29), party_size=12)
    scene.batch(), scene.batch(330)
    assert [part.status for part in scene.requests["party"].parts] == ["rejected"] * 3


def test_a_party_is_not_left_half_behind():
    scene = Scene(road(), split_parties=True, stall_after=float("inf"))
    scene.vehicle("v", km(0))
    scene.request("party", km(0), km(20), party_size=8)
    scene.batch(), scene.batch(30)
    assert scene.stops("v").count("+") == 2
