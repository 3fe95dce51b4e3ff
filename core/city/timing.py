"""How long a road network takes to drive: on average, and in each hour of the day."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from core.arrays import Floats, Ints
from core.city.streets import Streets
from core.city.travel_table import travel_table

HOURS = 24
MOST_JUNCTIONS_BY_HOUR = 6000  # a day's tables then take 3.5 GB of disk
_HOURS_HELD = 3


class Timing:
    """One time for each street, and the fastest times between junctions that follow from them."""

    def __init__(self, streets: Streets, junctions: int) -> None:
        self.street_s = streets.time_s
        ends = streets.source.astype(np.int32), streets.target.astype(np.int32)
        self.graph = csr_array((streets.time_s, ends), shape=(junctions, junctions))
        self.inbound = self.graph.tocsc()
        self.table = travel_table(self.graph)
        self._columns = np.empty(0, np.int64), self.table[:, :0]

    def between(self, origins: Ints, destinations: Ints) -> NDArray[np.float32]:
        return self.table[origins, destinations]

    def to_stations(self, places: Ints, stations: Ints, chosen: Ints) -> NDArray[np.float32]:
        """The stations' columns are read in every batch; side by side they fit the processor's cache."""
        if not np.array_equal(self._columns[0], stations):
            self._columns = stations.copy(), self.table.take(stations, axis=1)
        return self._columns[1].take(places, axis=0).take(chosen, axis=1)


class Timings:
    """The mean timing, and the few hours' timings that were last asked for."""

    def __init__(self, streets: Streets, junctions: int, hourly_s: Floats | None) -> None:
        self.mean = Timing(streets, junctions)
        self._streets, self._junctions = streets, junctions
        self._hourly_s = hourly_s if junctions <= MOST_JUNCTIONS_BY_HOUR else None
        self._ratios = np.ones(HOURS)
        if hourly_s is not None and self._hourly_s is None:
            weights = np.maximum(streets.length_m, 1e-3)
            self._ratios = np.average(hourly_s / streets.time_s[:, None], axis=0, weights=weights)
        self._held: dict[int, Timing] = {}

    def of(self, hour: int) -> tuple[Timing, float]:
        """The hour's times are this timing's, multiplied by this factor."""
        if self._hourly_s is None:
            return self.mean, self._ratios.item(hour)
        if (timing := self._held.get(hour)) is None:
            timing = Timing(self._streets._replace(time_s=self._hourly_s[:, hour].copy()), self._junctions)
            # Replaced whole, so that one thread can prepare an hour while another reads.
            self._held = dict([*self._held.items(), (hour, timing)][-_HOURS_HELD:])
        return timing, 1.0
