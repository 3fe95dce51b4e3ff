"""How long a road network takes to drive: on average, and in each hour of the day."""

from collections.abc import Callable
from functools import partial
from typing import Literal, get_args

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from solvers.arrays import Floats, Ints, Records
from solvers.roads.base import NO_LABELS, RoadsError
from solvers.roads.keeping import Keeper
from solvers.roads.lanes import is_kerb, parts_of
from solvers.roads.streets import Streets
from solvers.roads.table_timing import TableTiming
from solvers.roads.timing import Timing, time_with_kerbs

HOURS = 24
MOST_JUNCTIONS_IN_TABLE = 20_000
MOST_JUNCTIONS_BY_HOUR = 6000  # a day's tables then take 3.5 GB of disk
_HOURS_HELD = 3  # in memory at once
_WORTH_LOADING = 200  # origins; for fewer, searching from each is quicker than loading an hour
_LEAST_WEIGHT_M = 1e-3  # keeps the weights of streets from adding up to nothing

TimingMethod = Literal["auto", "table", "labels"]


def _kind_of_timing(junctions: int, method: TimingMethod) -> Callable[[Streets, int, Records, Keeper], Timing]:
    """The class of timing for this method. "auto" takes a table unless the network is too large for one."""
    if method not in get_args(TimingMethod):
        raise RoadsError(f"Travel times come from {', '.join(get_args(TimingMethod))}; not from {method!r}.")
    if method == "table" or (method == "auto" and junctions <= MOST_JUNCTIONS_IN_TABLE):
        return TableTiming
    from solvers.roads.label_timing import LabelTiming  # numba is loaded only where it is needed

    return LabelTiming


class Timings:
    """The mean timing, the few hours' timings that batches use, and those of other hours as far as they are asked for.

    `lanes_with` gives the network's lanes with some times of its streets.
    """

    def __init__(
        self,
        streets: Streets,
        junctions: int,
        hourly_s: Floats | None,
        method: TimingMethod,
        keep: Keeper,
        lanes_with: Callable[[Floats], Records],
    ) -> None:
        self._kind = _kind_of_timing(junctions, method)
        self.mean = self._kind(streets, junctions, lanes_with(streets.time_s), keep)
        self._lanes_with = lanes_with
        self._streets, self._junctions, self._keep = streets, junctions, keep
        self._hourly_s = hourly_s if junctions <= MOST_JUNCTIONS_BY_HOUR else None
        self._ratios = np.ones(HOURS)
        if hourly_s is not None and self._hourly_s is None:
            # The network is too large to time each hour, so one factor for each hour scales the mean times.
            weights = np.maximum(streets.length_m, _LEAST_WEIGHT_M)
            self._ratios = np.average(hourly_s / streets.time_s[:, None], axis=0, weights=weights)
        self._held: dict[int, Timing] = {}
        self._on_disk: dict[int, Timing] = {}  # a schedule looks at all hours, but at few of their entries

    def of(self, hour: int) -> tuple[Timing, float]:
        """The timing for an hour of the day, and the factor that its times must be multiplied by."""
        if self._hourly_s is None:
            return self.mean, self._ratios.item(hour)
        if (timing := self._held.get(hour) or self._on_disk.get(hour)) is None:
            timing = self._on_disk[hour] = self._timing(hour, partial(self._keep, on_disk=True))
        return timing, 1.0

    def hold(self, hour: int) -> None:
        """Have an hour's timing in memory, where the millions of look-ups of a batch are quickest."""
        if self._hourly_s is not None and hour not in self._held:
            # The dictionary is replaced whole, so that one thread can prepare an hour while another reads.
            self._held = dict([*self._held.items(), (hour, self._timing(hour, self._keep))][-_HOURS_HELD:])

    def _timing(self, hour: int, keep: Keeper) -> Timing:
        assert self._hourly_s is not None
        streets = self._streets._replace(time_s=self._hourly_s[:, hour].copy())
        return self._kind(streets, self._junctions, self._lanes_with(streets.time_s), keep)

    def between(self, origins: Ints, destinations: Ints, hour: int) -> Floats:
        """The seconds between pairs of places in an hour. For a few pairs, no hour is prepared."""
        if (
            self._hourly_s is None
            or hour in self._held
            or hour in self._on_disk
            or len(np.unique(origins)) > _WORTH_LOADING
        ):
            timing, ratio = self.of(hour)
            return np.multiply(timing.between_places(origins, destinations), ratio, dtype=np.float64)
        street_s = self._hourly_s[:, hour]
        ends = self._streets.source.astype(np.int32), self._streets.target.astype(np.int32)
        graph = csr_array((street_s, ends), shape=(self._junctions, self._junctions))
        lanes = self._lanes_with(street_s)
        exits = [lanes["target"][slice(*parts_of(kerb)[:2])] for kerb in origins[is_kerb(origins)].tolist()]
        sources = np.unique(np.concatenate([origins[~is_kerb(origins)], *exits]))
        # Only the rows that are written take memory. They are rounded as a table's entries are, so that the result
        # does not depend on which hours are held.
        table = np.empty(graph.shape, np.float32)
        table[sources] = dijkstra(graph, indices=sources)
        if not is_kerb(origins | destinations).any():
            return table[origins, destinations].astype(np.float64)
        return time_with_kerbs(lanes, table, NO_LABELS, origins, destinations)
