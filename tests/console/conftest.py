"""One real server for each test module, and the same calls in this process for tests that need no socket."""

from collections import deque
from types import SimpleNamespace

import msgspec
import pytest

from ouch_server.config.schema import read_dollars, to_json
from ouch_tools.control import Control
from ouch_tools.launch import Server
from tests.support import Market


class Console(Market):
    """`await console.ask(GetSymbol, symbol="ZVZZT")` is that call's JSON."""

    def __init__(self, text="", **when):
        super().__init__(text, **when)
        remarks = deque()
        self.host.remarked = remarks.append
        self.server = SimpleNamespace(exchange=self.exchange, sequencer=self.sequencer, remarks=remarks)

    async def ask(self, kind, **fields):
        reply = await msgspec.convert(fields, kind, dec_hook=read_dollars).answer(self.server)
        self.after_input()
        return msgspec.json.decode(to_json(reply))


@pytest.fixture
def console():
    return Console("[venues.ARCA]\n[venues.BX]")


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
