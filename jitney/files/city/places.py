"""A city folder's places.csv: its named streets, its addresses and its named places."""

import csv
import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import shapely

from jitney.domain.errors import InputError
from jitney.domain.places import MAX_LABEL_LENGTH, one_line
from jitney.files.city.network import read_point
from jitney.files.names import Layout, plain_layout
from jitney.files.table import BadRow, Hints, Row, open_table
from jitney.files.writing import as_text

PLACES_FILE = "places.csv"
FORMAT = 1
UNLABELLED = "unlabelled"  # the kind of a stretch of street whose name is not to be drawn on maps

_TITLE = re.compile(rb"#\s*Jitney places format (\w+)( \(imported\))?")
_TITLE_BYTES = 80
_TEXTS = "name", "number", "street", "locality", "kind", "aliases", "keywords"
_LAYOUT = Layout(
    [["name", "street"], ["lat", "geometry"], ["lon", "geometry"]],
    dict.fromkeys((*_TEXTS, "geometry"), ())
    | dict(plain_layout(("lat", "lon")).names)
    | {"name": ("label",), "number": ("housenumber",), "locality": ("city", "town", "village")},
)
_QUOTED_FORMULA = re.compile(r"^'(?=[=+@-])")
_DECIMALS = 6
_LONGEST_STRETCH_DEGREES = 5.0


class PlaceRow(NamedTuple):
    """A named place if it has a `name`, a house if it has a `number`, and otherwise a street or a stretch of one."""

    lat: float
    lon: float
    name: str = ""
    number: str = ""
    street: str = ""
    locality: str = ""  # the town or village
    kind: str = ""  # such as hospital
    aliases: str = ""  # other names, with semicolons between them
    keywords: str = ""
    course: shapely.LineString | None = None  # of a stretch of street, in lon lat


def read_places(path: Path) -> tuple[list[PlaceRow], list[BadRow]]:
    """Read a file of places: its rows, and those left out. A later format is refused."""
    if (title := _title(path)) and title[1] != str(FORMAT).encode():
        raise InputError(f"{path} has format {title[1].decode()}, and this Jitney reads {FORMAT}.")
    table = open_table(path, [_LAYOUT], Hints())
    # The import of a map without names leaves only a header, which is no fault.
    return table.read(_place_in) if next(table.blocks(), None) else ([], [])


def write_places(path: Path, rows: Iterable[PlaceRow], imported: bool = False) -> None:
    """Write a file of places. One that is marked as `imported` may be overwritten by the next import."""
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow([f"# Jitney places format {FORMAT}" + " (imported)" * imported])
        writer.writerow((*_TEXTS, "lat", "lon", "geometry"))
        for row in rows:
            texts = (as_text(getattr(row, column)) for column in _TEXTS)
            course = "" if row.course is None else shapely.to_wkt(row.course, _DECIMALS)
            writer.writerow((*texts, f"{row.lat:.{_DECIMALS}f}", f"{row.lon:.{_DECIMALS}f}", course))


def is_hand_made(path: Path) -> bool:
    """Whether there is a file here that no import wrote."""
    return path.exists() and not ((title := _title(path)) and title[2])


def _title(path: Path) -> re.Match[bytes] | None:
    """The line above the header that states the format, if the file has it."""
    try:
        with path.open("rb") as file:
            return _TITLE.search(file.read(_TITLE_BYTES).replace(b"\0", b""))  # zeros, if it is UTF-16
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None


def _place_in(row: Row) -> PlaceRow:
    """The place in a row. Raises ValueError, with the reason, if it is none."""
    name, number, street, locality, kind, aliases, keywords = (_text(row.get(column, "")) for column in _TEXTS)
    if not (name or street):
        raise ValueError("it has neither a name nor a street")
    if number and not street:
        raise ValueError("it has a number and no street")
    if not row.get("geometry"):
        if "lat" not in row or "lon" not in row:
            raise ValueError("it has neither a geometry nor a lat and a lon")
        return PlaceRow(*read_point(row), name, number, street, locality, kind, aliases, keywords)
    course = shapely.from_wkt(row["geometry"], on_invalid="ignore")
    if not isinstance(course, shapely.LineString) or not 0 < course.length < _LONGEST_STRETCH_DEGREES:
        raise ValueError("its geometry is not a street's LINESTRING (lon lat)")
    west, south, east, north = course.bounds
    if max(-west, east) > 180 or max(-south, north) > 90:
        raise ValueError("its geometry is not in degrees")
    return PlaceRow(south, west, "", "", street or name, locality, kind, aliases, keywords, course)


def _text(cell: str) -> str:
    return cell and one_line(_QUOTED_FORMULA.sub("", cell))[:MAX_LABEL_LENGTH]
