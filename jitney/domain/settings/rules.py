"""The setting that names the service's rules."""

from pathlib import Path

from pydantic import Field

from jitney.domain.settings.base import Group


class RulesSettings(Group):
    """Where the areas, hours and notice come from."""

    gtfs_flex: Path | None = Field(
        None, description="A GTFS-Flex zip with the service's areas, hours and notice. Other rides are refused."
    )
