"""Real connections to a `Market`, with no sockets. For a whole server, see tests/server/machine.py."""

from ouch_server.net.listeners import DOORS
from ouch_server.net.sessions import Lobby


class FakeTransport:
    """It keeps what is written, and is its own socket."""

    def __init__(self):
        self.written = bytearray()
        self.write = self.written.extend
        self.closed = False

    def get_extra_info(self, name):
        return {"peername": ("127.0.0.1", 1), "socket": self}.get(name)

    def is_closing(self):
        return self.closed

    def close(self):
        self.closed = True

    def ignore(self, *_):
        pass

    abort = close
    setsockopt = set_write_buffer_limits = pause_reading = resume_reading = ignore


def lobby_of(market):
    if not hasattr(market, "lobby"):
        market.lobby = Lobby(market.sequencer, market.config)
    return market.lobby


def connect(market, door):
    """A new connection, and its transport."""
    connection, transport = DOORS[door](lobby_of(market), door), FakeTransport()
    connection.connection_made(transport)
    return connection, transport
