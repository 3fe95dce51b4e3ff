"""Moving idle vehicles: the long-range plan and the steering of each batch."""

__all__: list[str] = []
