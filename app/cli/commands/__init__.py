"""The commands and their flags. Each imports what it needs when it runs, so that `jitney api` loads no solver."""

__all__: list[str] = []
