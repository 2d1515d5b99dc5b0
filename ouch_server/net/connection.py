"""A client's TCP connection, whatever it speaks: fair turns at reading, and a stream to deliver."""

from __future__ import annotations

import logging
import socket
from typing import TYPE_CHECKING, Any, Final

from mypy_extensions import i64

from ouch_protocol.terms import MILLISECOND
from ouch_server.gateway.port import Port
from ouch_server.journal.stream import Archive, Reader

if TYPE_CHECKING:
    from ouch_server.net.sessions import SessionManager

# One client's turn ends after this much time or input, whichever comes first. A message is never split.
TURN_NS: Final = MILLISECOND
TURN_BYTES: Final = 2**15
READERS_AT_ONCE: Final = 32  # A stream with more is delivered to them in turns.
BUFFER_BYTES: Final = 2**18
LINGER_INTERVALS: Final = 20  # How long a closing connection has to read what it was sent.
HEARTBEAT_INTERVALS: Final = 10
REFUSED_INTERVALS: Final = 10  # How long a connection that has no place has to log in and be told so.

log = logging.getLogger(__name__)


class Connection(Reader):
    """An asyncio protocol.

    A session layer supplies `received`, `render`, `keep_alive` and `send_end_of_session`.
    """

    def __init__(self, sessions: SessionManager, listener: str) -> None:
        self.sessions = sessions
        self.listener = listener
        self.number: i64 = 0
        self.descriptors: i64 = 1  # The most that it may hold.
        self.refusal = ""  # Why the server has no place for it.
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
        self.turn_ends: i64 = 0  # By the clock's source, during this connection's turn. Otherwise 0.
        self.is_lost = False
        self.is_half_closed = False
        self.quiet_intervals: i64 = 0

        self.archive: Archive | None = None
        self.position: i64 = 0
        self.least_behind: i64 = 0
        self.congested = False
        self.will_catch_up = False
        self.session_ended = False

    # What a session layer supplies.

    def received(self, data: bytes) -> None:
        """Handle input until `turn_ends`. If some is left, keep it and call `ask_for_another_turn`."""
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
        if self.why_closed:
            return
        if len(data) <= self.turn_bytes and self.account and not self.unread:
            self._use_turn(data)
            if self.unread:
                self._wait_for_turn()
            return
        is_waiting = bool(self.unread)
        self.unread += [data[at : at + self.turn_bytes] for at in range(0, len(data), self.turn_bytes)]
        if self.unread and not is_waiting:
            # A login waits in line, since thousands may come at once and one to GLIMPSE is costly.
            if self.account:
                self.take_turn()
            else:
                self._wait_for_turn()

    def eof_received(self) -> None:
        """The client has hung up, and asyncio closes the transport."""

    def connection_lost(self, error: BaseException | None) -> None:
        """Input that has been read is still applied, in turns, before the client counts as gone."""
        self.is_lost = True
        if not self.unread:
            self._leave()

    def pause_writing(self) -> None:
        self.congested = True

    def resume_writing(self) -> None:
        self.congested = False
        self.catch_up()

    # Reading.

    def take_turn(self) -> None:
        try:
            if not self.why_closed:
                self._use_turn(self.unread.pop(0))
        except Exception:
            self.drop("the server met a fault of its own")
            raise
        finally:
            self._after_turn()

    def is_turn_over(self) -> bool:
        return self.sessions.clock.source() >= self.turn_ends

    def ask_for_another_turn(self) -> None:
        """Have `received` called with no data, after the others' turns and before any more input."""
        self.unread.insert(0, b"")

    def _use_turn(self, data: bytes) -> None:
        self.turn_ends = self.sessions.clock.source() + TURN_NS
        self.received(data)
        self.turn_ends = 0

    def _after_turn(self) -> None:
        if self.why_closed:
            self.unread.clear()
        if self.unread:
            self._wait_for_turn()
        elif self.is_lost:
            self._leave()
        elif not self.transport.is_closing():
            self.transport.resume_reading()

    def _wait_for_turn(self) -> None:
        if not self.transport.is_closing():
            self.transport.pause_reading()
        self.sessions.soon(self.take_turn)

    # Writing.

    def send(self, data: bytes) -> None:
        if not self.is_half_closed and not self.transport.is_closing():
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
            if self.turn_ends or len(archive.followers) <= READERS_AT_ONCE:
                self.position = archive.size
                self.send(self.render(packets))
            else:
                self._catch_up_soon()
        elif behind > self.least_behind + self.sessions.backlog_bytes:
            self.drop("it reads too slowly, and fell behind by more than limits.backlog_bytes")

    def stream_ended(self) -> None:
        self.session_ended = True
        if self.archive is not None and len(self.archive.followers) > READERS_AT_ONCE:
            self._catch_up_soon()
        else:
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
            self._catch_up_soon()
        elif archive.ended:
            self.send_end_of_session()
            self._half_close("the day's session ended")

    def _catch_up_soon(self) -> None:
        if not self.will_catch_up:
            self.will_catch_up = True
            self.sessions.soon(self._catch_up_now)

    def _catch_up_now(self) -> None:
        self.will_catch_up = False
        self.catch_up()

    def is_quiet(self) -> bool:
        """Whether a heartbeat is due."""
        return self.quiet_intervals >= HEARTBEAT_INTERVALS and self.heartbeats and not self.congested

    # Ending.

    def on_timer(self, intervals: i64) -> None:
        self.quiet_intervals += intervals
        if self.why_closed:
            if self.quiet_intervals > LINGER_INTERVALS:
                self.transport.abort()
        elif self.refusal and self.quiet_intervals > REFUSED_INTERVALS:
            self.close(self.refusal)
        else:
            self.keep_alive()

    def close(self, why: str) -> None:
        """Close the connection once everything written to it has been sent."""
        self._stop(why)
        self.transport.close()

    def drop(self, why: str) -> None:
        self._stop(why)
        self.transport.abort()

    def name(self) -> str:
        return f"{self.listener} {self.account or self.host} #{self.number}"

    def _half_close(self, why: str) -> None:
        """Stop sending, and linger until the client hangs up.

        A heartbeat that met a closed socket would reset it, and lose the bytes that were still on their way.
        """
        self._stop(why)
        if not self.transport.is_closing():
            self.is_half_closed = True
            self.transport.write_eof()

    def _leave(self) -> None:
        self._stop("the client hung up")
        self.sessions.left(self)
        self.write = None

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
