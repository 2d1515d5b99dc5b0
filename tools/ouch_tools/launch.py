"""Start a server of one's own, or find the ports of one that is running."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Self

from ouch_tools.errors import ToolError

LOOPBACK = "127.0.0.1"
# Those of the server's ListenConfig, which is slow to import.
DEFAULT_PORTS = {
    "ouch42": 15000,
    "rash": 15001,
    "itch": 15002,
    "http": 15003,
    "ouch50": 15004,
    "fix": 15005,
    "glimpse": 15006,
    "rash_lines": 15007,
    "mold": 15008,
}
START_SECONDS_MAX = 60.0
STOP_SECONDS_MAX = 15.0
POLL_SECONDS = 0.005
READY_FILE_BYTES_MAX = 2**16


class Server:
    """An `ouch-server` process on free ports, listening by the time the constructor returns.

        with Server('[symbols.ZVZZT]\\nprevious_close = "10.00"') as server:
            connect(server.ports["ouch42"])

    `config` is TOML text; None runs the built-in demo market. Pass a `data_dir` to keep the
    state, or to resume from it. The server stops, and everything else on disk goes, when the `with`
    block ends or this process dies. A `resettable` server takes `POST /api/reset`, and keeps no data.
    """

    def __init__(
        self, config: str | None = None, data_dir: Path | None = None, *, resettable: bool = False
    ) -> None:
        if resettable and data_dir is not None:
            raise ToolError("a reset would lose what data_dir keeps. Give one of resettable and data_dir.")
        self._folder = Path(tempfile.mkdtemp(prefix="ouch-"))
        self._log_file = self._folder / "server.log"
        self._last_log = ""
        self.data_dir = data_dir or self._folder / "data"
        self.ready_file = self._folder / "ready.json"
        # -P keeps the working directory off the path, where a checkout would hide the installed build.
        command = [sys.executable, "-P", "-m", "ouch_tools.child_server", str(self._folder), "--any-ports"]
        command += ["--ready-file", str(self.ready_file)]
        command += [] if resettable else ["--data-dir", str(self.data_dir)]
        # The server's temporary folder goes inside ours, so that even a killed server leaves nothing.
        environment = os.environ | {"TMPDIR": str(self._folder)}
        if config is not None:
            config_file = self._folder / "market.toml"
            config_file.write_text(config, encoding="utf-8")
            command += ["--config", str(config_file)]
        with self._log_file.open("wb") as log:
            self.process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=log, stderr=log, env=environment
            )
        self.pid = self.process.pid
        try:
            self.ports = self._wait_for_ports()
        except BaseException:
            self.kill()
            self.close()
            raise

    def _wait_for_ports(self) -> dict[str, int]:
        deadline = time.monotonic() + START_SECONDS_MAX
        while not self.ready_file.exists():
            if self.process.poll() is not None:
                raise ToolError(f"the server did not start: {self.log.strip()}")
            if time.monotonic() > deadline:
                raise ToolError(f"the server is not listening after {START_SECONDS_MAX:.0f} s: {self.log}")
            time.sleep(POLL_SECONDS)
        return read_ports(self.ready_file)

    @property
    def log(self) -> str:
        """All that the server has printed."""
        if self._log_file.exists():
            return self._log_file.read_text(encoding="utf-8", errors="replace")
        return self._last_log

    def stop(self) -> int:
        """Send SIGTERM, then SIGKILL if that is not enough. Returns the exit status."""
        self.process.terminate()
        try:
            return self.process.wait(STOP_SECONDS_MAX)
        except subprocess.TimeoutExpired:
            return self.kill()

    def kill(self) -> int:
        """Send SIGKILL, as a crash would. Returns the exit status."""
        self.process.kill()
        return self.process.wait()

    def close(self) -> None:
        """Stop the server and remove its temporary files."""
        self.stop()
        if self.process.stdin:
            self.process.stdin.close()
        self._last_log = self.log
        shutil.rmtree(self._folder, ignore_errors=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def read_ports(ready_file: Path) -> dict[str, int]:
    try:
        with ready_file.open("rb") as file:
            listed = json.loads(file.read(READY_FILE_BYTES_MAX))
        return {name: int(port) for name, port in listed["ports"].items()}
    except OSError as error:
        cause = f"cannot read {ready_file}: {error.strerror}"
    except (ValueError, TypeError, KeyError, AttributeError, OverflowError, RecursionError):
        cause = f"{ready_file} does not list a server's ports"
    raise ToolError(f"{cause}. Name the file that `ouch-server --ready-file` wrote.")


def find_port(service: str, port: int | None = None, ready_file: Path | None = None) -> int:
    """What `--port` and `--ready-file` mean in every tool. With neither, the service's default port."""
    if port is not None and ready_file is not None:
        raise ToolError("--port and --ready-file both say where the server is. Give one of them.")
    if port is not None:
        if not 1 <= port <= 0xFFFF:
            raise ToolError(f"{port} is not a TCP port. Give --port a number from 1 to 65535.")
        return port
    return port_of(DEFAULT_PORTS if ready_file is None else read_ports(ready_file), service)


def port_of(ports: Mapping[str, int], service: str) -> int:
    if service not in ports:
        raise ToolError(f"the server has no {service} port. It has: {', '.join(ports)}.")
    return ports[service]
