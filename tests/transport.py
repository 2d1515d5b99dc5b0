"""Real connections to a `Market`, with no sockets. For a whole server, see tests/server/machine.py."""

from ouch_server.net.listeners import LISTENERS
from ouch_server.net.sessions import SessionManager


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

    abort = write_eof = close
    setsockopt = set_write_buffer_limits = pause_reading = resume_reading = ignore


def sessions_of(market):
    if not hasattr(market, "sessions"):
        market.sessions = SessionManager(market.sequencer, market.config)
    return market.sessions


def connect(market, listener):
    """A new connection, and its transport."""
    connection, transport = LISTENERS[listener](sessions_of(market), listener), FakeTransport()
    connection.connection_made(transport)
    return connection, transport
