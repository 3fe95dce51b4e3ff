"""The limits of the public booking page."""

from types import SimpleNamespace

import pytest

from app.api import quotas
from app.api.problems import ProblemError


def refusal(quota, sender):
    with pytest.raises(ProblemError) as refused:
        quota.take(sender)
    return refused.value.status, refused.value.code, refused.value.headers["Retry-After"]


def test_one_sender_uses_up_only_their_own_share_and_room_comes_back_as_calls_grow_old(monkeypatch):
    clock = SimpleNamespace(monotonic=lambda: now)
    monkeypatch.setattr(quotas, "time", clock)
    quota, now = quotas.Quota(60, each=2, overall=3), 0
    quota.take("a")
    now = 10
    quota.take("a")
    assert {refusal(quota, "a") for _ in range(5)} == {(429, "too_many_calls", "50")}
    quota.take("b")
    assert refusal(quota, "c") == (429, "too_busy", "50")
    now = 60
    quota.take("a")
    assert refusal(quota, "a") == (429, "too_many_calls", "10")


def test_a_ticket_counts_once_and_can_be_given_back():
    quota = quotas.Quota(60, each=1, overall=9)
    assert [quota.take("a", "first"), quota.take("a", "first")] == [True, False]
    quota.give_back("a", "first")
    assert quota.take("a", "second")
