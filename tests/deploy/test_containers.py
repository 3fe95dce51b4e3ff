"""The image and the Compose file, as far as they can be checked without a container engine."""

import os
import re
import subprocess
import sys
from importlib.metadata import distributions
from pathlib import Path

import pytest
import yaml
from packaging.utils import canonicalize_name

from jitney.domain.settings.combined import Settings
from tests.support.processes import ROOT
from tests.support.skipping import program

# A slim Python image has the C and C++ runtimes, and zlib.
IN_THE_BASE = re.compile(r"(ld-linux.*|lib(c|m|dl|rt|util|pthread|resolv|gcc_s|stdc\+\+|z))\.so\.\d+")
DEBIAN_PACKAGES = {"libexpat.so.1": "libexpat1"}
NEVER_LOADED = "omppool", "tbbpool"  # Numba's optional thread pools
FIXED = {"JITNEY_HOST": "0.0.0.0", "JITNEY_PORT": "8000", "JITNEY_DATA_DIR": "/data"}


def is_elf(path):
    with path.open("rb") as file:
        return file.read(4) == b"\x7fELF"


@pytest.mark.skipif(sys.platform != "linux", reason="needs the wheels for Linux")
def test_the_image_installs_every_system_library_that_a_wheel_needs():
    pinned = set(re.findall(r"^[\w-]+", (ROOT / "requirements.txt").read_text(), re.M))
    needed = set()
    for wheel in (wheel for wheel in distributions() if canonicalize_name(wheel.name) in pinned):
        paths = (Path(file.locate()) for file in wheel.files if ".so" in file.suffixes or not file.suffix)
        if binaries := [path for path in paths if is_elf(path) and not path.name.startswith(NEVER_LOADED)]:
            listing = subprocess.check_output([program("readelf"), "--dynamic", *binaries], text=True)
            needed |= set(re.findall(r"\(NEEDED\).*\[(.+)\]", listing)) - {path.name for path in binaries}
    packages = {DEBIAN_PACKAGES.get(name, name) for name in needed if not IN_THE_BASE.fullmatch(name)}
    installed = re.findall(r"--no-install-recommends ([^\\&\n]+)", (ROOT / "Dockerfile").read_text())
    assert "libc.so.6" in needed
    assert packages <= set(" ".join(installed).split())


def services(folder, **variables):
    """As Compose resolves them, with these variables in its file `.env`."""
    variables = {"JITNEY_OPERATOR_KEY": "key"} | variables
    (folder / ".env").write_text("".join(f"{name}={value}\n" for name, value in variables.items()))
    command = [program("docker-compose"), "--env-file", folder / ".env", "--profile", "https", "config"]
    return yaml.safe_load(subprocess.check_output(command, cwd=ROOT, env={"PATH": os.environ["PATH"]}))["services"]


def test_every_setting_reaches_the_api_and_the_worker(tmp_path):
    names = [f"JITNEY_{name.rstrip('_').upper()}" for name in [*Settings.model_fields, "config"]]
    given = {name: str(9000 + number) for number, name in enumerate(names)}
    resolved = services(tmp_path, **given)
    for name in "api", "worker":
        passed = {key: value for key, value in resolved[name]["environment"].items() if key.startswith("JITNEY_")}
        assert passed == given | FIXED, "list each setting under x-settings in docker-compose.yml"
    assert resolved["proxy"]["environment"]["JITNEY_PATH_PREFIX"] == given["JITNEY_PATH_PREFIX"]


@pytest.mark.parametrize(
    ("variables", "city"),
    [({}, ""), ({"CITY_FOLDER": "city"}, "/city"), ({"CITY_FOLDER": "/maps", "JITNEY_CITY": "/city/a"}, "/city/a")],
)
def test_the_city_folder_is_mounted_and_used(tmp_path, variables, city):
    worker = services(tmp_path, **variables)["worker"]
    [mount] = [volume for volume in worker["volumes"] if isinstance(volume, dict) and volume["target"] == "/city"]
    assert (mount["type"], ROOT / mount["source"]) == ("bind", ROOT / variables.get("CITY_FOLDER", "deploy"))

    (tmp_path / "jitney").write_text('#!/bin/sh\necho "$1:$JITNEY_CITY"\n')
    (tmp_path / "jitney").chmod(0o755)
    command = [word.replace("$$", "$") for word in worker["entrypoint"] + worker["command"]]
    environment = {name: value for name, value in worker["environment"].items() if value is not None}
    environment["PATH"] = f"{tmp_path}:{os.environ['PATH']}"
    assert subprocess.check_output(command, env=environment, text=True) == f"worker:{city}\n"


def test_what_must_outlive_a_container_is_on_a_volume():
    compose = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
    folders = {"grafana": "/var/lib/grafana", "prometheus": "/prometheus", "proxy": "/data", "redis": "/data"}
    for name, folder in folders.items():
        assert f"{name}:{folder}" in compose["services"][name]["volumes"]
        assert name in compose["volumes"]
