"""Taking the service's rules from the feed that `--gtfs-flex` names."""

import hashlib
import logging
from pathlib import Path

import msgspec

from app.api.rules import warnings_of
from jitney.domain.rules.rulebook import Rulebook
from jitney.files.gtfs_flex.reading import read_feed_file
from jitney.store.store import Store

_log = logging.getLogger(__name__)


async def store_rules_of(path: Path, store: Store) -> None:
    """Store a feed's rules, unless an earlier start has. So what staff have edited stands until the file changes."""
    rules, notes = read_feed_file(path)
    digest = hashlib.sha256(msgspec.json.encode(rules)).hexdigest()
    if digest != await store.rules.last_file():
        _log.info("The rules of %s are stored as version %d.", path, await store.rules.put(rules, file=digest))
        for warning in *await warnings_of(store, Rulebook(rules)), *notes:
            _log.warning("%s: %s", path, warning)
