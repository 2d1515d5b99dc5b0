"""One real server for each test module, and the same calls in this process for tests that need no HTTP."""

import socket
from functools import partial

import msgspec
import pytest

from ouch_server.config.schema import read_dollars
from ouch_server.console.api import carry_out
from ouch_server.console.context import Context, DiagnosticLog
from ouch_server.net.mold import MoldFeed
from ouch_server.net.sessions import SessionManager
from ouch_server.runtime.pauses import Pauses
from ouch_server.runtime.timekeeper import Timekeeper
from ouch_tools.control import Control
from ouch_tools.launch import Server
from tests.support import Market


class Console(Market):
    """`await console.ask(GetSymbol, symbol="ZVZZT")` is that call's JSON."""

    def __init__(self, udp, text="", **when):
        super().__init__(text, **when)
        sessions = SessionManager(self.sequencer, self.config)
        self.context = Context(
            config=self.config,
            ports={},
            sequencer=self.sequencer,
            timekeeper=Timekeeper(self.sequencer, follows_wall=False),
            sessions=sessions,
            mold=MoldFeed(sessions, udp, self.sequencer.exchange.feed.stream, []),
            diagnostics=DiagnosticLog(),
            pauses=Pauses(),
            reset=None,
        )
        self.context.timekeeper.stop()  # The tests move time themselves.
        self.listener.on_diagnostic = self.context.diagnostics.add

    async def ask(self, kind, **fields):
        reply = await carry_out(self.context, msgspec.convert(fields, kind, dec_hook=read_dollars))
        self.after_input()
        return msgspec.json.decode(reply)


@pytest.fixture
def open_console():
    """Makes a `Console`. Call it inside the event loop, where a timekeeper's tasks can start."""
    with socket.socket(type=socket.SOCK_DGRAM) as udp:
        udp.bind(("127.0.0.1", 0))
        yield partial(Console, udp)


@pytest.fixture
async def console(open_console):
    return open_console("[venues.ARCA]\n[venues.BX]")


@pytest.fixture(scope="module")
def server(request):
    """Runs the module's CONFIG. Nothing that a test does may leave a traceback in the log."""
    with Server(request.module.CONFIG) as server:
        yield server
    assert "Traceback" not in server.log, server.log


@pytest.fixture
def api(server):
    with Control(server.ports["http"]) as control:
        yield control.call
