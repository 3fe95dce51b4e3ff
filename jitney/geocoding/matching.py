"""How well typed words fit each of many names. A fit is a cost: 0 is the whole name, and infinity is no fit."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jitney.geocoding.vocabulary import Vocabulary
from jitney.geocoding.words import meanings_of, spellings_of, words_of

Costs = NDArray[np.float32]

TYPO = 2.5
_NAME_UNSAID = 0.6  # for the whole name; each typed word takes off its share
_ALIAS = 0.1
_KEYWORD = 0.3
_SPACED_OUT = 0.1  # for one word typed as two
_UNFINISHED_LAST, _UNFINISHED_EARLIER = 0.3, 0.6  # the last word may still be being typed
_PER_LETTER_UNTYPED = 0.01
_SHORTEST_WITH_TYPO, _SHORTEST_UNFINISHED_WITH_TYPO = 3, 4
_LONGEST_WITH_TYPO = 40


class Word(NamedTuple):
    """A typed word. Only the last of a search is likely to be unfinished."""

    text: str
    is_last: bool
    is_joined: bool = False  # of two typed words, which is already one correction


class NameIndex:
    """An inverted index of things, each of which has some names, the usual one first, and a text of keywords."""

    def __init__(self, things: Iterable[tuple[Sequence[str], str]]) -> None:
        words: list[str] = []
        costs: list[float] = []
        counts = []
        for names, keywords in things:
            own = {meaning: _KEYWORD for word in words_of(keywords) for meaning in meanings_of(word)}
            for nth, name in enumerate(names):
                for word, share in spellings_of(name):
                    own[word] = min(own.get(word, _KEYWORD), (_ALIAS if nth else 0) - _NAME_UNSAID * share)
            words += own
            costs += own.values()
            counts.append(len(own))
        self._size = len(counts)
        self._vocabulary = Vocabulary(words)
        positions = {word: position for position, word in enumerate(self._vocabulary.words)}
        word_of = np.array([positions[word] for word in words], np.int32)
        order = np.argsort(word_of, kind="stable")
        # The postings are in the vocabulary's order, so those of a span of words are one slice.
        self._starts = np.searchsorted(word_of[order], np.arange(len(positions) + 1))
        self._thing = np.repeat(np.arange(self._size, dtype=np.int32), counts)[order]
        self._cost = np.array(costs, np.float32)[order]
        self._letters = np.array(list(map(len, words)), np.int16)[order]

    def costs(self, words: Sequence[Word], known: dict[Word, Costs]) -> Costs:
        """Each thing's cost for all these words. `known` keeps each word's costs for the rest of one search."""

        def of(word: Word) -> Costs:
            if word not in known:
                known[word] = self._costs_of(word)
            return known[word]

        totals = [np.full(self._size, _NAME_UNSAID, np.float32)]  # for no words, the first, the first two...
        for at, word in enumerate(words):
            totals.append(totals[at] + of(word))
            if at and (joined := words[at - 1].text + word.text).isalpha():
                as_one = totals[at - 1] + of(Word(joined, word.is_last, is_joined=True)) + np.float32(_SPACED_OUT)
                np.minimum(totals[-1], as_one, out=totals[-1])
        return np.maximum(totals[-1], 0)

    def _costs_of(self, word: Word) -> Costs:
        costs = np.full(self._size, np.inf, np.float32)
        for span, letters, cost in self._readings(word):
            if span:
                some = slice(self._starts[span.start], self._starts[span.stop])
                untyped = _PER_LETTER_UNTYPED * (self._letters[some] - letters).astype(np.float32)
                np.minimum.at(costs, self._thing[some], self._cost[some] + untyped + np.float32(cost))
        return costs

    def _readings(self, word: Word) -> Iterator[tuple[range, int, float]]:
        """The spans of words that a typed one may mean, each with the letters that it accounts for and its cost."""
        text, vocabulary = word.text, self._vocabulary
        unfinished = _UNFINISHED_LAST if word.is_last else _UNFINISHED_EARLIER
        for meaning in meanings_of(text):
            yield vocabulary.span_of(meaning), len(meaning), 0
        if word.is_last or not text.isdigit():
            yield vocabulary.span_from(text), len(text), unfinished
        # A number with another digit is another street, and no typo.
        if text.isalpha() and not word.is_joined and _SHORTEST_WITH_TYPO <= len(text) <= _LONGEST_WITH_TYPO:
            for meant in vocabulary.corrections(text):
                yield vocabulary.span_of(meant), len(meant), TYPO
                if len(text) >= _SHORTEST_UNFINISHED_WITH_TYPO:
                    yield vocabulary.span_from(meant), len(meant), TYPO + unfinished


def cheapest(costs: Costs, count: int) -> list[int]:
    """The positions of the lowest finite costs, lowest first. Of equal ones, the earlier comes first."""
    fitting = np.flatnonzero(np.isfinite(costs))
    if len(fitting) > count:
        fitting = fitting[costs[fitting] <= np.partition(costs[fitting], count - 1)[count - 1]]
    positions: list[int] = fitting[np.argsort(costs[fitting], kind="stable")[:count]].tolist()
    return positions
