"""Settings of a schedule."""

from pydantic import Field

from jitney.domain.settings.base import Group
from jitney.domain.settings.files import RequestFileSettings

MOST_SEARCH_S = 1e7


class ScheduleSettings(Group):
    """What a day that is planned as a whole obeys, beyond the riders' limits."""

    longest_run: float = Field(
        float("inf"), gt=0, description="Most seconds from a vehicle's setting out to the end of its run, or inf."
    )


# All the settings that a schedule depends on: those of the map, of the riders' limits, its own, and those of its files.
SCHEDULE_OBEYS = (
    *("city", "timezone", "hourly_times", "travel_times", "max_snap", "stop_side", "zone_resolution"),
    *("max_wait", "max_delay", "ride_factor", "ride_extra", "max_trip", "wait_ceiling", "delay_ceiling"),
    *("dwell", "wheelchair_dwell", "objective", "delay_weight", "seed", *ScheduleSettings.model_fields),
)
SCHEDULE_READS = (
    *SCHEDULE_OBEYS,
    "duration",
    "gtfs_flex",
    *(name for name in RequestFileSettings.model_fields if name != "history_columns"),
)
