import os
import shutil
import subprocess
import uuid
from pathlib import Path

import pytest
import redis

from solvers.dispatch.warmup import compile_kernels
from store.embedded import embedded_store
from tests.support.browser import browser, chromium  # noqa: F401 - fixtures
from tests.support.processes import free_port, wait_for
from tests.support.skipping import skip_outside_ci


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
def redis_url(tmp_path_factory):
    if shutil.which("redis-server") is None:
        skip_outside_ci("redis-server is not installed")
    port = free_port()
    command = ["redis-server", "--bind", "127.0.0.1", "--port", str(port), "--save", ""]
    with subprocess.Popen(command, cwd=tmp_path_factory.mktemp("redis"), stdout=subprocess.DEVNULL) as server:
        wait_for(lambda: redis.Redis("127.0.0.1", port).ping(), ignoring=redis.ConnectionError)
        yield f"redis://127.0.0.1:{port}"
        server.terminate()


@pytest.fixture
def area():
    return uuid.uuid4().hex


@pytest.fixture(scope="session")
def anyio_backend():
    return "asyncio"
