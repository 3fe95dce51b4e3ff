"""The words of names and searches, in the form in which they are compared, and the other ways to write each."""

import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise

# Letters that Unicode does not take apart into a plain letter and an accent, and marks that join a word.
_PLAIN = str.maketrans(
    {"ø": "o", "æ": "ae", "œ": "oe", "ł": "l", "đ": "d", "ð": "d", "þ": "th", "\u0131": "i"}
    | dict.fromkeys("'`\u00b4\u2018\u2019\u02bc")
    | dict.fromkeys("\u2010\u2011\u2013", "-")
)
_SPELLED_OUT = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "å": "aa", "ø": "oe"})
# A range of house numbers, a name with its number typed on, or any other word.
_WORD = re.compile(r"\d+[a-z]?(?:[-/]\d+[a-z]?)+\b|[^\W\d_]{4,}(?=\d)|[^\W_]+")
_ORDINAL = re.compile(r"(\d+)(?:st|nd|rd|th)")
_NUMBER_RANGE = re.compile(r"(\d{1,5})-(\d{1,5})")
_WIDEST_RANGE = 20  # beyond it, as in 37-105, the two numbers are a block and a house
_SHORTEST_STEM = 3

_ABBREVIATIONS = """
    st=street,saint,sankt,sint str=strasse,street,straat ste=sainte ave=avenue av=avenue,avenida avda=avenida rd=road
    blvd=boulevard bd=boulevard dr=drive,doctor,doktor ln=lane ct=court pl=place,platz,plaza,plein sq=square
    ter=terrace terr=terrace cres=crescent cl=close cir=circle hwy=highway pkwy=parkway expy=expressway fwy=freeway
    trl=trail aly=alley gdns=gardens grn=green gr=grove pk=park hts=heights xing=crossing rte=route wy=way
    n=north s=south e=east w=west ne=northeast nw=northwest se=southeast sw=southwest mt=mount ft=fort pt=point
    upr=upper lwr=lower gt=great ctr=centre center=centre cntr=centre stn=station sta=station,santa sto=santo
    hosp=hospital univ=university sch=school apts=apartments intl=international jr=junior
    bhf=bahnhof bf=bahnhof hbf=hauptbahnhof c=calle pza=plaza ctra=carretera ch=chemin imp=impasse ul=ulica
    first=1st second=2nd third=3rd fourth=4th fifth=5th sixth=6th seventh=7th eighth=8th ninth=9th tenth=10th
    eleventh=11th twelfth=12th thirteenth=13th fourteenth=14th fifteenth=15th sixteenth=16th seventeenth=17th
    eighteenth=18th nineteenth=19th twentieth=20th
"""
_IN_FULL = {short: full.split(",") for short, full in (pair.split("=") for pair in _ABBREVIATIONS.split())}
# Kinds of street and of building that some languages write on to the name, and that people type either way.
_ENDING = re.compile(
    rf"(.{{{_SHORTEST_STEM},}}?)(strasse|str|gasse|weg|platz|allee|ring|damm|straat|laan|plein|gracht|kade|singel"
    r"|katu|tie|kuja|gatan|vagen|gade|vej|gata|veien"
    r"|spital|krankenhaus|klinik|heim|schule|kirche|bahnhof|apotheke|zentrum|ziekenhuis|kerk|sairaala|asema|sjukhus)"
)


def words_of(text: str) -> list[str]:
    """The words of a text, without case, accents or punctuation."""
    plain = text.casefold().translate(_PLAIN)
    if not plain.isascii():
        letters = unicodedata.normalize("NFKD", plain).casefold()
        plain = "".join(letter for letter in letters if not unicodedata.category(letter).startswith("M"))
    return _WORD.findall(plain)


@lru_cache(4096)
def meanings_of(word: str) -> tuple[str, ...]:
    """A word, and all that it may be short for."""
    glued = (word + "asse", word + "aat") if word.endswith("str") and word != "str" else ()
    return word, *_IN_FULL.get(word, ()), *glued


def key_of_name(name: str) -> str:
    """What the spellings of one name share, as Main St. and Main Street do, or Haupt-Str. and Hauptstraße."""
    words = words_of(name)
    if words[:1] == ["st"]:
        words[0] = "saint"
    return "".join(meanings_of(word)[:2][-1] for word in words)


def number_in(word: str) -> str | None:
    """The number that a word stands for, as 5, 5th and fifth all do."""
    ordinal = _ORDINAL.fullmatch(meanings_of(word)[-1])
    return ordinal[1] if ordinal else word if word.isdigit() else None


def spellings_of(name: str) -> Iterator[tuple[str, float]]:
    """Every word by which a name is found, each with the share of the name that it stands for."""
    lower = name.lower()
    for text in dict.fromkeys((lower, lower.translate(_SPELLED_OUT))):
        words = words_of(text)
        share = 1 / max(len(words), 1)
        for word in words:
            yield from ((meaning, share) for meaning in (*meanings_of(word), number_in(word)) if meaning)
            if compound := _ENDING.fullmatch(word):
                yield from ((part, share / 2) for part in (compound[1], *meanings_of(compound[2])))
        for word, following in pairwise(words):
            if word.isalpha() and following.isalpha():
                yield from ((word + meaning, 2 * share) for meaning in meanings_of(following))


def keys_of_number(number: str) -> list[str]:
    """The ways to ask for a house number: 12 B is 12b, and 6-10 is also 6, 8 and 10."""
    key = "".join(words_of(number))
    if ends := _NUMBER_RANGE.fullmatch(key):
        low, high = sorted(map(int, ends.groups()))
        if high - low <= _WIDEST_RANGE:
            return [key, *map(str, range(low, high + 1, 1 if (high - low) % 2 else 2))]
    return [key]
