"""What callers were told of their bookings, and the promises that it must keep."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

Json = dict[str, Any]

WHEELCHAIR_PLACES = 2, 1  # of the first vehicles; the others have none
SCARCE_PLACES = sum(WHEELCHAIR_PLACES)
_STOPS_LEFT = {
    "pending": ["pickup", "dropoff"],
    "assigned": ["pickup", "dropoff"],
    "onboard": ["dropoff"],
}


@dataclass
class Booking:
    """A ride that a caller asked for. No two name the same millisecond, so the time shows whose a request is."""

    wanted_at: float
    id: str | None = None  # None if the call was refused
    is_confirmed: bool = False
    window: Json | None = None  # the last that was promised; None also if the caller cannot know it
    is_cancelled: bool = False
    ids_on_repeat: set[str] = field(default_factory=set)  # the answers to its key, sent again


@dataclass
class Bookings:
    """The bookings of a fault run, and what the service says of them at its end."""

    asked: list[Booking] = field(default_factory=list)
    contests: dict[float, int] = field(default_factory=dict)  # by their time, how many callers won a scarce place
    changes: int = 0
    wrong_answers: list[str] = field(default_factory=list)
    decisions: list[tuple[float, float]] = field(default_factory=list)  # when each was first asked for, and came
    final_requests: dict[str, Json] = field(default_factory=dict)  # those that name a time
    final_days: list[Json] = field(default_factory=list)  # of the schedule
    final_timelines: dict[str, list[str]] = field(default_factory=dict)


def broken_bookings(bookings: Bookings) -> list[str]:
    """One line for each confirmation that was lost or given twice, and for each ride that nobody booked."""
    faults = [
        *_lost(bookings),
        *misplaced(bookings),
        *_unasked(bookings),
        *_overbooked(bookings),
        *bookings.wrong_answers,
    ]
    counts = {request_id: events.count("confirmed") for request_id, events in bookings.final_timelines.items()}
    return faults + [f"{request_id} was confirmed {count} times" for request_id, count in counts.items() if count > 1]


def misplaced(bookings: Bookings) -> Iterator[str]:
    """Confirmed rides that are not in exactly one run or order, others that are in one, and those left undecided."""
    stops: dict[str, list[tuple[str, str]]] = {}
    for run in (run for day in bookings.final_days for run in day["runs"]):
        for stop in run["stops"]:
            stops.setdefault(stop["request_id"], []).append((run["vehicle_id"], stop["kind"]))
    unplaced = {request_id for day in bookings.final_days for request_id in day["unplaced"]}
    for request_id, request in bookings.final_requests.items():
        has, status = stops.get(request_id, []), request["status"]
        needs = _STOPS_LEFT.get(status, []) if request["confirmed"] else []
        if [kind for _, kind in has] != needs or len({vehicle for vehicle, _ in has}) > 1:
            yield f"{request_id} is {'confirmed and ' * request['confirmed']}{status}, and has the stops {has}"
        if status == "pending" and not request["confirmed"] and not (request["alerts"] and request_id in unplaced):
            yield f"{request_id} is neither confirmed nor unplaced under an alert"


def _lost(bookings: Bookings) -> Iterator[str]:
    """Confirmations, changes and cancellations that were acknowledged, and do not stand."""
    for booking in bookings.asked:
        if (request := bookings.final_requests.get(booking.id or "")) is None:
            if booking.id is not None:
                yield f"the booking {booking.id} is lost"
        elif booking.is_cancelled:
            # A driver's report of a pickup wins over a cancellation that it has crossed.
            if request["status"] in ("pending", "assigned"):
                yield f"{booking.id} was cancelled, and is {request['status']}"
        elif booking.is_confirmed and not request["confirmed"]:
            yield f"{booking.id} was confirmed, and is {request['status']} with no confirmation"
        elif booking.window not in (None, request["pickup_window"]):
            yield f"{booking.id} was promised {booking.window}, and has {request['pickup_window']}"


def _unasked(bookings: Bookings) -> Iterator[str]:
    """Requests of which no caller was told: left by a refusal, or booked by a key that had booked already."""
    by_time = {round(booking.wanted_at, 3): booking for booking in bookings.asked}
    for request_id in sorted(bookings.final_requests.keys() - {booking.id for booking in bookings.asked}):
        booking = by_time.get(round(_wanted_at(bookings.final_requests[request_id]), 3))
        if booking is None:
            yield f"no caller asked for {request_id}"
        elif booking.id is None:
            yield f"a refused call has left {request_id}"
        else:
            yield f"one key booked {booking.id} and {request_id}"
    for booking in bookings.asked:
        yield from (f"the key of {booking.id} was also told {other}" for other in booking.ids_on_repeat - {booking.id})


def _overbooked(bookings: Bookings) -> Iterator[str]:
    """Times at which more riders were promised a wheelchair place than there are places, at first or in the end."""
    riders = (one for one in bookings.final_requests.values() if one["wheelchairs"] and one["confirmed"])
    standing = Counter(_wanted_at(request) // 60 for request in riders)
    for time, winners in bookings.contests.items():
        if (count := max(winners, standing[time // 60])) > SCARCE_PLACES:
            yield f"{count} riders were confirmed for {SCARCE_PLACES} wheelchair places"


def _wanted_at(request: Json) -> float:
    return datetime.fromisoformat(request["earliest_pickup"]).timestamp()
