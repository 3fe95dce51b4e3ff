"""The schedule of a running service or simulation: bookings are confirmed one by one, and then kept.

`scheduler` is the way in. Each decision is worked out on a `sheet`, for a `slice` that has a `piece` of each run.
"""

__all__: list[str] = []
