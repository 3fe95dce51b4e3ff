"""The search for places among 500,000 synthetic addresses, through a real service, one call at a time."""

import time
from collections.abc import Callable, Iterator
from itertools import product
from pathlib import Path
from random import Random
from typing import NamedTuple

import httpx
import numpy as np
import shapely

from bench.cases import table_head, table_row
from bench.servers import KEY, serving
from jitney.files.city.places import PLACES_FILE, PlaceRow, write_places
from jitney.files.writing import write_csv

_TOWNS_ACROSS, _STREETS_EACH_WAY, _HOUSES_PER_STREET = 20, 25, 25  # 400 towns of 50 streets
_NAMED_PER_TOWN = 75
_BLOCK_DEGREES = 0.001
_TOWN_DEGREES = _BLOCK_DEGREES * (_STREETS_EACH_WAY + 2)
_SOUTH, _WEST = 40.0, -100.0
_SYLLABLES = ["".join(letters) for letters in product("bcdfghklmnprstvw", "aeiou", ("", "l", "n", "r", "s"))]
_STREET_KINDS = "Street", "Street", "Road", "Avenue", "Lane", "Drive"
_SHORT = {"Street": "St", "Road": "Rd", "Avenue": "Ave", "Lane": "Ln", "Drive": "Dr"}
_PLACE_KINDS = "Hospital", "Care Home", "School", "Pharmacy", "Supermarket", "Cafe", "Church", "Station"
_SEARCHES = 200  # of each sort


class _Search(NamedTuple):
    """A call, and the label that should be among its answers. Without one, any answer will do."""

    path: str
    parameters: dict[str, str | float]
    label: str | None


def report(out: Path) -> Iterator[str]:
    """Write the city, start a service on it, and time each sort of search."""
    random, folder = Random(0), (out / "places").absolute()
    rows = write_synthetic_city(folder, random)
    started = time.perf_counter()
    with (
        serving(folder, "--city", folder) as service,
        httpx.Client(base_url=service.url, headers={"Authorization": f"Bearer {KEY}"}, trust_env=False) as client,
    ):
        client.get("/v1/places?q=a", timeout=120).raise_for_status()
        houses = [row for row in rows if row.number and not row.name]
        yield (
            f"{len(houses):,} addresses, {sum(row.course is not None for row in rows):,} streets and "
            f"{sum(bool(row.name) for row in rows):,} named places. The first answer came "
            f"{time.perf_counter() - started:.0f} s after the start. "
            f"The API process holds {service.usage()[1]:.0f} MB.\n"
        )
        yield table_head("Search", "Median", "99th percentile", "Slowest", "Wanted place first", "Among the first 8")
        for sort, make in _sorts(rows, houses, random).items():
            yield table_row(sort, *_measure(client, [make() for _ in range(_SEARCHES)]))


def write_synthetic_city(folder: Path, random: Random) -> list[PlaceRow]:
    """Write a grid of towns with made-up names, and return its places. Only the towns' corners are joined by roads."""
    folder.mkdir(parents=True, exist_ok=True)
    corners = list(product(range(_TOWNS_ACROSS), repeat=2))
    spots = [(_SOUTH + row * _TOWN_DEGREES, _WEST + column * _TOWN_DEGREES) for row, column in corners]
    write_csv(folder / "nodes.csv", ("id", "lat", "lon"), ((nth, *spot) for nth, spot in enumerate(spots)))
    pairs = product(enumerate(corners), repeat=2)
    roads = ((one, other, 3000, 200) for (one, a), (other, b) in pairs if abs(a[0] - b[0]) + abs(a[1] - b[1]) == 1)
    write_csv(folder / "edges.csv", ("source", "target", "length_m", "travel_time_s"), roads)
    usual = [_word(random) for _ in range(100)]  # every town has its Church Street
    rows = [row for spot in spots for row in _town(*spot, usual, random)]
    write_places(folder / PLACES_FILE, rows)
    return rows


def _word(random: Random) -> str:
    return "".join(random.choices(_SYLLABLES, k=random.choice((2, 3, 3)))).title()


