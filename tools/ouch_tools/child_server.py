"""`ouch-server` as `launch.Server` runs it, so that it cannot outlive the process that started it.

Standard input is a pipe that the parent holds open, and the system closes it however the parent ends.
The first argument is the parent's temporary folder, and the rest are the server's.
"""

import os
import shutil
import signal
import sys
import threading

from ouch_server import cli


def main(folder: str, *arguments: str) -> int:
    orphaned = threading.Event()

    def stop_with_parent() -> None:
        os.read(sys.stdin.fileno(), 1)
        orphaned.set()
        os.kill(os.getpid(), signal.SIGTERM)

    threading.Thread(target=stop_with_parent, daemon=True).start()
    try:
        return cli.main(arguments)
    finally:
        if orphaned.is_set():
            shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
