"""Real server processes, each forked from one that has done the imports, so that a restart costs little."""

import contextlib
import os
import signal
import subprocess
import sys
import time
import traceback
from pathlib import Path

from ouch_tools.launch import read_ports

PATIENCE_SECONDS = 60


def command_to_call(function, *arguments):
    """A command line that calls a function of the tests, with the installed build first on the path."""
    path = f"import sys; sys.path.append({str(Path(__file__).parents[2])!r})"
    call = f"from {function.__module__} import {function.__name__} as call; call(*{arguments!r})"
    return [sys.executable, "-P", "-c", f"{path}; {call}"]


class ForkedServers:
    """One server at a time, always on the same data folder."""

    def __init__(self, config, path):
        self.data_dir, self.ready_file, self.log_file = path / "data", path / "ready.json", path / "log"
        (path / "market.toml").write_text(config)
        arguments = ["--config", path / "market.toml", "--data-dir", self.data_dir, "--any-ports"]
        command = command_to_call(
            serve, *map(str, [self.log_file, *arguments, "--ready-file", self.ready_file])
        )
        self.parent = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)

    def start(self):
        self.ready_file.unlink(missing_ok=True)
        self._ask("start")

    def ports(self):
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not self.ready_file.exists():
            assert time.monotonic() < deadline, self.log_file.read_text()
            time.sleep(0.001)
        return read_ports(self.ready_file)

    def end(self, how):
        """Send a signal, and return the exit status and the log."""
        return int(self._ask(int(how))), self.log_file.read_text()

    def close(self):
        self.parent.communicate()

    def _ask(self, line):
        print(line, file=self.parent.stdin, flush=True)
        return self.parent.stdout.readline()


def serve(log_file, *arguments):
    """Fork a server at one line of input, and send it the signal that the next names."""
    import uvloop  # noqa: F401

    from ouch_protocol import soup
    from ouch_server import cli, server  # noqa: F401

    soup.LoginRequest.parse(soup.LoginRequest.build(username="A", password="a"))
    while sys.stdin.readline():
        with Path(log_file).open("w") as log:
            if not (child := os.fork()):
                status = 1
                with contextlib.suppress(BaseException):
                    os.dup2(log.fileno(), sys.stderr.fileno())
                    try:
                        status = cli.main(arguments)
                    except Exception:
                        traceback.print_exc()
                os._exit(status)
        print(flush=True)
        how = sys.stdin.readline()
        os.kill(child, int(how or signal.SIGKILL))
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        if how:
            print(status, flush=True)
