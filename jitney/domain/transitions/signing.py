"""Saying on the timelines who did what."""

from collections.abc import Container

from msgspec.structs import replace

from jitney.domain.world import Outcome, World


def signed(outcome: Outcome, before: World, by: str | None, only: Container[str] | None = None) -> Outcome:
    """Put a caller's name on the outcome's new requests and timeline lines, or `only` on lines of some kinds."""
    for request in list(outcome.requests.values()) if by else ():
        old = before.find(request.id)
        earlier = set(old.timeline if old else ())
        timeline = tuple(
            replace(line, by=by) if line not in earlier and (only is None or line.what in only) else line
            for line in request.timeline
        )
        outcome.requests[request.id] = replace(request, timeline=timeline, booked_by=request.booked_by if old else by)
    return outcome
