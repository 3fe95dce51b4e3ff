"""Changing what a request says in words, and giving out a link to it. Neither touches its place or its promise."""

from msgspec.structs import replace

from jitney.domain.details import NO_DETAILS, Details
from jitney.domain.errors import RefusedError
from jitney.domain.model import Request
from jitney.domain.returns import turned_round
from jitney.domain.world import Draft, Outcome, World


def describe(world: World, request_id: str, details: Details | None, now: float) -> Outcome:
    """Give an open request other details. They carry over to its ride back, if the world has that."""
    draft = Draft(world, now)
    before = draft.request(request_id)
    if before.finished_at is not None:
        raise RefusedError("too_late_to_change", f"The request is already {before.status}.")
    describe_in(draft, before, details)
    if (back := world.find(before.return_id or "")) and back.finished_at is None:
        describe_in(draft, back, followed(back, turned_round(before), turned_round(draft.request(request_id))))
    return draft.outcome


def describe_in(draft: Draft, request: Request, details: Details | None, note: str | None = "edited") -> None:
    """Give a request and its parts these details. A driver who has the rider gets the order anew."""
    if details == request.details:
        return
    draft.put_request(request, note, details=details)
    parts = [draft.request(part.id) for part in request.parts if draft.has_request(part.id)]
    for part in parts:
        draft.put_request(part, details=details)
    for ride in parts or [request]:
        if ride.finished_at is None and draft.has_vehicle(ride.vehicle_id):
            vehicle, has_details = draft.vehicle(str(ride.vehicle_id)), draft.request(ride.id).has_details
            stops = (
                replace(one, has_details=has_details) if one.request_id == ride.id else one for one in vehicle.stops
            )
            draft.reorder(vehicle, tuple(stops))


def followed(ride: Request, was: Request, becomes: Request) -> Details | None:
    """The details of a ride whose pattern changes: its ride out, turned round, or its standing order.

    What the ride has been given on its own stays. A label follows only if the ride is at the pattern's place.
    """
    own, old, new = (one.details or NO_DETAILS for one in (ride, was, becomes))
    names = [name for name in ("rider", "notes", "metadata") if getattr(own, name) == getattr(old, name)]
    for end in "pickup", "dropoff":
        label, point = f"{end}_label", getattr(becomes, end)
        if getattr(ride, end) == point and (getattr(was, end) != point or getattr(own, label) == getattr(old, label)):
            names.append(label)
    return replace(own, **{name: getattr(new, name) for name in names}).or_none()


def give_link(world: World, request_id: str, link_hash: str, now: float) -> Outcome:
    """Give a request a second token, in place of any earlier second one. Its first keeps working."""
    draft = Draft(world, now)
    request = draft.request(request_id)
    draft.put_request(request, link_hash=link_hash, links_made=request.links_made + 1)
    return draft.outcome
