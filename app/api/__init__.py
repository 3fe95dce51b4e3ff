"""The HTTP and websocket API, one module per audience."""

__all__: list[str] = []
