"""Reading a large hash without holding up anybody else."""

from collections.abc import AsyncIterator

from jitney.store.connection import Client, reaching_store

CHUNK = 250  # records in one read


async def scan_hash(client: Client, key: str) -> AsyncIterator[dict[str, str]]:
    """Yield each entry of a hash once, a chunk at a time.

    Between chunks, the store and this process serve others. So the records are not those of one instant.
    """
    cursor, seen = 0, set[str]()
    while True:
        with reaching_store():
            cursor, texts = await client.hscan(key, cursor, count=CHUNK)
        yield {identity: text for identity, text in texts.items() if identity not in seen}
        seen.update(texts)
        if not cursor:
            return
