"""Who rides, and what the two ends of the ride are called. People read these, and no decision depends on them."""

from typing import Self

from msgspec import Struct
from msgspec.structs import replace


class _Personal(Struct, frozen=True, omit_defaults=True, gc=False):
    """A stored record that prints as nothing, so that no log or traceback can show it."""

    def __repr__(self) -> str:
        return f"{type(self).__name__}(...)"


class Rider(_Personal, frozen=True):
    """The person who rides. `ref` is the operator's own number for them."""

    name: str | None = None
    phone: str | None = None
    ref: str | None = None


class Details(_Personal, frozen=True):
    """All that a request says in words."""

    rider: Rider | None = None
    notes: str | None = None  # for the driver
    metadata: str | None = None  # a JSON object of the operator's own, as text
    pickup_label: str | None = None
    dropoff_label: str | None = None

    def reversed(self) -> Self:
        """The details of the ride back."""
        return replace(self, pickup_label=self.dropoff_label, dropoff_label=self.pickup_label)

    def or_none(self) -> Self | None:
        """The details as a request stores them: None if they say nothing."""
        return None if self == NO_DETAILS else self


NO_DETAILS = Details()
