"""An estimate for a ride that nobody has booked."""

from jitney.domain.model import Reason, Stored


class Quote(Stored, frozen=True):
    """The times that a request would be given, or else why it would be rejected."""

    pickup_eta: float | None = None
    dropoff_eta: float | None = None
    direct_s: float | None = None
    reason: Reason | None = None
    reason_detail: str | None = None
    pickup_by: float | None = None  # the end of the window that a confirmation would promise, if it has one
