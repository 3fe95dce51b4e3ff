"""What a receiver is sent."""

import json
import time

import pytest
from standardwebhooks import Webhook, WebhookVerificationError

from app.api.schemas import RequestOut
from jitney.domain.transitions import corrections, fleet, riders
from jitney.domain.webhooks.messages import body_of, new_secret, signed_headers
from tests.support.webhooks import ADA, HeardScene


@pytest.fixture
def scene():
    scene = HeardScene()
    scene.vehicle("v", 0, name="Van 1")
    scene.confirm("a", 1, 5, earliest_pickup=scene.now + 400, details=ADA)
    scene.batch()
    return scene


def test_the_specifications_library_accepts_the_signature_and_no_other_body_id_or_secret(scene):
    secret, body = new_secret(), body_of(scene.events[0])
    headers = signed_headers(secret, "msg_1", body, time.time())
    assert list(Webhook(secret).verify(body, headers)) == ["type", "timestamp", "data"]
    forgeries = (secret, body + b" ", headers), (secret, body, headers | {"webhook-id": "msg_2"})
    for key, text, head in *forgeries, (new_secret(), body, headers):
        with pytest.raises(WebhookVerificationError):
            Webhook(key).verify(text, head)


def test_a_rides_fields_are_those_of_the_api(scene):
    scene.step(riders.cancel, "a")
    scene.now += 450
    scene.step(corrections.reopen, "a")
    scene.batch()
    data = json.loads(body_of(scene.events[-1]))["data"]
    own = {name: data.pop(name) for name in ("cause", "vehicle", "parent_id")}
    assert own == {"cause": None, "vehicle": {"id": "v", "name": "Van 1"}, "parent_id": None}
    assert data.items() <= RequestOut.of(scene.requests["a"]).model_dump(mode="json").items()
    assert (data["rider"]["phone"], data["metadata"]) == ("+1 423 555 0100", {"fare": 3})
    assert data["pickup_window"]["start"] > data["earliest_pickup"]


def test_an_alert_names_its_vehicle_and_its_riders(scene):
    scene.pick_up("v", "a")
    scene.step(fleet.break_down, "v")
    body = json.loads(body_of(scene.events[-1]))
    assert (body["type"], body["data"]) == (
        "alert.raised",
        {
            "kind": "breakdown",
            "detail": "The driver has reported a breakdown.",
            "request_ids": ["a"],
            "ride": None,
            "vehicle": {"id": "v", "name": "Van 1"},
        },
    )


def test_an_erased_event_keeps_the_step_and_says_nothing_of_who_or_where(scene):
    data = json.loads(body_of(scene.events[-1].erased()))["data"]
    assert [data[name] for name in ("rider", "notes", "metadata", "pickup", "dropoff")] == [None] * 5
    assert (data["id"], data["status"], data["vehicle_id"]) == ("a", "assigned", "v")
