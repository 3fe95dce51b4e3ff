"""A city's gazetteer, ready to be searched.

Words are matched against streets and named places only. A house is reached through its number and its street, so
the time of a search grows with the streets, and hardly with the houses.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jitney.domain.places import (
    CROSSING,
    HOUSE,
    LONGEST_SEGMENT_M,
    SEGMENT,
    UNITS_PER_DEGREE,
    Entry,
    Gazetteer,
    Place,
    Prominence,
    Records,
    address_of,
    label_of,
)
from jitney.geocoding.matching import TYPO, Costs, NameIndex, Word, cheapest
from jitney.geocoding.nearby import Nearby
from jitney.geocoding.phrases import as_addresses, as_crossings, typed_words
from jitney.geocoding.vocabulary import Vocabulary
from jitney.geocoding.words import keys_of_number, number_in

DOORSTEP_M = 50.0  # a point so near to a house or a named place has its address
ROADSIDE_M = 200.0  # and one so near to a street has its name
_NAME_BEFORE_NUMBER_M = 10.0  # a named place is preferred to a house that is up to this much nearer

_BY_PROMINENCE = {Prominence.SETTLEMENT: 0, Prominence.LANDMARK: 0.05, Prominence.ORDINARY: 0.2, Prominence.STOP: 0.3}
_STREET, _PER_DOUBLING_OF_HOUSES = 0.15, 0.005
# For the number 12: the house 12a, then the street itself, and only then the house 120, which may yet be typed.
_OTHER_LETTER, _NO_SUCH_HOUSE, _LONGER_NUMBER = 0.5, 0.8, 0.9
_CROSSING = 0.1
_WORST_BESIDE_BEST = TYPO - 0.1  # so a name that fits as typed hides those that need a correction


class Found(NamedTuple):
    """A place, and how badly it fits a search."""

    cost: float
    place: Place


class _Groups:
    """Items sorted by the group that each is in, so that a few groups' items are found without reading the rest."""

    def __init__(self, group_of_item: NDArray[np.int32], count: int) -> None:
        self.sizes = np.bincount(group_of_item, minlength=count)
        self._ends = self.sizes.cumsum()
        self._items = np.argsort(group_of_item, kind="stable").astype(np.int32)

    def members(self, is_wanted: NDArray[np.bool_]) -> NDArray[np.intp]:
        """The items of the wanted groups."""
        sizes = self.sizes[is_wanted]
        skipped = np.repeat(self._ends[is_wanted] - sizes.cumsum(), sizes)
        return np.asarray(self._items[np.arange(len(skipped)) + skipped], np.intp)


