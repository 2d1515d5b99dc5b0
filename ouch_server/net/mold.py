"""ITCH or UQDF over MoldUDP64. One UDP port sends the feed, answers re-requests and takes subscriptions."""

import ipaddress
import logging
import socket
from functools import partial
from typing import Any, Final, final

from librt.strings import BytesWriter, read_u16_be, write_i64_be, write_u16_be
from mypy_extensions import i64

from ouch_protocol import mold
from ouch_protocol.mold import END_OF_SESSION
from ouch_protocol.terms import NEVER, SECOND
from ouch_server.journal.stream import Archive, Reader, Stream
from ouch_server.net.delay_line import DelayLine
from ouch_server.net.sessions import SessionManager

BLOCK_BYTES_MAX: Final = 1400  # With the headers, that fits an Ethernet frame.
REQUESTS_PER_TURN: Final = 64
REQUESTS_PER_INTERVAL: Final = 2000
COMPLAINTS_MAX: Final = 64
ENDED_SESSION_NS: Final = 5 * SECOND  # How long an ended session is announced, and still served.
LAST_NOTICES: Final = 3  # End of Session is repeated at a stop, since no later notice can replace a lost one.
HEARTBEAT: Final = 0  # The message count that marks a heartbeat.

Address = tuple[Any, ...]  # A host and a port, and two more numbers in IPv6.

log = logging.getLogger(__name__)


@final
class Session:
    """One day's feed."""

    def __init__(self, archive: Archive) -> None:
        self.archive = archive
        self.name = b""
        self.sent: i64 = 0  # The last message sent, or passed over while no one listened.
        self.delayed: i64 = 0  # How many of the last messages are still in the delay line.
        self.ended_at: i64 = 0

    def datagram(self, sequence: i64, count: i64, blocks: bytes) -> bytes:
        out = BytesWriter()
        out.write(self.name)
        write_i64_be(out, sequence)
        write_u16_be(out, int(count))
        out.write(blocks)
        return out.getvalue()

    def notice(self, count: i64) -> bytes:
        """A datagram with no messages: HEARTBEAT or END_OF_SESSION."""
        return self.datagram(self.archive.count + 1, count, b"")

    def answer(self, sequence: i64, wanted: i64) -> bytes:
        """As many of the messages that were asked for as one datagram holds."""
        archive = self.archive
        position = archive.position_of(sequence)
        packets = archive.read(position)
        while len(packets) < 2 * BLOCK_BYTES_MAX and position + len(packets) < archive.size:
            packets += archive.read(position + len(packets))
        blocks, count = _pack(packets, 0, wanted)
        return self.datagram(sequence, count, blocks)


