"""Settings of the files that a run reads."""

import re
from datetime import date, datetime
from pathlib import Path
from typing import Annotated, Literal
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BeforeValidator, Field
from pydantic_settings import NoDecode

from jitney.domain.settings.base import Group, Period
from jitney.domain.settings.rules import RulesSettings


def _column_names(value: object) -> object:
    """Read text like `time=Booked,party_size=Pax` as the file's name for each field. A name may hold commas."""
    if not isinstance(value, str):
        return value
    pairs = [pair.partition("=") for pair in re.split(r",(?=\s*\w+\s*=)", value)]
    if not all(field.strip() and name.strip() for field, _, name in pairs):
        raise ValueError("write it as field=NAME,field=NAME")
    return {field.strip().lower(): name.strip() for field, _, name in pairs}


def _date_or_time(value: object) -> date:
    text = str(value).strip()
    try:
        when = date.fromisoformat(text) if len(text) <= len("2015-12-01") else datetime.fromisoformat(text)
    except ValueError:
        raise ValueError(f"{text!r} is not a date like 2015-12-01, or a time like 2015-12-01T19:00") from None
    if not 1970 < when.year < 9000:
        raise ValueError(f"{text!r} is not in the years 1971 to 8999")
    return when


def _known_encoding(name: str) -> str:
    try:
        "a".encode(name)
    except LookupError:
        raise ValueError(f"{name!r} is not an encoding like utf-8, cp1251 or shift-jis") from None
    return name


_ColumnNames = Annotated[dict[str, str] | None, NoDecode, BeforeValidator(_column_names)]
_DateOrTime = Annotated[datetime | date, Field(union_mode="smart"), BeforeValidator(_date_or_time)]


class ScenarioSettings(RulesSettings):
    """What a simulated run includes, and what ends it."""

    duration: Period | None = Field(
        None, description="Use only the requests made within this many seconds of the start."
    )
    events: Path | None = Field(None, description="File of expected demand events, for `simulate`.")
    method_faults: Literal["stop", "continue"] = Field(
        "stop", description="What a simulation does when your own method fails: stop, or continue as the service does."
    )


class FileSettings(Group):
    """How to read a table, where the file itself does not say."""

    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        None, description="How to read a date like 01/02/2025: dmy, mdy or ymd. Unset: inferred from the file."
    )
    file_timezone: ZoneInfo | None = Field(
        None, description="Time zone of a file's times that have no offset, such as UTC. Unset: the area's."
    )
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = Field(
        None,
        description="Encoding of text files with no byte-order mark, such as cp1251. Unset: UTF-8 or Windows-1252.",
    )
    sheet: str | None = Field(None, description="The workbook's sheet of trips. Unset: the first that has the columns.")
    history_columns: _ColumnNames = Field(None, description="The history's names for its columns, as in --columns.")


class RequestFileSettings(FileSettings):
    """Which requests are read, and from which columns."""

    from_: _DateOrTime | None = Field(
        None, description="Use requests from this local date or time, as 2015-12-01T19:00."
    )
    to: _DateOrTime | None = Field(None, description="Use requests before this local time, or to the end of this date.")
    columns: _ColumnNames = Field(
        None, description="The request file's names for columns, as 'time=Booked,party_size=Pax'."
    )
    fleet_columns: _ColumnNames = Field(None, description="The fleet file's names for its columns, as in --columns.")
