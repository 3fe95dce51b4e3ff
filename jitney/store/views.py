"""What the web pages are drawn from: the city, vehicles' routes, and samples of the counters."""

import msgspec

from jitney.domain.city_map import CityMap, Journey
from jitney.domain.figures import HOUR_S, RECENT_S, SAMPLE_EVERY_S, Sample
from jitney.domain.settings.city import CitySettings
from jitney.domain.settings.service import StoreSettings
from jitney.store.commit import Fence, Writer, as_json
from jitney.store.connection import Client, reaching_store
from jitney.store.keys import Keys
from jitney.store.questions import Questions

_SAMPLES_KEPT = (HOUR_S + RECENT_S) // SAMPLE_EVERY_S
_MARK_EVERY_S, _MARKS_KEPT_S = 900, 26 * HOUR_S  # every zone's midnight is on a quarter hour, and no day is longer


class Profile(msgspec.Struct, frozen=True, omit_defaults=True):
    """What riders and drivers know the operator by."""

    name: str | None = None
    phone: str | None = None


class _Dated(msgspec.Struct):
    """The one field of a plan that is needed to date it. Decoding only this is quick."""

    made_at: float


class _Zoned(msgspec.Struct):
    """The one field of a city's map that names its time zone."""

    timezone: str | None = None


class Views:
    """What workers publish for the web pages. `routes` asks a worker to trace a journey along the streets."""

    def __init__(self, client: Client, keys: Keys, writer: Writer, settings: StoreSettings) -> None:
        chosen = settings.timezone if isinstance(settings, CitySettings) else None
        self._chosen_zone = chosen.key if chosen else None
        self._published: tuple[str | None, str | None] = None, None  # the digest of a city's map, and its zone
        self._client, self._keys, self._writer = client, keys, writer
        self.routes = Questions(client, keys.routes, keys.route, (Journey, list[str]))

    async def publish_city(self, city: CityMap, digest: str) -> None:
        """Store the city's map, with a digest that identifies it."""
        with reaching_store():
            await self._client.hset(self._keys.city, mapping={"digest": digest, "map": as_json(city)})

    async def city_digest(self) -> str | None:
        """Return the digest of the city's map, or None until a worker has published one."""
        with reaching_store():
            digest: str | None = await self._client.hget(self._keys.city, "digest")
        return digest

    async def city(self) -> CityMap:
        """Return the city's map, which is empty until a worker has published one."""
        with reaching_store():
            text = await self._client.hget(self._keys.city, "map")
        return msgspec.json.decode(text or "{}", type=CityMap)

    async def timezone(self) -> str | None:
        """Return the name of the area's time zone: the one that a worker has published, or else the setting."""
        if await self.city_digest() != self._published[0]:
            with reaching_store():
                digest, text = await self._client.hmget(self._keys.city, "digest", "map")
            self._published = digest, msgspec.json.decode(text or "{}", type=_Zoned).timezone
        return self._published[1] or self._chosen_zone

    async def planned_at(self) -> float | None:
        """Return when the current rebalancing plan was made, or None if there is none."""
        with reaching_store():
            text = await self._client.get(self._keys.plan)
        return None if text is None else msgspec.json.decode(text, type=_Dated).made_at

    async def add_sample(self, sample: Sample, fence: Fence) -> None:
        """Store a sample of the counters, and drop those that are too old for the last hour's figures."""
        change = self._writer.change(fence)
        change.write("RPUSH", self._keys.samples, as_json(sample))
        change.write("LTRIM", self._keys.samples, -_SAMPLES_KEPT, -1)
        if await self.first_sample_since(sample.time - sample.time % _MARK_EVERY_S) is None:
            change.write("ZADD", self._keys.day_marks, sample.time, as_json(sample))
            change.write("ZREMRANGEBYSCORE", self._keys.day_marks, 0, sample.time - _MARKS_KEPT_S)
        await self._writer.run(change)

    async def first_sample_since(self, start: float) -> Sample | None:
        """Return the first sample since the start of a quarter hour of today, such as a midnight."""
        with reaching_store():
            texts = await self._client.zrangebyscore(self._keys.day_marks, start, "+inf", 0, 1)
        return msgspec.json.decode(texts[0], type=Sample) if texts else None

    async def profile(self) -> Profile:
        """Return the operator's name and phone number, which are unset until someone has given them."""
        with reaching_store():
            return msgspec.json.decode(await self._client.get(self._keys.profile) or "{}", type=Profile)

    async def put_profile(self, profile: Profile) -> None:
        """Store the operator's name and phone number."""
        change = self._writer.change()
        change.write("SET", self._keys.profile, as_json(profile))
        await self._writer.run(change)

    async def samples(self) -> list[Sample]:
        """Return the stored samples of the counters, oldest first."""
        with reaching_store():
            texts = await self._client.lrange(self._keys.samples, 0, -1)
        return sorted(msgspec.json.decode(f"[{','.join(texts)}]", type=list[Sample]), key=lambda sample: sample.time)
