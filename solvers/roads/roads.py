"""A city of junctions and one-way streets. Its places are junctions, and kerbs between them (see `lanes`)."""

from collections.abc import Sequence
from copy import copy
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array, csr_array
from scipy.sparse.csgraph import connected_components

from solvers.arrays import Flags, Floats, Ints, Records
from solvers.roads.base import NOWHERE, RoadsError
from solvers.roads.geo import to_space
from solvers.roads.hours import HOURS, TimingMethod, Timings
from solvers.roads.keeping import Keeper, keep_nothing
from solvers.roads.kerbs import AT_JUNCTION_M, Kerbs, Stopping, StopSide
from solvers.roads.lanes import NO_LANE, is_kerb, parts_of
from solvers.roads.matching import clear_headings, match_fixes
from solvers.roads.streets import Shapes, Streets
from solvers.roads.zones import RoadZones

_SHORTEST_STREET_S = 0.01  # a street of no duration would let a path circle for ever
_ALOFT = 1.0001  # times a point in space, this gives one that is near no junction
_TIE_S = 0.01  # a way that is no slower than the fastest by this much counts as fastest too
_OVERSHOOT_STEPS = 1.5  # a vehicle this far past its stop is still at it: a step of backing up, and half for rounding


class Moves(NamedTuple):
    """Drives along one street each, from the share `begin` of it to the share `end`, where `place` lies."""

    street: Ints
    begin: Floats
    end: Floats
    place: Ints

    @property
    def share(self) -> Floats:
        """How much of its street each move covers."""
        return np.abs(self.end - self.begin)


