"""When a reminder or an approach is due, and when it has ceased to be true."""

import pytest

from jitney.domain.settings.service import StoreSettings
from jitney.domain.transitions import details, drivers, fleet, overrides, riders
from jitney.domain.webhooks.events import Event
from jitney.domain.webhooks.notices import coming_notices, still_holds
from tests.support.cities import at
from tests.support.scene import Scene
from tests.support.webhooks import ADA

SETTINGS = StoreSettings(reminder_lead=1800, approaching_lead=120)


@pytest.fixture
def scene():
    scene = Scene()
    scene.vehicle("v", 0)
    return scene


def coming(scene, request_id="a"):
    notices = coming_notices(scene.requests[request_id], scene.now, SETTINGS)
    return [(due_at, Event(notice.id, notice.type, due_at)) for due_at, notice in notices]


def test_a_reminder_is_due_its_lead_before_the_window_unless_the_rider_has_just_booked(scene):
    scene.confirm("a", 1, 5, earliest_pickup=scene.now + 7200)
    scene.confirm("b", 1, 5, earliest_pickup=scene.now + 1799)
    [(due_at, notice)] = coming(scene)
    assert (due_at, notice.type) == (scene.now + 5400, "ride.reminder")
    assert [notice for _, notice in coming(scene, "b") if notice.type == "ride.reminder"] == []


@pytest.mark.parametrize(
    ("happens", "holds"),
    [
        (lambda scene: scene.step(details.describe, "a", ADA), True),
        (lambda scene: scene.step(riders.cancel, "a"), False),
        (lambda scene: scene.change("a", earliest_pickup=scene.now + 9000), False),
        (lambda scene: scene.change("a", pickup=at(2)), False),
        (lambda scene: setattr(scene, "now", scene.now + 7200), False),
    ],
)
def test_a_reminder_holds_only_for_the_promise_that_it_was_made_for(scene, happens, holds):
    scene.confirm("a", 1, 5, earliest_pickup=scene.now + 7200)
    [(_, notice)] = coming(scene)
    scene.now += 60
    happens(scene)
    assert still_holds(notice, scene.requests["a"], scene.now) == holds


def give_to_another(scene):
    scene.vehicle("w", 0)
    scene.step(overrides.pin, "a", "w")
    scene.batch(1)
    assert scene.requests["a"].vehicle_id == "w"


@pytest.mark.parametrize(
    ("happens", "holds"),
    [
        (lambda scene: scene.batch(30), True),
        (lambda scene: scene.step(riders.cancel, "a"), False),
        (lambda scene: scene.step(fleet.break_down, "v"), False),
        (lambda scene: scene.step(drivers.arrive, "v", "a", None), False),
        (lambda scene: scene.pick_up("v", "a"), False),
        (lambda scene: scene.change("a", earliest_pickup=scene.now + 300), False),
        (give_to_another, False),
    ],
)
def test_an_approach_holds_only_while_that_vehicle_is_on_its_way(scene, happens, holds):
    scene.request("a", 3, 5)
    scene.batch()
    [(due_at, notice)] = coming(scene)
    assert (due_at, notice.type) == (scene.requests["a"].pickup_eta - 120, "ride.approaching")
    scene.now += 1
    happens(scene)
    assert still_holds(notice, scene.requests["a"], scene.now) == holds
    assert not still_holds(notice, None, scene.now)
