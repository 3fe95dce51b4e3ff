"""A city, its requests and its fleet."""

import json
import logging
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from datetime import tzinfo
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from jitney.domain.clock import area_timezone
from jitney.domain.demand import DemandEvent, History
from jitney.domain.errors import InputError
from jitney.domain.geo import lat_lon
from jitney.domain.model import Point, Request
from jitney.domain.rules.checking import calendar_warnings, zone_warnings
from jitney.domain.rules.rulebook import Rulebook
from jitney.domain.settings.combined import Settings
from jitney.domain.settings.dispatch import DispatchSettings
from jitney.domain.settings.files import RequestFileSettings, ScenarioSettings
from jitney.domain.settings.realism import RealismSettings
from jitney.domain.settings.schedule import SCHEDULE_OBEYS
from jitney.files.city.folder import read_city
from jitney.files.gtfs_flex.reading import read_feed_file
from jitney.files.history import history_of, read_events
from jitney.files.scenario import FleetMember, read_fleet, read_requests, with_pins_matched
from jitney.files.table import BadRow, hints_of
from jitney.files.window import local_window
from jitney.files.zone_points import ZonePoints
from solvers.arrays import Flags, Ints
from solvers.roads.roads import Roads

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Scenario:
    """What a run dispatches: a city, its requests and a fleet, and what is known of demand beforehand.

    `requests` are in order of time, and vehicles start at the time of the first.
    """

    roads: Roads
    requests: list[Request]
    fleet: list[FleetMember]
    bad_rows: list[BadRow] = field(default_factory=list)
    timezone: tzinfo | None = None
    history: History = field(default_factory=History)
    events: list[DemandEvent] = field(default_factory=list)
    rules: Rulebook | None = None

    @property
    def start(self) -> float:
        """The time of the first request, at which the run begins."""
        return self.requests[0].requested_at

    @cached_property
    def ends(self) -> dict[str, tuple[int, int]]:
        """Each request's pickup and drop-off place."""
        pickups = self.snap([request.pickup for request in self.requests]).tolist()
        dropoffs = self.snap([request.dropoff for request in self.requests]).tolist()
        return dict(zip((request.id for request in self.requests), zip(pickups, dropoffs, strict=True), strict=True))

    def snap(self, points: list[Point]) -> Ints:
        """The place to which each point snaps."""
        return self.roads.snap(*lat_lon(points))[0]


def read_scenario(
    settings: Settings,
    requests_file: Path,
    fleet: Path | tuple[int, int],
    on_progress: Callable[[float], None] | None = None,
    city: tuple[Roads, list[BadRow]] | None = None,
) -> Scenario:
    """Read the city, the requests and the fleet.

    `fleet` is a file, or a number of vehicles and their capacity. `city` is what `read_city` gave, if that is at hand.
    """
    roads, bad_roads = city or read_city(settings)
    timezone = area_timezone(roads, settings.timezone)
    window = local_window(settings.from_, settings.to, settings.duration, timezone)
    hints = hints_of(settings, settings.columns, settings.sheet)
    zones = ZonePoints.of_city(roads, settings.seed)
    requests, bad_rows = read_requests(requests_file, timezone, hints, window, zones, on_progress)
    if isinstance(fleet, Path):
        hints = hints_of(settings, settings.fleet_columns).in_zone(timezone)
        on_the_map = partial(_on_the_map, roads, max_snap=settings.max_snap)
        members, bad_members = read_fleet(fleet, hints, _times_of(requests), on_the_map)
    else:
        members, bad_members = fleet_at_origins(roads, requests, *fleet, settings), []
        if any(request.wheelchairs for request in requests):
            _log.warning(
                "Some riders have wheelchairs, and only the vehicles of a --fleet file can have room for them."
            )
    rules = None if settings.gtfs_flex is None else _rules_for(settings.gtfs_flex, requests, timezone)
    bad_rows += bad_members + bad_roads
    return Scenario(roads, with_pins_matched(requests, members), members, bad_rows, timezone, rules=rules)


def _rules_for(path: Path, requests: list[Request], timezone: tzinfo | None) -> Rulebook:
    """Read a feed, and log what a person should know of it for these requests."""
    rules, notes = read_feed_file(path)
    rulebook = Rulebook(rules)
    days = [rulebook.clock.local(pick(one.wanted_at for one in requests)).date() for pick in (min, max)]
    for warning in *notes, *calendar_warnings(rules, *days), *zone_warnings(rules, str(timezone or rules.timezone)):
        _log.warning("%s: %s", path, warning)
    return rulebook


def _times_of(requests: list[Request]) -> Iterator[float]:
    """The times at which the requests are made, and those still to come that they ask for."""
    for request in requests:
        yield request.requested_at
        for wanted in request.earliest_pickup, request.latest_dropoff:
            if wanted is not None and wanted > request.requested_at:
                yield wanted


def with_foresight(
    scenario: Scenario, settings: Settings, on_progress: Callable[[float], None] | None = None
) -> Scenario:
    """The scenario with the history and the events that the settings name."""
    if settings.history is not None or settings.history_od is not None:
        run = scenario.start, scenario.requests[-1].requested_at
        history, _, bad = history_of(settings, scenario.roads, run, on_progress)
        scenario = replace(scenario, history=history, bad_rows=scenario.bad_rows + _new_rows(bad, scenario.bad_rows))
    if settings.events is not None:
        events, bad = read_events(settings.events, hints_of(settings).in_zone(scenario.timezone))
        bad += [
            BadRow(str(settings.events), 0, f"the city has no zone {zone!r} of the event {event.id!r}")
            for event in events
            for zone in event.zones
            if scenario.roads.zones.number(zone) is None
        ]
        scenario = replace(scenario, events=events, bad_rows=scenario.bad_rows + bad)
    return scenario


def _new_rows(bad: list[BadRow], known: list[BadRow]) -> list[BadRow]:
    """The bad rows that are not yet known. The requests and the history may be one file, whose rows count once."""
    seen = set(known)
    return [row for row in bad if row not in seen]


def run_settings(settings: Settings) -> dict[str, Any]:
    """The settings that a run's summary records, as JSON values."""
    return _recorded(settings, {*DispatchSettings.model_fields, *RealismSettings.model_fields})


def schedule_settings(settings: Settings) -> dict[str, Any]:
    """The settings that a schedule's summary records, as JSON values."""
    return _recorded(settings, set(SCHEDULE_OBEYS))


def _recorded(settings: Settings, names: set[str]) -> dict[str, Any]:
    """The named settings, and those of the files that were given."""
    given = {*ScenarioSettings.model_fields, *RequestFileSettings.model_fields} & settings.model_fields_set
    values = json.loads(settings.model_dump_json(include=names | given))
    return {name.rstrip("_"): value for name, value in values.items()}


def fleet_at_origins(
    roads: Roads, requests: list[Request], vehicles: int, capacity: int, settings: Settings
) -> list[FleetMember]:
    """A generated fleet, whose vehicles start at the origins of requests drawn at random."""
    origins = [request.pickup for request in requests]
    inside = np.flatnonzero(_on_the_map(roads, origins, settings.max_snap))
    if not len(inside):
        raise InputError(f"No request starts within {settings.max_snap:g} m of the city. Are lat and lon swapped?")
    drawn = np.random.default_rng(settings.seed).choice(inside, vehicles)
    return [FleetMember(f"v{number}", origins[index], capacity) for number, index in enumerate(drawn)]


def _on_the_map(roads: Roads, points: list[Point], max_snap: float) -> Flags:
    return roads.snap(*lat_lon(points))[1] <= max_snap
