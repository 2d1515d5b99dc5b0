"""A client's TCP connection, whatever it speaks: fair turns at reading, and a stream to deliver."""

from __future__ import annotations

import logging
import socket
from typing import TYPE_CHECKING, Any, Final

from mypy_extensions import i64

from ouch_server.gateway.port import Port
from ouch_server.journal.stream import Archive, Reader

if TYPE_CHECKING:
    from ouch_server.net.sessions import SessionManager

TURN_BYTES: Final = 2**15  # How much of one client's input is handled before the others get a turn.
BUFFER_BYTES: Final = 2**18
LINGER_INTERVALS: Final = 20  # How long a closing connection has to read what it was sent.
HEARTBEAT_INTERVALS: Final = 10

log = logging.getLogger(__name__)


class Connection(Reader):
    """An asyncio protocol.

    A session layer supplies `received`, `render`, `keep_alive` and `send_end_of_session`.
    """

    def __init__(self, sessions: SessionManager, listener: str) -> None:
        self.sessions = sessions
        self.listener = listener
        self.number: i64 = 0
        self.transport: Any = None
        self.write: Any = None
        self.host = ""
        self.account = ""
        self.port: Port | None = None
        self.why_closed = ""
        self.closed_at: i64 = 0  # Market time.
        self.heartbeats = True  # The control API can withhold them.
        self.unread: list[bytes] = []  # Input that waits for its turn, cut into chunks of `turn_bytes`.
        self.turn_bytes: i64 = TURN_BYTES
        self.quiet_intervals: i64 = 0

        self.archive: Archive | None = None
        self.position: i64 = 0
        self.least_behind: i64 = 0
        self.congested = False

    # What a session layer supplies.

    def received(self, data: bytes) -> None:
        raise NotImplementedError

    def render(self, packets: bytes) -> bytes:
        """Packets of the stream, as this connection sends them."""
        return packets

    def keep_alive(self) -> None:
        """Called ten times a second, to send heartbeats and to notice silence."""

    def send_end_of_session(self) -> None:
        """Say that the day's session has ended."""

    def send_shutdown_notice(self) -> None:
        """Say that the server is stopping, and that the session can go on when it is back."""

    # What asyncio calls.

    def connection_made(self, transport: Any) -> None:
        self.transport = transport
        self.write = transport.write
        self.host = (transport.get_extra_info("peername") or ("",))[0]
        transport.get_extra_info("socket").setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        transport.set_write_buffer_limits(BUFFER_BYTES)
        self.sessions.admit(self)

    def data_received(self, data: bytes) -> None:
        if len(data) > self.turn_bytes or self.unread:
            waiting = bool(self.unread)
            self.unread += [data[at : at + self.turn_bytes] for at in range(0, len(data), self.turn_bytes)]
            self.transport.pause_reading()
            if not waiting:
                self.take_turn()
        elif not self.why_closed:
            self.received(data)

    def eof_received(self) -> None:
        """The client has hung up, and asyncio closes the transport."""

    def connection_lost(self, error: BaseException | None) -> None:
        while self.unread and not self.why_closed:
            self.take_turn()
        self._stop("the client hung up")
        self.sessions.left(self)
        self.write = None

    def pause_writing(self) -> None:
        self.congested = True

    def resume_writing(self) -> None:
        self.congested = False
        self.catch_up()

    # Reading.

    def take_turn(self) -> None:
        if self.why_closed:
            return
        self.received(self.unread.pop(0))
        if self.unread:
            self.sessions.soon(self.take_turn)
        elif not self.transport.is_closing():
            self.transport.resume_reading()

    # Writing.

    def send(self, data: bytes) -> None:
        if not self.transport.is_closing():
            self.quiet_intervals = 0
            self.write(data)

    def follow(self, archive: Archive, sequence: i64) -> None:
        """Deliver a stream from one of its messages on."""
        self.archive = archive
        self.position = archive.position_of(sequence)
        self.least_behind = archive.size - self.position
        archive.follow(self)
        self.catch_up()

    def stream_grew(self, packets: bytes) -> None:
        archive = self.archive
        assert archive is not None
        behind = archive.size - self.position
        if behind == len(packets) and not self.congested:
            self.position = archive.size
            self.send(self.render(packets))
        elif behind > self.least_behind + self.sessions.backlog_bytes:
            self.drop("it reads too slowly, and fell behind by more than limits.backlog_bytes")

    def stream_ended(self) -> None:
        self.catch_up()

    def catch_up(self) -> None:
        """Send one chunk of what the client has missed. The rest waits on disk, so it costs no memory."""
        archive = self.archive
        if archive is None or self.congested:
            return
        if self.position < archive.size:
            packets = archive.read(self.position)
            self.position += len(packets)
            self.least_behind = min(self.least_behind, archive.size - self.position)
            self.send(self.render(packets))
        if self.position < archive.size:
            self.sessions.soon(self.catch_up)
        elif archive.ended:
            self.send_end_of_session()
            self.close("the day's session ended")

    def is_quiet(self) -> bool:
        """Whether a heartbeat is due."""
        return self.quiet_intervals >= HEARTBEAT_INTERVALS and self.heartbeats and not self.congested

    # Ending.

    def on_timer(self) -> None:
        self.quiet_intervals += 1
        if not self.why_closed:
            self.keep_alive()
        elif self.quiet_intervals > LINGER_INTERVALS:
            self.transport.abort()

    def close(self, why: str) -> None:
        """Close the connection once everything written to it has been sent."""
        self._stop(why)
        self.transport.close()

    def drop(self, why: str) -> None:
        self._stop(why)
        self.transport.abort()

    def name(self) -> str:
        return f"{self.listener} {self.account or self.host} #{self.number}"

    def _stop(self, why: str) -> None:
        if not self.why_closed:
            self.why_closed = why
            self.sessions.sequencer.clock.read()
            self.closed_at = self.sessions.sequencer.clock.time
            self.quiet_intervals = 0
            log.info("%s closed: %s", self.name(), why)
        if self.archive is not None:
            self.archive.leave(self)
            self.archive = None
