"""Settings of the files that a run reads."""

from pathlib import Path

from pydantic import Field

from core.settings.base import Group, Period


class ScenarioSettings(Group):
    """How a request file is read."""

    duration: Period | None = Field(None, description="Use only the requests of the first this many seconds.")
    events: Path | None = Field(None, description="File of expected demand events, for `simulate`.")
