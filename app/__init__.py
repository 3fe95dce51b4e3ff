"""The front door: the HTTP API and the command line."""

__all__: list[str] = []
