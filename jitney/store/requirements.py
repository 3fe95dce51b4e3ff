"""What Jitney needs of its server: the version, the user's permissions and the eviction policy.

The server is judged by what it does, and not by CONFIG or ACL, which managed services often forbid.
"""

from redis.exceptions import ResponseError

from jitney.domain.errors import InputError
from jitney.store.connection import Client, StoreForbiddenError, reaching_store
from jitney.store.keys import Keys

# Each command with arguments that fit it. K stands for a key of the area.
_FOR_RIDES = (
    *("SCRIPT LOAD x", "MULTI", "EXEC", "EXISTS K", "GET K", "MGET K", "SET K x", "DEL K", "EXPIRE K 1"),
    *("HGET K x", "HMGET K x", "HGETALL K", "HVALS K", "HSCAN K 0", "HEXISTS K x", "HSET K x x", "HDEL K x"),
    *("HINCRBY K x 1", "HINCRBYFLOAT K x 1", "LPUSH K x", "LTRIM K 0 1", "LRANGE K 0 1", "ZADD K 0 x"),
    *("ZREMRANGEBYLEX K - +", "XADD K * x x", "XRANGE K - +", "XREVRANGE K + -", "XREAD STREAMS K 0"),
    *("ZREM K x", "HLEN K", "ZRANGEBYSCORE K 0 1"),
)
_FOR_MORE = {
    "quotes and routes on the map": ("BLPOP K 1", "BRPOP K 1"),
    "the console's figures": ("RPUSH K x",),
    "lists of rides": ("ZREVRANGEBYLEX K + -",),
    "reopening a ride": ("ZSCORE K x", "PERSIST K"),
    "alerts and metrics": ("ZCARD K", "HKEYS K"),
    "the records": ("LINDEX K 0", "LLEN K"),
    "deleting history": ("UNLINK K",),
    "standing orders": ("HKEYS K",),
    "webhooks": (
        *("RPUSH K x", "LLEN K", "LINDEX K 0", "HKEYS K", "UNLINK K", "ZCARD K", "ZSCORE K x", "ZMSCORE K x"),
        *("ZRANGE K 0 1", "ZRANGEBYLEX K - +", "ZREVRANGEBYLEX K + -", "ZREMRANGEBYSCORE K 0 1"),
    ),
    "setting damaged records aside": ("HSETNX K x x",),
}

# Returns those of the commands in ARGV that the user may not run. A server that cannot tell denies none.
_DENIED = """#!lua flags=no-writes
local denied = {}
for _, command in ipairs(ARGV) do
  local words = {}
  for word in string.gmatch(command, '%S+') do words[#words + 1] = word == 'K' and KEYS[1] or word end
  local can_tell, is_allowed = pcall(function() return redis.acl_check_cmd(unpack(words)) end)
  if can_tell and not is_allowed then denied[#denied + 1] = command end
end
return denied
"""


class Requirements:
    """Checks a server against what the area needs. `waits_for_replicas` is whether commits use WAIT."""

    def __init__(self, client: Client, keys: Keys, waits_for_replicas: bool) -> None:
        self._keys, self._denied = keys, client.register_script(_DENIED)
        self._for_rides = [*_FOR_RIDES, *(["WAIT 1 1"] if waits_for_replicas else [])]

    async def check_permissions(self) -> None:
        """Raise `StoreForbiddenError` unless the user may run every command that a ride needs."""
        with reaching_store():
            denied = await self._denied([self._keys.vehicles], self._for_rides)
        if denied:
            raise StoreForbiddenError(f"it may not run {_names(denied)}")

    async def permission_warnings(self, info: dict[str, str]) -> list[str]:
        """Say which lesser things the user's permissions rule out. Raises `InputError` if the server is too old."""
        with reaching_store():
            try:
                denied = await self._denied([self._keys.vehicles], [*sum(_FOR_MORE.values(), ())])
            except ResponseError as error:
                if "Error compiling script" not in str(error):  # as it does, before 7.0, at the line "#!lua"
                    raise
                found = f"is Redis {info['redis_version']}" if "redis_version" in info else "is too old"
                raise InputError(
                    f"The server at redis-url {found}. Jitney needs Redis 7.0 or later, or Valkey."
                ) from None
        return [
            f"The store's user may not run {_names(missing)}, so {purpose} will fail."
            for purpose, commands in _FOR_MORE.items()
            if (missing := [command for command in commands if command in denied])
        ]


def server_warnings(info: dict[str, str]) -> list[str]:
    """Say what is unsafe about a server that gives this reply to INFO."""
    if not info:
        return [
            "The store refuses INFO, so its maxmemory-policy, which must be noeviction, cannot be checked. "
            "A failover may also be noticed later."
        ]
    policy = info.get("maxmemory_policy", "noeviction")
    if policy == "noeviction":
        return []
    at_risk = "positions, finished rides and leases" if policy.startswith("volatile") else "rides, vehicles and tokens"
    return [f"The store's maxmemory-policy is {policy}, so it deletes {at_risk} when it is full. Set it to noeviction."]


def _names(commands: list[str]) -> str:
    return ", ".join("SCRIPT LOAD" if command.startswith("SCRIPT") else command.split()[0] for command in commands)
