"""The ITCH feed in a packet capture, over MoldUDP64 or SoupBinTCP."""

import re
from collections.abc import Iterable, Iterator, Sequence

from ouch_protocol import mold, soup
from ouch_protocol.errors import WireError
from ouch_protocol.itch_file import SIZES, is_whole
from ouch_protocol.terms import SECOND
from ouch_tools.errors import ToolError
from ouch_tools.files.capture import Packet, packets
from ouch_tools.files.cells import UNIX_SECONDS, market_time
from ouch_tools.files.events import OrderEvent
from ouch_tools.files.itch import Feed
from ouch_tools.files.reassembly import Gap, Piece, Reassembly, TcpStream
from ouch_tools.files.source import Source

LOGIN_ACCEPTED = b"\0\x1fA" + rb"[ -~]{10}[ \d]{20}"
ITCH_PACKETS = (re.escape((size + 1).to_bytes(2) + b"S" + bytes([letter])) for letter, size in SIZES.items())
PACKET_START = re.compile(b"|".join([LOGIN_ACCEPTED, *ITCH_PACKETS]))
LOOK_AHEAD_BYTES = 64

Batch = tuple[Packet, str, int, Sequence[bytes]]
"""Messages, after the packet that brought them, their session and the first one's number."""


def read(source: Source) -> Iterator[OrderEvent]:
    feed = Feed(source)
    for piece in _first_feed(source):
        frame, unix_ns = piece.packet.frame, piece.packet.unix_ns or 0
        if isinstance(piece, Gap):
            if piece.start == 1:
                source.tally.note(f"The capture joins the feed at message {piece.size + 1:,}.")
            else:
                source.tally.count("Missed messages that the capture lacks", frame, piece.size)
                feed.orders.has_gaps = True
            continue
        day = market_time(unix_ns)[0] if unix_ns // SECOND in UNIX_SECONDS else None
        for message in piece.items:
            if message and message[0] in SIZES:
                yield from feed.events(frame, day, message)
            else:
                source.tally.count("Skipped messages of unknown type", frame)
    feed.finish()


def _first_feed(source: Source) -> Iterator[Piece | Gap]:
    """The first session to carry ITCH, once over, however many lines, clients and resends brought it."""
    chosen, numbered = None, Reassembly(1)
    carriers: set[tuple[str, str]] = set()  # Order entry's sessions may have the same name as the feed's.
    for packet, session, sequence, messages in _batches(source):
        if messages and is_whole(messages[0]):
            chosen = session if chosen is None else chosen
            carriers.add(packet.ends)
        if session == chosen and packet.ends in carriers:
            if messages and messages[-1].startswith(b"G"):
                cause = "a GLIMPSE snapshot, which has numbers of its own, is mixed with the feed"
                raise source.error(
                    packet.frame, cause, "Keep only the feed's port, as with tcpdump -r and -w."
                )
            yield from numbered.add(packet, sequence, messages)
        else:
            source.tally.count("Skipped messages of other feeds and sessions", packet.frame, len(messages))
    if chosen is None:
        raise ToolError(f"{source.path} has no ITCH 5.0 feed in it. `ouch-tools decode` shows what it has.")
    yield from numbered.finish()


def _batches(source: Source) -> Iterator[Batch]:
    streams: dict[tuple[str, str], _SoupStream] = {}
    for packet in packets(source):
        if packet.sequence is None:
            try:
                datagram = mold.parse_packet(packet.data)
            except WireError:
                if len(packet.data) != mold.Request.size:
                    source.tally.count("Skipped UDP datagrams that are not whole MoldUDP64", packet.frame)
            else:
                yield packet, datagram.session, datagram.sequence, datagram.messages
            continue
        stream = streams.get(packet.ends)
        if stream is None or stream.tcp.is_replaced_by(packet):
            yield from stream.batches(stream.tcp.finish()) if stream else ()
            stream = streams[packet.ends] = _SoupStream(source, packet)
        yield from stream.batches(stream.tcp.add_segment(packet))
    for stream in streams.values():
        yield from stream.batches(stream.tcp.finish())


class _SoupStream:
    """A stream whose login was not captured counts as a session of its own."""

    def __init__(self, source: Source, first: Packet) -> None:
        self.tcp = TcpStream(first)
        self._tally = source.tally
        self._session = " to ".join(first.ends)
        self._sequence = 1
        self._unread = b""
        self._in_step = False
        self._carries_itch = False

    def batches(self, pieces: Iterable[Piece | Gap]) -> Iterator[Batch]:
        for piece in pieces:
            if isinstance(piece, Gap):
                self._unread, self._in_step = b"", False
                if self._carries_itch:
                    self._tally.note(
                        "The feed's TCP stream has holes, so more messages may be lost than are counted."
                    )
                    self._sequence += 1
            elif messages := self._messages(piece.items):
                self._carries_itch = self._carries_itch or is_whole(messages[0])
                yield piece.packet, self._session, self._sequence, messages
                self._sequence += len(messages)

    def _messages(self, data: bytes) -> list[bytes]:
        self._unread += data
        if not self._in_step:
            start = PACKET_START.search(self._unread)
            if start is None:
                self._unread = self._unread[-LOOK_AHEAD_BYTES:]
                return []
            self._unread, self._in_step = self._unread[start.start() :], True
        found, self._unread = soup.split(self._unread)
        if found and re.fullmatch(rb"A[ -~]{10} *\d+ *", found[0]):
            self._session, self._sequence = found[0][1:11].decode().strip(), int(found[0][11:])
        return [packet[1:] for packet in found if packet.startswith(b"S")]
