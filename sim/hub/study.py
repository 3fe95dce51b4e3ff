"""From a trip file and a zone file to an experiment."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from core.clock import timezone_amid
from core.errors import InputError
from core.files.city_zones import read_outlines
from core.files.scenario import read_requests
from core.files.table import log_bad_rows
from core.hubs import Rules
from core.settings.city import CitySettings
from sim.hub.demand import Roadless, Window, estimate_demand
from sim.hub.experiment import Experiment


class Study(NamedTuple):
    requests: Path
    zones: Path
    window: Window
    rules: Rules = Rules()
    scale: float = 1.0
    parties: bool = False


def prepare(study: Study, settings: CitySettings) -> tuple[Experiment, dict[str, Any]]:
    """Also says which trips the rates come from."""
    if not (zones := read_outlines(study.zones)):
        raise InputError(f"{study.zones} has no polygon.")
    centres = shapely.get_coordinates(shapely.centroid(np.array(list(zones.values()))))
    timezone = settings.timezone or timezone_amid(centres[:, 1], centres[:, 0])
    trips, bad = read_requests(study.requests, timezone)
    log_bad_rows("trip file", bad)
    roads = Roadless(settings.detour_factor, settings.straight_line_speed)
    demand = estimate_demand(trips, zones, study.window, timezone, roads, study.rules.seats if study.parties else 1)
    inputs = {
        "scale": study.scale,
        "trips_used": demand.trips_used,
        "left_out": {"bad rows": len(bad), **demand.left_out},
    }
    return Experiment(demand, study.rules, study.window.seconds, study.scale), inputs
