"""Words in alphabetical order, so that all those with one beginning are one span."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator

_AFTER_ALL = chr(0x10FFFF)


class Vocabulary:
    """A sorted list of different words, which serves as a trie. A span is a range of their positions."""

    def __init__(self, words: Iterable[str]) -> None:
        self.words = sorted(set(words))

    def span_of(self, word: str) -> range:
        """The span of this very word, which is empty if it is unknown."""
        first = bisect_left(self.words, word)
        return range(first, first + (self.words[first : first + 1] == [word]))

    def span_from(self, beginning: str) -> range:
        """The span of the words that begin so."""
        return range(bisect_left(self.words, beginning), bisect_left(self.words, beginning + _AFTER_ALL))

    def corrections(self, word: str) -> set[str]:
        """What may have been meant, if one letter is extra, missing, wrong, or swapped with the next."""
        found = set()
        for at in range(len(word) + 1):
            head, tail = word[:at], word[at:]
            found |= {head + tail[1:], head + tail[1:2] + tail[:1] + tail[2:]}
            for letter in self._letters_after(head):
                found |= {head + letter + tail, head + letter + tail[1:]}
        return found - {word}

    def _letters_after(self, beginning: str) -> Iterator[str]:
        """The letters with which some word goes on from this beginning."""
        span = self.span_from(beginning)
        at = span.start + len(self.span_of(beginning))
        while at < span.stop:
            letter = self.words[at][len(beginning)]
            yield letter
            at = bisect_left(self.words, beginning + letter + _AFTER_ALL, at, span.stop)
