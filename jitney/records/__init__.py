"""The records: ended rides and the vehicles' hours, in SQL. No other code speaks SQL."""

__all__: list[str] = []
