"""Real servers on loopback, for the load and fault runs and for tests."""

import os
import shutil
import signal
import socket
import subprocess
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Self

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from bench.cases import JITNEY

KEY = "operator-key-of-the-bench"
_START_S, _STOP_S = 180, 30


def free_port() -> int:
    """A loopback port that nothing listens on at this moment."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        port: int = server.getsockname()[1]
    return port


class Server:
    """A process that can be killed and started again."""

    def __init__(self, command: Sequence[object], log: Path, is_ready: Callable[[], object]) -> None:
        self._command, self.log, self._is_ready = list(map(str, command)), log, is_ready
        self._process: subprocess.Popen[bytes] | None = None
        self._log_start = 0
        self._user: str | None = None  # as whom it runs, if not as this process does

    def __enter__(self) -> Self:
        try:
            self.start()
        except BaseException:
            self.kill()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()

    @property
    def pid(self) -> int:
        """The id of the latest process, or 0 before the first start."""
        return self._process.pid if self._process else 0

    def start(self) -> None:
        """Start the process and wait until it is ready. If it never is, raise an error with the end of its log."""
        environment = os.environ | {"JITNEY_OPERATOR_KEY": KEY, "PYTHONPATH": str(Path(__file__).parents[1])}
        with self.log.open("ab") as log:
            self._log_start = log.tell()
            self._process = subprocess.Popen(
                self._command, stdout=log, stderr=log, env=environment, cwd=self.log.parent, user=self._user
            )
        give_up = time.monotonic() + _START_S
        while self._process.poll() is None and time.monotonic() < give_up:
            with suppress(OSError, redis.RedisError):
                if self._is_ready():
                    return
            time.sleep(0.05)
        raise RuntimeError(f"{self._command} did not start:\n{self.recent_log()[-2000:]}")

    def recent_log(self) -> str:
        """What the process has logged since its last start."""
        return self.log.read_bytes()[self._log_start :].decode(errors="replace")

    def send(self, number: signal.Signals) -> None:
        """Send the process a signal."""
        if self._process is not None:
            self._process.send_signal(number)

    def kill(self) -> None:
        """End the process at once, as a crash would, and wait until it is gone."""
        if self._process is not None:
            self._process.kill()
            self._process.wait()

    def stop(self) -> None:
        """Ask the process to end, so that it also ends those that it has started. Kill it if it does not."""
        if self._process is not None:
            self._process.terminate()
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(_STOP_S)
        self.kill()

    def usage(self) -> tuple[float, float]:
        """The process's CPU seconds so far, and its resident megabytes. Linux only."""
        fields = Path(f"/proc/{self.pid}/stat").read_text().rpartition(")")[2].split()
        user_ticks, system_ticks, resident_pages = int(fields[11]), int(fields[12]), int(fields[21])
        cpu_s = (user_ticks + system_ticks) / os.sysconf("SC_CLK_TCK")
        return cpu_s, resident_pages * os.sysconf("SC_PAGE_SIZE") / 1e6


class RedisServer(Server):
    """A Redis server or sentinel on a free port, with a client for it.

    A server logs every write, as the deployment docs ask. `config` holds more lines of its configuration.
    """

    def __init__(self, folder: Path, *config: str, binary: object = "redis-server", sentinel: bool = False) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.port = free_port()
        self.url = f"redis://127.0.0.1:{self.port}"
        self.client: Any = redis.Redis(
            "127.0.0.1", self.port, decode_responses=True, retry=Retry(NoBackoff(), 0), protocol=2
        )
        usual = ["bind 127.0.0.1", f"port {self.port}", *([] if sentinel else ["appendonly yes", 'save ""'])]
        (folder / "server.conf").write_text("\n".join([*usual, *config, ""]))
        mode = ["--sentinel"] if sentinel else []
        super().__init__([binary, folder / "server.conf", *mode], folder / "server.log", self.client.ping)

    def follow(self, primary: "RedisServer") -> None:
        """Become a replica of another server, and wait until all its data is here and on disk."""
        primary.client.config_set("repl-diskless-sync-delay", 0)
        self.client.replicaof("127.0.0.1", primary.port)
        _wait_until(lambda: self._says(master_link_status="up", aof_rewrite_in_progress=0, aof_rewrite_scheduled=0))
        _wait_until(lambda: primary.client.info().get("slave0", {}).get("state") == "online")

    def hand_over(self) -> None:
        """Change places with the replica, as a managed service does for an upgrade. No write is lost."""
        self.client.execute_command("FAILOVER")
        _wait_until(lambda: self._says(role="slave", master_failover_state="no-failover"))

    def _says(self, **fields: object) -> bool:
        return bool(fields.items() <= self.client.info().items())


