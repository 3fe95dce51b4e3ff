"""The booking office of the demo's town, which enters the booked day through the API as its staff would."""

import secrets
from contextlib import suppress

from jitney.sim.client import CONFIRM_PATH, NO_ANSWER, BookingRefusedError, Client, vehicle_path
from jitney.sim.town_day import OPERATOR, Body, TownDay


class TownOffice:
    """Enters a day into a service, and can take it out again."""

    def __init__(self, client: Client, day: TownDay) -> None:
        self._client, self._day = client, day
        self._undoing: list[tuple[str, str, Body | None]] = []  # the method, path and body of each call

    async def open(self) -> None:
        """Give the vans their rosters, and the operator a name and a phone number if it has neither."""
        for vehicle_id, shift in self._day.rosters():
            await self._client.call("POST", f"{vehicle_path(vehicle_id)}/shifts", shift)
        if not any((await self._client.call("GET", "/v1/operator")).values()):
            await self._client.call("PUT", "/v1/operator", OPERATOR)
            self._undoing.append(("PUT", "/v1/operator", {}))

    async def take_bookings(self) -> None:
        """Book the day's rides one after another. A caller who cannot be confirmed goes without."""
        for ride, vehicle_id in self._day.first_rides():
            with suppress(BookingRefusedError):
                # A taxi would often be nearer, and the vans should have riders while the demo lasts.
                await self._client.call("POST", f"{await self._book(ride)}/pin", {"vehicle_id": vehicle_id})
        for order in self._day.standing_orders():
            with suppress(BookingRefusedError):
                made = await self._client.call("POST", "/v1/standing-orders", order, _once())
                self._undoing.append(("DELETE", f"/v1/standing-orders/{made['id']}", None))
        for ride in self._day.later_rides():
            with suppress(BookingRefusedError):
                await self._book(ride)

    async def close(self) -> None:
        """Withdraw what is still booked. In a store that outlives the demo, nobody would come for those riders."""
        with suppress(*NO_ANSWER):
            for call in reversed(self._undoing):
                await self._client.send(*call)  # a ride that has been picked up refuses, and that is as well

    async def _book(self, ride: Body) -> str:
        """Book a ride with its return, and give its path."""
        booked = await self._client.call("POST", CONFIRM_PATH, ride, _once())
        for made in filter(None, (booked, booked.get("return_trip"))):
            self._undoing.append(("POST", f"/v1/requests/{made['id']}/cancel", None))
        return f"/v1/requests/{booked['id']}"


def _once() -> dict[str, str]:
    """The header with which a call that is tried again books nothing twice."""
    return {"Idempotency-Key": secrets.token_hex(16)}
