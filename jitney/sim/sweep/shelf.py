"""A sweep's finished runs. Each folder is named after all that its run depends on, so none is taken for another."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from msgspec import msgpack

from jitney.dispatch.own.loading import load_method
from jitney.domain.errors import InputError
from jitney.domain.settings.combined import Settings
from jitney.domain.settings.methods import BUILT_IN
from jitney.domain.settings.service import ApiSettings
from jitney.sim.scenario import Scenario
from jitney.sim.sweep.figures import Figures
from jitney.sim.sweep.grid import Variant

_FORMAT_VERSION = 1
_FIGURES_FILE, _INPUTS_FILE = "figures.json", "inputs.json"
_CITY_SUFFIXES = ".csv", ".json", ".geojson"


class Shelf:
    """A sweep's folder, which keeps finished runs so that a later sweep can reuse them.

    `changes` names the inputs that differ from those of the last sweep into this folder.
    """

    def __init__(self, folder: Path, scenario: Scenario, settings: Settings) -> None:
        self.folder, self._settings = folder, settings
        self._inputs = _inputs(scenario, settings)
        self._source_digests: dict[tuple[str, str], str] = {}
        before = self._inputs
        with suppress(OSError, ValueError):
            before = dict(json.loads((folder / _INPUTS_FILE).read_text()))
        self.changes = sorted({name for name, _ in before.items() ^ self._inputs.items()})
        try:
            folder.mkdir(parents=True, exist_ok=True)
            (folder / _INPUTS_FILE).write_text(json.dumps(self._inputs, indent=2) + "\n")
        except OSError as error:
            raise InputError(f"Cannot write the sweep's folder {folder}: {error.strerror}.") from None

    def place_of(self, variant: Variant, vehicles: int) -> Path:
        """The folder of the run of this variant with so many vehicles."""
        settings = variant.applied_to(self._settings)
        deciding = settings.model_dump_json(exclude={*ApiSettings.model_fields, *_paths(settings)})
        digest = _digest(json.dumps([self._inputs, deciding, variant.capacity, *self._sources(settings)]).encode())
        return self.folder / "runs" / f"{vehicles}x{variant.capacity or 'file'}-{digest[:12]}"

    def _sources(self, settings: Settings) -> Iterator[str]:
        """A digest of the file of each of the user's own methods, so that no run of an edited one is reused."""
        for setting in BUILT_IN:
            key = setting, getattr(settings, setting)
            if key not in self._source_digests:
                method = load_method(*key)
                self._source_digests[key] = _digest(method.source.read_bytes()) if method and method.source else ""
            yield self._source_digests[key]


def finished(place: Path) -> Figures | None:
    """The figures of the run in this folder, or None if it has not finished."""
    try:
        return Figures(**json.loads((place / _FIGURES_FILE).read_text()))
    except (OSError, ValueError, TypeError):
        return None


def mark_finished(place: Path, figures: Figures) -> None:
    """Write a run's figures, as its last file. Cut short, that is no valid JSON, and the run is made again."""
    (place / _FIGURES_FILE).write_text(json.dumps(figures._asdict(), indent=2) + "\n")


def _inputs(scenario: Scenario, settings: Settings) -> dict[str, str | int]:
    """A digest of each input's content and of the program, so that moving or touching a file changes nothing."""
    root = Path(__file__).parents[3]
    sources = (path for package in ("jitney", "solvers") for path in sorted((root / package).rglob("*.py")))
    inputs = {
        "requests": _digest(msgpack.encode(scenario.requests)),
        "fleet": _digest(msgpack.encode(scenario.fleet)),
        "program": _digest(b"".join(path.read_bytes() for path in sources)),
    }
    if scenario.rules is not None:
        inputs["gtfs_flex"] = _digest(msgpack.encode(scenario.rules.rules))
    for name, path in _paths(settings).items():
        inputs[name] = _digest("".join(_file_digests(path, name)).encode())
    return {"format_version": _FORMAT_VERSION} | inputs


def _paths(settings: Settings) -> dict[str, Path]:
    """The settings that name an input file or folder."""
    return {name: value for name, value in settings if isinstance(value, Path) and name not in ApiSettings.model_fields}


def _file_digests(path: Path, setting: str) -> Iterator[str]:
    """The digests of the files that a setting names.

    A city folder may also hold the sweep's own folder, which is no part of the city.
    """
    if setting == "city":
        files = [file for file in path.iterdir() if file.suffix in _CITY_SUFFIXES]
    else:
        files = list(path.rglob("*")) if path.is_dir() else [path]
    for file in sorted(filter(Path.is_file, files)):
        with file.open("rb") as content:
            yield hashlib.file_digest(content, "sha256").hexdigest()


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