def _town(south: float, west: float, usual: list[str], random: Random) -> Iterator[PlaceRow]:
    """A square of streets with their houses. A third of the names recur in other towns."""
    town, length = _word(random), _BLOCK_DEGREES * _STREETS_EACH_WAY
    stems = random.sample(usual, 2 * _STREETS_EACH_WAY)
    houses = []
    for nth, runs_north in product(range(_STREETS_EACH_WAY), (False, True)):
        street = f"{stems.pop() if random.random() < 1 / 3 else _word(random)} {random.choice(_STREET_KINDS)}"
        along = np.linspace(0, length, _HOUSES_PER_STREET)
        points = (south, west) + np.c_[np.full(len(along), nth * _BLOCK_DEGREES), along][:, :: -1 if runs_north else 1]
        course = shapely.LineString(points[[0, -1], ::-1])
        yield PlaceRow(south, west, street=street, locality=town, course=course)
        for number, (lat, lon) in enumerate((points + 1e-4).tolist(), 1):
            houses.append(PlaceRow(lat, lon, number=str(number), street=street, locality=town))
    yield from houses
    for house in random.sample(houses, _NAMED_PER_TOWN):
        kind = random.choice(_PLACE_KINDS)
        yield house._replace(name=f"{_word(random)} {kind}", kind=kind.lower())


def _sorts(rows: list[PlaceRow], houses: list[PlaceRow], random: Random) -> dict[str, Callable[[], _Search]]:
    """For each sort of search, a function that draws one."""
    named = [row for row in rows if row.name]
    streets = [row for row in rows if row.course is not None]

    def for_house(typed: Callable[[PlaceRow], str], has_number: bool = True, is_whole: bool = True) -> _Search:
        house = random.choice(houses)
        label = f"{house.number} " * has_number + f"{house.street}, {house.locality}"
        return _Search("", {"q": typed(house)}, label if is_whole else None)

    def abbreviated(house: PlaceRow) -> str:
        stem, kind = house.street.split()
        return f"{stem} {_SHORT[kind]} {house.number} {house.locality}".lower()

    def mistyped(house: PlaceRow) -> str:
        at, street = random.randrange(house.street.index(" ") - 1), house.street
        slip = random.choice((street[at + 1], street[at + 1] + street[at], "x" + street[at + 1]))
        return f"{house.number} {street[:at]}{slip}{street[at + 2 :]}, {house.locality}"

    def begun(house: PlaceRow) -> str:
        return f"{house.number} {house.street}, {house.locality}"[: random.randint(1, 12)]

    def for_crossing() -> _Search:
        first = 2 * random.randrange(len(streets) // 2)
        one, other = streets[first : first + 2]
        text = f"{one.street.split()[0]} & {other.street.split()[0]} {one.locality}"
        return _Search("", {"q": text}, f"{one.street} & {other.street}, {one.locality}")

    def for_named() -> _Search:
        row = random.choice(named)
        return _Search("", {"q": row.name[:-2]}, f"{row.name}, {row.number} {row.street}, {row.locality}")

    def for_click() -> _Search:
        house = random.choice(houses)
        return _Search("/nearest", {"lat": house.lat + 1e-4, "lon": house.lon}, None)

    return {
        "The first 1 to 12 characters": lambda: for_house(begun, is_whole=False),
        "An address in full": lambda: for_house(lambda one: f"{one.number} {one.street}, {one.locality}"),
        "Abbreviated, number last": lambda: for_house(abbreviated),
        "With a typo": lambda: for_house(mistyped),
        "An unknown number": lambda: for_house(lambda one: f"999 {one.street} {one.locality}", has_number=False),
        "A crossing": for_crossing,
        "A named place, unfinished": for_named,
        "A click on the map": for_click,
    }


def _measure(client: httpx.Client, searches: list[_Search]) -> list[str]:
    """The cells of a row of the table, for these searches."""
    times_ms, first, among = [], 0, 0
    for path, parameters, label in searches:
        answer = client.get(f"/v1/places{path}", params=parameters).raise_for_status()
        times_ms.append(1000 * answer.elapsed.total_seconds())
        labels = [place["label"] for place in answer.json()["places"]]
        first += labels[:1] == [label]
        among += label in labels
    shares = [f"{count / len(searches):.1%}" if searches[0].label else "" for count in (first, among)]
    return [*(f"{ms:.0f} ms" for ms in np.percentile(times_ms, (50, 99, 100))), *shares]
