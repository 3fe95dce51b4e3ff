"""Each check of a fault run's bookings can fail."""

import pytest

from bench.faults.bookings import SCARCE_PLACES, Booking, Bookings, broken_bookings

WINDOW = {"start": "1970-01-01T00:10:00Z", "end": "1970-01-01T00:11:00Z"}
BOTH = "pickup", "dropoff"


def request(**changes):
    usual = {"status": "pending", "confirmed": True, "pickup_window": WINDOW, "wheelchairs": 1, "alerts": []}
    return usual | {"earliest_pickup": WINDOW["start"]} | changes


def run(vehicle_id, request_id, kinds=BOTH):
    return {"vehicle_id": vehicle_id, "stops": [{"request_id": request_id, "kind": kind} for kind in kinds]}


def day(*runs, unplaced=()):
    return [{"runs": runs, "unplaced": unplaced}]


def told(request_id="a", **changes):
    return Booking(600, request_id, **{"is_confirmed": True, "window": WINDOW} | changes)


def kept(**changes):
    """One confirmed booking, which stands."""
    usual = {"asked": [told()], "final_requests": {"a": request()}, "final_days": day(run("v", "a"))}
    return Bookings(**usual | {"contests": {600: 1}, "final_timelines": {"a": ["confirmed", "changed"]}} | changes)


def crowd(count):
    ids = [f"r{number}" for number in range(count)]
    runs = day(*(run("v", key) for key in ids))
    return kept(asked=list(map(told, ids)), final_requests=dict.fromkeys(ids, request()), final_days=runs)


UNCONFIRMED = request(confirmed=False, pickup_window=None)
WAITING = {"asked": [Booking(600, "a")], "final_requests": {"a": UNCONFIRMED | {"alerts": ["no_vehicle"]}}}
ENDED = request(status="cancelled", confirmed=False)


@pytest.mark.parametrize(
    "bookings",
    [
        kept(),
        crowd(SCARCE_PLACES),
        kept(final_requests={"a": request(status="completed")}, final_days=day()),
        kept(final_requests={"a": request(status="onboard")}, final_days=day(run("v", "a", ["dropoff"]))),
        kept(asked=[told(is_cancelled=True)], final_requests={"a": ENDED}, final_days=day()),
        kept(**WAITING, final_days=day(unplaced=["a"])),
        Bookings(asked=[Booking(600)]),
    ],
)
def test_what_was_kept_served_cancelled_or_refused_is_no_fault(bookings):
    assert broken_bookings(bookings) == []


@pytest.mark.parametrize(
    ("bookings", "fault"),
    [
        (kept(final_requests={}), "is lost"),
        (kept(final_requests={"a": ENDED | {"status": "rejected"}}, final_days=day()), "rejected with no confirmation"),
        (kept(final_requests={"a": request(pickup_window=WINDOW | {"end": None})}), "was promised"),
        (kept(asked=[told(is_cancelled=True)]), "was cancelled, and is pending"),
        (kept(final_days=day(unplaced=["a"])), "has the stops []"),
        (kept(final_days=day(run("v", "a"), run("w", "a"))), "has the stops"),
        (kept(final_days=day(run("v", "a", ["pickup"]), run("w", "a", ["dropoff"]))), "has the stops"),
        (kept(asked=[told(is_cancelled=True)], final_requests={"a": ENDED}), "is cancelled, and has the stops"),
        (kept(**WAITING, final_days=day()), "neither confirmed nor unplaced"),
        (kept(asked=[Booking(600)]), "a refused call has left a"),
        (kept(asked=[Booking(601)]), "no caller asked for a"),
        (kept(final_requests={"a": request(), "b": ENDED}), "one key booked a and b"),
        (kept(asked=[told(ids_on_repeat={"a", "b"})]), "was also told b"),
        (crowd(SCARCE_PLACES + 1), "4 riders were confirmed for 3"),
        (kept(contests={600: SCARCE_PLACES + 1}), "4 riders were confirmed for 3"),
        (kept(final_timelines={"a": ["confirmed", "confirmed"]}), "confirmed 2 times"),
        (kept(wrong_answers=["a change of a got 404"]), "got 404"),
    ],
)
def test_the_checker_sees_each_broken_promise(bookings, fault):
    [found] = broken_bookings(bookings)
    assert fault in found