@final
class MoldFeed(Reader):
    """The MoldUDP64 sender.

    It follows its stream's archive only while it has a receiver, to cost nothing otherwise.
    """

    def __init__(
        self,
        sessions: SessionManager,
        port: socket.socket,
        stream: Stream,
        destinations: list[tuple[str, int]],
        delay: i64 = 0,
    ) -> None:
        self.sessions = sessions
        self.port = port
        self.stream = stream
        self.session = Session(self.stream.archive)
        self.ended: Session | None = None
        self.configured = destinations
        self.delay_line = DelayLine(delay) if delay else None
        self.subscribers: dict[Address, int] = {}  # When each was last heard from.
        self.targets: list[Address] = []
        self.unreachable: set[Address] = set()
        self.packets_to_drop: i64 = 0  # Fault injection.
        self.sent_at: i64 = -SECOND
        self.requests: i64 = 0  # In this timer interval.
        port.setblocking(False)
        self._retarget()

    def destinations(self) -> list[tuple[str, int]]:
        return [(target[0], target[1]) for target in self.targets]

    # The feed.

    def rewind(self) -> None:
        """Number the next message as the day's first."""
        self.session.sent = 0

    def stream_grew(self, packets: bytes) -> None:
        session = self._today()
        at: i64 = 0
        while at < len(packets):
            blocks, count = _pack(packets, at, END_OF_SESSION - 1)
            datagram = session.datagram(session.sent + 1, count, blocks)
            at += len(blocks) + count  # Each packet has a type byte more than its block.
            session.sent += count
            if self.packets_to_drop > 0:
                self.packets_to_drop -= 1
            else:
                self._send_to_all(datagram, count)

    def stream_ended(self) -> None:
        self._send_to_all(self._today().notice(END_OF_SESSION))
        self._change_day()

    def on_timer(self) -> None:
        """Called ten times a second."""
        now = self.sessions.now
        self.requests = 0
        if self.ended is not None and now - self.ended.ended_at > ENDED_SESSION_NS:
            self.ended = None
        if not self.targets:
            return
        lapsed = [
            each for each, heard in self.subscribers.items() if now - heard > self.sessions.silence_timeout
        ]
        for address in lapsed:
            del self.subscribers[address]
            log.info("mold %s:%s has not renewed its subscription", address[0], address[1])
            self._retarget()
        if self.ended is not None and (now - self.ended.ended_at) % SECOND == 0:
            self._send_to_all(self.ended.notice(END_OF_SESSION))
        if now - self.sent_at >= SECOND:
            self._send_to_all(self._today().notice(HEARTBEAT))

    def close(self, ends_session: bool) -> None:
        if ends_session:
            for _ in range(LAST_NOTICES):
                self._send_to_all(self._today().notice(END_OF_SESSION))
        if self.delay_line is not None:
            self.delay_line.flush()
        self.session.archive.leave(self)

    # Requests.

    def read_requests(self) -> None:
        """Serve waiting requests.

        One that is malformed, or asks for messages that do not exist, is ignored.
        """
        for _ in range(REQUESTS_PER_TURN):
            try:
                datagram, address = self.port.recvfrom(mold.Request.size + 1)
            except OSError:
                return
            self.requests += 1
            if len(datagram) == mold.Request.size and self.requests <= REQUESTS_PER_INTERVAL:
                request = mold.Request.parse(datagram)
                name = request.session.strip(" ").encode("latin-1").ljust(10)
                sequence: int = request.sequence  # A u64, which may not fit an i64.
                self._serve(name, min(sequence, NEVER), request.fields["count"], address)

    def _serve(self, name: bytes, sequence: i64, count: i64, address: Address) -> None:
        """A count of 0 subscribes, and only such a request may leave the session blank."""
        session = self._today()
        if self.ended is not None and name == self.ended.name:
            session = self.ended
        elif name != session.name and (count or not name.isspace()):
            return
        if count == 0:
            self._subscribe(address)
        elif 1 <= sequence <= session.archive.count - session.delayed:
            count = min(count, session.archive.count - session.delayed - sequence + 1)
            self._send(session.answer(sequence, count), address)

    def _subscribe(self, address: Address) -> None:
        """Add or renew a subscriber.

        Only loopback addresses may subscribe: otherwise one forged packet could aim the whole feed at a
        stranger.
        """
        if address not in self.subscribers:
            if not ipaddress.ip_address(address[0]).is_loopback:
                return
            if len(self.subscribers) >= self.sessions.config.limits.mold_subscribers:
                self._complain(address, "there are as many subscribers as limits.mold_subscribers allows")
                return
            log.info("mold %s:%s subscribed", address[0], address[1])
        self.subscribers[address] = self.sessions.now
        self._retarget()
        self._send(self._today().notice(HEARTBEAT), address)

    # Helpers for both the feed and the requests.

    def _today(self) -> Session:
        if not self.targets:
            self._change_day()
        session = self.session
        # A new day's stream opens before the date moves on, so it is named only when first used.
        if not session.name:
            session.name = self.sessions.session_name().encode().ljust(10)
        return session

    def _change_day(self) -> None:
        if self.session.archive is not self.stream.archive:
            self.session.ended_at = self.sessions.now
            self.ended = self.session if self.session.name else None
            self.session = Session(self.stream.archive)
            if self.targets:
                self.session.archive.follow(self)

    def _retarget(self) -> None:
        self.targets = list(dict.fromkeys([*self.configured, *self.subscribers]))
        self.session.sent = self.session.archive.count
        self.session.archive.leave(self)
        if self.targets:
            self.session.archive.follow(self)

    def _send_to_all(self, datagram: bytes, count: i64 = 0) -> None:
        """`count` is the number of messages in the datagram."""
        self.sent_at = self.sessions.now
        if self.delay_line is None:
            self._send_now(datagram)
        else:
            self.session.delayed += count
            self.delay_line.put(partial(self._release, self.session, datagram, count))

    def _release(self, session: Session, datagram: bytes, count: i64) -> None:
        session.delayed -= count
        self._send_now(datagram)

    def _send_now(self, datagram: bytes) -> None:
        for target in self.targets:
            self._send(datagram, target)

    def _send(self, datagram: bytes, address: Address) -> None:
        """Send without blocking. A datagram that cannot be sent is dropped, and can be requested again."""
        try:
            self.port.sendto(datagram, address)
        except BlockingIOError:
            pass
        except OSError as error:
            self._complain(address, str(error.strerror))

    def _complain(self, address: Address, why: str) -> None:
        if address not in self.unreachable and len(self.unreachable) < COMPLAINTS_MAX:
            self.unreachable.add(address)
            log.warning("mold %s:%s gets no feed: %s", address[0], address[1], why)


def _pack(packets: bytes, at: i64, wanted: i64) -> tuple[bytes, i64]:
    """The Soup packets from `at` on as message blocks, as many as fit, and their count."""
    blocks = BytesWriter()
    count: i64 = 0
    while at < len(packets) and count < wanted:
        size = i64(read_u16_be(packets, at)) - 1
        if len(blocks) + 2 + size > BLOCK_BYTES_MAX:
            break
        write_u16_be(blocks, int(size))
        blocks.write(packets[at + 3 : at + 3 + size])
        at += 3 + size
        count += 1
    return blocks.getvalue(), count
