"""Demand forecasts by zone."""

__all__: list[str] = []
