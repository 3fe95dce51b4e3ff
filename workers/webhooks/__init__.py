"""The delivery of webhooks."""

__all__: list[str] = []