class Roads:
    """A `City` of junctions and one-way streets.

    `hourly_s` (seconds by street and local hour; NaN for the mean), `shapes` and `no_stopping` follow the streets
    as given. `originals` and `stop_side` are as in `Stopping`. `timezone` is the one stored with the city.

    `streets` and every method tell this view's times. `table`, `labels`, `lanes`, `graph` and `inbound` are shared
    between views, and their times must be multiplied by `scale`.
    """

    pace = 0.0

    def __init__(
        self,
        lat: Floats,
        lon: Floats,
        streets: Streets,
        zone_labels: Sequence[str],
        *,
        hourly_s: Floats | None = None,
        shapes: Shapes | None = None,
        no_stopping: Flags | None = None,
        originals: Ints | None = None,
        stop_side: StopSide = "any",
        travel_times: TimingMethod = "auto",
        timezone: ZoneInfo | None = None,
        keep: Keeper = keep_nothing,
    ) -> None:
        self.lat, self.lon, self.timezone = lat, lon, timezone
        self.streets, kept, hourly_s = _fastest_only(streets, hourly_s)
        self.shapes = None if shapes is None else _kept_shapes(shapes, len(streets.source), kept)
        self.by_hour, self.scale = hourly_s is not None, 1.0
        graph = csr_array((self.streets.time_s, (self.streets.source, self.streets.target)), shape=(len(lat),) * 2)
        _, component = connected_components(graph, connection="strong")
        stopping = Stopping(
            np.zeros(len(kept), np.bool_) if no_stopping is None else no_stopping[kept],
            np.arange(len(lat)) if originals is None else originals,
            stop_side,
        )
        self._kerbs = Kerbs(lat, lon, self.streets, self.shapes, stopping, component)
        self._timings = Timings(self.streets, len(lat), hourly_s, travel_times, keep, self._kerbs.lanes)
        self._timing = self._timings.mean
        points = to_space(lat, lon)
        if len(self.labels):  # in a large city, building an index would hold up a batch
            self._kerbs.index.near(points[:1])
            self._kerbs.snap(points[:1] * _ALOFT)
        in_largest_component = component == np.bincount(component).argmax()
        self.zones = RoadZones(zone_labels, points, in_largest_component, self.streets, self._kerbs.nearest_junctions)
        # Each junction's streets out, with the last repeated to fill the row.
        first, count = self.graph.indptr[:-1, None], np.diff(self.graph.indptr)[:, None]
        self._exits: Ints = first + np.minimum(np.arange(count.max()), count - 1).astype(np.int64)

    @property
    def table(self) -> NDArray[np.float32]:
        """The seconds between all junctions; empty if the city has labels."""
        return self._timing.table

    @property
    def labels(self) -> Records:
        """The hub labels; empty if the city has a table."""
        return self._timing.labels

    @property
    def lanes(self) -> Records:
        """The lanes of all roads, as LANE."""
        return self._timing.lanes

    @property
    def graph(self) -> csr_array:
        """The streets' seconds by source and target, in compressed rows."""
        return self._timing.graph

    @property
    def inbound(self) -> csc_array:
        """The same graph in compressed columns, which list the streets into each junction."""
        return self._timing.inbound

    def timed(self, hour: int, slowdown: float = 1.0) -> "Roads":
        """A view with the times of this local hour, multiplied by `slowdown`."""
        view = copy(self)
        view._timing, ratio = self._timings.of(hour % HOURS)
        view.scale = ratio * slowdown
        view.streets = self.streets._replace(time_s=view.scale * view._timing.street_s)
        return view

    def with_fresh_zones(self) -> "Roads":
        """This city, whose zones are fixed."""
        return self

    def prepare(self, hour: int) -> None:
        """Compute or load this hour's times now, so that `timed` is quick."""
        self._timings.hold(hour % HOURS)

    def snap(self, lat: Floats, lon: Floats) -> tuple[Ints, Floats]:
        """The place for each point, and how many metres the point lies off the roads.

        A point that is not beside a junction gets the nearest kerb of a street where vehicles may stop.
        """
        return self._kerbs.snap(to_space(lat, lon))

    def coordinates(self, places: Ints) -> tuple[Floats, Floats]:
        """The latitude and longitude of each place."""
        return self._kerbs.coordinates(places)

    def nearest_junctions(self, places: Ints) -> Ints:
        """For each place, the junction itself or the nearer end of a kerb's road."""
        return self._kerbs.nearest_junctions(places)

    def along(self, streets: Ints, covered: Floats) -> tuple[Floats, Floats]:
        """The latitude and longitude at a share of each street's course."""
        return self._kerbs.index.along(streets, covered)

    def stretch(self, street: int, begin: float, end: float) -> Floats:
        """Rows of latitude and longitude along a street, after the share `begin` and up to the share `end`."""
        return self._kerbs.index.stretch(street, begin, end)

    def travel_s(self, origins: Ints, destinations: Ints) -> Floats:
        """The seconds from origins to destinations, which broadcast like arithmetic; infinite where there is no way."""
        return np.multiply(self._timing.between_places(origins, destinations), self.scale, dtype=np.float64)

    def travel_in_hour_s(self, origins: Ints, destinations: Ints, hour: int) -> Floats:
        """The seconds between pairs of places by the map's own times in this local hour, whatever this view's are."""
        return self._timings.between(origins, destinations, hour)

    def to_zones_s(self, places: Ints, zones: Ints) -> NDArray[np.float32]:
        """The seconds from each place (rows) to each zone's station (columns)."""
        seconds = self._timing.places_to_stations(places, self.zones.stations, zones)
        seconds *= np.float32(self.scale)
        return seconds

    def leg_s(self, origin: int, destination: int) -> float:
        """The seconds from one place to another."""
        if is_kerb(origin | destination):
            return self.scale * self._timing.kerb_leg(origin, destination)
        return self.scale * self._timing.leg(origin, destination)

    def next_street(self, origins: Ints, destinations: Ints) -> Ints:
        """The first street of each fastest way between junctions. A way must exist."""
        exits, timing = self._exits[origins], self._timing
        total_s = timing.street_s[exits] + timing.between(self.streets.target[exits], destinations[:, None])
        chosen: Ints = exits[np.arange(len(origins)), total_s.argmin(axis=1)]
        return chosen

    def next_moves(self, origins: Ints, destinations: Ints) -> Moves:
        """The first move of each fastest way between two different places. A way must exist."""
        count, kerbs = len(origins), self._kerbs
        if not is_kerb(origins | destinations).any():
            street = self.next_street(origins, destinations)
            return Moves(street, np.zeros(count), np.ones(count), self.streets.target[street])
        out, into, stays_on_lane = self._timing.lanes_taken(origins, destinations)
        # The junction to make for: the destination, or the one at which its lane begins.
        goals = np.where(into == NO_LANE, destinations, self.lanes["source"][into])
        is_leaving = out != NO_LANE
        is_arriving = stays_on_lane | (~is_leaving & (origins == goals))
        street = kerbs.street_of[np.where(is_leaving, out, into)]
        through = ~is_leaving & ~is_arriving
        street[through] = self.next_street(origins[through], goals[through])
        return Moves(
            street,
            begin=np.where(is_leaving, kerbs.covered(out, origins), 0.0),
            end=np.where(is_arriving, kerbs.covered(into, destinations), 1.0),
            place=np.where(is_arriving, destinations, self.streets.target[street]),
        )

    def way_m(self, origins: Ints, destinations: Ints) -> Floats:
        """The metres of each fastest way. A way must exist."""
        places, metres = origins.copy(), np.zeros(len(origins))
        while len(driving := np.flatnonzero(places != destinations)):
            moves = self.next_moves(places[driving], destinations[driving])
            places[driving] = moves.place
            metres[driving] += moves.share * self.streets.length_m[moves.street]
        return metres

    def locate(self, fixes: Records, targets: Ints, when: float) -> tuple[Ints, Floats, Floats]:
        """The first place from which each vehicle can follow a new order after `when`, as `City.locate` describes."""
        places, times, off_m = self._match(fixes, targets, when)
        # Since its fix, a vehicle has driven on along its route.
        while len(driving := np.flatnonzero((times < when) & (targets != NOWHERE) & (places != targets))):
            stuck = np.isinf(self.travel_s(places[driving], targets[driving]))
            times[driving[stuck]] = when
            driving = driving[~stuck]
            moves = self.next_moves(places[driving], targets[driving])
            places[driving] = moves.place
            times[driving] += moves.share * self.streets.time_s[moves.street]
        return places, np.maximum(times, when), off_m

    def can_stop_at(self, fixes: Records, places: Ints) -> Flags:
        """Whether each vehicle, which is within sight of a place, faces so that it need not turn to stop there."""
        return self._kerbs.can_serve(places, *clear_headings(fixes))

    def _match(self, fixes: Records, targets: Ints, when: float) -> tuple[Ints, Floats, Floats]:
        """Match each fix to a street: the vehicle's next place, its time there, and the metres off the roads.

        A parked vehicle is at its kerb. One that drives comes next to the junction ahead, or to its stop before that.
        """
        kerbs, is_parked = self._kerbs, targets == NOWHERE
        goals = np.where(is_parked, 0, targets)

        def is_off_route(streets: Ints, covered: Floats) -> Flags:
            strays: Flags = ~is_parked[:, None] & ~self._leads_to(streets, covered, goals[:, None])
            return strays

        street, covered, off_m = match_fixes(kerbs, fixes, is_parked, is_off_route)
        stops_here, stop_share = self._has_ahead(street, covered, goals)
        places = np.where(stops_here, targets, self.streets.target[street])
        drive_s = np.maximum(np.where(stops_here, stop_share, 1) - covered, 0) * self.streets.time_s[street]

        junction_m, junction = kerbs.junctions.query(to_space(fixes["lat"], fixes["lon"]))
        at_kerb = is_parked & kerbs.has_kerbs[street]
        at_junction = (junction_m <= AT_JUNCTION_M) | (is_parked & kerbs.is_at_junction(junction, junction_m))
        own_kerb = kerbs.place_on(kerbs.lane_of[street], covered, np.full(len(street), kerbs.keeps_sides))
        places = np.where(at_junction, junction, np.where(at_kerb, own_kerb, places))
        times = np.where(is_parked, when, fixes["time"]) + np.where(at_junction | at_kerb, 0, drive_s)
        return places, times, np.minimum(off_m, junction_m)

    def _leads_to(self, streets: Ints, covered: Floats, goals: Ints) -> Flags:
        """Whether a vehicle at a share of each street is on a fastest way to its goal."""
        onward_s = self.streets.time_s[streets] + self.travel_s(self.streets.target[streets], goals)
        is_fastest: Flags = onward_s <= self.travel_s(self.streets.source[streets], goals) + _TIE_S
        is_fastest |= self._has_ahead(streets, covered, goals)[0]
        return is_fastest

    def _has_ahead(self, streets: Ints, covered: Floats, goals: Ints) -> tuple[Flags, Floats]:
        """Whether each goal is a kerb that a vehicle at a share of a street has yet to pass, and the kerb's share."""
        lane = self._kerbs.lane_of[streets]
        first, end, _ = parts_of(goals)
        share = self._kerbs.covered(lane, goals)
        is_passed = (covered - share) * self.lanes["steps"][lane] > _OVERSHOOT_STEPS
        return (first <= lane) & (lane < end) & ~is_passed, share


