"""The `jitney` command."""

import os

# Our matrices are small, and idle BLAS threads spin on cores that the solvers need.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

__all__: list[str] = []
