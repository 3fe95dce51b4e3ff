"""From what a person types to points, and from a point to its address. It needs no city folder and no solver."""

__all__: list[str] = []
