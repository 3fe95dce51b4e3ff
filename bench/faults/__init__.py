"""Real processes under replayed load and seeded faults, and a check of what their clients were told."""

__all__: list[str] = []
