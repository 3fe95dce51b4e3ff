"""Places that people ask for by name: the operator's own, and a city's as the worker publishes them."""

import base64
import zlib
from enum import IntEnum
from typing import Self

import msgspec
import numpy as np
from msgspec import Struct, field
from numpy.typing import NDArray

MAX_OWN_PLACES = 5000
MAX_LABEL_LENGTH = 200
UNITS_PER_DEGREE = 1e6  # of the coordinates in a gazetteer's tables

HOUSE = np.dtype([("street", "<i4"), ("number", "<i4"), ("lat", "<i4"), ("lon", "<i4")])
CROSSING = np.dtype([("street", "<i4"), ("other", "<i4"), ("lat", "<i4"), ("lon", "<i4")])
SEGMENT = np.dtype([("street", "<i4"), ("lat", "<i4"), ("lon", "<i4"), ("to_lat", "<i4"), ("to_lon", "<i4")])
LONGEST_SEGMENT_M = 100.0

Bounds = tuple[float, float, float, float]  # west, south, east, north
Records = NDArray[np.void]  # of one of the three types above


class Place(Struct, frozen=True):
    """A point, and the words for it."""

    label: str
    lat: float
    lon: float


class OwnPlace(Place, frozen=True):
    """A place that the operator has added."""

    id: str


class Prominence(IntEnum):
    """How likely it is that a caller means a named place, the likeliest first."""

    SETTLEMENT = 0  # a town or a village, which is an area and so is never a point's address
    LANDMARK = 1
    ORDINARY = 2
    STOP = 3  # a bus stop, which is mostly named after something else


class Entry(Struct, frozen=True, array_like=True):
    """A street or a named place. `whereabouts` follows the name in its label, and tells namesakes apart."""

    name: str
    whereabouts: str
    lat: float
    lon: float
    aliases: tuple[str, ...] = ()  # other names
    keywords: str = ""  # further words that narrow a search, such as a postcode
    prominence: Prominence = Prominence.ORDINARY


class Gazetteer(Struct, frozen=True):
    """A city's streets, named places, houses and crossings. The long tables are the bytes of arrays."""

    streets: list[Entry] = field(default_factory=list)
    named: list[Entry] = field(default_factory=list)
    numbers: list[str] = field(default_factory=list)  # the different house numbers
    houses: bytes = b""  # of HOUSE
    crossings: bytes = b""  # of CROSSING, each in one order only
    segments: bytes = b""  # of SEGMENT: the streets' courses
    number_first: bool = True  # 12 Main Street, as against Hauptstrasse 12
    bounds: Bounds | None = None  # of the city's junctions

    def packed(self) -> str:
        """The compact text that the store holds."""
        return base64.b64encode(zlib.compress(msgspec.msgpack.encode(self), 3)).decode()

    @classmethod
    def unpacked(cls, text: str) -> Self:
        """The gazetteer of a packed text. Raises ValueError if it is none."""
        try:
            return msgspec.msgpack.decode(zlib.decompress(base64.b64decode(text)), type=cls)
        except (zlib.error, msgspec.DecodeError) as error:
            raise ValueError(str(error)) from None


def address_of(number: str, street: str, number_first: bool) -> str:
    """A house number and a street in the local order. Either may be empty."""
    return (f"{number} {street}" if number_first else f"{street} {number}").strip()


def label_of(*parts: str) -> str:
    """A label of those parts that are not empty, each said once."""
    return ", ".join(dict.fromkeys(filter(None, parts)))[:MAX_LABEL_LENGTH]


def one_line(text: str) -> str:
    """A text with single spaces in place of its runs of blanks and control characters."""
    if not text.isprintable():
        text = "".join(" " if letter < " " or "\x7f" <= letter <= "\x9f" else letter for letter in text)
    return " ".join(text.split())
