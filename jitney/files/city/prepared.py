"""Arrays that are computed once for each road network, and cached."""

import hashlib
import logging
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from solvers.cache import cache_folder
from solvers.roads.keeping import Compute, Fits

_WORTH_CACHING = 1000  # junctions; a smaller network is computed each time

_log = logging.getLogger(__name__)


def prepared(name: str, graph: csr_array, compute: Compute, fits: Fits, on_disk: bool = False) -> NDArray[Any]:
    """Load a network's array from the cache folder, or compute it and save it there.

    This is the `Keeper` for cities read from files. `name` holds the format's version. A damaged file is made anew.
    """
    if graph.shape[0] < _WORTH_CACHING:
        return compute(graph)
    digest = hashlib.sha256(graph.indptr.tobytes() + graph.indices.tobytes() + graph.data.tobytes()).hexdigest()
    path = cache_folder() / f"{name}-{digest[:24]}.npy"
    if (kept := _load(path, fits, on_disk)) is not None:
        return kept
    array = compute(graph)
    _save(array, path)
    return array if not on_disk or (kept := _load(path, fits, on_disk)) is None else kept


def _load(path: Path, fits: Fits, on_disk: bool) -> NDArray[Any] | None:
    with suppress(OSError, ValueError, EOFError):
        # Copy-on-write, since kernels are compiled for arrays that can be written.
        array = np.asarray(np.load(path, mmap_mode="c" if on_disk else None))
        if fits(array):
            return array
    return None


def _save(array: NDArray[Any], path: Path) -> None:
    """Save an array so that no reader sees half of it. A failure is only logged."""
    partial = path.with_suffix(f".{uuid.uuid4().hex}.npy")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        np.save(partial, array)
        partial.replace(path)
    except OSError as error:
        _log.warning("Travel times cannot be cached, so each start computes them: %s", error)
        with suppress(OSError):
            partial.unlink()
