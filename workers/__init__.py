"""The loops: read a snapshot, call a solver, commit."""

__all__: list[str] = []
