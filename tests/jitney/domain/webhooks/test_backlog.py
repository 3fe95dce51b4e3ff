"""What becomes of an event after each attempt."""

from jitney.domain.webhooks.backlog import DELIVERED, FAILED, TRIED_FOR_S, Attempt, Backlog
from jitney.domain.webhooks.events import Event, EventType

FIRST, SECOND = (Event(name, EventType.ALERT, time, vehicle_id="v") for time, name in enumerate("ab"))
LANE = FIRST.subject


def backlog_of(*events, room=10):
    backlog = Backlog({LANE: []}, room, None, 1000.0)
    for event in events:
        backlog.add(event)
    return backlog


def fail(backlog, retry_after_s=0.0):
    backlog.now = backlog.due[LANE]
    backlog.settle(Attempt(FIRST, FAILED, "No.", retry_after_s))
    return backlog.due[LANE] - backlog.now


def waiting(backlog):
    return [delivery.event.id for delivery in backlog.lanes[LANE]]


def test_pauses_double_up_to_five_minutes_and_an_outage_gives_nothing_up():
    backlog = backlog_of(FIRST, SECOND)
    for most in 1, 2, 4, 8, 16, 32, 64, 128, 256, *[300] * 1100:
        assert 0.799 * most < fail(backlog) < 1.001 * most
    assert (waiting(backlog), backlog.failures["a"].is_given_up) == (["a", "b"], False)


def test_a_receiver_may_ask_for_a_longer_pause_and_a_new_event_of_the_ride_ends_it():
    backlog = backlog_of(FIRST)
    assert fail(backlog, 90) == 90
    backlog.add(SECOND)
    assert backlog.due[LANE] == backlog.now


def test_an_event_that_a_working_receiver_cannot_take_gives_way_only_to_a_later_one():
    alone, followed = backlog_of(FIRST), backlog_of(FIRST, SECOND)
    for backlog in alone, followed:
        for _ in range(6):
            assert "a" in waiting(backlog)
            backlog.delivered_at = backlog.now + 0.1
            fail(backlog)
    assert (waiting(alone), waiting(followed), followed.failures["a"].is_given_up) == (["a"], ["b"], True)
    assert followed.send_again(followed.failures["a"]) and followed.send_again(followed.failures["a"])
    assert (waiting(followed), followed.room) == (["a", "b"], 8)


def test_an_answer_that_is_recorded_twice_takes_no_other_event_with_it():
    backlog = backlog_of(FIRST, FIRST, SECOND)
    fail(backlog)
    for _ in range(2):
        backlog.settle(Attempt(FIRST, DELIVERED))
    assert (waiting(backlog), backlog.mended, backlog.counts[DELIVERED]) == (["b"], [FIRST], 1)


def test_after_three_days_an_event_is_given_up_even_if_it_was_never_tried():
    backlog = backlog_of(FIRST)
    backlog.now += TRIED_FOR_S
    backlog.add(SECOND)
    backlog.expire()
    assert (waiting(backlog), backlog.failures["a"].is_given_up) == (["b"], True)
