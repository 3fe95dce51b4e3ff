from jitney.domain.model import Shift
from jitney.domain.transitions import drivers, fleet
from tests.support.cities import km, road
from tests.support.scene import START, Scene


def test_a_booking_that_fits_no_vehicle_raises_an_alert_at_once():
    scene = Scene(road())
    scene.vehicle("v", km(0), capacity=1)
    for name, start in ("a", 1), ("b", 25):
        scene.request(name, km(start), km(start + 4), earliest_pickup=START + 7200)
    scene.batch()
    [alert] = scene.alerts()
    assert (alert.kind, alert.since, scene.requests[alert.request_ids[0]].status) == (
        "no_vehicle",
        scene.now,
        "pending",
    )
    scene.vehicle("w", km(15))
    scene.batch(30)
    assert scene.alerts() == []


def test_a_ride_wanted_now_that_was_never_promised_raises_none():
    scene = Scene(road())
    scene.vehicle("v", km(0))
    scene.request("a", km(25), km(29))
    scene.batch()
    assert scene.alerts() == []


def test_the_alert_says_when_dispatch_is_paused():
    scene = Scene(road())
    scene.paused = True
    scene.vehicle("v", km(0))
    scene.request("a", km(1), km(5), earliest_pickup=START + 600)
    scene.batch()
    assert [alert.detail for alert in scene.alerts()] == ["The operator has paused dispatch."]


def test_before_the_shift_starts_only_the_bookings_that_it_cannot_keep_raise_an_alarm():
    scene = Scene(road())
    scene.vehicle("v", km(0), shift=Shift(START + 1800, START + 36000))
    scene.request("before", km(1), km(5), earliest_pickup=START + 1500)
    scene.request("within", km(1), km(5), earliest_pickup=START + 3000)
    scene.request("too_far", km(30), km(25), earliest_pickup=START + 2100)
    scene.batch()
    assert [alert.request_ids for alert in scene.alerts()] == [["before"], ["too_far"]]
    scene.batch(1200), scene.batch(630)
    assert ([alert.request_ids for alert in scene.alerts()], scene.stops("v")) == ([["too_far"]], "+within -within")


def test_the_alert_names_the_present_cause():
    scene = Scene(road())
    scene.vehicle("v", km(0))
    scene.request("a", km(1), km(5))
    scene.batch(), scene.step(drivers.decline, "v", "a"), scene.batch(30)
    assert "declined" in scene.alerts()[0].detail
    scene.step(fleet.go_offline, "v"), scene.batch(30)
    assert [(alert.since, alert.detail) for alert in scene.alerts()] == [
        (START + 30, "No vehicle that fits the party is in service.")
    ]
