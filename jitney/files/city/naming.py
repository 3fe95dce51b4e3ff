"""A city folder's places as the service takes them, and its way of writing addresses. It may have no places."""

import logging
from importlib.resources import files
from pathlib import Path

from jitney.domain.errors import InputError
from jitney.files.city.facts import read_facts
from jitney.files.city.places import PLACES_FILE, PlaceRow, read_places
from jitney.files.table import log_bad_rows

# The countries that write the house number before the street.
_NUMBER_FIRST = "AE AU BD CA DZ FR GB GH HK IE IN JM KE LK LU MA MC MT MY NG NZ PH PK PR SA SG TH TN US VN ZA"

_log = logging.getLogger(__name__)


def places_of(folder: Path) -> list[PlaceRow]:
    """The rows of a folder's places.csv. A fault in that file is logged, since rides can go on without it."""
    if not (folder / PLACES_FILE).exists():
        return []
    try:
        rows, bad = read_places(folder / PLACES_FILE)
    except InputError as error:
        _log.warning("The city's places are left out, so addresses cannot be searched. %s", error)
        return []
    log_bad_rows("city's places", bad)
    return rows


def tell_if_without_places(folder: Path) -> None:
    """Log how to get places, if the city has none."""
    if not (folder / PLACES_FILE).exists():
        _log.info(
            "The city has no %s, so its streets have no names and its addresses cannot be searched. "
            "To get them, run `jitney city import MAP --out %s` again, or write that file as docs/places.md says.",
            PLACES_FILE,
            folder,
        )


def writes_number_first(folder: Path) -> bool:
    """Whether the city writes 12 Main Street: as city.json says, or else as the country of its time zone does."""
    facts = read_facts(folder)
    if facts.house_numbers or facts.timezone is None:
        return facts.house_numbers != "after"
    lines = (line.split("\t") for line in files("tzdata.zoneinfo").joinpath("zone.tab").read_text("utf-8").splitlines())
    return next((cells[0] in _NUMBER_FIRST.split() for cells in lines if cells[2:3] == [facts.timezone.key]), True)
