"""The `ouch-tools` command. Each tool is the function `main` of its module, imported only when it runs."""

import errno
import io
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from types import FrameType

from cyclopts import App, CycloptsError, Parameter

from ouch_protocol.errors import WireError
from ouch_server.errors import StartError, escaped
from ouch_tools.errors import ToolError

TOOLS = {
    "demo": "Start a server and show what it does.",
    "send": "Send one order or cancel, and print the replies.",
    "certify": "Take your client through what goes wrong in production, and judge it.",
    "load": "Offer a server orders at a steady rate, and time the replies.",
    "bench": "Measure the server beside an echo server and other order books.",
    "replay": "Play a recorded day into a server.",
    "record": "Write a running market's feed as an ITCH or LOBSTER file.",
    "fit": "Fit a model of background flow to an order file.",
    "realism": "Score an order file or a flow model against real orders.",
    "compare": "Route the same orders in different ways, and compare the results.",
    "report": "Report execution quality from a server's data folder.",
    "decode": "Print wire messages readably.",
    "nbbo": "Listen to the consolidated feeds, and print each NBBO.",
    "scenario": "Run a scripted market and check what happens.",
}
EXIT_FAILED = 1
EXIT_USAGE = 2


def _version() -> str:
    from importlib.metadata import version

    return version("ouch-server")


app = App(
    name="ouch-tools",
    help="Tools for ouch-server.",
    version=_version,
    # No --no-json beside --json. A flag that is on by default names its own opposite.
    default_parameter=Parameter(negative=()),
    result_action="return_value",
)
for place, (name, summary) in enumerate(TOOLS.items()):
    app.command(f"ouch_tools.{name}:main", name=name, help=summary, sort_key=place)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one tool, and return the exit status: the tool's own if it returns one."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # The terminal may not have µ, or a user's letters.
    try:
        with _termination_as_ctrl_c():
            status = app(arguments, print_error=False, exit_on_error=False)
        sys.stdout.flush()
    except CycloptsError as error:
        return _complain(f"{error} See --help.", EXIT_USAGE)
    except BrokenPipeError:
        _drop_output()  # The reader has seen enough, as `head` does.
        return EXIT_FAILED
    except (ToolError, StartError, WireError, ConnectionError) as error:
        return _complain(str(error), EXIT_FAILED)
    except OSError as error:
        if error.errno != errno.ENOSPC:
            raise
        _drop_output()
        return _complain("the disk is full. Free some space, or write elsewhere.", EXIT_FAILED)
    return status if isinstance(status, int) else 0


@contextmanager
def _termination_as_ctrl_c() -> Iterator[None]:
    """Take `kill` and a closed terminal as Ctrl-C, so that a tool stops the processes it started."""
    ours = (signal.SIGTERM, signal.SIGHUP) if threading.current_thread() is threading.main_thread() else ()
    taken = [each for each in ours if signal.getsignal(each) == signal.SIG_DFL]

    def interrupt(_: int, frame: FrameType | None) -> None:
        for each in taken:  # `timeout` signals twice, and the second must not cut the tidying short.
            signal.signal(each, lambda *_: None)
        handler = signal.getsignal(signal.SIGINT)
        (handler if callable(handler) else signal.default_int_handler)(signal.SIGINT, frame)

    for each in taken:
        signal.signal(each, interrupt)
    try:
        yield
    finally:
        for each in taken:
            signal.signal(each, signal.SIG_DFL)


def _drop_output() -> None:
    """Python flushes once more on its way out."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _complain(message: str, status: int) -> int:
    print("ouch-tools:", *map(escaped, message.split("\n")), file=sys.stderr)
    return status
