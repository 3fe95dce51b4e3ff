"""GTFS-Flex, the form in which trip planners know an on-demand service: read as rules, and written from them."""

__all__: list[str] = []
