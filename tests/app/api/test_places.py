import asyncio
import uuid

import pytest
import redis

from jitney.domain.settings.combined import Settings
from jitney.store.backup import back_up, restore
from jitney.store.keys import Keys
from tests.support.api import in_store
from tests.support.cities import at, write_named_avenue
from tests.support.processes import as_json
from workers.showing import CityPublisher


def publish(url, area, folder):
    in_store(url, area, CityPublisher(Settings(city=folder), None).publish)


@pytest.fixture
def named(api, valkey_url, tmp_path):
    """The API, which has no city folder, once a worker has published the named avenue."""
    keys = Keys(api.area)
    with redis.from_url(valkey_url) as client:
        client.delete(keys.own_places, keys.own_places_version)
        publish(valkey_url, api.area, write_named_avenue(tmp_path))
        yield api
        client.delete(keys.city, keys.gazetteer, keys.own_places, keys.own_places_version)


def labels(api, text, **more):
    places = api.get("/v1/places", params={"q": text} | more).raise_for_status().json()["places"]
    return [place["label"] for place in places]


def nearest(api, point):
    return [place["label"] for place in api.get("/v1/places/nearest", params=as_json(point)).json()["places"]]


def test_the_citys_places_are_found_by_words_and_by_a_point(named):
    found = named.get("/v1/places", params={"q": "long ave 7", "limit": 1}).json()
    assert found == {"places": [{"label": "7 Long Avenue", **as_json(at(7))}]}
    assert labels(named, "hosp") == ["General Hospital, 30 Long Avenue"]
    assert labels(named, "mill & long") == ["Mill Lane & Long Avenue"]
    assert labels(named, " ") == []
    assert nearest(named, at(7.1)) == ["7 Long Avenue"]
    assert nearest(named, at(7.5)) == ["Long Avenue"]
    assert nearest(named, at(90)) == []
    assert [street["name"] for street in named.get("/v1/city").json()["street_names"]] == ["Long Avenue", "Mill Lane"]


def test_an_own_place_comes_first_until_it_is_deleted(named):
    body = {"label": "Hospital <side> door", **as_json(at(30.2))}
    added = named.post("/v1/places/own", json=body)
    assert (added.status_code, added.json()) == (201, body | {"id": added.json()["id"]})
    assert named.post("/v1/places/own", json=body).json() == added.json()
    assert named.get("/v1/places/own").json() == {"places": [added.json()]}
    assert labels(named, "hospital") == [body["label"], "General Hospital, 30 Long Avenue"]
    assert nearest(named, at(30)) == [body["label"]]

    path = f"/v1/places/own/{added.json()['id']}"
    assert [named.delete(path).status_code for _ in range(2)] == [204, 404]
    assert labels(named, "hospital") == ["General Hospital, 30 Long Avenue"]


def test_own_places_need_no_city_and_are_in_a_backup(named, valkey_url, tmp_path):
    publish(valkey_url, named.area, None)
    named.post("/v1/places/own", json={"label": "Depot", **as_json(at(1))}).raise_for_status()
    assert (labels(named, "dep"), labels(named, "long")) == (["Depot"], [])

    copy = uuid.uuid4().hex
    asyncio.run(back_up(valkey_url, named.area, tmp_path / "backup"))
    asyncio.run(restore(valkey_url, copy, tmp_path / "backup"))

    async def check(store):
        assert [place.label for place in await store.places.own()] == ["Depot"]

    in_store(valkey_url, copy, check)


def test_bad_input_is_refused_by_name(api):
    for path, field in (
        ("", "q"),
        ("?q=a&limit=0", "limit"),
        ("?q=" + "a" * 201, "q"),
        ("/nearest?lat=nan&lon=8", "lat"),
    ):
        assert f"query.{field}:" in api.get(f"/v1/places{path}").json()["detail"]
    for label in "", " - ", "a" * 201, 7:
        assert "body.label:" in api.post("/v1/places/own", json={"label": label, **as_json(at(1))}).json()["detail"]
    half_a_character = rb'{"label": "a\ud800", "lat": 50, "lon": 8}'
    assert (
        api.post("/v1/places/own", content=half_a_character, headers={"Content-Type": "application/json"}).status_code
        == 422
    )
