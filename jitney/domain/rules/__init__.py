"""The service's own rules: where and when it runs, and how long before a ride it must be booked."""

__all__: list[str] = []
