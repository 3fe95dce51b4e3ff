"""The routes of webhooks. No worker runs, so nothing is sent or looked up."""

import socket

import pytest

from jitney.domain.webhooks.backlog import FAILED, Attempt
from tests.support.api import in_store
from tests.support.cities import at

URL = "https://texts.invalid/hook?key=1"


@pytest.fixture
def webhook(api):
    answer = api.post("/v1/webhooks", json={"url": URL, "events": ["ride.ended", "ride.ended"]})
    assert answer.status_code == 201
    yield answer.json()
    api.delete(f"/v1/webhooks/{answer.json()['id']}")


def test_the_secret_is_shown_once_and_a_deleted_webhook_is_gone(api, webhook):
    path, shown = f"/v1/webhooks/{webhook['id']}", {name: one for name, one in webhook.items() if name != "secret"}
    assert (webhook["secret"][:6], webhook["url"], webhook["events"]) == ("whsec_", URL, ["ride.ended"])
    assert (api.get(path).json(), api.get("/v1/webhooks").json()) == (shown, {"webhooks": [shown]})
    assert [api.delete(path).status_code, api.get(path).json()["code"]] == [204, "unknown_webhook"]


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ({"url": "texts.invalid"}, "like https://HOST/PATH"),
        ({"url": "https://me:password@texts.invalid"}, "no user or password"),
        ({"url": URL, "events": []}, "at least 1"),
        ({"url": URL, "events": ["picked_up"]}, "'ride.picked_up'"),
        ({"url": URL, "secret": "mine"}, "body.secret"),
    ],
)
def test_bad_input_is_refused_with_its_cause(api, body, words):
    answer = api.post("/v1/webhooks", json=body)
    assert (answer.status_code, words in answer.json()["detail"]) == (422, True)


def test_a_loopback_address_needs_the_flag(api):
    with socket.create_server(("127.0.0.1", 0)) as own:
        answer = api.post("/v1/webhooks", json={"url": f"http://127.0.0.1:{own.getsockname()[1]}/"})
    assert (answer.status_code, answer.json()["code"]) == (422, "private_address")
    assert "--webhook-allow-private" in answer.json()["detail"]


def test_failures_are_listed_counted_and_sent_again(api, webhook, valkey_url):
    rides = [api.book(at(1), at(2), rider={"name": "Ada"})["id"] for _ in range(3)]
    for ride in rides:
        api.post(f"/v1/requests/{ride}/cancel")

    async def fail_all(store):
        events = (await store.webhooks.deliveries.sort_outbox()).events
        await store.webhooks.deliveries.settle(webhook["id"], [Attempt(one, FAILED, "No.") for one in events])

    in_store(valkey_url, api.area, fail_all)
    path = f"/v1/webhooks/{webhook['id']}/failures"
    first = api.get(path, params={"limit": 2}).json()
    rest = api.get(path, params={"after": first["next"]}).json()
    assert [one["request_id"] for one in first["failures"] + rest["failures"]] == rides[::-1]
    [oldest] = rest["failures"]
    assert (oldest["type"], oldest["attempts"], oldest["error"], oldest["given_up"]) == ("ride.ended", 1, "No.", False)
    assert api.post(f"{path}/{oldest['id']}/resend").json() == {"queued": 1, "left": 0}
    assert api.post(f"{path}/resend").json() == {"queued": 3, "left": 0}
    assert api.post(f"{path}/msg_0/resend").json()["code"] == "unknown_failure"
    metrics = api.get("/metrics").text
    assert "jitney_webhook_waiting 3.0" in metrics and "jitney_webhook_failures 3.0" in metrics
    assert [word for word in ("Ada", "texts.invalid", webhook["id"]) if word in metrics] == []
