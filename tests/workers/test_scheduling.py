"""The schedule's job on a real store: what it does when a commit's fate is unknown, or its caller has gone."""

import asyncio
import time
import uuid

import pytest

from jitney.domain.calls import RideCall, Wish
from jitney.domain.model import Request
from jitney.domain.settings.combined import Settings
from jitney.domain.transitions import fleet, riders
from jitney.domain.world import Outcome
from jitney.store.calls import Ticket
from jitney.store.commit import Verdict
from jitney.store.connection import StoreUnavailableError
from jitney.store.store import Store
from tests.support.cities import at, avenue
from workers.scheduling import Scheduling

TOMORROW = time.time() + 86400


def with_job(url, test):
    async def run():
        settings = Settings(area=uuid.uuid4().hex)
        store = await Store.open(url, settings)
        await store.step(lambda world: fleet.register(world, "van", 1, None, time.time()), "van")
        job = Scheduling(store, avenue(), None, settings)
        await job.lease.hold(60)
        try:
            await test(store, job)
        finally:
            await store.close()

    asyncio.run(run())


def ride(name):
    return Request(name, time.time(), at(1), at(39), earliest_pickup=TOMORROW)


def test_a_seat_is_not_given_again_after_the_reply_to_its_commit_was_lost(valkey_url):
    async def test(store, job):
        await store.commit([riders.book(ride("first"))])
        commit = store.commit

        async def lose_the_reply(outcomes, fence):
            verdicts = await commit(outcomes, fence)
            if any(outcome.runs for outcome in outcomes):
                store.commit = commit
                raise StoreUnavailableError("no reply")
            return verdicts

        store.commit = lose_the_reply
        with pytest.raises(StoreUnavailableError):
            await job.take_turn()
        assert (await store.request("first")).confirmed_at is not None
        assert (await job.quote(RideCall(Wish.QUOTE, (ride("second"),)))).denial is not None

    with_job(valkey_url, test)


def test_a_commit_from_before_a_new_reading_is_refused(valkey_url):
    async def test(store, job):
        old = await store.begin_reading(job.lease.fence)
        new = await store.begin_reading(job.lease.fence)
        outcome = Outcome(counts={"confirmed": 1})
        assert [await store.commit([outcome], fence) for fence in (old, new)] == [[Verdict.FENCED], [Verdict.STORED]]

    with_job(valkey_url, test)


def test_nothing_is_booked_for_a_caller_who_has_given_up(valkey_url):
    async def test(store, job):
        asked = []

        async def hear_nothing(ticket: Ticket):
            asked.append(ticket)

        store.calls.decisions.ask = hear_nothing
        assert await store.calls.decide(RideCall(Wish.BOOK, (ride("a"),))) == (None, False)
        assert (await job.decide(asked[0]), await store.request("a")) == ([], None)

    with_job(valkey_url, test)


def test_a_caller_learns_of_a_booking_whose_answer_was_lost(valkey_url):
    async def test(store, job):
        async def lose_the_answer(ticket):
            await job.decide(ticket), await job.decide(ticket)

        store.calls.decisions.ask = lose_the_answer
        assert await store.calls.decide(RideCall(Wish.BOOK, (ride("a"),))) == (None, True)
        assert [event.what for event in (await store.request("a")).timeline] == ["confirmed"]

    with_job(valkey_url, test)


def test_a_refused_call_is_not_decided_again_once_there_is_room(valkey_url):
    async def test(store, job):
        asked = []

        async def decide(ticket):
            asked.append(ticket)
            return await job.decide(ticket)

        store.calls.decisions.ask = decide
        await store.calls.decide(RideCall(Wish.BOOK, (ride("first"),)))
        assert (await store.calls.decide(RideCall(Wish.BOOK, (ride("second"),)))).answer.denial
        await store.step(lambda world: riders.cancel(world, "first", time.time()), None, "first")
        assert (await job.decide(asked[1]), await store.request("second")) == ([], None)

    with_job(valkey_url, test)


def test_a_callers_last_answer_also_ends_an_earlier_try_that_was_broken_off(valkey_url):
    async def test(store, job):
        asked = []

        async def fail_then_hear_nothing(ticket):
            asked.append(ticket)
            if len(asked) == 1:
                raise StoreUnavailableError("no reply")

        store.calls.decisions.ask = fail_then_hear_nothing
        with pytest.raises(StoreUnavailableError):
            await store.calls.decide(RideCall(Wish.BOOK, (ride("a"),)), "key", "body")
        assert await store.calls.decide(RideCall(Wish.BOOK, (ride("b"),)), "key", "body") == (None, False)
        assert (await job.decide(asked[0]), await store.request("a")) == ([], None)

    with_job(valkey_url, test)
