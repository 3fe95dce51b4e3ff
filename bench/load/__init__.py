"""The live service under load, on loopback. It needs Linux, redis-server and wrk."""

__all__: list[str] = []
