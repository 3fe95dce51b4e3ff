"""The countdown at the kerb, held against the batch's own timer."""

from jitney.domain.kerb import KerbTimer
from jitney.domain.transitions import drivers
from tests.support.scene import Scene


def waiting(**settings):
    scene = Scene(dwell=20, stall_after=1e9, **settings)
    scene.vehicle("v", 2, wheelchairs=1)
    scene.request("a", 2, 9, wheelchairs=1)
    timer = KerbTimer(scene.batch(), scene.listening_since)
    assert timer.ends_at(scene.requests["a"], scene.world.vehicles["v"]) is None
    scene.step(drivers.arrive, "v", "a", None)
    return scene, timer.ends_at(scene.requests["a"], scene.world.vehicles["v"])


def test_the_countdown_ends_when_the_batch_gives_up():
    scene, ends_at = waiting(no_show_after=200)
    scene.batch(ends_at - 1 - scene.now)
    assert scene.requests["a"].status == "assigned"
    scene.batch(2)
    assert scene.requests["a"].status == "no_show"


def test_with_no_timer_there_is_no_countdown():
    assert waiting(no_show_after=float("inf"))[1] is None
