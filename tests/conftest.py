import os
import subprocess
import sys
import uuid
from pathlib import Path

import pytest

from bench.servers import PostgresServer, RedisServer, postgres_programs
from jitney.dispatch.warmup import compile_kernels
from jitney.store.embedded import embedded_store
from tests.support.browser import browser, chromium  # noqa: F401 - fixtures
from tests.support.skipping import program, skip_outside_ci
from tests.support.stores import start, tls  # noqa: F401 - fixtures


def pytest_configure(config):
    """Compile once, before parallel test processes would each do it. The schedule's kernels take the other core."""
    if not hasattr(config, "workerinput") and config.getoption("numprocesses", None):
        code = "from solvers.schedule.planner import compile_kernels; compile_kernels()"
        config.add_cleanup(subprocess.Popen([sys.executable, "-c", code], cwd=config.rootpath).wait)
        compile_kernels()


@pytest.fixture(scope="session", autouse=True)
def _clean_start():
    """Settings of the developer's shell stay out, and kernels are compiled before any deadline runs."""
    for name in list(os.environ):
        if name.startswith("JITNEY_") and name != "JITNEY_DATA":
            del os.environ[name]
    compile_kernels()


@pytest.fixture(scope="session")
def data():
    folder = Path(os.environ.get("JITNEY_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not (folder / "manhattan").is_dir():
        skip_outside_ci(f"no real data in {folder}; set JITNEY_DATA")
    return folder


@pytest.fixture(scope="session")
def valkey_url(tmp_path_factory):
    with embedded_store(tmp_path_factory.mktemp("valkey")) as store:
        yield store.url


@pytest.fixture(scope="session")
def redis_binary():
    return program("redis-server")


@pytest.fixture(scope="session")
def redis_url(tmp_path_factory, redis_binary):
    with RedisServer(tmp_path_factory.mktemp("redis")) as server:
        yield server.url


@pytest.fixture(scope="session")
def postgres():
    if postgres_programs() is None:
        skip_outside_ci("PostgreSQL is not installed")
    with PostgresServer() as server:
        yield server


@pytest.fixture(params=["sqlite", "postgresql"])
def records_url(request, tmp_path):
    return (
        f"sqlite:///{tmp_path}/records.sqlite" if request.param == "sqlite" else request.getfixturevalue("postgres").url
    )


@pytest.fixture
def area():
    return uuid.uuid4().hex


@pytest.fixture(scope="session")
def anyio_backend():
    return "asyncio"
