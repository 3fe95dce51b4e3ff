"""Finding the nearest of many points or short segments, within a small distance."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

METRES_PER_DEGREE = 111_195.0


class Near(NamedTuple):
    """The nearest item: its position among those given, how far it is, and its nearest point."""

    item: int
    metres: float
    lat: float
    lon: float


class Nearby:
    """Points, or segments of at most `longest_m`, in order of latitude. A search measures only a narrow band."""

    def __init__(self, starts: ArrayLike, ends: ArrayLike | None = None, longest_m: float = 0.0) -> None:
        points = np.asarray(starts, float).reshape(-1, 2)
        self._order = np.argsort(points[:, 0], kind="stable").astype(np.int32)
        self._lat, self._lon = points[self._order].T.copy()
        self._steps = None if ends is None else (np.reshape(ends, (-1, 2)) - points)[self._order].astype(np.float32)
        self._longest_m = longest_m

    def nearest(self, lat: float, lon: float, within_m: float) -> Near | None:
        """The item that is nearest to a point, if any is within the distance."""
        reach = (within_m + self._longest_m) / METRES_PER_DEGREE
        band = slice(*np.searchsorted(self._lat, (lat - reach, lat + reach)))
        scale = METRES_PER_DEGREE * np.array([1, math.cos(math.radians(lat))])
        points = np.column_stack([self._lat[band], self._lon[band]])
        if not len(points):
            return None
        if self._steps is not None:
            offsets, steps = ((lat, lon) - points) * scale, self._steps[band] * scale
            along = (offsets * steps).sum(axis=1) / np.maximum((steps**2).sum(axis=1), 1e-9)
            points += along.clip(0, 1)[:, None] * self._steps[band]
        metres = np.linalg.norm((points - (lat, lon)) * scale, axis=1)
        best = int(metres.argmin())
        if metres[best] > within_m:
            return None
        return Near(int(self._order[band][best]), float(metres[best]), *points[best].round(6).tolist())
