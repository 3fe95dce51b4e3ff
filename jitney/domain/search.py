"""Finding a ride or a rider by what a caller says: a name, a phone number, an address or an id."""

import re
import unicodedata

from jitney.domain.details import Details, Rider

_PHONE = re.compile(r"[0-9 ()+./-]+")
_PHONE_MARK = "\t"  # comes before the digits of a phone number, which end the words
_FEWEST_DIGITS, LOCAL_DIGITS = 3, 7
_PLAIN_LETTERS = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "ı": "i", "æ": "ae", "œ": "oe", "'": "", "’": ""})  # noqa: RUF001


def folded(text: str) -> str:
    """A text with no letter case, accents or punctuation."""
    letters = unicodedata.normalize("NFKD", text.casefold().translate(_PLAIN_LETTERS))
    return " ".join(re.findall(r"\w+", "".join(letter for letter in letters if not unicodedata.combining(letter))))


def digits_of(phone: str | None) -> str:
    """The digits of a phone number, without the zeros that are dialled before it."""
    return re.sub("[^0-9]", "", phone or "").lstrip("0")


def words_of(details: Details | None) -> str:
    """What a search looks through. It is empty for a request with no details."""
    if details is None:
        return ""
    rider = details.rider or Rider()
    texts = rider.name, rider.ref, details.pickup_label, details.dropoff_label
    return folded(" ".join(filter(None, texts))) + _PHONE_MARK + digits_of(rider.phone)


class Query:
    """What someone has typed. Its words may come in any order, and each may be a part of a word."""

    def __init__(self, text: str) -> None:
        self.text = text.casefold()
        self.words = folded(text).split()
        digits = digits_of(text) if _PHONE.fullmatch(text) else ""
        self.digits = digits if len(digits) >= _FEWEST_DIGITS else ""

    def finds(self, words: str) -> bool:
        """Whether it matches the result of `words_of`."""
        if self.words and all(word in words for word in self.words):
            return True
        phone = words.rpartition(_PHONE_MARK)[2] if self.digits else ""
        # A number may have been stored with its country's code, or be typed with it.
        return bool(phone) and (self.digits in phone or (len(phone) >= LOCAL_DIGITS and self.digits.endswith(phone)))

    def finds_ride(self, request_id: str, details: Details | None) -> bool:
        """Whether it matches a request's id or details. The empty query matches every request."""
        return self.text in request_id.casefold() or self.finds(words_of(details))
