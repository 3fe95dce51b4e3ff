"""What a replay tells the service of a shift, and what it makes of a refusal."""

import pytest
from aiohttp import test_utils, web

from jitney.domain.model import Break, Point, Shift
from jitney.sim.client import CONFIRM_PATH, BookingRefusedError, CallError, Client
from jitney.sim.replay import rostered_days, shift_part

DAY = 86400
HOME = Point(1, 2)


def test_a_shift_that_repeats_is_sent_as_its_days_of_the_coming_year():
    nights = tuple(Break(day * DAY + 1000, (day + 1) * DAY, between_days=True) for day in range(399))
    shift = Shift(0, 399 * DAY + 1000, HOME, nights)
    assert rostered_days(shift, DAY + 2000) == [Shift(day * DAY, day * DAY + 1000, HOME) for day in range(2, 367)]
    [ended] = rostered_days(shift, 900 * DAY)
    assert 800 * DAY < ended.end < 900 * DAY


def test_rostered_days_have_a_start_and_an_end():
    first, last = rostered_days(Shift(breaks=(Break(1000, DAY, between_days=True),)), 0)
    assert (first.start < 0, first.end, last.start, last.end) == (True, 1000, DAY, 365 * DAY)


def test_a_long_shift_is_sent_in_parts_that_the_api_takes():
    shift = Shift(0, 900 * DAY, None, tuple(Break(day * DAY + 100, day * DAY + 200) for day in range(900)))
    now = 450 * DAY
    part, due = shift_part(shift, now)
    assert (part.start, len(part.breaks) <= 100, shift.breaks[450] in part.breaks) == (None, True, True)
    assert now < due < part.end < now + 365 * DAY


@pytest.mark.anyio
async def test_a_refused_booking_is_an_answer_and_any_other_conflict_an_error():
    async def refuse(request):
        return web.json_response({"code": "no_vehicle_in_time"}, status=409)

    async def refuse_by_the_rules(request):
        return web.Response(body=b'{"code":"too_little_notice","outside_rules":true}', status=409)

    app = web.Application()
    app.router.add_post("/v1/requests", refuse)
    app.router.add_post("/v1/standing-orders", refuse_by_the_rules)
    async with test_utils.TestServer(app) as server:
        client = Client(str(server.make_url("")), "key", [])
        with pytest.raises(BookingRefusedError, match="no_vehicle_in_time"):
            await client.call("POST", CONFIRM_PATH, {})
        with pytest.raises(BookingRefusedError, match="too_little_notice"):
            await client.call("POST", "/v1/standing-orders", {})
        assert client.errors == []
        with pytest.raises(CallError, match="409"):
            await client.call("POST", "/v1/requests", {})
        await client.aclose()
