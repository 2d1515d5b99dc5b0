"""One direction of a captured TCP connection."""

import heapq
from collections.abc import Iterator

from ouch_protocol import soup
from ouch_protocol.errors import WireError
from ouch_protocol.layout import Message
from ouch_protocol.protocols import Protocol
from ouch_tools.decode import fix
from ouch_tools.decode.records import Place, Record, cut_packet, soup_record

SEQUENCE_SPACE = 1 << 32
EARLY_SEGMENTS_MAX = 10_000
SOUP_TYPES = {*soup.INBOUND.by_type, *soup.OUTBOUND.by_type}


class Stream:
    """One direction of a TCP connection: its segments put back in order, and cut into messages."""

    def __init__(self, protocol: Protocol | None, first: int) -> None:
        self.protocol = protocol  # None for FIX.
        self.first = first
        self.place: Place = {}
        self._taken = 0
        self._early: list[tuple[int, bytes]] = []
        self._unread = b""
        self._in_lines = False
        self._sequence = 0
        self._lost = False

    def add(self, place: Place, sequence: int, data: bytes) -> Iterator[Record]:
        if self._lost or not data:
            return
        self.place = place
        half = SEQUENCE_SPACE // 2
        ahead = (sequence - self.first - self._taken + half) % SEQUENCE_SPACE - half
        heapq.heappush(self._early, (self._taken + ahead, data))
        while self._early and self._early[0][0] <= self._taken:
            start, segment = heapq.heappop(self._early)
            fresh = segment[self._taken - start :]
            if not self._taken and fresh:
                self._in_lines = fresh[0] in SOUP_TYPES
            self._unread += fresh
            self._taken += len(fresh)
        yield from self._fix_messages() if self.protocol is None else self._packets(self.protocol)
        if len(self._early) > EARLY_SEGMENTS_MAX:
            yield from self.finish()

    def finish(self) -> Iterator[Record]:
        if self._lost:
            return
        if self._early:
            missing = self._early[0][0] - self._taken
            yield self._give_up(
                f"the capture lacks {missing} bytes of this stream, so the rest is not decoded"
            )
        elif self._unread and self.protocol is None:
            yield fix.record(self.place, self._unread)
        elif self._unread and self._in_lines:
            yield self._give_up("the stream stops inside a line")
        elif self._unread:
            yield cut_packet(self.place, self._unread)

    def _fix_messages(self) -> Iterator[Record]:
        messages, self._unread = fix.split(self._unread)
        return (fix.record(self.place, message) for message in messages)

    def _packets(self, protocol: Protocol) -> Iterator[Record]:
        if self._in_lines:
            *lines, self._unread = self._unread.split(b"\n")
            packets = [packet for line in lines if (packet := line.removesuffix(b"\r"))]
        else:
            packets, self._unread = soup.split(self._unread)
        for packet in packets:
            if not packet or packet[0] not in SOUP_TYPES:
                yield self._give_up(
                    "this is no Soup packet: another protocol, or a capture begun in mid-packet"
                )
                return
            if self._in_lines and packet.startswith(b"L"):  # As typed, perhaps without its trailing spaces.
                short = len(packet) <= soup.LoginRequest20.size
                packet = packet.ljust((soup.LoginRequest20 if short else soup.LoginRequest).sizes[0])
            place = self.place
            if self._sequence and packet.startswith(b"S") and len(packet) > 1:
                place = place | {"sequence": self._sequence}
                self._sequence += 1
            record = soup_record(place, packet, protocol)
            if packet.startswith(b"A") and isinstance(record.result, Message):
                self._sequence = record.result.sequence
            yield record

    def _give_up(self, problem: str) -> Record:
        self._lost = True
        self._early.clear()
        return Record(self.place, b"", WireError(problem, "length"))
