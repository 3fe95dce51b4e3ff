"""The ways to read what a person has typed: as a name, as an address, or as a crossing."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from jitney.geocoding.matching import Word
from jitney.geocoding.words import words_of

_MOST_WORDS = 16
_MOST_NUMBERS = 3  # that are tried as the house number
_FILLERS = frozenset(("the", "and"))
_HOUSE_NUMBER = re.compile(r"\d+[a-z]?([-/]\d+[a-z]?)*")
_FLAT = re.compile(r"\b(apt|apartment|flat|unit|suite|room|floor)\b\.?\s*#?\s*(\d\w*|[a-z]\b)", re.IGNORECASE)
_NUMBER_SIGN = re.compile(r"\b(no|nr|number)\b\.?\s*(?=\d)", re.IGNORECASE)
_CORNER_OF = re.compile(r"^\s*(the\s+)?((corner|junction|intersection)\s+of|ecke|esquina(\s+de)?)\s", re.IGNORECASE)
_MEETS = re.compile(r"[&@+]|(?<!\d)/|/(?!\d)|\s(?:and|at|x|und|ecke|y|con|et|en|ja)\s", re.IGNORECASE)
_POSTCODE = re.compile(r"\b(\d{4} ?[a-z]{2}|\d{4,6}(-\d{4})?|[a-z]{1,2}\d[a-z\d]? \d[a-z]{2})\b", re.IGNORECASE)


class Address(NamedTuple):
    """A house number, and the other words, which should name its street."""

    number: Word
    street: list[Word]


def typed_words(text: str, is_at_end: bool = True) -> list[Word]:
    """The words of a search, or of a part of one, that have to be matched."""
    words = words_of(text)[:_MOST_WORDS]
    # At the very end, "the" may be the beginning of "theatre".
    last = len(words) - 1 if is_at_end else None
    return [Word(word, at == last) for at, word in enumerate(words) if word not in _FILLERS or at == last]


def as_addresses(text: str) -> Iterator[Address]:
    """Each reading of a text as an address. The number may stand anywhere, and its letter may stand apart."""
    words = typed_words(_NUMBER_SIGN.sub(" ", _FLAT.sub(" ", text)))
    numbers = [at for at, word in enumerate(words) if _HOUSE_NUMBER.fullmatch(word.text)]
    for at in numbers[:_MOST_NUMBERS]:
        for end in range(at + 1, min(at + 3, len(words)) + 1):
            suffix = [word.text for word in words[at + 1 : end]]
            if suffix and not (_is_letter(suffix[0]) and all(map(str.isdigit, suffix[1:]))):
                break
            if street := words[:at] + words[end:]:
                yield Address(Word(words[at].text + "".join(suffix), words[end - 1].is_last), street)


def as_crossings(text: str) -> Iterator[tuple[list[Word], list[Word]]]:
    """Each reading of a text as two streets that meet. The second may not have been typed yet."""
    text = _CORNER_OF.sub("", text)
    for sign in list(_MEETS.finditer(text))[:2]:
        if first := typed_words(text[: sign.start()], is_at_end=False):
            yield first, typed_words(text[sign.end() :])


def shortenings(text: str) -> Iterator[str]:
    """A text, and then the same with less and less of what a map may not know: a postcode, a county, a country."""
    yield text
    # A number at the start is the house's, however long it is.
    shorter = _POSTCODE.sub(lambda code: " " if code.start() else code[0], text)
    if shorter != text:
        yield shorter
    parts = shorter.split(",")
    for count in range(min(len(parts) - 1, 3), 0, -1):
        yield ",".join(parts[:count])


def _is_letter(word: str) -> bool:
    return len(word) == 1 and word.isalpha()
