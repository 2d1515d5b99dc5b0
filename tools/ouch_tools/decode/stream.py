"""One direction of a captured TCP connection."""

import heapq
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from ouch_protocol import soup
from ouch_protocol.errors import WireError
from ouch_protocol.layout import Message
from ouch_protocol.protocols import Protocol
from ouch_tools.decode import fix
from ouch_tools.decode.records import Place, Record, cut_packet, soup_record

SEQUENCE_SPACE = 1 << 32
EARLY_SEGMENTS_MAX = 10_000
SOUP_TYPES = {*soup.INBOUND.by_type, *soup.OUTBOUND.by_type}
# Where a packet may start after a hole: at once, or else at a line or at a short data packet.
LINE_START = re.compile(rb"^", re.MULTILINE)
PACKET_START = re.compile(rb"\A|\x00(?=[^\x00\x01][SU])")
LOOK_AHEAD_BYTES = 512


@dataclass(order=True, slots=True)
class Segment:
    start: int
    frame: int
    data: bytes
    place: Place = field(compare=False)


class Stream:
    """Puts the segments back in order. A missing one may yet be sent again, so those behind it wait."""

    def __init__(self, protocol: Protocol | None, first: int) -> None:
        self.first = first
        self._reader = Reader(protocol)
        self._taken = 0
        self._early: list[Segment] = []

    def add(self, place: Place, sequence: int, data: bytes) -> Iterator[Record]:
        if self._reader.gave_up or not data:
            return
        half = SEQUENCE_SPACE // 2
        ahead = (sequence - self.first - self._taken + half) % SEQUENCE_SPACE - half
        heapq.heappush(self._early, Segment(self._taken + ahead, int(place["frame"]), data, place))
        yield from self._take_ready()
        if len(self._early) > EARLY_SEGMENTS_MAX:
            yield from self._pass_hole()

    def finish(self) -> Iterator[Record]:
        while self._early and not self._reader.gave_up:
            yield from self._pass_hole()
        yield from self._reader.finish()

    def _pass_hole(self) -> Iterator[Record]:
        after = self._early[0]
        yield self._reader.lose(after.place, after.start - self._taken)
        self._taken = after.start
        yield from self._take_ready()

    def _take_ready(self) -> Iterator[Record]:
        latest = None  # A message is placed at the frame that made it readable.
        while self._early and self._early[0].start <= self._taken and not self._reader.gave_up:
            segment = heapq.heappop(self._early)
            if latest is None or segment.frame > latest.frame:
                latest = segment
            if fresh := segment.data[self._taken - segment.start :]:
                self._taken += len(fresh)
                yield from self._reader.read(latest.place, fresh)


class Reader:
    """Cuts a stream's bytes into messages. With no protocol, they are FIX."""

    def __init__(self, protocol: Protocol | None) -> None:
        self.gave_up = False
        self._protocol = protocol
        self._place: Place = {}
        self._unread = b""
        self._in_lines = False
        self._framing_known = False
        self._after_hole = False
        self._sequence = 0  # Of the next sequenced message, if that is known.

    def read(self, place: Place, data: bytes) -> Iterator[Record]:
        self._place = place
        self._unread += data
        if not self._framing_known:
            # A line starts with its type. A packet starts with its length, whose first byte is mostly zero.
            self._in_lines = 0 not in self._unread if self._after_hole else data[0] in SOUP_TYPES
        if self._after_hole:
            start = self._first_whole_message()
            if start < 0:
                self._unread = self._unread[-LOOK_AHEAD_BYTES:]
                return
            self._unread, self._after_hole = self._unread[start:], False
        self._framing_known = True
        if self._protocol is None:
            messages, self._unread = fix.split(self._unread)
            yield from (fix.record(place, message) for message in messages)
        else:
            yield from self._soup_records(self._protocol)

    def lose(self, place: Place, size: int) -> Record:
        self._unread, self._after_hole, self._sequence = b"", True, 0
        problem = f"the capture lacks {size} bytes of this stream, so it resumes at the next whole message"
        return Record(place, b"", WireError(problem, "length"))

    def finish(self) -> Iterator[Record]:
        if self.gave_up or self._after_hole or not self._unread:
            return
        if self._protocol is None:
            yield fix.record(self._place, self._unread)
        elif self._in_lines:
            yield self._give_up("the stream stops inside a line")
        else:
            yield cut_packet(self._place, self._unread)

    def _first_whole_message(self) -> int:
        """Where it starts among the unread bytes, or -1."""
        if self._protocol is None:
            return self._unread.find(fix.START.encode())
        for found in (LINE_START if self._in_lines else PACKET_START).finditer(self._unread):
            start = found.start()
            packets, _ = self._split(self._unread[start : start + LOOK_AHEAD_BYTES])
            if packets and isinstance(soup_record({}, packets[0], self._protocol).result, Message):
                return start
        return -1

    def _split(self, data: bytes) -> tuple[list[bytes], bytes]:
        if not self._in_lines:
            return soup.split(data)
        *lines, rest = data.split(b"\n")
        return [packet for line in lines if (packet := line.removesuffix(b"\r"))], rest

    def _soup_records(self, protocol: Protocol) -> Iterator[Record]:
        packets, self._unread = self._split(self._unread)
        for packet in packets:
            if not packet or packet[0] not in SOUP_TYPES:
                yield self._give_up(
                    "this is no Soup packet: another protocol, or a capture begun in mid-packet"
                )
                return
            if self._in_lines and packet.startswith(b"L"):  # As typed, perhaps without its trailing spaces.
                short = len(packet) <= soup.LoginRequest20.size
                packet = packet.ljust((soup.LoginRequest20 if short else soup.LoginRequest).sizes[0])
            place = self._place
            if self._sequence and packet.startswith(b"S") and len(packet) > 1:
                place = place | {"sequence": self._sequence}
                self._sequence += 1
            record = soup_record(place, packet, protocol)
            if packet.startswith(b"A") and isinstance(record.result, Message):
                self._sequence = record.result.sequence
            yield record

    def _give_up(self, problem: str) -> Record:
        self.gave_up = True
        return Record(self._place, b"", WireError(problem, "length"))
