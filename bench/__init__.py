"""Benchmarks. They need the real data, and an otherwise idle machine."""

__all__: list[str] = []
