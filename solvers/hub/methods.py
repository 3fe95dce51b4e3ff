"""The hub methods by name."""

from solvers.hub import decomposition, deterministic, myopic, stochastic
from solvers.hub.base import Method

METHODS: dict[str, Method] = {
    "myopic": myopic.decide,
    "deterministic": deterministic.decide,
    "stochastic": stochastic.decide,
    "stochastic-dual": decomposition.decide,
}
