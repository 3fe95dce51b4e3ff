"""The service's log: a line of text or of JSON for each event, and never a token."""

import json
import logging
import re
import sys
from datetime import UTC, datetime

from pydantic import SecretStr

from jitney.domain.settings.combined import Settings

_TOKEN = r"\bj[tko]_[\w-]{20,}|\bwhsec_[\w+/=]{20,}|(?<=://)[^/@\s]+(?=@)"  # ours, and the password in an address
_SHORTEST_SECRET = 6  # hiding a shorter one would garble ordinary words


class LogFormatter(logging.Formatter):
    """Formats log records as text or JSON, with tokens, passwords and the given secrets hidden."""

    def __init__(self, as_json: bool, area: str, secrets: list[str]) -> None:
        super().__init__("%(asctime)s %(levelname)s %(message)s")
        self._as_json, self._area = as_json, area
        self._hidden = re.compile("|".join([*map(re.escape, secrets), _TOKEN]))

    def format(self, record: logging.LogRecord) -> str:
        """The record as it goes into the log."""
        if not self._as_json:
            return self._hidden.sub("[hidden]", super().format(record))
        texts = {"message": record.getMessage()}
        if record.exc_info:
            texts["exception"] = self.formatException(record.exc_info)
        return json.dumps(
            {
                "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
                "level": record.levelname.lower(),
                "logger": record.name,
                "area": self._area,
                "pid": record.process,
                **{name: self._hidden.sub("[hidden]", text) for name, text in texts.items()},
            }
        )


def format_logs(settings: Settings) -> None:
    """Give the log's handlers the format that the settings ask for, and have them hide the settings' keys."""
    as_json = settings.log_format == "json" or (settings.log_format == "auto" and not sys.stderr.isatty())
    secrets = [value.get_secret_value() for name, value in settings if isinstance(value, SecretStr) and "key" in name]
    formatter = LogFormatter(as_json, settings.area, [secret for secret in secrets if len(secret) >= _SHORTEST_SECRET])
    for handler in logging.getLogger().handlers:
        handler.setFormatter(formatter)
