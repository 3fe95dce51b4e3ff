"""The records' migrations, which Alembic runs. One that has been released never changes."""

__all__: list[str] = []
