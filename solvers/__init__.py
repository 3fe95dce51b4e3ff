"""Pure optimisation: no I/O, and no clock but a deadline."""

__all__: list[str] = []
