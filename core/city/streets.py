"""One-way streets between junctions, and the matching of GPS fixes to them."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from core.arrays import Floats, Ints

_SAMPLE_SPACING_M = 30.0
_SAMPLES_TRIED = 16


class Streets(NamedTuple):
    source: Ints
    target: Ints
    length_m: Floats
    time_s: Floats


class Matches(NamedTuple):
    """For each fix (rows), some streets near it (columns)."""

    street: Ints
    covered: Floats  # the share of the street behind the vehicle
    off_m: Floats
    against: Floats  # 0 if the vehicle moves along the street or stands, 1 if it moves the opposite way


class StreetIndex:
    def __init__(self, points: Floats, streets: Streets) -> None:
        self._start = points[streets.source]
        self._span = points[streets.target] - self._start
        self._span_m = np.maximum(np.linalg.norm(self._span, axis=1), 1e-6)
        samples = np.clip(np.ceil(self._span_m / _SAMPLE_SPACING_M), 1, 1000).astype(np.int64)
        self._street = np.repeat(np.arange(len(samples)), samples)
        nth = np.arange(samples.sum()) - np.repeat(np.cumsum(samples) - samples, samples)
        along = (nth + 0.5) / samples[self._street]
        self._tree = KDTree(self._start[self._street] + along[:, None] * self._span[self._street])

    def near(self, points: Floats, movement: Floats) -> Matches:
        tried = list(range(1, min(_SAMPLES_TRIED, len(self._street)) + 1))
        street = self._street[self._tree.query(points, k=tried)[1]]
        offset, span, span_m = points[:, None] - self._start[street], self._span[street], self._span_m[street]
        covered = np.clip((offset * span).sum(axis=2) / span_m**2, 0, 1)
        off_m = np.linalg.norm(offset - covered[..., None] * span, axis=2)
        moved_m = np.linalg.norm(movement, axis=1)[:, None]
        cosine = (movement[:, None] * span).sum(axis=2) / (span_m * np.maximum(moved_m, 1e-6))
        return Matches(street, covered, off_m, np.where(moved_m > 0, np.maximum(0, -cosine), 0))
