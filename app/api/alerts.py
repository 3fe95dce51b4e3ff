"""The route that lists what needs a person."""

import time
from collections.abc import Iterable
from datetime import datetime
from typing import Literal

from fastapi import APIRouter
from pydantic import BaseModel, Field

from app.api.access import Identified
from app.api.fleet import stale_cutoff
from app.api.problems import COMMON_PROBLEMS
from app.api.schemas import Limit, RequestId, Timestamp, VehicleId, as_datetime
from jitney.domain.alerts import alerts_of, missed_outbound_alerts, poor_gps_alerts, unreadable_alerts
from jitney.domain.world import World

router = APIRouter(prefix="/v1", tags=["operators"], responses=COMMON_PROBLEMS)

_Kind = Literal[
    "silent",
    "unacknowledged",
    "breakdown",
    "late",
    "stalled",
    "off_map",
    "wrong_clock",
    "poor_gps",
    "stranded",
    "no_vehicle",
    "outside_area",
    "pickup_unreported",
    "pin_lapsed",
    "not_called",
    "outbound_missed",
    "damaged_record",
    "unreadable",
]


class Alert(BaseModel):
    """Something that needs a person: a vehicle's fault, or a rider whose ride is in doubt or late."""

    kind: _Kind
    since: Timestamp
    vehicle_id: VehicleId = Field(
        description="The vehicle, or the rider's present or last one. Empty if there is none."
    )
    request_ids: list[RequestId] = Field(
        description="The rider concerned. For a vehicle's fault, those who are aboard it or stranded with it."
    )
    detail: str = Field(description="The cause, in words.", examples=["No vehicle has room and time for this ride."])
    wanted_at: Timestamp | None = Field(None, description="For an alert on one booking, the time of its ride.")
    rider_names: dict[str, str] = Field(description="By request, the names of those riders who have one.")


class AlertsOut(BaseModel):
    """The current alerts, most urgent first."""

    alerts: list[Alert]
    total: int = Field(description="The number of alerts, with those beyond the limit.")


@router.get("/alerts")
async def list_alerts(caller: Identified, limit: Limit = 200) -> AlertsOut:
    """List what needs a person now.

    Riders who are stuck with a vehicle come first, then riders without one, vehicles with a fault, and late riders.
    Alerts on bookings for over four hours ahead come last, with the soonest ride first.
    """
    caller.require_to_read()
    store, now = caller.service.store, time.time()
    world, damaged_vehicles, damaged_requests = await store.listing.everything()
    fixes, sure_at = await store.pings.fixes_with_doubts(list(world.vehicles))
    seen_at = dict(zip(world.vehicles, fixes["time"].tolist(), strict=True))
    stale_before = await stale_cutoff(caller.service)
    alerts = alerts_of(world, seen_at, stale_before, now)
    alerts += poor_gps_alerts(world, seen_at, sure_at, stale_before, now)
    outbound_ids = (one.outbound_id for one in world.requests.values() if one.outbound_id)
    alerts += missed_outbound_alerts(world, await store.requests(outbound_ids))
    alerts = sorted(alerts + unreadable_alerts(damaged_vehicles, damaged_requests, now))
    alerts += unreadable_alerts([], await store.bookings.damaged(), now)
    alerts_ahead = (await store.bookings.counts()).alerts
    total = len(alerts) + alerts_ahead
    for booking in await store.bookings.under_alert(limit - len(alerts)) if alerts_ahead else ():
        if booking.id not in world.requests:  # as one is that has moved between the reads
            alerts += alerts_of(World(requests={booking.id: booking}), {}, stale_before, now)
            world.ahead[booking.id] = booking
    shown = [
        alert._asdict()
        | {"kind": str(alert.kind), "since": as_datetime(alert.since), "rider_names": _names(world, alert.request_ids)}
        | {"wanted_at": _wanted_at(world, alert.request_ids)}
        for alert in alerts[:limit]
    ]
    return AlertsOut.model_validate({"alerts": shown, "total": max(total, len(alerts))})


def _wanted_at(world: World, request_ids: list[str]) -> datetime | None:
    ride = world.find(request_ids[0]) if len(request_ids) == 1 else None
    return as_datetime(ride.wanted_at) if ride is not None and ride.wanted_at > ride.requested_at else None


def _names(world: World, request_ids: Iterable[str]) -> dict[str, str]:
    return {key: name for key in request_ids if (request := world.find(key)) and (name := request.rider_name)}
