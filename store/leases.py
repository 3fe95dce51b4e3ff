"""One worker at a time does each job. Its commits carry the lease's token, so a former holder's are refused."""

import secrets

from store.commit import Fence
from store.connection import Client, reaching_store
from store.keys import Keys

# Sets the lease's life to ARGV[2] milliseconds if it is free or already ours.
_SCRIPT = """#!lua flags=allow-oom
if (redis.call('GET', KEYS[1]) or ARGV[1]) ~= ARGV[1] then return 0 end
redis.call('SET', KEYS[1], ARGV[1], 'PX', ARGV[2])
return 1
"""


class Lease:
    def __init__(self, client: Client, keys: Keys, job: str) -> None:
        self.fence = Fence(job, secrets.token_hex(12))
        self._key = keys.lease(job)
        self._script = client.register_script(_SCRIPT)

    async def hold(self, seconds: float) -> bool:
        """Take or renew the lease; False if another worker has it."""
        with reaching_store():
            return bool(await self._script([self._key], [self.fence.token, max(1, int(seconds * 1000))]))

    async def release(self) -> None:
        await self.hold(0)
