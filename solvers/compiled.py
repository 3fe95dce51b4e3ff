"""How hot loops are compiled, and how they are spread over the cores."""

import hashlib
import os
import tempfile
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from core.cache import cache_folder

_FORMAT_VERSION = 1
_Function = TypeVar("_Function", bound=Callable[..., Any])
_Task = TypeVar("_Task")
_Result = TypeVar("_Result")

CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
_threads = ThreadPoolExecutor(CORES, thread_name_prefix="solver")


def _kernel_cache() -> Path:
    """Named by all kernel sources, because numba notices a change in a kernel's own file but not in one it calls."""
    solvers = Path(__file__).parent
    sources = [path.read_bytes() for path in sorted(solvers.rglob("*.py"))]
    plane = (solvers.parent / "core" / "city" / "plane.py").read_bytes()
    digest = hashlib.sha256(plane + b"".join(source for source in sources if b"kernel\ndef " in source)).hexdigest()
    folder = cache_folder() / f"kernels-v{_FORMAT_VERSION}-{digest[:16]}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return Path(tempfile.mkdtemp(prefix="jitney-kernels-"))
    return folder


numba.config.CACHE_DIR = str(_kernel_cache())


def is_cache_empty() -> bool:
    return not any(Path(numba.config.CACHE_DIR).rglob("*.nbi"))


def kernel(function: _Function) -> _Function:
    """Compile without reference counting, which would cost more than the work. So a kernel cannot allocate."""
    return cast(_Function, numba.njit(cache=True, nogil=True, error_model="numpy", _nrt=False)(function))


def small_kernel(function: _Function) -> _Function:
    """A kernel that is always inlined, since passing its arrays would cost more than running it."""
    options = {"cache": True, "nogil": True, "error_model": "numpy", "_nrt": False, "forceinline": True}
    return cast(_Function, numba.njit(**options)(function))


def in_parallel(work: Callable[[_Task], _Result], tasks: Iterable[_Task]) -> list[_Result]:
    """Results in the order of the tasks, so that a run does not depend on the number of cores."""
    return list(_threads.map(work, tasks))


def chunks(count: int, size: int) -> list[slice]:
    return [slice(first, min(count, first + size)) for first in range(0, count, size)]
