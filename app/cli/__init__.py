"""The `jitney` command."""

__all__: list[str] = []
