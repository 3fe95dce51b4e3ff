"""What a caller asks of the schedule while on the phone, and what it answers."""

from enum import StrEnum

from msgspec import Struct

from jitney.domain.model import Request

TIMES = "earliest_pickup", "latest_dropoff"
WELL_PAST_S = 900.0  # a time that is further in the past than this is a mistake, and not a way of saying "now"


class Wish(StrEnum):
    """What the caller wants."""

    BOOK = "book"
    QUOTE = "quote"
    CHANGE = "change"
    MOVE = "move"
    TRY_MOVE = "try_move"


class RideCall(Struct, frozen=True):
    """A ride to confirm or to quote, with any ride back; one with `changed` fields; or one to move to a vehicle."""

    wish: Wish
    requests: tuple[Request, ...]
    changed: tuple[str, ...] = ()
    vehicle_id: str = ""
    by: str | None = None  # the caller, for the timeline


class Times(Struct, frozen=True):
    """The times that a ride names."""

    earliest_pickup: float | None
    latest_dropoff: float | None


class Alternative(Struct, frozen=True):
    """Other times at which a refused ride would be confirmed, as things stand."""

    earliest_pickup: float
    latest_dropoff: float | None = None
    return_trip: Times | None = None  # if the ride back must move with it

    @property
    def times(self) -> Times:
        """Those of the refused ride itself."""
        return Times(self.earliest_pickup, self.latest_dropoff)


class Denial(Struct, frozen=True):
    """Why a ride cannot be confirmed, and when it could. `is_return` says that the ride back is the one."""

    reason: str  # a `Reason`, or the code of a step that is not allowed
    detail: str
    alternatives: tuple[Alternative, ...] = ()
    is_return: bool = False
    is_outside_rules: bool = False  # the service's rules refuse it, which staff may override


class Answer(Struct, frozen=True):
    """The requests of a call as they have been judged, and either the first one's planned times or a denial."""

    requests: tuple[Request, ...]
    denial: Denial | None = None
    pickup_eta: float | None = None
    dropoff_eta: float | None = None


def past_time_in(request: Request, now: float) -> str | None:
    """A sentence that points out a time of the request that is well in the past, if it has one."""
    for name, time in ("earliest_pickup", request.earliest_pickup), ("latest_dropoff", request.latest_dropoff):
        if time is not None and time < now - WELL_PAST_S:
            minutes = (now - time) / 60
            ago = f"{minutes:.0f} minutes" if minutes < 120 else f"{minutes / 60:,.0f} hours"
            return f"{name} is {ago} in the past. Check its date and its offset from UTC."
    return None