def postgres_programs() -> Path | None:
    """The folder of PostgreSQL's server programs, which Debian keeps off the PATH."""
    found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    return None if found is None else Path(found).parent


class PostgresServer(Server):
    """A PostgreSQL server on a free port, with an empty database at `url`. Its files go when its block ends."""

    def __init__(self) -> None:
        if (programs := postgres_programs()) is None:
            raise RuntimeError("PostgreSQL is not installed")
        self._scratch = TemporaryDirectory(prefix="postgres-")
        folder, port = Path(self._scratch.name), free_port()
        self.url = f"postgresql://jitney@127.0.0.1:{port}/postgres"
        options = "-p", port, "-h", "127.0.0.1", "-k", ""
        command = programs / "postgres", "-D", folder / "data", *options
        super().__init__(command, folder / "server.log", lambda: "ready to accept connections" in self.recent_log())
        if os.geteuid() == 0:  # it refuses to run as root
            self._user = "nobody"
            shutil.chown(folder, self._user)
        setup = programs / "initdb", "-D", folder / "data", "-U", "jitney", "-A", "trust", "-E", "UTF8", "--no-sync"
        subprocess.run(setup, check=True, capture_output=True, cwd=folder, user=self._user)

    def __exit__(self, *_: object) -> None:
        self.kill()
        self._scratch.cleanup()

    def kill(self) -> None:
        """End the server and its children at once. The next start recovers as after a crash."""
        if self._process is not None:
            self._process.send_signal(signal.SIGQUIT)
            self._process.wait()


def _wait_until(holds: Callable[[], bool]) -> None:
    give_up = time.monotonic() + _START_S
    while not holds():
        if time.monotonic() > give_up:
            raise TimeoutError("the servers did not get there")
        time.sleep(0.02)


class Listener(Server):
    """An HTTP server on a free port, which is ready once /readyz answers 200. `command` must take `--port`."""

    def __init__(self, command: Sequence[object], log: Path) -> None:
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        super().__init__([*command, "--port", self.port], log, self.is_ready)

    def is_ready(self) -> bool:
        """Whether /readyz answers 200."""
        with socket.create_connection(("127.0.0.1", self.port), 30) as connection:
            connection.sendall(b"GET /readyz HTTP/1.0\r\n\r\n")
            return b" 200 " in connection.recv(100)


def api(log: Path, *flags: object) -> Listener:
    """A `jitney api` process, not yet started."""
    return Listener([*JITNEY, "api", *flags], log)


@contextmanager
def serving(folder: Path, *flags: object) -> Iterator[Listener]:
    """A running `jitney serve` with an empty store of its own. It logs to serve.log in the folder."""
    with TemporaryDirectory() as data_dir:
        service = Listener([*JITNEY, "serve", "--data-dir", data_dir, *flags], folder / "serve.log")
        try:
            service.start()
            yield service
        finally:
            service.stop()


def worker(log: Path, *flags: object, program: Sequence[object] = JITNEY) -> Server:
    """A `jitney worker` process, not yet started. `program` may be another build of the command."""
    server: Server = Server([*program, "worker", *flags], log, lambda: "The worker is ready" in server.recent_log())
    return server
