"""Each vehicle's last position. Pings change no revision, so they never conflict with a batch."""

from collections.abc import Sequence
from enum import IntEnum

import numpy as np

from core.arrays import Records
from core.model import Ping
from core.snapshot import FIX, NO_FIX, UNKNOWN
from store.connection import Client, reaching_store
from store.keys import Keys

# KEYS: the vehicles, the counters, then a key for each ping. ARGV: the retention, then for each ping its vehicle
# and "time lat,lon occupancy". Stored is the same with the last different "lat,lon" after it.
_SCRIPT = """#!lua
local verdicts, kept = {}, 0
for i = 3, #KEYS do
  local ping, verdict = ARGV[2 * i - 3], 2
  if redis.call('HEXISTS', KEYS[1], ARGV[2 * i - 4]) == 1 then
    local time, here = string.match(ping, '^(%S+) (%S+)')
    local old_time, there, before = string.match(redis.call('GET', KEYS[i]) or '', '^(%S+) (%S+) %S+ (%S+)')
    verdict = 1
    if not old_time or tonumber(time) >= tonumber(old_time) then
      redis.call('SET', KEYS[i], ping .. ' ' .. (there == here and before or there or here), 'EX', ARGV[1])
      verdict, kept = 0, kept + 1
    end
  end
  verdicts[i - 2] = verdict
end
redis.call('HINCRBY', KEYS[2], 'pings', kept)
return verdicts
"""


class PingVerdict(IntEnum):
    KEPT = 0
    OLDER_THAN_LAST = 1
    UNKNOWN_VEHICLE = 2


class Pings:
    def __init__(self, client: Client, keys: Keys, retention_s: float) -> None:
        self._client, self._keys, self._retention_s = client, keys, int(retention_s)
        self._script = client.register_script(_SCRIPT)

    async def record(self, pings: Sequence[Ping]) -> list[PingVerdict]:
        keys = [self._keys.vehicles, self._keys.counters, *(self._keys.ping(ping.vehicle_id) for ping in pings)]
        arguments: list[object] = [self._retention_s]
        for ping in pings:
            occupancy = UNKNOWN if ping.occupancy is None else ping.occupancy
            arguments += ping.vehicle_id, f"{ping.time:.3f} {ping.lat:.7f},{ping.lon:.7f} {occupancy}"
        with reaching_store():
            return list(map(PingVerdict, await self._script(keys, arguments)))

    async def fixes(self, vehicle_ids: Sequence[str]) -> Records:
        with reaching_store():
            texts = await self._client.mget(list(map(self._keys.ping, vehicle_ids))) if vehicle_ids else []
        return np.array([NO_FIX if text is None else _fix(text) for text in texts], FIX)


def _fix(text: str) -> tuple[float, ...]:
    return (*map(float, text.replace(",", " ").split()), UNKNOWN)
