"""A city folder's city.json: what the tables do not say."""

import json
from pathlib import Path
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from jitney.domain.errors import InputError

FACTS_FILE = "city.json"
FORMAT = 1


class Facts(NamedTuple):
    """A city's time zone, the credit that its map's licence asks for, and where its house numbers stand."""

    timezone: ZoneInfo | None = None
    attribution: str = ""
    house_numbers: str | None = None  # before or after the street's name


def read_facts(folder: Path) -> Facts:
    """Read a folder's city.json, which is optional. Another format or an unfinished import is refused."""
    path = folder / FACTS_FILE
    if not path.exists():
        return Facts()
    facts = read_json(path)
    if not isinstance(facts, dict):
        raise InputError(f'{path} must hold an object, as {{"format": {FORMAT}, "timezone": "Europe/Helsinki"}}.')
    if facts.get("format", FORMAT) != FORMAT:
        raise InputError(
            f"{path} has format {facts['format']!r}, and this Jitney reads {FORMAT}. Import the map again."
        )
    if facts.get("unfinished"):
        raise InputError(f"An import into {folder} has not finished. If it was stopped, run it again.")
    try:
        timezone = ZoneInfo(facts["timezone"]) if facts.get("timezone") else None
    except (KeyError, ValueError, TypeError, OSError):
        raise InputError(f"{path} has the time zone {facts['timezone']!r}, not a name like Europe/Helsinki.") from None
    if (house_numbers := facts.get("house_numbers")) not in (None, "before", "after"):
        raise InputError(f'{path} has house_numbers {house_numbers!r}, not "before" or "after".')
    return Facts(timezone, str(facts.get("attribution") or ""), house_numbers)


def read_json(path: Path) -> Any:
    """The content of a JSON file. Any fault becomes an InputError that names the file."""
    try:
        return json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except UnicodeDecodeError as error:
        raise InputError(f"{path} is not UTF-8 text (byte {error.start}). Save it as UTF-8.") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}") from None
