"""Assignment methods, one per file, each an `Assigner`."""

__all__: list[str] = []
