"""Return trips: a ride back that is booked together with the ride out."""

from msgspec.structs import replace

from jitney.domain.model import Request


def turned_round(request: Request) -> Request:
    """The request with its two ends swapped."""
    details = request.details and request.details.reversed()
    return replace(request, pickup=request.dropoff, dropoff=request.pickup, details=details)


def with_return(
    outbound: Request,
    return_id: str,
    token_hash: str | None = None,
    earliest_pickup: float | None = None,
    latest_dropoff: float | None = None,
) -> tuple[Request, Request]:
    """A new request and its ride back, linked. A return with neither time is left open until the rider calls."""
    is_open = earliest_pickup is None and latest_dropoff is None
    back = replace(
        turned_round(outbound),
        id=return_id,
        token_hash=token_hash,
        earliest_pickup=earliest_pickup,
        latest_dropoff=latest_dropoff,
        outbound_id=outbound.id,
        will_call_from=outbound.wanted_at if is_open else None,
    )
    return replace(outbound, return_id=return_id), back
