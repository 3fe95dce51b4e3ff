"""Shortest travel times between all junctions, computed once for each network and cached."""

import hashlib
import logging
import uuid
from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from core.cache import cache_folder
from core.errors import InputError

MAX_JUNCTIONS = 25_000
_FORMAT_VERSION = 1
_ROWS_AT_ONCE = 512
_WORTH_CACHING = 1000

_log = logging.getLogger(__name__)


def travel_table(graph: csr_array) -> NDArray[np.float32]:
    count = graph.shape[0]
    if count > MAX_JUNCTIONS:
        raise InputError(f"The city has {count:,} junctions; the limit is {MAX_JUNCTIONS:,}. Use a smaller area.")
    if count < _WORTH_CACHING:
        return _compute(graph)
    digest = hashlib.sha256(graph.indptr.tobytes() + graph.indices.tobytes() + graph.data.tobytes()).hexdigest()
    path = cache_folder() / f"travel-v{_FORMAT_VERSION}-{digest[:24]}.npy"
    with suppress(OSError, ValueError, EOFError):  # a missing or damaged file is made anew
        table: NDArray[np.float32] = np.load(path)
        if table.shape == (count, count) and table.dtype == np.float32:
            return table
    table = _compute(graph)
    _save(table, path)
    return table


def _compute(graph: csr_array) -> NDArray[np.float32]:
    count = graph.shape[0]
    table = np.empty((count, count), np.float32)
    for first in range(0, count, _ROWS_AT_ONCE):
        last = min(count, first + _ROWS_AT_ONCE)
        table[first:last] = dijkstra(graph, indices=np.arange(first, last))
    return table


def _save(table: NDArray[np.float32], path: Path) -> None:
    partial = path.with_suffix(f".{uuid.uuid4().hex}.npy")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        np.save(partial, table)
        partial.replace(path)
    except OSError as error:
        _log.warning("Travel times cannot be cached, so each start computes them: %s", error)
        with suppress(OSError):
            partial.unlink()
