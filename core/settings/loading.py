"""All the groups together, from flags, the environment and the TOML file."""

import tomllib
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_settings import EnvSettingsSource

from core.errors import InputError
from core.settings.dispatch import DispatchSettings
from core.settings.files import ScenarioSettings
from core.settings.service import ApiSettings


class Settings(DispatchSettings, ApiSettings, ScenarioSettings):
    """All of them: one TOML file and one environment serve every command."""


def load_settings(flags: Mapping[str, object], config: Path | None = None) -> Settings:
    """Combine flags (None where not given), the environment and the file."""
    given = {name: value for name, value in flags.items() if value is not None}
    values: dict[str, Any] = _read_toml(config) | EnvSettingsSource(Settings)() | given
    try:
        return Settings(**values)
    except ValidationError as error:
        faults = (f"{str(fault['loc'][0]).replace('_', '-')}: {fault['msg']}" for fault in error.errors())
        raise InputError("Bad setting. " + "; ".join(faults)) from None


def _read_toml(config: Path | None) -> dict[str, Any]:
    if config is None:
        return {}
    try:
        table = tomllib.loads(config.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read the settings file {config}: {error}") from None
    values = {key.replace("-", "_"): value for key, value in table.items()}
    for name in sorted(values.keys() - Settings.model_fields.keys()):
        hint = "".join(f" Did you mean {near}?" for near in get_close_matches(name, Settings.model_fields, 1))
        raise InputError(f"{config} has an unknown setting, {name!r}.{hint}")
    return values
