"""The `ouch-server` command."""

import argparse
import contextlib
import gc
import signal
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from ouch_server.errors import StartError, escaped


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    try:
        if options.version:
            print(version())
        elif options.print_config:
            from ouch_server.config import file

            print(file.DEMO_FILE.with_stem(options.print_config).read_text(encoding="utf-8"), end="")
        elif options.verify:
            _verify(options.verify)
        else:
            return _serve(options)
    except StartError as error:
        print(f"ouch-server: {escaped(str(error))}", file=sys.stderr)
        return 1
    except OSError as error:
        path = escaped(str(error.filename or "the data folder"))
        print(f"ouch-server: cannot use {path}: {error.strerror}.", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


def version() -> str:
    from importlib import metadata

    from ouch_server.core.trading import matching

    build = "pure Python" if matching.__file__.endswith(".py") else "compiled"
    return f"ouch-server {metadata.version('ouch-server')} ({build})"


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="ouch-server",
        description="A Nasdaq-style stock exchange, its order router and the markets around it.",
    )
    add = parser.add_argument
    add("--config", type=Path, metavar="FILE", help="the market, in TOML (default: a built-in demo market)")
    add("--data-dir", type=Path, metavar="DIR", help="keep the market here, and resume what is here")
    add("--any-ports", action="store_true", help="listen on free ports")
    add(
        "--ready-file",
        type=Path,
        metavar="FILE",
        help="write the ports here, as JSON, once all are listening",
    )
    add(
        "--print-config",
        nargs="?",
        const="demo",
        choices=("demo", "still"),
        help="print the configuration of the demo market, or of the still one that tests use, and exit",
    )
    add(
        "--verify", type=Path, metavar="DIR", help="replay a data folder's journal, check the bytes, and exit"
    )
    add("--version", action="store_true", help="print the version and the build, and exit")
    return parser


def _holds_journal(path: Path | None) -> bool:
    from ouch_server.journal.folder import Folder

    return path is not None and path.is_dir() and bool(Folder(path).days())


def _verify(path: Path) -> None:
    from ouch_server.journal.folder import Folder
    from ouch_server.recovery.replay import verify

    if not _holds_journal(path):
        raise StartError(f"{path} holds no journal. Give --verify a folder that --data-dir has named.")
    print(f"{escaped(str(path))}: all {verify(Folder(path)):,} records replay to the bytes that were sent.")


def _serve(options: argparse.Namespace) -> int:
    gc.disable()  # Start-up makes long-lived objects and little garbage. The server enables it again.
    # Until the server takes the signal over, stop as for Ctrl-C, so that a temporary folder is removed.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    if options.ready_file is not None:
        _remove_dead_servers_ports(options.ready_file, options.data_dir)
    import uvloop

    from ouch_server.config import file
    from ouch_server.journal.folder import Folder
    from ouch_server.runtime.logs import Log
    from ouch_server.server.process import Server

    config = file.load(options.config or file.DEMO_FILE, resumes=_holds_journal(options.data_dir))

    async def run(folder: Path, output: Log) -> int:
        server = Server(config, Folder(folder), options.data_dir is not None, options.any_ports, output)
        await server.run(options.ready_file)
        return 0 if server.failure is None else 1

    with contextlib.ExitStack() as stack:
        output = stack.enter_context(contextlib.closing(Log(config.log.format == "json")))
        folder = options.data_dir or Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="ouch-")))
        return uvloop.run(run(folder, output))


def _remove_dead_servers_ports(ready_file: Path, data_dir: Path | None) -> None:
    """A killed server leaves its ready file, and whoever waits for this one must not find those ports.

    If a live server holds the folder, the file is that server's, and this start is about to be refused.
    """
    from ouch_server.journal.folder import Folder

    if data_dir is not None and data_dir.is_dir():
        folder = Folder(data_dir)
        folder.lock()
        folder.unlock()
    with contextlib.suppress(OSError):
        ready_file.unlink()
