"""A short fault run, and proof that its checker can fail."""

import json

import pytest

from bench.faults.bookings import SCARCE_PLACES, Booking, Bookings
from bench.faults.harness import UNFENCED, run_faults, schedule
from bench.faults.injection import KINDS
from bench.faults.record import Record, broken_promises
from bench.faults.records import Recorded
from bench.faults.webhooks import Heard, Message, broken_webhooks

pytestmark = [pytest.mark.anyio, pytest.mark.usefixtures("redis_binary", "postgres")]


@pytest.mark.long
async def test_one_fault_of_every_kind_breaks_no_promise(tmp_path):
    record, takeovers_s, dropped = await run_faults(tmp_path, schedule(len(KINDS), seed=1), seed=1)
    assert broken_promises(record) == []
    assert (len(takeovers_s), dropped > 0, record.statuses[503] > 0) == (2, True, True)
    assert len(record.failovers_s) == 2
    assert record.silences_s.keys() == set(KINDS)
    assert SCARCE_PLACES in record.bookings.contests.values(), "callers have taken every scarce place"
    assert any(booking.id is None for booking in record.bookings.asked), "and one has been refused"
    assert record.recorded.figures["trips"] > 0 and record.recorded.figures["revenue_km"] > 0
    assert "dropoff" in record.steps.values()
    assert all(b"ride.approaching" in b"".join(one.body for one in got) for got in record.heard.messages.values())
    assert any(batch["fell_back"] for batch in record.batches), "a new leader distrusts the solver for one batch"


@pytest.mark.long
async def test_a_build_with_fencing_turned_off_is_caught(tmp_path):
    record, _, _ = await run_faults(tmp_path, ["pause_leader"] * 2, seed=1, worker_program=UNFENCED)
    assert any("committed after" in fault for fault in broken_promises(record))


def page(*orders):
    return {"orders": [{"vehicle_id": v, "version": n, "stops": [{"request_id": r}]} for v, n, r in orders]}


@pytest.mark.parametrize(
    ("record", "fault"),
    [
        (Record(steps={"a": "booked"}), "now lost"),
        (Record(steps={"a": "pickup"}, keys_sent=1, final_requests={"a": {"status": "assigned"}}), "now assigned"),
        (Record(final_requests={"a": {}}), "made 1 requests"),
        (Record(pages={"x": [page(("v", 1, "a"), ("v", 3, "a"))]}), "3 came after 1"),
        (Record(pages={"x": [page(("v", 1, "a"))]}, final_versions={"v": 2}), "never came"),
        (Record(pages={"x": [page(("v", 1, "a")), page(("w", 1, "a"))]}), "in 2 orders"),
        (Record(versions={"v": [2, 1]}), "fell from"),
        (
            Record(keys_sent=1, final_requests={"a": {"status": "no_show"}}, recorded=Recorded([], {"trips": 0})),
            "as nothing",
        ),
        (Record(recorded=Recorded([("a", "cancelled")] * 2, {"trips": 0})), "2 times"),
        (Record(recorded=Recorded([("a", "completed")], {"trips": 2})), "2 trips for 1"),
        (Record(trespasses=["/v1/orders"]), "let into"),
    ],
)
def test_the_checker_sees_each_broken_promise(record, fault):
    [found] = broken_promises(record)
    assert fault in found


def message(event_id, kind, is_signed=True):
    return Message(event_id, json.dumps({"type": f"ride.{kind}", "data": {"id": "a"}}).encode(), is_signed)


SOUND = [message("1", "confirmed"), message("2", "picked_up"), message("3", "dropped_off")]


@pytest.mark.parametrize(
    ("messages", "faults"),
    [
        ([*SOUND, SOUND[1]], []),
        (SOUND[1:], ["ride.confirmed of a never came"]),
        (SOUND[:2], ["ride.dropped_off of a never came"]),
        ([*SOUND, message("3", "dropped_off", is_signed=False)], ["3 has a bad signature"]),
        ([*SOUND, message("4", "dropped_off")], ["one event came as 3 and as 4"]),
        ([message("1", "assigned"), *SOUND], ["1 came with two bodies"]),
        (SOUND[::-1], ["ride.picked_up of a came after ride.dropped_off"]),
        ([message("4", "ended"), message("5", "reminder"), *SOUND], ["ride.reminder of a came after ride.ended"]),
    ],
)
def test_the_checker_allows_a_repeated_delivery_and_sees_each_other_flaw(messages, faults):
    bookings = Bookings([Booking(0, "a", is_confirmed=True)])
    assert broken_webhooks(Heard({"x": messages}), {"a": "dropoff"}, bookings) == [f"x: {one}" for one in faults]
