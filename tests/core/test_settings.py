import math

import pytest

from core.errors import InputError
from core.settings.loading import Settings, load_settings
from tests.support.processes import ROOT


def test_a_flag_beats_a_variable_which_beats_the_file(tmp_path, monkeypatch):
    (tmp_path / "jitney.toml").write_text("max-wait = 1\nmax_delay = 1\ndwell = 1\n")
    monkeypatch.setenv("JITNEY_MAX_WAIT", "2")
    monkeypatch.setenv("JITNEY_MAX_DELAY", "2")
    settings = load_settings({"max_wait": "inf", "dwell": None}, tmp_path / "jitney.toml")
    assert (settings.max_wait, settings.max_delay, settings.dwell, settings.batch_interval) == (math.inf, 2, 1, 30)


@pytest.mark.parametrize(
    ("name", "value"), [("max_wait", "nan"), ("dwell", "inf"), ("assign", "magic"), ("timezone", "Mars")]
)
def test_a_bad_value_is_named(name, value):
    with pytest.raises(InputError, match=name.replace("_", "-")):
        load_settings({name: value})


def test_a_misspelt_key_gets_a_hint(tmp_path):
    (tmp_path / "jitney.toml").write_text("max_wiat = 1\n")
    with pytest.raises(InputError, match="Did you mean max_wait"):
        load_settings({}, tmp_path / "jitney.toml")


def test_every_setting_is_documented_with_its_default():
    page = (ROOT / "docs" / "configuration.md").read_text()
    for name, field in Settings.model_fields.items():
        default = "unset" if field.default is None else f"`{str(field.default).lower()}`"
        assert f"| `--{name.replace('_', '-')}` | {default} |" in page