class CityIndex:
    """Finds a city's streets, houses, crossings and named places by their words, and by a point."""

    def __init__(self, gazetteer: Gazetteer) -> None:
        self.bounds, self.number_first = gazetteer.bounds, gazetteer.number_first
        self._entries = entries = gazetteer.streets + gazetteer.named  # so a street's number is also its entry's
        self._street_count = len(gazetteer.streets)
        self._names = NameIndex(((one.name, *one.aliases), f"{one.whereabouts} {one.keywords}") for one in entries)
        self._numbers = gazetteer.numbers
        self._houses = houses = np.frombuffer(gazetteer.houses, HOUSE)
        self._crossings = np.frombuffer(gazetteer.crossings, CROSSING)
        ends = ("street", "other"), ("other", "street")
        self._crossings_by = {pair: _Groups(self._crossings[pair[0]], self._street_count) for pair in ends}
        self._by_street = _Groups(houses["street"], self._street_count)
        self._by_number = _Groups(houses["number"], len(self._numbers))
        by_size = _STREET - _PER_DOUBLING_OF_HOUSES * np.log2(1 + self._by_street.sizes)
        self._priors = np.r_[by_size, [_BY_PROMINENCE[one.prominence] for one in gazetteer.named]].astype(np.float32)

        keys = [(key, nth) for nth, number in enumerate(self._numbers) for key in keys_of_number(number)]
        self._keys = Vocabulary(key for key, _ in keys)
        self._numbers_of_key: dict[str, list[int]] = {}
        for key, nth in keys:
            self._numbers_of_key.setdefault(key, []).append(nth)

        self._doors = [one for one in gazetteer.named if one.prominence is not Prominence.SETTLEMENT]
        self._near_doors = Nearby([(one.lat, one.lon) for one in self._doors])
        self._near_houses = Nearby(_degrees(houses))
        segments = np.frombuffer(gazetteer.segments, SEGMENT)
        self._street_of_segment = segments["street"].copy()
        self._near_streets = Nearby(_degrees(segments), _degrees(segments, "to_"), 2 * LONGEST_SEGMENT_M)

    def search(self, text: str, limit: int) -> list[Found]:
        """The places that fit a text, best first."""
        costs_of = partial(self._names.costs, known={})
        found: list[Found] = []
        if words := typed_words(text):
            # Both words of "5 5th" fit 5th Avenue, but one of them is meant for a house.
            numbers = list(filter(None, (number_in(word.text) for word in words)))
            doubt = _NO_SUCH_HOUSE if len(set(numbers)) < len(numbers) else 0
            found += self._best_entries(costs_of(words) + self._priors + np.float32(doubt), limit)
        for number, street in as_addresses(text):
            found += self._best_houses(number, (costs_of(street) + self._priors)[: self._street_count], limit)
        for first, second in as_crossings(text):
            found += self._best_crossings(costs_of(first), costs_of(second), limit)
        found.sort(key=lambda one: one.cost)
        best: dict[Place, Found] = {}
        for one in found:
            if one.cost < found[0].cost + _WORST_BESIDE_BEST:
                best.setdefault(one.place, one)
        return list(best.values())[:limit]

    def nearest(self, lat: float, lon: float) -> Place | None:
        """The named place or the house at a point, or else the nearest point of a street close by."""
        door = self._near_doors.nearest(lat, lon, DOORSTEP_M)
        house = self._near_houses.nearest(lat, lon, DOORSTEP_M)
        if door and (house is None or door.metres <= house.metres + _NAME_BEFORE_NUMBER_M):
            return _place_of(self._doors[door.item])
        if house:
            return self._house(house.item)
        if kerb := self._near_streets.nearest(lat, lon, ROADSIDE_M):
            return Place(_place_of(self._entries[self._street_of_segment[kerb.item]]).label, kerb.lat, kerb.lon)
        return None

    def _best_entries(self, costs: Costs, limit: int) -> list[Found]:
        return [Found(float(costs[nth]), _place_of(self._entries[nth])) for nth in cheapest(costs, limit)]

    def _best_houses(self, number: Word, street_costs: Costs, limit: int) -> list[Found]:
        """The houses of this number on the streets that fit, and those of the streets that have no such house."""
        if not np.isfinite(street_costs).any():
            return []
        number_costs = np.full(len(self._numbers), np.inf, np.float32)
        for key, cost in sorted(self._readings(number), key=lambda reading: -reading[1]):
            number_costs[self._numbers_of_key[key]] = cost
        houses = self._houses_with(np.isfinite(number_costs), np.isfinite(street_costs))
        streets, own_costs = self._houses["street"][houses], number_costs[self._houses["number"][houses]]
        costs = street_costs[streets] + own_costs
        without_house = street_costs + np.float32(_NO_SUCH_HOUSE)
        without_house[streets[own_costs == 0]] = np.inf
        found = [Found(float(costs[nth]), self._house(houses[nth])) for nth in cheapest(costs, limit)]
        return found + self._best_entries(without_house, limit)

    def _houses_with(self, is_number: NDArray[np.bool_], is_street: NDArray[np.bool_]) -> NDArray[np.intp]:
        """The houses with one of these numbers on one of these streets. It goes by whichever of the two has fewer."""
        by_number, by_street = self._by_number.sizes[is_number].sum(), self._by_street.sizes[is_street].sum()
        houses = self._by_number.members(is_number) if by_number < by_street else self._by_street.members(is_street)
        fits = is_number[self._houses["number"][houses]] & is_street[self._houses["street"][houses]]
        return houses[np.flatnonzero(fits)]

    def _readings(self, number: Word) -> Iterator[tuple[str, float]]:
        """The known house numbers that a typed one may mean, each with its cost."""
        typed, span = number.text, self._keys.span_from(number.text)
        for key in self._keys.words[span.start : span.stop]:
            if key == typed:
                yield key, 0
            elif key[len(typed)].isalpha() or typed[-1].isalpha():
                yield key, _OTHER_LETTER
            elif number.is_last:
                yield key, _LONGER_NUMBER
        if typed[-1].isalpha() and typed[:-1] in self._numbers_of_key:
            yield typed[:-1], _LONGER_NUMBER

    def _best_crossings(self, first: Costs, second: Costs, limit: int) -> Iterator[Found]:
        """The crossings of a street that fits the first words with one that fits the second."""
        for (one, other), groups in self._crossings_by.items():
            crossings = self._crossings[groups.members(np.isfinite(first[: self._street_count]))]
            costs = first[crossings[one]] + second[crossings[other]]
            for nth in cheapest(costs, limit):
                crossing = crossings[nth]
                street, across = self._entries[crossing[one]], self._entries[crossing[other]]
                label = label_of(f"{street.name} & {across.name}", across.whereabouts)
                yield Found(float(costs[nth]) + _CROSSING, _place_at(label, crossing))

    def _house(self, nth: int) -> Place:
        house = self._houses[nth]
        street = self._entries[house["street"]]
        address = address_of(self._numbers[house["number"]], street.name, self.number_first)
        return _place_at(label_of(address, street.whereabouts), house)


def _place_of(entry: Entry) -> Place:
    return Place(label_of(entry.name, entry.whereabouts), entry.lat, entry.lon)


def _place_at(label: str, record: np.void) -> Place:
    return Place(label, int(record["lat"]) / UNITS_PER_DEGREE, int(record["lon"]) / UNITS_PER_DEGREE)


def _degrees(records: Records, prefix: str = "") -> NDArray[np.float64]:
    """The lat and lon of each record."""
    return np.column_stack([records[prefix + axis].astype(float) / UNITS_PER_DEGREE for axis in ("lat", "lon")])
