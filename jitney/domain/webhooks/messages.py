"""An event on the wire: its body, and the headers that sign it by the Standard Webhooks specification, 1.0."""

import base64
import hmac
import secrets
from datetime import UTC, datetime
from typing import Any

import msgspec

from jitney.domain.bookings import window_of
from jitney.domain.details import NO_DETAILS
from jitney.domain.model import Point, Request, StopKind
from jitney.domain.webhooks.events import Event, EventType

_SECRET_PREFIX = "whsec_"


def new_secret() -> str:
    """Make a signing secret of 256 bits."""
    return _SECRET_PREFIX + base64.b64encode(secrets.token_bytes(32)).decode()


def signed_headers(secret: str, event_id: str, body: bytes, now: float) -> dict[str, str]:
    """The headers of one attempt. The time is the attempt's, so that a receiver can refuse a replay."""
    key, timestamp = base64.b64decode(secret.removeprefix(_SECRET_PREFIX)), str(int(now))
    signature = hmac.digest(key, f"{event_id}.{timestamp}.".encode() + body, "sha256")
    return {
        "content-type": "application/json",
        "webhook-id": event_id,
        "webhook-timestamp": timestamp,
        "webhook-signature": f"v1,{base64.b64encode(signature).decode()}",
    }


def body_of(event: Event) -> bytes:
    """The JSON `{type, timestamp, data}`, which is the same in every attempt."""
    vehicle = None if event.vehicle_id is None else {"id": event.vehicle_id, "name": event.vehicle_name}
    ride = None if event.ride is None else _ride(event.ride, event.is_erased)
    data: dict[str, Any]
    if event.type is EventType.ALERT:
        request_ids = event.aboard_ids if event.ride is None else [event.ride.id]
        data = {"kind": event.cause, "detail": event.detail, "request_ids": request_ids, "ride": ride}
    else:
        data = {**(ride or {}), "cause": event.cause}
    return msgspec.json.encode(
        {"type": event.type, "timestamp": _time(event.time), "data": data | {"vehicle": vehicle}}
    )


def _ride(ride: Request, is_erased: bool) -> dict[str, Any]:
    """A request, in fields that have the names and the meanings of the API's."""
    details, window = ride.details or NO_DETAILS, window_of(ride)
    return {
        "id": ride.id,
        "status": ride.status,
        "reason": ride.reason,
        "reason_detail": ride.reason_detail,
        "rider": details.rider and msgspec.structs.asdict(details.rider),
        "notes": details.notes,
        "metadata": msgspec.Raw(details.metadata) if details.metadata else None,
        "party_size": ride.party_size,
        "wheelchairs": ride.wheelchairs,
        "private": ride.private,
        "pickup": None if is_erased else _place(ride.pickup, ride.label(StopKind.PICKUP)),
        "dropoff": None if is_erased else _place(ride.dropoff, ride.label(StopKind.DROPOFF)),
        "requested_at": _time(ride.requested_at),
        "earliest_pickup": _time(ride.earliest_pickup),
        "latest_dropoff": _time(ride.latest_dropoff),
        "pickup_window": window and {"start": _time(window.start), "end": _time(window.end)},
        "vehicle_id": ride.vehicle_id,
        "pickup_eta": _time(ride.pickup_eta),
        "dropoff_eta": _time(ride.dropoff_eta),
        "running_late": ride.promise_broken or any(part.promise_broken for part in ride.parts),
        "alerts": [alert.kind for alert in ride.alerts]
        + sorted({kind for part in ride.parts for kind in part.alert_kinds}),
        "return_id": ride.return_id,
        "outbound_id": ride.outbound_id,
        "standing_order_id": ride.standing_id,
        "parent_id": ride.parent_id,
    }


def _place(point: Point, label: str | None) -> dict[str, Any]:
    return {"lat": point.lat, "lon": point.lon} | ({} if label is None else {"label": label})


def _time(seconds: float | None) -> datetime | None:
    return None if seconds is None else datetime.fromtimestamp(round(seconds, 3), UTC)
