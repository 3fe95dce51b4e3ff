"""The search beside a geocoding server, which is a mock on loopback that answers as the two servers' docs say."""

import asyncio
import logging
import time
from contextlib import asynccontextmanager

import pytest
from aiohttp import web
from aiohttp.test_utils import RawTestServer

from app.api.place_finder import PlaceFinder
from jitney.domain.errors import InputError, RefusedError
from jitney.domain.places import OwnPlace, Place
from jitney.domain.settings.combined import Settings, checked_settings
from jitney.geocoding.servers import Nominatim
from jitney.store.store import Store
from tests.support.cities import write_named_avenue
from workers.showing import CityPublisher

pytestmark = pytest.mark.anyio

HALL = Place("Long Hall, 3 Oak Road, Brill", 50.5, 8.25)
STATION = Place("Central Station, 20 Long Avenue", 50.02, 8.0)


def feature(lat, lon, **properties):
    return {"type": "Feature", "geometry": {"type": "Point", "coordinates": [lon, lat]}, "properties": properties}


PHOTON = {
    "features": [
        feature(50.0201, 8, name="Central Station", city="Ashby"),
        feature(50.5, 8.25, name="Long Hall", housenumber="3", street="Oak Road", city="Brill", country="Ruritania"),
        feature(500, 8, name="Off the earth"),
    ]
}
NOMINATIM = {
    "lat": "50.5",
    "lon": "8.25",
    "name": "Long Hall",
    "display_name": "Long Hall, 3, Oak Road, Brill, Ruritania",
    "address": {"house_number": "3", "road": "Oak Road", "village": "Brill", "country": "Ruritania"},
}


@pytest.fixture
def beside(valkey_url, area, tmp_path):
    """Gives a finder on the named avenue, and the calls that reach its server, which answers with `reply`."""

    @asynccontextmanager
    async def start(setting, reply, is_up=True):
        calls = []

        async def handle(request):
            calls.append(request)
            answer = await reply(request) if callable(reply) else reply
            return answer if isinstance(answer, web.Response) else web.json_response(answer)

        server = RawTestServer(handle)
        await server.start_server(access_log=None)
        settings = Settings(area=area, city=write_named_avenue(tmp_path), **{setting: str(server.make_url("/geo/"))})
        if not is_up:
            await server.close()
        store = await Store.open(valkey_url, settings)
        await CityPublisher(settings, None, (8, 50, 8.5, 51)).publish(store)
        finder = PlaceFinder(store.places, settings)
        try:
            yield finder, calls, store
        finally:
            await finder.close()
            await server.close()
            await store.close()

    return start


async def test_photons_places_follow_the_citys_and_are_asked_for_once(beside, monkeypatch):
    monkeypatch.setattr("app.api.place_finder._BRIEF_WAIT_S", 10)
    async with beside("photon_url", PHOTON) as (finder, calls, _):
        assert [await finder.search("central", 5, True) for _ in range(2)] == [[STATION, HALL]] * 2
        await finder.search("ce", 5, True)
        await finder.search("long", 2, True)
        assert (await finder.nearest(50.02, 8, True), await finder.nearest(50.5, 8.251, True)) == (STATION, HALL)
        assert [(call.path, dict(call.query)) for call in calls] == [
            ("/geo/api", {"q": "central", "limit": "10", "bbox": "7.9800,49.9800,8.5200,51.0200"}),
            ("/geo/reverse", {"lat": "50.5", "lon": "8.251", "radius": "0.2", "limit": "1"}),
        ]


async def test_nominatim_is_called_by_name_and_spared_what_has_been_typed_over(beside, monkeypatch):
    monkeypatch.setattr(Nominatim, "least_gap_s", 0.5)
    async with beside("nominatim_url", [NOMINATIM]) as (finder, calls, _):
        started = time.monotonic()
        assert await finder.search("oak", 5, True) == [HALL]
        typed_over = asyncio.create_task(finder.search("oak r", 5, True))
        await asyncio.sleep(0.1)
        assert (await finder.search("oak road", 5, True), await typed_over) == ([HALL], [])
        assert time.monotonic() - started >= 0.5
        assert [call.query["q"] for call in calls] == ["oak", "oak road"]
        assert (calls[0].path, calls[0].query["format"], calls[0].query["bounded"]) == ("/geo/search", "jsonv2", "1")
        assert calls[0].headers["User-Agent"].startswith("Jitney")


@pytest.mark.parametrize(
    ("reply", "lat", "place"), [(NOMINATIM, 50.5, HALL), (NOMINATIM, 50.6, None), ({"error": "Unable"}, 50.5, None)]
)
async def test_nominatim_names_a_point_only_by_what_is_near(beside, reply, lat, place):
    async with beside("nominatim_url", reply) as (finder, _, _):
        assert await finder.nearest(lat, 8.25, True) == place


async def test_a_slow_servers_answer_is_not_waited_for_but_is_kept(beside):
    released = asyncio.Event()

    async def slowly(request):
        await released.wait()
        return PHOTON

    async with beside("photon_url", slowly) as (finder, calls, _):
        assert await finder.search("central", 5, True) == [STATION]
        released.set()
        assert await finder.search("central", 5, True) == [STATION, HALL]
        assert len(calls) == 1


@pytest.mark.parametrize("fault", ["down", "status", "redirect", "page", "other json"])
async def test_a_failing_server_is_left_alone_and_the_log_says_nothing_of_the_search(beside, caplog, fault):
    async def fail(request):
        typed = request.query["q"]
        return {
            "status": web.Response(status=500, reason=typed),
            "redirect": web.Response(status=302, headers={"Location": f"/elsewhere?q={typed}"}),
            "page": web.Response(text=f"<html>{typed}"),
            "other json": {"features": [feature(typed, typed, name=typed)]},
        }[fault]

    with caplog.at_level(logging.DEBUG):
        async with beside("photon_url", fail, is_up=fault != "down") as (finder, calls, _):
            assert await finder.search("zebedee", 5, True) == []
            assert await finder.search("central", 5, True) == [STATION]
    assert len(calls) == (fault != "down")
    assert caplog.text.count("Photon server is left out") == 1
    assert "zebedee" not in caplog.text


async def test_own_places_can_be_left_out_and_are_limited(beside, monkeypatch):
    monkeypatch.setattr("jitney.store.places.MAX_OWN_PLACES", 1)
    async with beside("photon_url", {"features": []}) as (finder, _, store):
        await store.places.add(OwnPlace("Mrs Central", 50.02, 8, "p_1"))
        assert len(await finder.search("central", 5, True)) == 2
        assert (await finder.search("central", 5, False), await finder.nearest(50.02, 8, False)) == ([STATION], STATION)
        with pytest.raises(RefusedError, match="already 1 own"):
            await store.places.add(OwnPlace("Another", 50, 8, "p_2"))


@pytest.mark.parametrize("url", ["localhost:2322", "http://localhost/?q=", "https://nominatim.openstreetmap.org/"])
def test_an_unusable_or_forbidden_address_is_a_bad_setting(url):
    with pytest.raises(InputError, match="nominatim-url"):
        checked_settings({"nominatim_url": url})