def _fastest_only(streets: Streets, hourly_s: Floats | None) -> tuple[Streets, Ints, Floats | None]:
    """Drop loops and all but the fastest of parallel streets, and sort the rest by source.

    Returns those streets, their numbers as given, and their hourly times.
    """
    order = np.lexsort((streets.time_s, streets.target, streets.source))
    source, target = streets.source[order], streets.target[order]
    first = np.flatnonzero(np.r_[True, (source[1:] != source[:-1]) | (target[1:] != target[:-1])])
    leads_on = source[first] != target[first]
    kept = order[first[leads_on]]
    if hourly_s is not None:
        if hourly_s.shape != (len(order), HOURS) or (hourly_s < 0).any() or np.isinf(hourly_s).any():
            raise RoadsError(f"Hourly travel times need {HOURS} finite times, none negative, for each street.")
        known = np.where(np.isnan(hourly_s), streets.time_s[:, None], hourly_s)
        hourly_s = np.maximum(np.minimum.reduceat(known[order], first)[leads_on], _SHORTEST_STREET_S)
    time_s = np.maximum(streets.time_s[kept], _SHORTEST_STREET_S)
    return Streets(streets.source[kept], streets.target[kept], streets.length_m[kept], time_s), kept, hourly_s


def _kept_shapes(shapes: Shapes, given: int, kept: Ints) -> list[Floats | None]:
    """The shapes of the kept streets as arrays, after checking that there is one for each street given."""
    if len(shapes) != given:
        raise RoadsError(f"There are {len(shapes):,} shapes for {given:,} streets.")
    chosen = (shapes[number] for number in kept.tolist())
    return [None if shape is None else np.asarray(shape, np.float64).reshape(-1, 2) for shape in chosen]
