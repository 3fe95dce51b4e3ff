"""The rules of webhooks: which events there are, what they say, where they may go, and when they are tried again."""

__all__: list[str] = []
