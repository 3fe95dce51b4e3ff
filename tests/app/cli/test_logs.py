"""The service's log."""

import json
import logging

from app.cli.logs import LogFormatter
from jitney.domain.webhooks.messages import new_secret


def test_a_token_that_gets_into_a_message_is_hidden():
    formatter = LogFormatter(True, "area", ["hunter-two"])
    record = logging.makeLogRecord(
        {"msg": "%s and hunter-two at redis://u:pw@host\nforged", "args": ("jt_" + "x" * 43,)}
    )
    assert json.loads(formatter.format(record))["message"] == "[hidden] and [hidden] at redis://[hidden]@host\nforged"


def test_a_webhooks_secret_is_hidden():
    record = logging.makeLogRecord({"msg": f"key {new_secret()} ends"})
    assert LogFormatter(False, "area", []).format(record).endswith("key [hidden] ends")
