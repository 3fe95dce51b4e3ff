"""The operator's own places and the city's, searched as one."""

from collections.abc import Sequence
from typing import NamedTuple

from jitney.domain.places import OwnPlace, Place
from jitney.geocoding.city_index import DOORSTEP_M, CityIndex, Found
from jitney.geocoding.matching import TYPO, NameIndex, cheapest
from jitney.geocoding.nearby import Nearby
from jitney.geocoding.phrases import shortenings, typed_words

_HEAD_START = TYPO - 0.7  # of an own place: it comes first, unless it needs a correction and the city's place does not


class OwnIndex:
    """Finds the operator's own places by the words of their labels, and by a point."""

    def __init__(self, places: Sequence[OwnPlace]) -> None:
        self._places = [Place(place.label, place.lat, place.lon) for place in places]
        self._names = NameIndex(((place.label,), "") for place in places)
        self._nearby = Nearby([(place.lat, place.lon) for place in places])

    def search(self, text: str, limit: int) -> list[Found]:
        """The places that fit a text, best first."""
        if not (words := typed_words(text)):
            return []
        costs = self._names.costs(words, {})
        return [Found(float(costs[nth]), self._places[nth]) for nth in cheapest(costs, limit)]

    def nearest(self, lat: float, lon: float) -> Place | None:
        """The place at a point, if there is one."""
        near = self._nearby.nearest(lat, lon, DOORSTEP_M)
        return None if near is None else self._places[near.item]


class Directory(NamedTuple):
    """All the places that a service knows by itself. The operator's own come first."""

    own: OwnIndex
    city: CityIndex

    def search(self, text: str, limit: int) -> list[Place]:
        """The places that fit a text, best first. If none does, the end of the text is left off."""
        for shortened in shortenings(text):
            own = [Found(cost - _HEAD_START, place) for cost, place in self.own.search(shortened, limit)]
            if found := sorted(own + self.city.search(shortened, limit), key=lambda one: one.cost):
                return list(dict.fromkeys(one.place for one in found))[:limit]
        return []

    def nearest(self, lat: float, lon: float) -> Place | None:
        """What a person would call a point: an own place, a named place or a house there, or else its street."""
        return self.own.nearest(lat, lon) or self.city.nearest(lat, lon)
