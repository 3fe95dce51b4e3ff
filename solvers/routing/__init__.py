"""The compiled single-vehicle routing kernel that every assignment method shares."""

__all__: list[str] = []
