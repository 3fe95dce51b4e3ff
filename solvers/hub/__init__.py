"""Pooling rides that all start at one hub, under uncertain arrivals (Lei et al., 2020)."""

__all__: list[str] = []
