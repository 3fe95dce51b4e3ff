"""How a caller keeps the arrays that take long to compute. The solvers themselves read and write no file."""

from collections.abc import Callable
from typing import Any, Protocol

from numpy.typing import NDArray
from scipy.sparse import csr_array

Compute = Callable[[csr_array], NDArray[Any]]
Fits = Callable[[NDArray[Any]], bool]


class Keeper(Protocol):
    """A cache of arrays that follow from a road network alone."""

    def __call__(
        self, name: str, graph: csr_array, compute: Compute, fits: Fits, on_disk: bool = False
    ) -> NDArray[Any]:
        """The array that was kept under this name for this graph, if it `fits`; otherwise a newly computed one.

        With `on_disk`, it may be read from its file only as its entries are used.
        """


def keep_nothing(name: str, graph: csr_array, compute: Compute, fits: Fits, on_disk: bool = False) -> NDArray[Any]:
    """The keeper that computes the array every time."""
    return compute(graph)
