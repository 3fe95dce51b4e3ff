"""Searches of a few steps, for the tests that ask whether the schedule is right and not whether it is good."""

from jitney.dispatch.booking.live.desk import Memory

_MOST_STEPS = 60


def shorten_searches(monkeypatch):
    budget = Memory.budget
    monkeypatch.setattr(Memory, "budget", lambda self, steps, seconds: budget(self, min(steps, _MOST_STEPS), seconds))
